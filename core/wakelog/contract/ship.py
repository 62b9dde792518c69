"""A ship's particulars: the [ship] table."""

from typing import Annotated, Any, Literal

from pydantic import Field, StringConstraints, field_validator

from wakelog.base.errors import choices
from wakelog.base.model import Name, Number, Section, plain_name
from wakelog.base.times import UtcTime

Grade = Literal["A", "B", "C", "D", "E"]
IceClass = Literal["IA Super", "IA", "IB", "IC"]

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


class Ship(Section):
    """The [ship] table: the particulars that decide which rules apply.

    type: the name or an alias of a ship type, such as "tanker".
    name: the ship's name.
    imo: the IMO number. Its check digit is verified.
    dwt: the summer deadweight, in tonnes.
    gt: the gross tonnage.
    delivered: the date of delivery. Nothing before it counts, and that time is not a gap.
    ice_class: "IA Super", "IA", "IB" or "IC".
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
    ice_class: IceClass | None = None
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

    @field_validator("ice_class", mode="before")
    @classmethod
    def _spelling(cls, given: object) -> object:
        if not isinstance(given, str):
            return given
        name = plain_name(given).replace("1", "i")
        if name not in _ICE_CLASSES:
            raise ValueError(
                f"unknown ice class {given!r}. {choices(given, set(_ICE_CLASSES.values()))}"
            )
        return _ICE_CLASSES[name]
