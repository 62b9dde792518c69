"""A ship's particulars: the [ship] table."""

from itertools import pairwise
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import BeforeValidator, Field, StringConstraints, field_validator, model_validator

from wakelog.base.errors import choices
from wakelog.base.model import Name, Number, Section, plain_name
from wakelog.base.times import UtcTime, to_us

Grade = Literal["A", "B", "C", "D", "E"]
BalticClass = Literal["IA Super", "IA", "IB", "IC"]
PolarClass = Literal["PC1", "PC2", "PC3", "PC4", "PC5", "PC6", "PC7"]
IceClass = Literal[BalticClass, PolarClass]

_ICE_CLASSES = {"ia_super": "IA Super", "ias": "IA Super", "ia": "IA", "ib": "IB", "ic": "IC"}

# Wider than any real value. They catch a percentage or a misplaced decimal point.
Factor = Annotated[Number, Field(ge=1, le=2)]
Size = Annotated[Number, Field(ge=1, le=1_000_000)]
Statement = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1)]


def check_imo_number(imo: int) -> int:
    """The last of seven digits is the sum of the others times 7, 6, ... 2, modulo 10."""
    digits = [int(digit) for digit in str(abs(imo))]
    if imo < 0 or len(digits) != 7:
        raise ValueError(f"{imo} is not an IMO number, which has seven digits.")
    if sum(digit * (7 - place) for place, digit in enumerate(digits[:6])) % 10 != digits[6]:
        raise ValueError(f"the check digit of IMO number {imo} is wrong. Copy it again.")
    return imo


def _ice_class(given: object) -> object:
    if not isinstance(given, str):
        return given
    name = plain_name(given)
    polar = name.replace("polar_class", "pc").replace("_", "").upper()
    if polar in get_args(PolarClass):
        return polar
    if name.replace("1", "i") not in _ICE_CLASSES:
        raise ValueError(f"unknown ice class {given!r}. {choices(given, get_args(IceClass))}")
    return _ICE_CLASSES[name.replace("1", "i")]


def _ice_class_or_none(given: object) -> object:
    return "none" if isinstance(given, str) and plain_name(given) == "none" else _ice_class(given)


class Details(Section):
    """The base class of a model for [ship.details] or [design.details].

    Give every field of a [ship.details] model a default.
    """


class Factors(Section):
    """Correction factors, as entered in the EEDI or EEXI technical file (MEPC.355(78), 4.6).

    Each multiplies the capacity, and is from 1 to 2.

    f_i: for a ship with an ice class.
    f_m: for ice classes IA and IA Super.
    f_c: the cubic capacity factor of a chemical tanker.
    f_ivse: for the voluntary structural enhancement of a self-unloading bulk carrier.
    """

    f_i: Factor = 1.0
    f_m: Factor = 1.0
    f_c: Factor = 1.0
    f_ivse: Factor = 1.0


class ShipChange(Section):
    """A [[ship.changes]] entry: the particulars that are different from a date on.

    since: the time of the change.
    type, name, dwt, gt, baltic_ice_class: as in [ship].
    ice_class: as in [ship], or "none".
    factors, details: only the keys that change.
    major_conversion: whether the required CII moves to the new capacity. By default it does so
        only if the type changes.
    rate_whole_year: rate all of the year in which the capacity or type changes, instead of only
        the time after the change.
    """

    since: UtcTime
    type: Name | None = None
    name: str | None = None
    dwt: Size | None = None
    gt: Size | None = None
    ice_class: Annotated[Literal[IceClass, "none"] | None, BeforeValidator(_ice_class_or_none)] = (
        None
    )
    baltic_ice_class: Annotated[BalticClass | None, BeforeValidator(_ice_class)] = None
    factors: dict[Name, Factor] | None = None
    details: dict[Name, Any] | None = None
    major_conversion: bool | None = None
    rate_whole_year: bool = False

    @model_validator(mode="after")
    def _changes_something(self) -> Self:
        if not new_particulars(self):
            raise ValueError("changes nothing. Add the key that changed, such as dwt.")
        return self


def new_particulars(change: ShipChange) -> dict[str, Any]:
    return change.model_dump(
        exclude_none=True, exclude={"since", "major_conversion", "rate_whole_year"}
    )


class Ship(Section):
    """The [ship] table: the particulars that decide which rules apply.

    type: the name or an alias of a ship type, such as "tanker".
    name: the ship's name.
    imo: the IMO number. Its check digit is verified.
    dwt: the summer deadweight, in tonnes.
    gt: the gross tonnage.
    delivered: the date of delivery. Nothing before it counts, and that time is not a gap.
    changes: the dated changes of these particulars. The other keys are the ship before them.
    original_capacity: the capacity that the required CII stays on, after an earlier conversion.
    capped_capacity: true if the flag requires the attained CII to use the reference line's fixed
        capacity, where that is below the ship's own.
    ice_class: "IA Super", "IA", "IB" or "IC", or a polar class from "PC1" to "PC7".
    baltic_ice_class: for a polar class, the Baltic class that the technical file uses.
    details: the keys that the ship type defines, such as `shuttle` for a tanker.
    factors: the correction factors from the technical file.
    outside_regulation_28: the reason, if the ship is exempt for something other than its size.
    past_ratings: the rating by year, for years that are not complete in the store.
    approvals: the reference of the approval for each plugin deduction, by the deduction's name.
    rule_editions: the names of later editions of the CII tables that the ship adopts.
    """

    type: Name
    name: str | None = None
    imo: int | None = None
    dwt: Size | None = None
    gt: Size | None = None
    delivered: UtcTime | None = None
    changes: tuple[ShipChange, ...] = ()
    original_capacity: Size | None = None
    capped_capacity: bool = False
    ice_class: Annotated[IceClass | None, BeforeValidator(_ice_class)] = None
    baltic_ice_class: Annotated[BalticClass | None, BeforeValidator(_ice_class)] = None
    details: dict[Name, Any] = Field(default_factory=dict)
    factors: Factors = Field(default_factory=Factors)
    outside_regulation_28: str | None = None
    past_ratings: dict[int, Grade] = Field(default_factory=dict)
    approvals: dict[Name, Statement] = Field(default_factory=dict)
    rule_editions: tuple[str, ...] = ()

    @field_validator("imo", mode="before")
    @classmethod
    def _without_prefix(cls, imo: object) -> object:
        return imo.upper().strip().removeprefix("IMO").strip() if isinstance(imo, str) else imo

    @field_validator("imo")
    @classmethod
    def _check_digit(cls, imo: int | None) -> int | None:
        return None if imo is None else check_imo_number(imo)

    @field_validator("changes")
    @classmethod
    def _in_order(cls, changes: tuple[ShipChange, ...]) -> tuple[ShipChange, ...]:
        ordered = sorted(changes, key=lambda change: change.since)
        for first, second in pairwise(ordered):
            if first.since == second.since:
                raise ValueError(f"two have the date {first.since:%Y-%m-%d}. Make them one.")
        return tuple(ordered)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.baltic_ice_class and not has_polar_class(self):
            raise ValueError("baltic_ice_class is for a ship whose ice_class is PC1 to PC7.")
        if self.delivered and self.changes and self.changes[0].since <= self.delivered:
            raise ValueError(
                f"the change of {self.changes[0].since:%Y-%m-%d} is not after the delivery. Check "
                "both dates, or put its values under [ship]."
            )
        return self


def has_polar_class(ship: Ship) -> bool:
    return ship.ice_class in get_args(PolarClass)


def with_baltic_class(ship: Ship) -> Ship:
    """The ship as the correction factors see it. They are defined for the Baltic classes only."""
    if not has_polar_class(ship):
        return ship
    return ship.model_copy(update={"ice_class": ship.baltic_ice_class, "baltic_ice_class": None})


def without_changes_from(ship: Ship, time: int) -> Ship:
    earlier = tuple(change for change in ship.changes if to_us(change.since) < time)
    return ship.model_copy(update={"changes": earlier})
