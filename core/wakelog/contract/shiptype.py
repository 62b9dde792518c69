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
    """What a meter measures. All fuel counts in the ship's total."""

    name: str
    quantity: Quantity
    label: str


@dataclass(frozen=True)
class PeriodKind:
    """An operation that the crew can declare."""

    name: str
    label: str


@dataclass(frozen=True, kw_only=True)
class Deduction:
    """Fuel that may come off the CII.

    The deductions that MEPC.355(78) grants are built in, and their names are reserved. Any other
    is reported apart, and counts only once [ship.approvals] names it.

    measure: finds the fuel in a logged year. None means all fuel outside voyage adjustments.
    share: the fraction of that fuel to deduct, with its arithmetic in words. None means all.
    requires: a field of [ship.details] that must be true.
    """

    name: str
    label: str
    measure: Callable[[Usage], Measurement] | None
    share: Callable[[Ship], tuple[float, str]] | None = None
    requires: str | None = None


@dataclass(frozen=True, kw_only=True)
class ShipType:
    """A kind of ship and its rules.

    With `base`, what is left out comes from that type. Details, roles, periods, deductions,
    factors and notes are added to the base's, and one of the same name takes its place.

    factors: which of f_c and f_ivse the type may use, each with the field of [ship.details]
        that must be true for it.
    notes: sentences for every report, such as an assumption behind a table.
    cargo_units: the units in which the DCS wants its transport work. Empty means any one.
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
    """A type with its base's rules filled in."""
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
    """The base's deductions read the base's details, so those must stay."""
    return base if issubclass(base, own) else create_model(own.__name__, __base__=(own, base))


COMMON_ROLES = (
    Role("main_engine", "fuel", "Main engines"),
    Role("auxiliary_engine", "fuel", "Auxiliary engines"),
    Role("boiler", "fuel", "Boilers"),
    Role("other_consumer", "fuel", "Other consumers"),
    Role("distance", "distance", "Distance over ground"),
    Role("shore_power", "energy", "Shore power"),
    Role("reefer", "energy", "Reefer containers"),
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
