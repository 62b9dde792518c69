"""The highest power limit at which a ship meets its required EEXI."""

from collections.abc import Callable
from functools import cache
from math import ceil, floor, inf
from typing import Literal

from pydantic import Field

from wakelog.base.errors import InputError
from wakelog.base.model import Model
from wakelog.contract.design import DesignCase
from wakelog.contract.design_data import DesignData
from wakelog.design.assess import assess_design, build_case
from wakelog.design.attained import Attained, attained
from wakelog.design.calculation_log import CalculationLog
from wakelog.design.copies import with_design
from wakelog.design.formulas import PowerOutOfRange
from wakelog.design.limits import is_shaft_limit, with_limits
from wakelog.design.questions import questions
from wakelog.design.readings import cases_of
from wakelog.design.report import DesignReport
from wakelog.plugins.profile import ShipProfile

MIN_SHARE = 0.1
_SCAN_STEPS = 180


class LimitSolution(Model):
    """`limits_kw` has one entry for each engine or motor, and `at_limit` is the full report."""

    outcome: Literal["found", "not_needed", "impossible", "no_requirement"]
    reason: str
    limit_kw: float | None = None
    limits_kw: list[float] = Field(default_factory=list)
    percent_of_rating: float | None = None
    attained: float | None = None
    v_ref_kn: float | None = None
    v_ref_unlimited_kn: float | None = None
    at_limit: DesignReport | None = None


def _every_reading(profile: ShipProfile, case: DesignCase) -> list[Attained]:
    cases = cases_of(case, questions(case, profile.fuels)).values()
    return [attained(each, profile.fuels, CalculationLog()) for each in cases]


def _without_stated_limit(profile: ShipProfile, case: DesignCase) -> DesignCase:
    """Removes the limit in the data. Each stated speed stays at the power that it is for."""
    design = case.design
    if design.v_ref_limited_kn and not design.v_ref_limited_at_kw and case.ratings_kw:
        # Of the powers that the readings give, the highest is the least favourable for that speed.
        shaft_kw = max(found.shaft_kw for found in _every_reading(profile, case))
        case = with_design(case, v_ref_limited_at_kw=shaft_kw)
    is_shapoli = is_shaft_limit(case)
    if is_shapoli and design.shaft_motors:
        # The solver limits the engines, which is not a limit on the shaft that the motors share.
        case = with_design(case, power_limit=None)
    if design.propulsion_limit_overridable or is_shapoli:
        case = with_design(case, propulsion_limit_kw=None, propulsion_limit_overridable=None)
    if design.v_ref_kn and not case.design.propulsion_limit_kw:
        case = with_design(case, v_ref_kn=None, v_ref_unlimited_kn=design.v_ref_kn)
    return with_limits(case, None)


def solve_limit(profile: ShipProfile, design: DesignData) -> LimitSolution:
    """Every engine is limited to the same share of its rating, in whole kW.

    Any limit already in the data is ignored. The limit must comply under every reading.
    """
    case = build_case(profile, design, "EEXI")
    if isinstance(case, str):
        return LimitSolution(outcome="no_requirement", reason=case)
    case = _without_stated_limit(profile, case)
    unlimited = assess_design(profile, case.design, "EEXI")
    required = unlimited.required
    if required is None:
        return LimitSolution(outcome="no_requirement", reason=unlimited.requirement)
    caution = ""
    if unlimited.v_ref_route == "stated_limited" and not (
        design.v_ref_kn or design.v_ref_unlimited_kn or design.speed.curve
    ):
        caution = (
            " Speeds at higher powers are from the cube law, which usually overstates them. Add "
            "design.v_ref_unlimited_kn or design.speed.curve."
        )
    if kept_kw := case.design.propulsion_limit_kw:
        caution += (
            f" These figures all include design.propulsion_limit_kw, {kept_kw:,.0f} kW, which must "
            "stay in place."
        )
    if unlimited.compliant:
        return LimitSolution(
            outcome="not_needed",
            reason=f"No {'further ' if kept_kw else ''}limit is needed: without one the EEXI is "
            f"{unlimited.attained:.3f}, and {required:.3f} is required.{caution}",
            attained=unlimited.attained,
            v_ref_kn=unlimited.v_ref_kn,
            v_ref_unlimited_kn=unlimited.v_ref_kn,
        )

    if not case.ratings_kw:
        raise InputError("design.main_engines: is missing. A limit cannot be found without them.")
    largest_kw = max(case.ratings_kw)
    errors: dict[int, str] = {}

    def limits_kw(largest_limit_kw: int) -> list[float]:
        share = largest_limit_kw / largest_kw
        return [max(1.0, floor(rating * share + 1e-6)) for rating in case.ratings_kw]

    @cache
    def index_at(largest_limit_kw: int) -> float:
        limited = with_limits(case, limits_kw(largest_limit_kw))
        try:
            return max(found.value for found in _every_reading(profile, limited))
        except PowerOutOfRange as error:
            errors[largest_limit_kw] = str(error)
            return inf

    lowest_kw = ceil(MIN_SHARE * largest_kw)
    best_kw = _highest_that_meets(index_at, required, lowest_kw, floor(largest_kw))
    limits = limits_kw(best_kw)
    percent = 100 * sum(limits) / case.rated_kw
    if index_at(best_kw) > required:
        reason = f"No limit down to {MIN_SHARE:.0%} of the rating meets {required:.3f}."
        if index_at(best_kw) < inf:
            reason += (
                f" The lowest EEXI is {index_at(best_kw):.3f}, at {sum(limits):,.0f} kW "
                f"({percent:.1f}%)."
            )
        if keys := dict.fromkeys(each.key for each in unlimited.open_questions):
            reason += f" That is for the least favourable reading of {' and '.join(keys)}."
        if below := [limit for limit in errors if limit < best_kw]:
            reason += f" Lower limits could not all be tried: {errors[max(below)]}"
        else:
            reason += " The ship needs another measure, or better evidence of its speed and SFC."
        return LimitSolution(outcome="impossible", reason=reason)
    report = assess_design(profile, with_limits(case, limits).design, "EEXI")
    reason = (
        f"The highest limit that complies is {sum(limits):,.0f} kW, {percent:.1f}% of the "
        f"rating. It gives a V_ref of {report.v_ref_kn:.2f} kn, against {unlimited.v_ref_kn:.2f} "
        "kn with no limit. Whether that is enough power to manoeuvre in bad weather is not checked."
    )
    if keys := dict.fromkeys(question.key for question in report.open_questions):
        reason += f" It complies under every reading of {' and '.join(keys)}."
    if design.v_ref_kn and report.v_ref_route == "stated":
        reason += f" {design.v_ref_kn:g} kn is taken as the speed with no limit."
    if design.shaft_motors:
        reason += " The limit is on the engines alone, and the shaft motors keep their power."
    if report.overridden:
        reason += (
            f" The factors from the technical file ({', '.join(report.overridden)}) stay the same "
            "at every limit. Recalculate any that depend on speed or power for this limit."
        )
    return LimitSolution(
        outcome="found",
        reason=reason + caution,
        limit_kw=sum(limits),
        limits_kw=limits,
        percent_of_rating=percent,
        attained=report.attained,
        v_ref_kn=report.v_ref_kn,
        v_ref_unlimited_kn=unlimited.v_ref_kn,
        at_limit=report,
    )


def _highest_that_meets(
    index_at: Callable[[int], float], required: float, low: int, high: int
) -> int:
    """The highest limit that meets `required`, or else the one with the lowest index.

    The index does not always fall with power. Auxiliary load and SFC raise it again at low power,
    and some factors depend on speed. So scan from the top, then bisect above the first limit that
    complies.
    """
    while True:
        step = max(1, (high - low) // _SCAN_STEPS)
        tried = [*range(high, low, -step), low]
        for position, limit in enumerate(tried):
            if index_at(limit) <= required:
                failing = tried[position - 1] if position else limit
                while failing - limit > 1:
                    middle = (limit + failing) // 2
                    if index_at(middle) <= required:
                        limit = middle
                    else:
                        failing = middle
                return limit
        nearest = min(tried, key=index_at)
        if step == 1:
            return nearest
        low, high = max(low, nearest - step), min(high, nearest + step)
