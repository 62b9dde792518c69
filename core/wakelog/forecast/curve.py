"""The speed-consumption curve: propulsion fuel = level x speed^exponent.

It is fitted in energy, and given in tonnes of the ship's main fuel with that energy. The field
names of the models are the JSON keys.
"""

from collections.abc import Callable, Mapping, Sequence
from datetime import datetime
from math import exp, fsum, inf, log, sqrt
from statistics import median
from typing import NamedTuple, get_args

from wakelog.base.model import Model
from wakelog.base.times import from_us
from wakelog.forecast.sailing import MIN_RUNS, STOPPED_KN, Condition, SailingLog, Sample, added

CONDITION_LABELS = {"laden": "Laden", "ballast": "In ballast", "unknown": "Cargo not entered"}
PROPELLER_LAW = 3.0
_MIN_HOURS = 72
# Currents change the speed over ground but not the fuel, which flattens a fitted curve. So the
# narrower the speeds (as the standard deviation of their logarithm), the closer the fit must be.
_MIN_SPREAD, _WIDE_SPREAD = 0.025, 0.05
_MIN_EXPLAINED, _MIN_EXPLAINED_IF_NARROW = 0.6, 0.9
_MAX_EXPONENT_ERROR = 0.35
_PLAUSIBLE_EXPONENTS = 1.5, 4.5
_MIN_OUTLIER, _OUTLIER_SIGMAS = log(1.35), 3
# Storms are part of a voyage, so an outlier with up to twice the fuel still counts in the level.
_MAX_STORM = log(2)
_MARGIN = 0.05  # the share by which a speed may lie outside the logged ones without a warning

Groups = Mapping[Condition, Sequence[Sample]]


class CurvePoint(Model):
    """A run at a steady speed. One that is not `used` for the exponent is an outlier."""

    start: datetime
    hours: float
    speed_kn: float
    t_per_day: float
    condition: Condition
    used: bool


class CurveLine(Model):
    """The curve for one condition. `speed_kn` is its mean speed, where it gives `t_per_day`.

    other_t_per_day: all other consumers at sea, at that speed.
    scatter_percent: the standard deviation of its points around it.
    """

    condition: Condition
    days: float
    slowest_kn: float
    fastest_kn: float
    speed_kn: float
    t_per_day: float
    other_t_per_day: float
    scatter_percent: float

    def covers(self, speed_kn: float) -> bool:
        return self.slowest_kn * (1 - _MARGIN) <= speed_kn <= self.fastest_kn * (1 + _MARGIN)


class Curve(Model):
    """Without `lines` there is too little data, and `notes` says so.

    fuel: the fuel in whose tonnes the energy is given.
    offset: the share of a saving in propulsion that other consumers burn instead, such as boil-off.
    sea_mix, port_mix: by fuel, the tonnes that have the energy of one tonne of `fuel`.
    """

    fuel: str | None = None
    exponent: float = PROPELLER_LAW
    exponent_fitted: bool = False
    offset: float = 0
    port_t_per_day: float | None = None
    sea_mix: dict[str, float] = {}  # noqa: RUF012 (pydantic copies it)
    port_mix: dict[str, float] = {}  # noqa: RUF012
    notes: list[str]
    lines: tuple[CurveLine, ...] = ()
    points: tuple[CurvePoint, ...] = ()

    def line_for(self, condition: Condition) -> CurveLine:
        """If the condition has none, the line that burns most."""
        own = (line for line in self.lines if line.condition == condition)
        return next(own, None) or max(self.lines, key=lambda line: self.propulsion(line, 10))

    def propulsion(self, line: CurveLine, speed_kn: float) -> float:
        """In t/day."""
        return float(line.t_per_day * (speed_kn / line.speed_kn) ** self.exponent)

    def at_sea(self, line: CurveLine, speed_kn: float) -> float:
        """All consumers, in t/day."""
        propulsion = self.propulsion(line, speed_kn)
        others = line.other_t_per_day - self.offset * (propulsion - line.t_per_day)
        return propulsion + max(0, others)

    def in_port(self, line: CurveLine) -> float:
        return line.other_t_per_day if self.port_t_per_day is None else self.port_t_per_day


class _Slope(NamedTuple):
    value: float
    error: float
    spread: float
    explained: float


def fit_curve(sailed: SailingLog, *, with_points: bool = True) -> Curve:
    """All conditions share one exponent, because each alone often has too few speeds."""
    every = {c: [run for run in sailed.runs if run.condition == c] for c in get_args(Condition)}
    groups = {
        condition: runs
        for condition, runs in every.items()
        if len(runs) >= MIN_RUNS and fsum(run.hours for run in runs) >= _MIN_HOURS
    }
    if not (groups and sailed.sea_t):
        return Curve(notes=[_too_little(sailed.runs)])
    exponent = PROPELLER_LAW
    for _ in range(3):
        used = {condition: _inliers(runs, exponent) for condition, runs in groups.items()}
        slope = _slope(used, lambda run: (log(run.kn), log(run.main_gj / run.hours)))
        doubt = _why_not(slope)
        exponent = PROPELLER_LAW if doubt else slope.value

    lcv_of = sailed.lcv_mj_per_kg.__getitem__
    fuel = max(sailed.sea_t, key=lambda name: sailed.sea_t[name] * lcv_of(name))
    t_per_day = 24 / lcv_of(fuel)  # of 1 GJ/h

    def mix(fuel_t: Mapping[str, float]) -> dict[str, float]:
        energy_gj = fsum(t * lcv_of(name) for name, t in fuel_t.items())
        return {name: t * lcv_of(fuel) / energy_gj for name, t in fuel_t.items()}

    stopped = [sample for sample in sailed.samples if sample.kn < STOPPED_KN]
    port = added(stopped) if fsum(sample.hours for sample in stopped) >= 12 else None
    kept, offset = {run.start for runs in used.values() for run in runs}, _offset(used)
    notes = [
        doubt and f"{doubt} Fuel is assumed to rise with the cube of the speed.",
        "unknown" in groups
        and "Where no cargo is entered, laden and ballast passages share one curve.",
        not port and "No time in port is logged. The other consumers' fuel at sea is assumed.",
        offset
        and f"When propulsion takes less, other consumers burn {offset:.0%} of the saving, for "
        "example as boil-off gas. This is included.",
    ]
    return Curve(
        fuel=fuel,
        exponent=exponent,
        exponent_fitted=not doubt,
        offset=offset,
        port_t_per_day=max(0, port.gj / port.hours * t_per_day) if port else None,
        sea_mix=mix(sailed.sea_t),
        port_mix=mix(sailed.port_t or sailed.sea_t),
        notes=[note for note in notes if isinstance(note, str) and note],
        lines=tuple(_line(used[c], groups[c], exponent, offset, t_per_day) for c in used),
        points=tuple(
            CurvePoint(
                start=from_us(run.start),
                hours=round(run.hours, 2),
                speed_kn=round(run.kn, 2),
                t_per_day=round(run.main_gj / run.hours * t_per_day, 2),
                condition=run.condition,
                used=run.start in kept,
            )
            for run in (sailed.runs if with_points else ())
        ),
    )


def _too_little(runs: Sequence[Sample]) -> str:
    return (
        f"There is too little data for a speed curve. It needs {MIN_RUNS} runs of 3 to 24 hours "
        f"at a steady speed, and {_MIN_HOURS} hours in all, either laden or in ballast. The record "
        f"has {len(runs)} so far, with {fsum(run.hours for run in runs):.0f} hours in all."
    )


def _residual(run: Sample, exponent: float) -> float:
    return log(run.main_gj / run.hours) - exponent * log(run.kn)


def _inliers(runs: Sequence[Sample], exponent: float) -> list[Sample]:
    """By medians, so that undeclared ice or a wrong figure cannot pull the curve towards itself."""
    residuals = [_residual(run, exponent) for run in runs]
    middle = median(residuals)
    sigma = 1.4826 * median(abs(residual - middle) for residual in residuals)
    limit = max(_MIN_OUTLIER, _OUTLIER_SIGMAS * sigma)
    return [run for run, each in zip(runs, residuals, strict=True) if abs(each - middle) <= limit]


def _slope(groups: Groups, point: Callable[[Sample], tuple[float, float]]) -> _Slope:
    """Least squares, weighted by hours, with one slope and a level for each group."""
    centred = []
    for runs in groups.values():
        rows = [(run.hours, *point(run)) for run in runs]
        weight = fsum(w for w, _, _ in rows)
        mean_x = fsum(w * x for w, x, _ in rows) / weight
        mean_y = fsum(w * y for w, _, y in rows) / weight
        centred += [(w, x - mean_x, y - mean_y) for w, x, y in rows]
    xx = fsum(w * x * x for w, x, _ in centred)
    if xx < 1e-9:
        return _Slope(0, inf, 0, 0)
    value = fsum(w * x * y for w, x, y in centred) / xx
    left = fsum(w * (y - value * x) ** 2 for w, x, y in centred)
    error = sqrt(left / xx / max(1, len(centred) - len(groups) - 1))
    spread = sqrt(xx / fsum(w for w, _, _ in centred))
    return _Slope(value, error, spread, 1 - left / (left + value**2 * xx or 1))


def _why_not(slope: _Slope) -> str:
    is_close_fit = slope.explained >= _MIN_EXPLAINED_IF_NARROW
    if slope.spread < (_MIN_SPREAD if is_close_fit else _WIDE_SPREAD):
        return "The logged speeds are too close together to show how fuel rises with speed."
    if slope.error > _MAX_EXPONENT_ERROR or slope.explained < _MIN_EXPLAINED:
        return "The points scatter too much to show how fuel rises with speed."
    if not _PLAUSIBLE_EXPONENTS[0] <= slope.value <= _PLAUSIBLE_EXPONENTS[1]:
        return (
            f"The points give an exponent of {slope.value:z.1f}, which is not plausible. Weather, "
            "currents or the cargo may have set the speed."
        )
    return ""


def _offset(groups: Groups) -> float:
    slope = _slope(groups, lambda run: (run.main_gj / run.hours, run.other_gj / run.hours))
    return min(1.0, -slope.value) if -slope.value > max(0.05, 3 * slope.error) else 0


def _line(
    runs: Sequence[Sample],
    with_outliers: Sequence[Sample],
    exponent: float,
    offset: float,
    t_per_day: float,
) -> CurveLine:
    """The level is a ratio of sums, so that the curve gives back the fuel that was burned."""
    total = added(runs)
    residuals, speeds = [_residual(run, exponent) for run in runs], sorted(run.kn for run in runs)
    lowest, highest = min(residuals), max(*residuals, median(residuals) + _MAX_STORM)
    counted = [
        run
        for run in with_outliers
        if speeds[0] <= run.kn <= speeds[-1] and lowest <= _residual(run, exponent) <= highest
    ]
    level = added(counted).main_gj / fsum(run.hours * run.kn**exponent for run in counted)
    squares = (run.hours * (exp(_residual(run, exponent)) / level - 1) ** 2 for run in runs)
    # A stray run does not widen the range of speeds that the curve is known for.
    stray = len(runs) // 30
    main = level * total.kn**exponent
    other = total.other_gj / total.hours + offset * (total.main_gj / total.hours - main)
    return CurveLine(
        condition=total.condition,
        days=total.hours / 24,
        slowest_kn=speeds[stray],
        fastest_kn=speeds[-1 - stray],
        speed_kn=total.kn,
        t_per_day=main * t_per_day,
        other_t_per_day=max(0, other * t_per_day),
        scatter_percent=100 * sqrt(fsum(squares) / total.hours),
    )
