"""The report of a logged year. The field names are the JSON keys."""

from datetime import datetime

from pydantic import Field

from wakelog.base.model import Model
from wakelog.cii.report import CiiReport
from wakelog.contract.checks import Severity
from wakelog.contract.ship import Grade


class Gap(Model):
    """Time without a figure. `source` is a meter's id, or a role."""

    source: str
    start: datetime
    end: datetime
    hours: float


class CiiRange(Model):
    """The possible CII, given the gaps. `worst` is None if it has no upper bound."""

    best: float | None
    worst: float | None
    best_rating: Grade | None
    worst_rating: Grade | None
    method: str


class Accepted(Model):
    """Who accepted a finding, why and when."""

    entry: int
    author: str
    reason: str
    time: datetime


class FindingLine(Model):
    """The fields are those of a Finding. `lapsed` is an acceptance that it has since outgrown."""

    id: str
    code: str
    severity: Severity
    message: str
    meter: str | None = None
    start: datetime | None = None
    end: datetime | None = None
    fuel_t: float = 0
    distance_nm: float = 0
    count: int = 1
    accepted: Accepted | None = None
    lapsed: Accepted | None = None


class MeterLine(Model):
    """`total` is `measured` plus `manual`. `replaced` was measured, and replaced by hand."""

    label: str | None = None
    role: str
    unit: str
    total: float
    measured: float
    manual: float
    replaced: float
    coverage: float
    gaps: list[Gap]
    events: dict[str, int]


class Origins(Model):
    """A role's amount, by how it is known."""

    unit: str
    measured: float
    manual: float
    reported: float


class MonthLine(Model):
    month: int
    fuel_by_consumer_t: dict[str, dict[str, float]]
    co2_t: float
    distance_nm: float


class PeriodLine(Model):
    """The amounts are those within the report's span.

    `from_track` names the ends, "start" and "end", whose position nobody has stated.
    """

    id: str
    kind: str
    start: datetime
    end: datetime | None
    start_position: str | None
    end_position: str | None
    from_track: tuple[str, ...] = ()
    author: str
    reason: str
    fuel_t: dict[str, float]
    distance_nm: float


class ManualLine(Model):
    """A figure entered by hand for a meter or a role."""

    id: int
    source: str
    start: datetime
    end: datetime
    amount: float
    unit: str
    replaces: bool
    author: str
    reason: str


class Reconciliation(Model):
    """One fuel between two soundings: opening + delivered - closing, against the record."""

    fuel: str
    start: datetime
    end: datetime
    opening_t: float
    delivered_t: float
    closing_t: float
    by_tanks_t: float
    recorded_t: float
    difference_t: float


class LogComparison(Model):
    """A role over the time that both its meters and noon reports cover."""

    unit: str
    metered: float
    reported: float
    difference: float


class SealLine(Model):
    """The year's latest seal, and whether the record and the result are still those sealed."""

    revision: int
    hash: str
    sealed: datetime
    unchanged: bool


class RatedPart(Model):
    """The totals that the CII is calculated on, from a conversion to the report's end."""

    start: datetime
    fuel_t: dict[str, float]
    co2_t: float
    distance_nm: float


class YearReport(CiiReport):
    """`coverage` is the share of the time so far for which all fuel and the distance are known."""

    start: datetime
    end: datetime
    findings: list[FindingLine] = Field(default_factory=list)
    coverage: float
    gaps: list[Gap]
    range: CiiRange | None
    meters: dict[str, MeterLine]
    fuel_by_consumer_t: dict[str, dict[str, float]]
    energy_kwh: dict[str, float]
    origins: dict[str, Origins]
    distance_under_way_nm: float
    distance_not_under_way_nm: float
    hours_under_way: float
    months: list[MonthLine]
    periods: list[PeriodLine]
    manual_entries: list[ManualLine]
    bunkered_t: dict[str, float]
    reconciliations: list[Reconciliation]
    log_comparisons: dict[str, LogComparison]
    rated_part: RatedPart | None = None
    seal: SealLine | None = Field(default=None)


def rated_totals(report: YearReport) -> RatedPart:
    """The report's own totals, unless only a part of them is rated."""
    return report.rated_part or RatedPart(**{k: getattr(report, k) for k in RatedPart.model_fields})
