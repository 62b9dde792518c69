"""The figures of a SEEMP part III: three years back, three years ahead, and the measures.

The field names of the models are the JSON keys.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime
from itertools import pairwise
from math import fsum, prod
from typing import Annotated, Literal

from pydantic import Field, StringConstraints

from wakelog.base.model import Model, Number
from wakelog.base.times import FOREVER, to_us, year_span
from wakelog.cii.formulas import G5_FIRST_YEAR, corrective_plan_due
from wakelog.cii.limits import limits_for
from wakelog.cii.report import Boundaries, Totals
from wakelog.cii.ship_changes import first_year_for_plan
from wakelog.contract.ship import Grade
from wakelog.forecast.projection import assess_in
from wakelog.plugins.profile import ShipProfile

MAX_TEXT, MAX_EFFECT_PERCENT = 2000, 90

Text = Annotated[str, StringConstraints(strip_whitespace=True, max_length=MAX_TEXT)]
Source = Literal["record", "entered", "settings", "provisional", "forecast", "none"]


class Measure(Model):
    """`effect_percent` is by how much it alone lowers the CII, from `start` on."""

    what: Annotated[Text, Field(min_length=1)]
    start: Annotated[date, Field(ge=date(2000, 1, 1), le=date(2100, 1, 1))]
    who: Annotated[Text, Field(min_length=1)]
    effect_percent: Annotated[Number, Field(ge=0, le=MAX_EFFECT_PERCENT)]
    obstacle: Text = ""
    fallback: Text = ""

    @property
    def start_us(self) -> int:
        return to_us(datetime.combine(self.start, datetime.min.time(), UTC))


@dataclass(frozen=True, kw_only=True)
class RecordedYear:
    """A year's totals from the record. After `until` they are forecast."""

    totals: Totals
    source: Literal["record", "provisional", "forecast"]
    until: int = FOREVER


class PastYear(Model):
    year: int
    source: Source
    attained: float | None
    rating: Grade | None
    required: float | None


class PlanYear(Model):
    """`unchanged` is the CII without further measures, and `expected` that with them.

    effect_percent: the measures' combined effect, beyond what the base year has of it.
    missing_percent: by how much `expected` must still fall to reach the required CII.
    """

    year: int
    reduction_percent: float | None
    required: float | None
    boundaries: Boundaries | None
    unchanged: float | None
    unchanged_rating: Grade | None
    effect_percent: float
    expected: float | None
    rating: Grade | None
    missing_percent: float | None


class SeempPlan(Model):
    """`base_year` is the latest past year with a CII. The years ahead start from it."""

    past: list[PastYear]
    base_year: int | None
    years: list[PlanYear]
    measures: list[Measure]
    corrective_plan_due: bool | None


def remaining_share(measures: Sequence[Measure], year: int) -> float:
    """The year's mean of the product of (1 - effect) over the measures that have started."""
    start, end = year_span(year)
    edges = sorted({start, end, *(m.start_us for m in measures if start < m.start_us < end)})
    return fsum(
        (until - since) * prod(1 - m.effect_percent / 100 for m in measures if m.start_us <= since)
        for since, until in pairwise(edges)
    ) / (end - start)


def seemp_plan(
    profile: ShipProfile,
    year: int,
    recorded: Mapping[int, RecordedYear],
    entered: Mapping[int, float],
    measures: Sequence[Measure],
) -> SeempPlan:
    """`year` is the last of the past years. `entered` has attained CII values by year."""
    years = range(year - 2, year + 1)
    past = [_past_year(profile, each, recorded.get(each), entered.get(each)) for each in years]
    base = next((each for each in reversed(past) if each.attained is not None), None)
    record = recorded.get(base.year) if base and base.source != "entered" else None
    # What a measure has saved in the base year is in that year's CII, and must not count twice.
    begun = [m for m in measures if m.start_us < (record.until if record else FOREVER)]
    in_base = remaining_share(begun, base.year if base else year)

    def plan_year(later: int) -> PlanYear:
        limits, share = limits_for(profile, later), remaining_share(measures, later) / in_base
        unchanged = base.attained if base else None
        if record:
            unchanged = assess_in(
                profile.for_year(record.totals.year), record.totals, later
            ).attained
        expected = None if unchanged is None else unchanged * share
        missing = None
        if expected and limits.required:
            missing = max(0, 100 * (1 - limits.required / expected))
        return PlanYear(
            year=later,
            reduction_percent=limits.reduction_percent,
            required=limits.required,
            boundaries=limits.boundaries,
            unchanged=unchanged,
            unchanged_rating=limits.rating(unchanged),
            effect_percent=100 * (1 - share),
            expected=expected,
            rating=limits.rating(expected),
            missing_percent=missing,
        )

    first = first_year_for_plan(profile.for_year(year).ship)
    # A year that does not count towards a corrective plan breaks a row of D ratings.
    ratings = [each.rating if each.year >= first else "C" for each in reversed(past)]
    return SeempPlan(
        past=past,
        base_year=base.year if base else None,
        years=[plan_year(later) for later in range(year + 1, year + 4)],
        measures=sorted(measures, key=lambda measure: measure.start),
        corrective_plan_due=corrective_plan_due(ratings),
    )


def _past_year(
    profile: ShipProfile, year: int, record: RecordedYear | None, entered: float | None
) -> PastYear:
    """A complete record comes first. An incomplete one gives way to what a person has stated."""
    limits, stated = limits_for(profile, year), profile.ship.past_ratings.get(year)
    of_record = assess_in(profile.for_year(year), record.totals, year) if record else None
    source: Source = "settings" if stated else "none"
    attained, rating = None, stated
    if entered is not None and not (record and record.source == "record"):
        source, attained, rating = "entered", entered, limits.rating(entered)
    elif record and of_record and (record.source == "record" or stated in (None, of_record.rating)):
        source, attained, rating = record.source, of_record.attained, of_record.rating
    is_rated = year >= G5_FIRST_YEAR
    return PastYear(
        year=year,
        source=source,
        attained=attained,
        rating=rating if is_rated else None,
        required=limits.required if is_rated else None,
    )
