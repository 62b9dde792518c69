"""A ship's logged time, as the samples and steady runs that a speed curve is fitted to."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from math import fsum, hypot, inf, sqrt
from statistics import fmean, linear_regression, median, stdev
from typing import Literal, NamedTuple

from wakelog.base.spans import Span, hours, overlap, union, without
from wakelog.base.times import DAY, HOUR
from wakelog.checks.engines import energy_gj, lcv_mj_per_kg
from wakelog.forecast.projection import BASIS_DAYS, latest, recorded_time
from wakelog.metering.ledger import Ledger
from wakelog.voyages.cargo import Load, loads

Condition = Literal["laden", "ballast", "unknown"]

STOPPED_KN, MOVING_KN = 1, 3
MIN_RUNS = 5  # for a curve
_STEADY = 0.1  # the share by which a steady speed may vary
_MIN_RUN_H, _MAX_RUN_H = 3, 24
_MAX_SAMPLE_H = 30  # a noon report, also on a day when the clocks are changed
_WHOLE_DAY = 0.98  # of a noon report's time, under way
_RELIEVED = 0.25  # generators that burn less than this share of their fuel in port are off at sea
_MAX_EXPONENT = 4  # of the speed, in the propulsion's fuel
_MAX_HEEL = 0.05  # of the deadweight: a ship with slops or a heel is in ballast


class Sample(NamedTuple):
    """An hour of meter readings, a noon report, or the sum of several.

    main_gj: the propulsion's fuel, less what the same engines burn for the ship's electricity.
    """

    start: int
    end: int
    hours: float
    nm: float
    main_gj: float
    other_gj: float
    condition: Condition

    @property
    def kn(self) -> float:
        return self.nm / self.hours

    @property
    def gj(self) -> float:
        return self.main_gj + self.other_gj


@dataclass(frozen=True, kw_only=True)
class SailingLog:
    """`runs` are at a steady speed. `sea_t` and `port_t` are the fuels of the latest days."""

    samples: list[Sample]
    runs: list[Sample]
    sea_t: dict[str, float]
    port_t: dict[str, float]
    lcv_mj_per_kg: dict[str, float]


def added(samples: Sequence[Sample]) -> Sample:
    length_h, nm, main_gj, other_gj = map(fsum, zip(*(s[2:6] for s in samples), strict=True))
    first, last = samples[0], samples[-1]
    return Sample(first.start, last.end, length_h, nm, main_gj, other_gj, first.condition)


def sailing_log(ledger: Ledger) -> SailingLog:
    """Gaps, ice and safety periods, and the time before a conversion are left out."""
    usable = overlap(recorded_time(ledger), [ledger.rated])
    usable = without(usable, ledger.declared.spans("ice", "safety"))
    # A diesel-electric ship may log all its engines as auxiliary engines.
    roles = ["main_engine"] if ledger.total("main_engine", usable) > 0 else ledger.consumers
    samples = list(_samples(ledger, usable, roles))
    runs = list(_runs(_steady(ledger, samples, roles)))
    base_load = min(_base_load(ledger, samples, roles), _most_base_load(runs))
    for changed in samples, runs:
        _move_base_load(changed, base_load)

    def fuels_of(chosen: Iterator[Sample]) -> dict[str, float]:
        spans = latest(union(sample[:2] for sample in chosen), BASIS_DAYS * DAY // 2)
        return {fuel: t for fuel, t in ledger.fuel_t(spans).items() if t > 0}

    return SailingLog(
        samples=samples,
        runs=[run for run in runs if run.main_gj > 0],
        sea_t=fuels_of(sample for sample in samples if sample.kn >= MOVING_KN),
        port_t=fuels_of(sample for sample in samples if sample.kn < STOPPED_KN),
        lcv_mj_per_kg={fuel: lcv_mj_per_kg(ledger, fuel) for fuel in ledger.fuel_t(usable)},
    )


def joined(earlier: SailingLog, later: SailingLog) -> SailingLog:
    return SailingLog(
        samples=earlier.samples + later.samples,
        runs=earlier.runs + later.runs,
        sea_t=later.sea_t or earlier.sea_t,
        port_t=later.port_t or earlier.port_t,
        lcv_mj_per_kg=earlier.lcv_mj_per_kg | later.lcv_mj_per_kg,
    )


def _samples(ledger: Ledger, usable: list[Span], roles: list[str]) -> Iterator[Sample]:
    """A figure that was spread over several hours says nothing about any one of them."""
    grid = ledger.grid
    streams = (stream for stream, _ in ledger.select([*roles, "distance"]))
    figures = {figure.span for stream in streams for figure in ledger.coarse.get(stream, ())}
    inside = union((start + 1, end) for start, end in figures)
    edges = {*range(ledger.span[0], ledger.span[1] + 1, HOUR)}
    edges |= {edge for span in figures for edge in span} & {*grid.edges}
    kept = [edge for edge in sorted(edges) if not overlap(inside, [(edge, edge + 1)])]
    miles, main = ledger.cells(["distance"]), energy_gj(ledger, roles)
    other = energy_gj(ledger, [role for role in ledger.consumers if role not in roles])
    conditions = [(span, _condition(load, ledger)) for span, load in loads(ledger)]
    index = 0
    for span in pairwise(kept):
        if overlap(usable, [span]) != [span]:
            continue
        while conditions[index][0][1] <= sum(span) // 2:
            index += 1
        (cells,) = grid.slices([span])
        nm, main_gj, other_gj = (fsum(each[cells]) for each in (miles, main, other))
        yield Sample(*span, (span[1] - span[0]) / HOUR, nm, main_gj, other_gj, conditions[index][1])


def _condition(load: Load, ledger: Ledger) -> Condition:
    if not load:
        return "unknown"
    heel_t = _MAX_HEEL * (ledger.profile.ship.dwt or 0)
    carries = any(amount > (heel_t if unit == "t" else 0) for unit, amount in load.items())
    return "laden" if carries else "ballast"


def _base_load(ledger: Ledger, samples: list[Sample], roles: list[str]) -> float:
    """The GJ/h that the propulsion engines burn for the ship's electricity, at any speed.

    A diesel-electric plant shows it in port. So do generators that a shaft generator relieves.
    """
    grid, shore_kwh = ledger.grid, ledger.cells(["shore_power"])
    ashore = ledger.declared.spans("shore_power")
    stopped = [
        s
        for s in samples
        if s.kn < STOPPED_KN and not (overlap(ashore, [s[:2]]) or grid.total(shore_kwh, [s[:2]]))
    ]
    moving = [s for s in samples if s.kn >= MOVING_KN]
    if not (stopped and moving):
        return 0
    generators = energy_gj(ledger, [] if "auxiliary_engine" in roles else ["auxiliary_engine"])
    in_port, at_sea = (
        median(grid.total(generators, [s[:2]]) / s.hours for s in each)
        for each in (stopped, moving)
    )
    idle, sailing = (median(s.main_gj / s.hours for s in each) for each in (stopped, moving))
    return idle + (min(in_port, sailing / 2) if at_sea < _RELIEVED * in_port else 0)


def _most_base_load(runs: list[Sample]) -> float:
    """The most GJ/h that the runs allow. A ship can need more electricity in port than at sea.

    With more, the rest of the fuel would rise with speed faster than is plausible.
    """
    most = inf
    for condition in {run.condition for run in runs}:
        own = [run for run in runs if run.condition == condition]
        xs, ys = [r.kn**_MAX_EXPONENT for r in own], [r.main_gj / r.hours for r in own]
        if len(own) >= MIN_RUNS and max(xs) > min(xs) * (1 + _STEADY):
            slope, at_rest = linear_regression(xs, ys)
            scatter = stdev(y - slope * x for x, y in zip(xs, ys, strict=True))
            error = scatter * hypot(1, fmean(xs) / stdev(xs)) / sqrt(len(own) - 2)
            most = min(most, at_rest + 2 * error)
    return most


def _move_base_load(samples: list[Sample], gj_per_h: float) -> None:
    """In place, because a year's samples take 2 MB."""
    for index, s in enumerate(samples if gj_per_h > 0 else ()):
        gj = min(s.main_gj, gj_per_h * s.hours)
        samples[index] = s._replace(main_gj=s.main_gj - gj, other_gj=s.other_gj + gj)


def _is_near(first: float, second: float) -> bool:
    return abs(first - second) <= _STEADY * max(first, second)


def _steady(ledger: Ledger, samples: list[Sample], roles: list[str]) -> Iterator[Sample]:
    """The first and the last sample of a passage hold manoeuvring, and often time in port."""
    stops = union(call.span for call in ledger.declared.calls if call.has_departure)
    on_passage, grid = ledger.declared.spans("under_way"), ledger.grid
    by_hour = ledger.cells(["distance"]), ledger.cells(roles)

    def has_a_halt(sample: Sample) -> bool:
        """Either the distance or the fuel may be known by the hour."""
        (part,) = grid.slices([sample[:2]])
        rates = ([a / h for a, h in zip(c[part], grid.hours[part], strict=True)] for c in by_hour)
        return any(min(each) < 0.3 * max(each) for each in rates)

    for index, sample in enumerate(samples):
        span = sample.start, sample.end
        if sample.kn < MOVING_KN or sample.main_gj <= 0 or sample.hours > _MAX_SAMPLE_H:
            continue
        if overlap(stops, [span]) or (sample.hours > 1 and has_a_halt(sample)):
            continue
        around = [s.kn for s in samples[max(0, index - 1) : index + 2] if s is not sample]
        is_inside = len(around) == 2 and min(around) >= MOVING_KN
        is_steady = is_inside and any(_is_near(kn, sample.kn) for kn in around)
        if sample.hours >= _MIN_RUN_H and (under_way := overlap(on_passage, [span])):
            is_steady = hours(under_way) >= _WHOLE_DAY * sample.hours
        if is_steady:
            yield sample


def _runs(steady: Iterator[Sample]) -> Iterator[Sample]:
    """Single hours scatter with tides and meter steps, so they are added up to a day at most."""
    runs: list[Sample] = []
    for sample in steady:
        run = runs[-1] if runs else None
        if (
            run
            and (run.end, run.condition) == (sample.start, sample.condition)
            and run.hours + sample.hours <= _MAX_RUN_H
            and _is_near(run.kn, sample.kn)
        ):
            runs[-1] = added([run, sample])
        else:
            runs.append(sample)
    return (run for run in runs if run.hours >= _MIN_RUN_H)
