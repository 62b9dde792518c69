"""A ship combined with its fuels and the rules of its type."""

from collections.abc import Sequence
from copy import copy
from itertools import combinations
from typing import Any

from wakelog.base.errors import InputError, choices
from wakelog.base.model import plain_name, validate
from wakelog.base.spans import Span
from wakelog.base.times import FOREVER, to_us, year_span
from wakelog.contract.fuels import FuelTable, OwnFuel
from wakelog.contract.power import Power
from wakelog.contract.ship import Details, Ship, ShipChange, new_particulars, with_baltic_class
from wakelog.contract.shiptype import (
    COMMON_DEDUCTIONS,
    COMMON_PERIODS,
    COMMON_ROLES,
    ICE,
    PeriodKind,
    Role,
)
from wakelog.contract.tables import band_for
from wakelog.plugins.registry import Registry, default_registry


class ShipProfile:
    """A validated ship. Raises InputError with the key for a setting that its type forbids.

    It has the particulars under [ship], and the roles and period kinds of all the types that the
    ship ever has. `at` gives the profile with the particulars of one time.

    stated: the ship as given, with all its changes. `ship` has none.
    changes: those that `ship` includes. `conversion` is the latest that changed capacity or type.
    other_required_capacity: what `required_capacity` would be with the other choice of
        major_conversion on that change.
    """

    def __init__(
        self,
        ship: Ship,
        *,
        fuels: Sequence[OwnFuel] = (),
        power: Power | None = None,
        registry: Registry | None = None,
    ) -> None:
        self.registry = registry or default_registry()
        try:
            self.editions = [self.registry.edition(name) for name in ship.rule_editions]
        except InputError as error:
            raise InputError(f"ship.rule_editions: {error}") from None
        self.own_fuels = tuple(fuels)
        self.fuels = FuelTable(self.registry.fuels.values(), fuels, self.registry.problems)
        self.power = power or Power()
        self.changes: tuple[ShipChange, ...] = ()
        self.conversion: ShipChange | None = None
        self.other_required_capacity: float | None = None
        self._rated_from = -FOREVER
        self._stages: list[ShipProfile] = []
        self.periods: dict[str, PeriodKind] = {}
        self._set_particulars(ship.model_copy(update={"changes": ()}))
        self.stated = ship.model_copy(update={"type": self.type.name})

        stages = self._stages
        stages.append(copy(self))
        for change in ship.changes:
            try:
                stages.append(stages[-1]._after(change))
            except InputError as error:
                raise InputError(f"ship.changes, since {change.since:%Y-%m-%d}: {error}") from None
        roles = (*COMMON_ROLES, *(role for stage in stages for role in stage.type.roles))
        self.roles: dict[str, Role] = {role.name: role for role in roles}
        self.periods = {name: kind for stage in stages for name, kind in stage.periods.items()}
        for stage in stages:
            stage.roles, stage.stated = self.roles, self.stated
        self._check_references()
        self._check_editions()

    def _set_particulars(self, ship: Ship) -> None:
        try:
            self.type = self.registry.ship_type(ship.type)
        except InputError as error:
            raise InputError(f"ship.type: {error}") from None
        self.ship = ship.model_copy(update={"type": self.type.name})
        self.details = validate(self.type.details or Details, ship.details, "ship.details")
        earlier = (kind for kind in self.periods.values() if kind is not ICE)
        periods = (*COMMON_PERIODS, *([ICE] if ship.ice_class else []), *earlier)
        self.periods = {kind.name: kind for kind in (*periods, *self.type.periods)}
        self.deductions = {
            deduction.name: deduction
            for deduction in (*COMMON_DEDUCTIONS, *self.type.deductions)
            if deduction.requires is None or getattr(self.details, deduction.requires)
        }
        capacity: float | None = getattr(ship, self.type.capacity or "dwt")
        if capacity is None:
            raise InputError(
                f"ship.{self.type.capacity}: is missing. A {self.type.name} is rated by it."
            )
        self.capacity = capacity
        self._check_factors()

    def _after(self, change: ShipChange) -> "ShipProfile":
        after = copy(self)
        after._set_particulars(validate(Ship, self._particulars_after(change), "ship"))
        after.changes = (*self.changes, change)
        # A plugin's type with the same tables is the same type to the regulation.
        retyped = any(
            getattr(self.type, table) != getattr(after.type, table)
            for table in ("capacity", "reference_lines", "rating_bands")
        )
        if not retyped and after.capacity == self.capacity:
            if change.rate_whole_year or change.major_conversion is not None:
                raise InputError(
                    "major_conversion and rate_whole_year are for a change of the type, or of the "
                    f"{self.type.capacity} that rates this ship. Remove them."
                )
            return after
        original = self.required_capacity if self.type.capacity == after.type.capacity else None
        major = retyped if change.major_conversion is None else change.major_conversion
        if original is None and not major:
            raise InputError(
                f"major_conversion: a {after.type.name} is rated by {after.type.capacity}, so the "
                f"original {self.type.capacity} cannot be kept. Remove the key."
            )
        after.ship = after.ship.model_copy(
            update={"original_capacity": None if major else original}
        )
        after.conversion = change
        after.other_required_capacity = original if major else after.capacity
        after._rated_from = -FOREVER if change.rate_whole_year else to_us(change.since)
        return after

    def _particulars_after(self, change: ShipChange) -> dict[str, Any]:
        """The details and factors that only the former type has are dropped."""
        ship, new = self.ship.model_dump(exclude_unset=True), new_particulars(change)
        kind = self.registry.ship_type(change.type or self.type.name)
        known = (kind.details or Details).model_fields
        details = {key: value for key, value in self.ship.details.items() if key in known}
        lost = self.type.factors.keys() - kind.factors.keys()
        factors = {key: value for key, value in ship.get("factors", {}).items() if key not in lost}
        if change.ice_class:
            ship["baltic_ice_class"] = None
        if change.ice_class == "none":
            new["ice_class"] = None
        new["details"] = details | new.get("details", {})
        new["factors"] = factors | new.get("factors", {})
        return ship | new

    def at(self, time: int) -> "ShipProfile":
        """The profile with the particulars that are in force at this time."""
        return self._stages[sum(to_us(change.since) <= time for change in self.stated.changes)]

    def for_year(self, year: int) -> "ShipProfile":
        """As at the year's end. A profile that `at` gave keeps its particulars."""
        return self if self in self._stages else self.at(year_span(year)[1] - 1)

    def since_delivery(self, span: Span) -> Span:
        """It is empty if the span ends before the delivery."""
        delivered = to_us(self.ship.delivered) if self.ship.delivered else -FOREVER
        return min(max(span[0], delivered), span[1]), span[1]

    def rated_part(self, span: Span) -> Span:
        """After a change of capacity or type, the time before it is reported but not rated."""
        return min(max(span[0], self._rated_from), span[1]), span[1]

    @property
    def required_capacity(self) -> float:
        """The capacity that sets the required CII and the rating boundaries."""
        return self.ship.original_capacity or self.capacity

    @property
    def attained_capacity(self) -> float:
        """The capacity in the attained CII. A fixed capacity can lower it, and never raises it."""
        if not self.ship.capped_capacity:
            return self.capacity
        line = band_for(self.capacity, self.type.reference_lines)
        return min(self.capacity, line.fixed_capacity or self.capacity)

    @property
    def lineage(self) -> list[str]:
        """The type's name, then those of its bases."""
        names = [self.type.name]
        while base := self.registry.ship_types[names[-1]].base:
            names.append(base)
        return names

    def role(self, given: str) -> Role:
        if (name := plain_name(given)) in self.roles:
            return self.roles[name]
        raise InputError(f"a {self.type.name} has no role {given!r}. {choices(name, self.roles)}")

    def period_kind(self, given: str) -> PeriodKind:
        if (name := plain_name(given)) in self.periods:
            return self.periods[name]
        if name == ICE.name:
            raise InputError("an ice period needs an ice class. Set ice_class under [ship].")
        raise InputError(
            f"a {self.type.name} has no period kind {given!r}. {choices(name, self.periods)}"
        )

    def _check_factors(self) -> None:
        """MEPC.355(78), 4 allows each factor only for certain ships."""
        for name, value in self.ship.factors:
            if value != 1 and (reason := self._why_not_allowed(name)):
                raise InputError(f"ship.factors.{name}: {reason}, or remove the factor.")

    def _why_not_allowed(self, factor: str) -> str | None:
        ice_class = with_baltic_class(self.ship).ice_class
        if factor in ("f_i", "f_m") and self.ship.ice_class and not ice_class:
            return "is defined for the Baltic ice classes. Set baltic_ice_class"
        if factor == "f_i":
            return None if ice_class else "is for ice-classed ships. Set ice_class"
        if factor == "f_m":
            allowed = ice_class in ("IA", "IA Super")
            return None if allowed else "is for ice classes IA and IA Super. Set ice_class"
        if factor not in self.type.factors:
            return f"MEPC.355(78) does not grant it to a {self.type.name}. Check the type"
        flag = self.type.factors[factor]
        return None if getattr(self.details, flag) else f"needs {flag} = true in [ship.details]"

    def _check_editions(self) -> None:
        """The later edition has priority, so two of the same year must not set the same table."""
        for first, second in combinations(self.editions, 2):
            if first is second or first.from_year != second.from_year:
                continue
            for table in ("reduction_percent", "reference_lines", "rating_bands"):
                if getattr(first, table).keys() & getattr(second, table).keys():
                    raise InputError(
                        f"ship.rule_editions: {first.name} and {second.name} both set {table} "
                        f"from {first.from_year}. Adopt one of them."
                    )

    def _check_references(self) -> None:
        deductions = {name: None for stage in self._stages for name in stage.deductions}
        for name in self.ship.approvals:
            if name not in deductions:
                raise InputError(
                    f"ship.approvals: this ship has no deduction {name!r}. "
                    f"{choices(name, deductions)}"
                )
        consumers = [role.name for role in self.roles.values() if role.quantity == "fuel"]
        for name in self.power.roles:
            if name not in consumers:
                key = "supplied_by" if name in self.power.supplied_by else "sources"
                raise InputError(f"power.{key}: {name!r} burns no fuel. {choices(name, consumers)}")
        try:
            sources = self.power.sources
            keys = [(s.role, s.fuel and self.fuels.name_of(s.fuel), s.since) for s in sources]
        except InputError as error:
            raise InputError(f"power.sources: {error}") from None
        if len(set(keys)) < len(keys):
            raise InputError("power.sources: two have the same role, fuel and date. Remove one.")
