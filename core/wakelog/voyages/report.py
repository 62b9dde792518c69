"""The figures for a span of time, and for a voyage. The field names are the JSON keys."""

from datetime import datetime

from pydantic import ConfigDict, Field

from wakelog.base.model import Model
from wakelog.cii.report import Boundaries, FuelFactor
from wakelog.cii.year_report import FindingLine, Gap, RatedPart
from wakelog.contract.ship import Grade
from wakelog.voyages.legs import LegKind


class SpanFigures(Model):
    """Keys that the year's report also has mean the same here. The rating is informative.

    hours: from start to end.
    hours_at_sea: those outside every declared stop, as far as the time is logged.
    hours_under_way: those in declared sea passages.
    speed_kn: the mean in the sea passages. Without any, it is the mean at sea.
    deducted_t: the tonnes claimed, by deduction and fuel. `deductions_t` has them by term.
    capacity_nm: the denominator of `attained`, unless the ship is converted in this time.
    cargo, transport_work: by unit, the mean cargo over the miles, and cargo x nm. A unit is
        left out if any miles were sailed with its amount unknown.
    eeoi: g of CO2 per `eeoi_unit` and mile. None in ballast.
    """

    start: datetime
    end: datetime
    complete: bool
    warnings: list[str]
    findings: list[FindingLine]
    gaps: list[Gap]
    fuel_t: dict[str, float]
    fuel_by_consumer_t: dict[str, dict[str, float]]
    energy_kwh: dict[str, float]
    co2_t: float
    distance_nm: float
    hours: float
    hours_at_sea: float
    hours_under_way: float
    speed_kn: float | None
    cargo: dict[str, float]
    transport_work: dict[str, float]
    eeoi: float | None
    eeoi_unit: str
    deducted_t: dict[str, dict[str, float]]
    deductions_t: dict[str, float]
    corrected_co2_t: float
    voyage_nm: float
    capacity_nm: float
    attained_uncorrected: float | None
    attained: float | None
    rating: Grade | None
    required: float | None


class StopLine(Model):
    """A declared stop. `id` is its entry. `end` is None while no departure is declared."""

    id: int
    port: str | None
    name: str | None
    purpose: str
    start: datetime
    end: datetime | None


class VoyageLine(SpanFigures):
    """A voyage or a port stay, as far as it lies in the year.

    number: its place in the year's list, from 1.
    from, to: UN/LOCODEs. None before the first call, after the last, and for an unknown port.
    stops: for a port stay its call, and for a voyage the stops that are not port calls.
    """

    model_config = ConfigDict(populate_by_name=True)

    number: int
    kind: LegKind
    origin: str | None = Field(alias="from")
    to: str | None
    from_name: str | None
    to_name: str | None
    stops: list[StopLine]


class YearEffect(Model):
    """A year's CII with and without the span. `effect` is the first less the second."""

    year: int
    complete: bool
    attained: float | None
    rating: Grade | None
    attained_without: float | None
    rating_without: Grade | None
    effect: float | None


class SpanReport(SpanFigures):
    """`year` is the one in which the span ends. The limits and `year_factor` are that year's."""

    imo: int | None
    name: str | None
    ship_type: str
    capacity: float
    capacity_unit: str
    informative: bool = True
    year: int
    year_factor: float | None
    reference: float
    reduction_percent: float | None
    distance_under_way_nm: float
    distance_not_under_way_nm: float
    bunkered_t: dict[str, float]
    fuel_factors: dict[str, FuelFactor]
    rated_part: RatedPart | None
    rating_uncorrected: Grade | None
    boundaries: Boundaries | None
    coverage: float
    years: list[YearEffect]
    voyages: list[VoyageLine]
    notes: list[str]
