"""A ship combined with its fuels and the rules of its type."""

from collections.abc import Sequence
from itertools import combinations

from wakelog.base.errors import InputError, choices
from wakelog.base.model import plain_name, validate
from wakelog.contract.fuels import FuelTable, OwnFuel
from wakelog.contract.power import Power
from wakelog.contract.ship import Details, Ship
from wakelog.contract.shiptype import (
    COMMON_DEDUCTIONS,
    COMMON_PERIODS,
    COMMON_ROLES,
    ICE,
    PeriodKind,
    Role,
)
from wakelog.plugins.registry import Registry, default_registry


class ShipProfile:
    """A validated ship. Raises InputError with the key for a setting that its type forbids."""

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
            self.type = self.registry.ship_type(ship.type)
        except InputError as error:
            raise InputError(f"ship.type: {error}") from None
        try:
            self.editions = [self.registry.edition(name) for name in ship.rule_editions]
        except InputError as error:
            raise InputError(f"ship.rule_editions: {error}") from None
        self.ship = ship.model_copy(update={"type": self.type.name})
        self.details = validate(self.type.details or Details, ship.details, "ship.details")
        self.own_fuels = tuple(fuels)
        self.fuels = FuelTable(self.registry.fuels.values(), fuels, self.registry.problems)
        self.power = power or Power()
        self.roles = {role.name: role for role in (*COMMON_ROLES, *self.type.roles)}
        periods = (*COMMON_PERIODS, *([ICE] if ship.ice_class else []), *self.type.periods)
        self.periods = {kind.name: kind for kind in periods}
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
        self._check_references()
        self._check_editions()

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
        if factor == "f_i":
            return None if self.ship.ice_class else "is for ice-classed ships. Set ice_class"
        if factor == "f_m":
            allowed = self.ship.ice_class in ("IA", "IA Super")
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
        for name in self.ship.approvals:
            if name not in self.deductions:
                raise InputError(
                    f"ship.approvals: this ship has no deduction {name!r}. "
                    f"{choices(name, self.deductions)}"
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
