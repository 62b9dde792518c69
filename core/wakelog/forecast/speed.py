"""Planning by speed: a voyage's fuel, and the speeds that keep a rating.

The field names of the models are the JSON keys.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from math import ceil, floor, fsum
from typing import Annotated, Literal

from pydantic import Field

from wakelog.base.model import Model, Number
from wakelog.base.spans import overlap
from wakelog.cii.assess import assess
from wakelog.cii.claims import term_of
from wakelog.cii.report import CiiReport, Totals
from wakelog.contract.ship import Grade
from wakelog.forecast.curve import CONDITION_LABELS, Curve, CurveLine, fit_curve
from wakelog.forecast.projection import Projection, Rated, assess_in, plus, rated
from wakelog.forecast.sailing import STOPPED_KN, SailingLog, added

_SLOWEST, _FASTEST = 0.6, 1.1  # the speeds that are tried, as shares of the logged ones
_MIN_KN = 4

Outcome = Literal["any", "none", "up_to", "at_least", "between"]


class PlannedVoyage(Model):
    """Without a speed, it is sailed at the ship's usual one."""

    distance_nm: Annotated[Number, Field(ge=1, le=200_000)]
    speed_kn: Annotated[Number, Field(ge=1, le=60)] | None = None
    condition: Literal["laden", "ballast"] = "laden"
    port_days: Annotated[Number, Field(ge=0, le=366)] = 0
    distance_source: str = "as entered"


class SpeedAnswer(Model):
    """Of the speeds `tried_kn`, those from `slowest_kn` to `fastest_kn` keep the rating.

    best_kn: the speed with the lowest CII, which is `best`. Below it, slower is worse.
    extrapolated: the answer depends on a speed outside the logged ones.
    """

    rating: Grade
    limit: float
    outcome: Outcome
    slowest_kn: float | None
    fastest_kn: float | None
    best_kn: float
    best: Rated
    tried_kn: tuple[float, float]
    extrapolated: bool
    text: str


class VoyageAtSpeed(Model):
    speed_kn: float
    sea_days: float
    fuel_t: dict[str, float]
    alone: Rated
    year_end: Rated
    extrapolated: bool


class VoyagePlan(Model):
    """`speeds` has the voyage at whole knots. `alone` and `year_end` say what keeps the rating."""

    voyage: PlannedVoyage
    planned: VoyageAtSpeed
    scatter_percent: float
    speeds: list[VoyageAtSpeed]
    alone: SpeedAnswer | None
    year_end: SpeedAnswer | None
    warnings: list[str]


class SpeedPlan(Model):
    """`speed_kn` is the mean steady speed in the forecast's basis."""

    curve: Curve
    speed_kn: float | None
    rest_of_year: SpeedAnswer | None
    next_year: SpeedAnswer | None
    voyage: VoyagePlan | None


@dataclass(frozen=True, kw_only=True)
class SpeedBasis:
    """All that planning needs of the record. `propulsion` is its share of the basis's energy."""

    curve: Curve
    speed_kn: float | None
    propulsion: float


def speed_basis(sailed: SailingLog, projection: Projection) -> SpeedBasis:
    curve, basis = fit_curve(sailed), projection.basis
    samples = [sample for sample in sailed.samples if overlap(basis, [sample[:2]])]
    runs = [run for run in sailed.runs if overlap(basis, [run[:2]])]
    if not (runs and curve.lines):
        return SpeedBasis(curve=curve, speed_kn=None, propulsion=0)
    moving_gj = fsum(sample.main_gj for sample in samples if sample.kn >= STOPPED_KN)
    return SpeedBasis(
        curve=curve, speed_kn=added(runs).kn, propulsion=min(1, moving_gj / added(samples).gj)
    )


def plan_speed(
    projection: Projection,
    basis: SpeedBasis,
    voyage: PlannedVoyage | None = None,
    rating: Grade = "C",
) -> SpeedPlan:
    """`rating` is A to D."""
    curve, profile, so_far = basis.curve, projection.profile, projection.so_far
    this_year = next_year = None
    if (rest := projection.rest) and rest.distance_nm > 0 and (usual_kn := basis.speed_kn):

        def at(kn: float) -> Totals:
            return _at_other_speed(rest, basis, kn / usual_kn)

        this_year = _answer(lambda kn: assess(profile, plus(so_far, at(kn))), curve.lines, rating)
        next_year = _answer(
            lambda kn: assess_in(profile, at(kn), so_far.year + 1), curve.lines, rating
        )
    return SpeedPlan(
        curve=curve,
        speed_kn=basis.speed_kn,
        rest_of_year=this_year,
        next_year=next_year,
        voyage=_plan_voyage(projection, curve, voyage, rating) if voyage and curve.lines else None,
    )


def _at_other_speed(rest: Totals, basis: SpeedBasis, ratio: float) -> Totals:
    """The same days at sea, with every speed multiplied by `ratio`."""
    curve = basis.curve
    factor = 1 + basis.propulsion * (1 - curve.offset) * (ratio**curve.exponent - 1)
    left_t = {fuel: t * factor for fuel, t in rest.fuel_t.items()}
    fuel_t, claims_t = dict(left_t), dict[str, dict[str, float]]()
    for name, claimed_t in rest.claims_t.items():
        if term_of(name) == "tanker":  # a share of whole voyages
            claims_t[name] = {fuel: t * factor for fuel, t in claimed_t.items()}
        else:
            claims_t[name] = {fuel: min(t, left_t[fuel]) for fuel, t in claimed_t.items()}
            left_t |= {fuel: left_t[fuel] - t for fuel, t in claims_t[name].items()}
    return Totals(
        year=rest.year, distance_nm=rest.distance_nm * ratio, fuel_t=fuel_t, claims_t=claims_t
    )


def _plan_voyage(
    projection: Projection, curve: Curve, voyage: PlannedVoyage, rating: Grade
) -> VoyagePlan:
    profile, so_far, rest = projection.profile, projection.so_far, projection.rest
    line, days_left = curve.line_for(voyage.condition), projection.days_left

    def sea_days(kn: float) -> float:
        return voyage.distance_nm / kn / 24

    def totals(kn: float) -> Totals:
        sea_t = curve.at_sea(line, kn) * sea_days(kn)
        port_t = curve.in_port(line) * voyage.port_days
        fuel_t = {
            fuel: sea_t * curve.sea_mix.get(fuel, 0) + port_t * curve.port_mix.get(fuel, 0)
            for fuel in curve.sea_mix | curve.port_mix
        }
        burned_t = {fuel: t for fuel, t in fuel_t.items() if t}
        return Totals(year=so_far.year, distance_nm=voyage.distance_nm, fuel_t=burned_t)

    def alone(kn: float) -> CiiReport:
        return assess(profile, totals(kn))

    def year_end(kn: float) -> CiiReport | None:
        """The voyage replaces as many days of the forecast as it takes."""
        if not (rest and days_left):
            return None
        days = sea_days(kn) + voyage.port_days
        inside, kept = min(1, days_left / days), max(0, 1 - days / days_left)
        after = plus(so_far, totals(kn), fuel=inside, distance=inside)
        return assess(profile, plus(after, rest, fuel=kept, distance=kept))

    def at_speed(kn: float) -> VoyageAtSpeed:
        return VoyageAtSpeed(
            speed_kn=kn,
            sea_days=sea_days(kn),
            fuel_t=totals(kn).fuel_t,
            alone=rated(alone(kn)),
            year_end=rated(year_end(kn)),
            extrapolated=not line.covers(kn),
        )

    planned, warnings = at_speed(voyage.speed_kn or round(line.speed_kn, 1)), []
    if line.condition != voyage.condition:
        wanted, used = (CONDITION_LABELS[each.condition] for each in (voyage, line))
        warnings.append(f'There is no curve "{wanted}" yet. The curve "{used}" is used instead.')
    if planned.extrapolated:
        warnings.append(
            f"{planned.speed_kn:g} kn is outside the logged speeds, {_logged([line])}. The real "
            "fuel can be very different."
        )
    if rest and 0 < days_left < (days := planned.sea_days + voyage.port_days):
        warnings.append(
            f"The voyage takes {days:.1f} days. Only the {days_left:.1f} days that are left of "
            f"{so_far.year} count in the year's CII."
        )
    low, high = max(_MIN_KN, floor(line.slowest_kn) - 1), ceil(line.fastest_kn)
    return VoyagePlan(
        voyage=voyage,
        planned=planned,
        scatter_percent=line.scatter_percent,
        speeds=[at_speed(kn) for kn in range(low, high + 1, 1 + (high - low) // 9)],
        alone=_answer(alone, [line], rating),
        year_end=_answer(year_end, [line], rating),
        warnings=warnings,
    )


def _logged(lines: Sequence[CurveLine]) -> str:
    slowest, fastest = min(x.slowest_kn for x in lines), max(x.fastest_kn for x in lines)
    return f"{slowest:.1f} to {fastest:.1f} kn"


def _answer(
    report_at: Callable[[float], CiiReport | None], lines: Sequence[CurveLine], rating: Grade
) -> SpeedAnswer | None:
    """Tries each tenth of a knot. The CII falls with the speed to a lowest value, then rises."""
    slowest, fastest = min(x.slowest_kn for x in lines), max(x.fastest_kn for x in lines)
    low = min(floor(slowest), max(_MIN_KN, floor(_SLOWEST * slowest)))
    high = ceil(_FASTEST * fastest)
    first = report_at(low)
    if first is None or first.boundaries is None:
        return None
    limit = first.boundaries.in_order()["ABCD".index(rating)]
    found = {n / 10: rated(report_at(n / 10)) for n in range(10 * low, 10 * high + 1)}
    keeping = [kn for kn, each in found.items() if each.rating and each.rating <= rating]
    best_kn = min(found, key=lambda kn: found[kn].attained or 0)
    best, wanted = found[best_kn], f"{rating} or better".replace("A or better", "A")
    outcome: Outcome
    decisive: list[float]
    if not keeping:
        outcome, decisive = "none", [best_kn]
        text = (
            f"No speed from {low} to {high} kn gives {wanted}. The best is {best.attained:.3f} "
            f"({best.rating}), at {best_kn:.1f} kn."
        )
    elif len(keeping) == len(found):
        outcome, decisive = "any", []
        text = f"Any speed from {low} to {high} kn gives {wanted}."
    elif keeping[0] == low:
        outcome, decisive = "up_to", keeping[-1:]
        text = f"Up to {keeping[-1]:.1f} kn gives {wanted}."
    elif keeping[-1] == high:
        outcome, decisive = "at_least", keeping[:1]
        text = f"At least {keeping[0]:.1f} kn gives {wanted}."
    else:
        outcome, decisive = "between", [keeping[0], keeping[-1]]
        text = f"{keeping[0]:.1f} to {keeping[-1]:.1f} kn gives {wanted}."
    whole = lines[0].model_copy(update={"slowest_kn": slowest, "fastest_kn": fastest})
    if best_kn > low and (low not in keeping or whole.covers(best_kn)):
        where = "Slower" if best_kn == high else f"Below {best_kn:.1f} kn, slower"
        text += f" {where} is worse: the fuel of other consumers is spread over fewer miles."
    outside = [kn for kn in decisive if not whole.covers(kn)]
    if outside:
        speeds = " and ".join(f"{kn:.1f} kn" for kn in outside)
        text += f" Take {speeds} as a rough guide only: the ship has logged {_logged(lines)}."
    elif outcome == "any":
        text += f" The ship has logged {_logged(lines)}."
    return SpeedAnswer(
        rating=rating,
        limit=limit,
        outcome=outcome,
        slowest_kn=keeping[0] if keeping else None,
        fastest_kn=keeping[-1] if keeping else None,
        best_kn=best_kn,
        best=best,
        tried_kn=(low, high),
        extrapolated=bool(outside),
        text=text,
    )
