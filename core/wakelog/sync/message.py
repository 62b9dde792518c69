"""The message, version 1. The field names are the JSON keys.

Ship and shore can be upgraded years apart. So a reader ignores unknown keys, and every new key
must have a default. Only a change of meaning needs a new version.
"""

import re
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, ConfigDict, Field

from wakelog.base.model import Model
from wakelog.base.times import UtcTime
from wakelog.contract.ship import Grade, check_imo_number
from wakelog.sync.days import ReportedDays

VERSION = 1
MAX_SEQUENCE = 2**53 - 1  # the largest whole number that every JSON reader keeps exact
ACCEPTANCE_PREFIX = "Accepted by "  # starts each line of `warnings` that repeats an acceptance
ALERT_PREFIX = "Alert on board: "  # starts the line of `warnings` that repeats the alerts
# These are calculated from the record as it is, and are no part of a seal.
ADDED_PARTS = ("outlook", "regulations", "details_id", "details")
_MAX_TEXT = 500
_UNPRINTABLE = re.compile(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff]")


def printable(text: object) -> object:
    return _UNPRINTABLE.sub(" ", text[:_MAX_TEXT]) if isinstance(text, str) else text


Text = Annotated[str, BeforeValidator(printable)]
Figure = Annotated[float, Field(ge=-1e30, le=1e30)]
Sequence = Annotated[int, Field(ge=0, le=MAX_SEQUENCE)]
ByName = dict[Text, Figure]


class WireModel(Model):
    model_config = ConfigDict(extra="ignore")


class GradeLimits(WireModel):
    superior: Figure
    lower: Figure
    upper: Figure
    inferior: Figure


class GapRange(WireModel):
    """The best and worst CII that are possible, given the gaps in the data."""

    best: Figure | None = None
    worst: Figure | None = None
    best_rating: Grade | None = None
    worst_rating: Grade | None = None


class DeductionSummary(WireModel):
    name: Text
    label: Text = ""
    paragraph: Text | None = None
    approval: Text | None = None
    claimed_t: ByName
    effect: Figure | None = None
    counted: bool = True


class MeterSummary(WireModel):
    role: Text = ""
    unit: Text = ""
    total: Figure
    manual: Figure = 0
    coverage: Figure


class MonthSummary(WireModel):
    month: int = Field(ge=1, le=12)
    fuel_by_consumer_t: dict[Text, ByName]
    co2_t: Figure
    distance_nm: Figure


class RatedTotals(WireModel):
    """In the year of a conversion, the part of the year's totals that is rated."""

    start: UtcTime
    fuel_t: ByName
    co2_t: Figure
    distance_nm: Figure


class AcceptanceSummary(WireModel):
    author: Text
    reason: Text
    time: UtcTime


class FindingSummary(WireModel):
    """`severity` is text, so that a later version can add one."""

    id: Text
    code: Text
    severity: Text
    message: Text
    meter: Text | None = None
    accepted: AcceptanceSummary | None = None
    lapsed: AcceptanceSummary | None = None


class AlertSummary(WireModel):
    """An alert that was open on board when the message was made."""

    key: Text
    code: Text
    message: Text


class Summary(WireModel):
    """The part of a year's report that goes ashore, under the report's own keys.

    open_errors, accepted_errors: counted on board, so they include findings that were omitted.
    """

    imo: Annotated[int, AfterValidator(check_imo_number)]
    name: Text | None = None
    ship_type: Text
    year: int = Field(ge=1990, le=2200)
    complete: bool
    coverage: Figure
    warnings: list[Text] = Field(default_factory=list)
    findings: list[FindingSummary] = Field(default_factory=list)
    alerts: list[AlertSummary] = Field(default_factory=list)
    alerts_omitted: int = Field(default=0, ge=0, le=1_000_000)
    open_errors: int = Field(default=0, ge=0, le=1_000_000)
    accepted_errors: int = Field(default=0, ge=0, le=1_000_000)
    capacity: Figure
    capacity_unit: Text = ""
    fuel_t: ByName
    co2_t: Figure
    corrected_co2_t: Figure
    distance_nm: Figure
    voyage_nm: Figure = 0
    hours_under_way: Figure | None = None
    rated_part: RatedTotals | None = None
    original_capacity: Figure | None = None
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
    findings_omitted: int = Field(default=0, ge=0, le=1_000_000)
    plugins: dict[Text, Text] = Field(default_factory=dict)
    rules: list[Text] = Field(default_factory=list)


class LaterYear(WireModel):
    """The same operation under that year's limits."""

    year: int
    attained: Figure | None = None
    rating: Grade | None = None
    required: Figure | None = None


class Projection(WireModel):
    """The forecast for the year's end. Without figures, `assumption` says why.

    fuel_change_percent: by rating, the change in the rest of the year's fuel per mile that would
        end on its limit. None if that rating cannot be reached.
    """

    attained: Figure | None = None
    rating: Grade | None = None
    assumption: Text = ""
    warnings: list[Text] = Field(default_factory=list)
    range: GapRange | None = None
    fuel_change_percent: dict[Text, Figure | None] = Field(default_factory=dict)
    years: list[LaterYear] = Field(default_factory=list)


class MonthRating(WireModel):
    """The month's own CII, and the year's up to its end. `complete`: it has no open error."""

    month: int = Field(ge=1, le=12)
    attained: Figure | None = None
    so_far: Figure | None = None
    complete: bool = True


class Outlook(WireModel):
    """Only the running year has a projection and silent meters.

    trend_percent: the CII of the last 30 days against that of the year before them.
    """

    projection: Projection | None = None
    silent_meters: list[Text] = Field(default_factory=list)
    trend_percent: Figure | None = None
    months: list[MonthRating] = Field(default_factory=list, max_length=12)


class FigureSummary(WireModel):
    """The fields are those of a regulation's Figure."""

    name: Text
    label: Text
    value: Figure | Text | None = None
    unit: Text = ""
    headline: bool = False
    adds_up: bool = False
    pools: bool = False


class RegulationSummary(WireModel):
    """The figures of a regulation that are headlines, add up, or can be pooled."""

    regulation: Text
    label: Text
    complete: bool
    open_errors: int = Field(default=0, ge=0, le=1_000_000)
    figures: list[FigureSummary] = Field(default_factory=list)


class SealMark(WireModel):
    """The year's seal.

    unchanged: true if the message contains exactly what was sealed.
    order: the latest time at which this or an earlier revision was sealed, in ms since 1970.
        Revision numbers cannot order seals, because a ship restored from a backup reuses them.
    """

    revision: int = Field(ge=1, le=1_000_000)
    hash: str = Field(pattern=r"^[0-9a-f]{64}$")
    sealed: UtcTime
    unchanged: bool
    order: Sequence
    author: Text = ""
    reason: Text = ""


class SyncMessage(WireModel):
    """One ship's complete year. No message depends on another.

    `ship`, `fuels` and `totals` are what shore recomputes the CII from. They stay plain JSON, so
    that a shore without the ship's plugins can still keep the message.

    details: the JSON of a `Details`. It is large, so it is sent only now and then.
    details_id: identifies the details that the ship has now, whether or not they are sent.
    """

    version: int
    sequence: Sequence
    created: UtcTime
    ship: dict[str, Any]
    fuels: list[dict[str, Any]] = Field(default_factory=list)
    totals: dict[str, Any]
    report: Summary
    seal: SealMark | None = None
    days: ReportedDays | None = None
    outlook: Outlook | None = None
    regulations: list[RegulationSummary] = Field(default_factory=list)
    details_id: Text = ""
    details: dict[str, Any] | None = None

    @property
    def rank(self) -> tuple[int, int, UtcTime]:
        """Of two messages for one ship and year, the higher rank is the current one."""
        return self.seal.order if self.seal else 0, self.sequence, self.created


class Receipt(WireModel):
    """Shore's answer. `id` is the SHA-256 of the envelope received.

    held: the highest sequence number that shore had from this ship before.
    final: sending the same message again cannot help.
    """

    id: Text
    accepted: bool
    outcome: Text
    held: Sequence = 0
    reason: Text = ""
    final: bool = False
