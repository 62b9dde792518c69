"""What a ship-type plugin declares."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Literal

from pydantic import create_model

from wakelog.base.units import Quantity
from wakelog.contract.design import DesignRules
from wakelog.contract.ship import Details, Ship
from wakelog.contract.tables import RatingBand, ReferenceLine
from wakelog.contract.usage import Measurement, Usage

CargoUnit = Literal["t", "teu", "passengers"]


@dataclass(frozen=True)
class Role:
    """What a meter measures. Every fuel role counts in the ship's total.

    name: the value of a meter's `role` key, as lower-case words joined by _.
    quantity: "fuel" (reported in t), "energy" (in kWh) or "distance" (in nm).
    label: its name for people.
    """

    name: str
    quantity: Quantity
    label: str


@dataclass(frozen=True)
class PeriodKind:
    """An operation that the crew can declare.

    name: the name in commands and deductions, as lower-case words joined by _.
    label: its name for people.
    """

    name: str
    label: str


@dataclass(frozen=True, kw_only=True)
class Deduction:
    """Fuel that can be deducted from the CII.

    The deductions of MEPC.355(78) are built in, and their names are reserved. Any other deduction
    is reported separately, and counts only if it is listed in [ship.approvals].

    name: its key in [ship.approvals] and in reports, as lower-case words joined by _.
    label: its name for people.
    measure: returns the fuel in a logged year. None means all fuel outside voyage adjustments.
    share: returns the fraction of that fuel to deduct, at most 1, and the arithmetic as text. None
        means all of it.
    requires: a field of [ship.details] that must be true for the deduction to apply.
    """

    name: str
    label: str
    measure: Callable[[Usage], Measurement] | None
    share: Callable[[Ship], tuple[float, str]] | None = None
    requires: str | None = None


@dataclass(frozen=True, kw_only=True)
class ShipType:
    """A kind of ship and its rules.

    name: the value of ship.type, as lower-case words joined by _.
    label: its name for people.
    aliases: other names that are accepted for it.
    base: the name of a type to inherit from. Omitted fields come from that type. Details, roles,
        periods, deductions, factors and notes are added to the base's, and replace any of the same
        name.
    capacity: the particular that is the ship's capacity.
    reference_lines, rating_bands: the CII tables. Each must cover every size exactly once.
    details: the model for [ship.details].
    roles, periods, deductions: those that the type has in addition to the common ones.
    factors: which of f_c and f_ivse the type can use, each with the field of [ship.details] that
        must be true for it.
    notes: sentences for every report, such as an assumption behind a table.
    cargo_units: the units in which the DCS requires transport work. Empty means any one unit.
    design: the rules for the EEDI and EEXI.
    """

    name: str
    label: str = ""
    aliases: tuple[str, ...] = ()
    base: str | None = None
    capacity: Literal["dwt", "gt"] | None = None
    reference_lines: tuple[ReferenceLine, ...] = ()
    rating_bands: tuple[RatingBand, ...] = ()
    details: type[Details] | None = None
    roles: tuple[Role, ...] = ()
    periods: tuple[PeriodKind, ...] = ()
    deductions: tuple[Deduction, ...] = ()
    factors: Mapping[str, str] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    cargo_units: tuple[CargoUnit, ...] = ()
    design: DesignRules | None = None


def inheriting(own: ShipType, base: ShipType) -> ShipType:
    """The type `own`, completed with the rules of its base."""
    merged = {
        item.name: getattr(own, item.name) or getattr(base, item.name)
        for item in fields(own)
        if item.name not in ("label", "aliases")
    }
    for name in ("roles", "periods", "deductions"):
        both = (*getattr(base, name), *getattr(own, name))
        merged[name] = tuple({item.name: item for item in both}.values())
    if own.details and base.details and not issubclass(own.details, base.details):
        merged["details"] = _joined(own.details, base.details)
    merged["factors"] = {**base.factors, **own.factors}
    merged["notes"] = (*base.notes, *own.notes)
    return replace(own, **merged)


def _joined(own: type[Details], base: type[Details]) -> type[Details]:
    """A model with the fields of both, because the base's deductions read the base's details."""
    return base if issubclass(base, own) else create_model(own.__name__, __base__=(own, base))


COMMON_ROLES = (
    Role("main_engine", "fuel", "Main engines"),
    Role("auxiliary_engine", "fuel", "Auxiliary engines"),
    Role("boiler", "fuel", "Boilers"),
    Role("other_consumer", "fuel", "Other consumers"),
    Role("distance", "distance", "Distance over ground"),
    Role("shore_power", "energy", "Shore power"),
    Role("reefer", "energy", "Reefer containers"),
    Role("generator_output", "energy", "Generator output"),
)
COMMON_PERIODS = (
    PeriodKind("under_way", "Under way"),
    PeriodKind("shore_power", "On shore power"),
    PeriodKind("safety", "Safety or saving life (regulation 3.1)"),
)
ICE = PeriodKind("ice", "Sailing in ice")
# Any ship may deduct for reefer containers (MEPC.355(78), 4.3.1).
COMMON_DEDUCTIONS = (
    Deduction(
        name="reefer",
        label="Reefer containers, metered",
        measure=lambda usage: usage.electricity("reefer"),
    ),
    Deduction(
        name="unmetered_reefer",
        label="Reefer containers, by count",
        measure=lambda usage: usage._unmetered_reefers(),
    ),
)
