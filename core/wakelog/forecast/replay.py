"""How far the forecast and the speed curve were off in a logged year.

The field names of the models are the JSON keys. An error is positive if the estimate was too high.
"""

from collections.abc import Iterator
from dataclasses import replace
from datetime import UTC, datetime
from math import fsum

from wakelog.base.model import Model
from wakelog.base.spans import hours, overlap
from wakelog.base.times import DAY, HOUR, from_us, to_us
from wakelog.cii.assess import assess
from wakelog.cii.measure import measure
from wakelog.forecast.curve import fit_curve
from wakelog.forecast.projection import BASIS_DAYS, Rated, projected_from, rated, recorded_time
from wakelog.forecast.sailing import MOVING_KN, Condition, Sample, added, sailing_log
from wakelog.metering.ledger import Ledger

_MIN_AHEAD_US = 30 * DAY
_MIN_PASSAGE_NM = 100
_MAX_PASSAGES = 60  # each needs a fit of its own


class ReplayedForecast(Model):
    made: datetime
    forecast: Rated
    error_percent: float


class ReplayedPassage(Model):
    """The fuel is that of all consumers, in tonnes of the year's `fuel` with the same energy."""

    start: datetime
    distance_nm: float
    speed_kn: float
    condition: Condition
    logged_t: float
    estimated_t: float
    error_percent: float


class ReplayedYear(Model):
    """`actual` is the CII at `until`, the end of the year or of its record.

    coverage: the share of the time up to then that has no gap.
    mean_error_percent: the passages' mean error, without its sign.
    bias_percent: the error of their sum.
    """

    year: int
    until: datetime
    coverage: float
    actual: Rated
    forecasts: list[ReplayedForecast]
    fuel: str | None
    passages: list[ReplayedPassage]
    mean_error_percent: float | None
    bias_percent: float | None


def replay(ledger: Ledger, basis_days: int = BASIS_DAYS) -> ReplayedYear | None:
    """None if the year has nothing to compare."""
    recorded, year = overlap(recorded_time(ledger), [ledger.rated]), from_us(ledger.span[0]).year
    if not recorded:
        return None
    until = recorded[-1][1] // HOUR * HOUR
    actual = rated(assess(ledger.profile, measure(ledger, year, (ledger.rated[0], until)).totals))
    forecasts = []
    for month in (4, 7, 10):
        made = datetime(year, month, 1, tzinfo=UTC)
        if actual.attained and until - to_us(made) >= _MIN_AHEAD_US:
            totals = projected_from(ledger, to_us(made), until, basis_days)
            found = rated(assess(ledger.profile, totals) if totals else None)
            if found.attained is not None:
                error = 100 * (found.attained / actual.attained - 1)
                forecasts.append(ReplayedForecast(made=made, forecast=found, error_percent=error))
    fuel, passages = _replay_passages(ledger)
    if not (forecasts or passages):
        return None
    mean = bias = None
    if passages:
        mean = fsum(abs(passage.error_percent) for passage in passages) / len(passages)
        bias = 100 * (
            fsum(p.estimated_t for p in passages) / fsum(p.logged_t for p in passages) - 1
        )
    return ReplayedYear(
        year=year,
        until=from_us(until),
        coverage=min(1, hours(recorded) / hours(overlap([(ledger.rated[0], until)], ledger.own))),
        actual=actual,
        forecasts=forecasts,
        fuel=fuel,
        passages=passages,
        mean_error_percent=mean,
        bias_percent=bias,
    )


def _replay_passages(ledger: Ledger) -> tuple[str | None, list[ReplayedPassage]]:
    """Each is planned as a user would plan it, with a curve that has not seen it."""
    sailed, fuel, found = sailing_log(ledger), None, []
    for passage in list(_passages(ledger, sailed.samples))[-_MAX_PASSAGES:]:
        own = [run for run in sailed.runs if passage.start <= run.start < passage.end]
        others = [run for run in sailed.runs if not passage.start <= run.start < passage.end]
        curve = fit_curve(replace(sailed, runs=others), with_points=False)
        if not (own and curve.fuel):
            continue
        fuel, line, speed_kn = curve.fuel, curve.line_for(passage.condition), added(own).kn
        # The first and last noon report of a passage include time in port.
        sea_h = passage.nm / speed_kn
        port_h = max(0, passage.hours - sea_h)
        estimated_t = (curve.at_sea(line, speed_kn) * sea_h + curve.in_port(line) * port_h) / 24
        logged_t = passage.gj / sailed.lcv_mj_per_kg[fuel]
        found.append(
            ReplayedPassage(
                start=from_us(passage.start),
                distance_nm=passage.nm,
                speed_kn=speed_kn,
                condition=passage.condition,
                logged_t=logged_t,
                estimated_t=estimated_t,
                error_percent=100 * (estimated_t / logged_t - 1),
            )
        )
    return fuel, found


def _passages(ledger: Ledger, samples: list[Sample]) -> Iterator[Sample]:
    """One ends where the ship stops, calls at a port, or changes between laden and ballast."""
    arrivals = [(call.start, call.start + 1) for call in ledger.declared.calls if call.is_port_call]
    groups: list[list[Sample]] = [[]]
    for sample in samples:
        if sample.kn < MOVING_KN or (groups[-1] and groups[-1][0].condition != sample.condition):
            groups.append([])
        if sample.kn >= MOVING_KN:
            groups[-1].append(sample)
        if overlap(arrivals, [sample[:2]]):
            groups.append([])
    passages = (added(group) for group in groups if group)
    return (passage for passage in passages if passage.nm >= _MIN_PASSAGE_NM and passage.gj > 0)
