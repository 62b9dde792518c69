"""How a shore of release 0.1.0 reads a message. This is its code: change only the imports."""

import re
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, ConfigDict, Field

from wakelog.base.model import Model
from wakelog.base.times import UtcTime
from wakelog.contract.ship import Grade, check_imo_number

VERSION = 1
MAX_SEQUENCE = 2**53 - 1  # the largest whole number that every JSON reader keeps exact
_MAX_TEXT = 500
_UNPRINTABLE = re.compile(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff]")


def printable(text: object) -> object:
    return _UNPRINTABLE.sub(" ", text[:_MAX_TEXT]) if isinstance(text, str) else text


Text = Annotated[str, BeforeValidator(printable)]
Figure = Annotated[float, Field(ge=-1e30, le=1e30)]
Sequence = Annotated[int, Field(ge=0, le=MAX_SEQUENCE)]
ByName = dict[Text, Figure]


class Tolerant(Model):
    model_config = ConfigDict(extra="ignore")


class GradeLimits(Tolerant):
    superior: Figure
    lower: Figure
    upper: Figure
    inferior: Figure


class GapRange(Tolerant):
    """The CII that the gaps in the data allow."""

    best: Figure | None = None
    worst: Figure | None = None
    best_rating: Grade | None = None
    worst_rating: Grade | None = None


class DeductionSummary(Tolerant):
    name: Text
    label: Text = ""
    paragraph: Text | None = None
    approval: Text | None = None
    claimed_t: ByName
    effect: Figure | None = None
    counted: bool = True


class MeterSummary(Tolerant):
    role: Text = ""
    unit: Text = ""
    total: Figure
    manual: Figure = 0
    coverage: Figure


class MonthSummary(Tolerant):
    month: int = Field(ge=1, le=12)
    fuel_by_consumer_t: dict[Text, ByName]
    co2_t: Figure
    distance_nm: Figure


class Summary(Tolerant):
    """The part of a year's report that goes ashore, under the report's own keys."""

    imo: Annotated[int, AfterValidator(check_imo_number)]
    name: Text | None = None
    ship_type: Text
    year: int = Field(ge=1990, le=2200)
    complete: bool
    coverage: Figure
    warnings: list[Text] = Field(default_factory=list)
    capacity: Figure
    capacity_unit: Text = ""
    fuel_t: ByName
    co2_t: Figure
    corrected_co2_t: Figure
    distance_nm: Figure
    voyage_nm: Figure = 0
    hours_under_way: Figure | None = None
    attained_uncorrected: Figure | None
    rating_uncorrected: Grade | None = None
    attained: Figure | None
    required: Figure | None
    rating: Grade | None
    boundaries: GradeLimits | None = None
    range: GapRange | None = None
    regulation_28_applies: bool | None = None
    corrective_plan_due: bool | None = None
    factors: ByName = Field(default_factory=dict)
    deductions_t: ByName
    deductions: list[DeductionSummary] = Field(default_factory=list)
    additional_deductions: list[DeductionSummary] = Field(default_factory=list)
    fuel_by_consumer_t: dict[Text, ByName] = Field(default_factory=dict)
    energy_kwh: ByName = Field(default_factory=dict)
    months: list[MonthSummary] = Field(default_factory=list, max_length=12)
    meters: dict[Text, MeterSummary] = Field(default_factory=dict)
    meters_omitted: int = Field(default=0, ge=0, le=1_000_000)
    warnings_omitted: int = Field(default=0, ge=0, le=1_000_000)
    plugins: dict[Text, Text] = Field(default_factory=dict)
    rules: list[Text] = Field(default_factory=list)


class SealMark(Tolerant):
    """The year's seal. With `unchanged`, the message holds exactly what was sealed.

    order: when this or any earlier revision was last sealed, in ms since 1970. A revision's number
        cannot order seals, since a ship restored from backup uses numbers again.
    """

    revision: int = Field(ge=1, le=1_000_000)
    hash: str = Field(pattern=r"^[0-9a-f]{64}$")
    sealed: UtcTime
    unchanged: bool
    order: Sequence
    author: Text = ""
    reason: Text = ""


class Message(Tolerant):
    """One ship's year, whole: no message depends on another.

    `ship`, `fuels` and `totals` are what shore recomputes the CII from. They stay plain JSON, so
    that a shore without the ship's plugins can still keep the message.
    """

    version: int
    sequence: Sequence
    created: UtcTime
    ship: dict[str, Any]
    fuels: list[dict[str, Any]] = Field(default_factory=list)
    totals: dict[str, Any]
    report: Summary
    seal: SealMark | None = None

    @property
    def rank(self) -> tuple[int, int, UtcTime]:
        """Of two messages for one ship and year, the one with the higher rank stands."""
        return self.seal.order if self.seal else 0, self.sequence, self.created
