"""The highest power limit at which a ship meets its required EEXI."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache
from math import ceil, floor, inf
from typing import Literal

from pydantic import Field

from wakelog.base.model import Model
from wakelog.contract.design import DesignCase
from wakelog.contract.design_data import DesignData
from wakelog.design.assess import assess_design, build_case
from wakelog.design.attained import attained
from wakelog.design.calculation_log import CalculationLog
from wakelog.design.formulas import PowerOutOfRange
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


def with_limits(case: DesignCase, limits_kw: list[float] | None) -> DesignData:
    table = "propulsion_motors" if case.drive.motors else "main_engines"
    key = "mpp_limit_kw" if case.drive.motors else "mcr_limit_kw"
    units = tuple(
        unit.model_copy(update={key: limits_kw[position] if limits_kw else None})
        for position, unit in enumerate(getattr(case.design, table))
    )
    return case.design.model_copy(update={table: units})


def solve_limit(profile: ShipProfile, design: DesignData) -> LimitSolution:
    """Every engine is limited to the same share of its rating, in whole kW.

    Any limit already in the data is ignored.
    """
    case = build_case(profile, design, "EEXI")
    if isinstance(case, str):
        return LimitSolution(outcome="no_requirement", reason=case)
    unlimited = assess_design(profile, with_limits(case, None), "EEXI")
    required = unlimited.required
    if required is None:
        return LimitSolution(outcome="no_requirement", reason=unlimited.requirement)
    if unlimited.compliant:
        return LimitSolution(
            outcome="not_needed",
            reason=f"No limit is needed: without one the EEXI is {unlimited.attained:.3f}, and "
            f"{required:.3f} is required.",
            attained=unlimited.attained,
            v_ref_kn=unlimited.v_ref_kn,
            v_ref_unlimited_kn=unlimited.v_ref_kn,
        )

    largest_kw = max(case.ratings_kw)
    errors: dict[int, str] = {}

    def limits_kw(largest_limit_kw: int) -> list[float]:
        share = largest_limit_kw / largest_kw
        return [max(1.0, floor(rating * share + 1e-6)) for rating in case.ratings_kw]

    @cache
    def index_at(largest_limit_kw: int) -> float:
        limited = replace(case, design=with_limits(case, limits_kw(largest_limit_kw)))
        try:
            return attained(limited, profile.fuels, CalculationLog()).value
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
        if below := [limit for limit in errors if limit < best_kw]:
            reason += f" Lower limits could not all be tried: {errors[max(below)]}"
        else:
            reason += " The ship needs another measure, or better evidence of its speed and SFC."
        return LimitSolution(outcome="impossible", reason=reason)
    report = assess_design(profile, with_limits(case, limits), "EEXI")
    reason = (
        f"The highest limit that complies is {sum(limits):,.0f} kW, {percent:.1f}% of the "
        f"rating. It gives a V_ref of {report.v_ref_kn:.2f} kn, against {unlimited.v_ref_kn:.2f} "
        "kn with no limit. Whether that is enough power to manoeuvre in bad weather is not checked."
    )
    if report.overridden:
        reason += (
            f" The values in [design.factors] ({', '.join(report.overridden)}) stay the same "
            "at every limit. Recalculate any that depend on speed or power for this limit."
        )
    return LimitSolution(
        outcome="found",
        reason=reason,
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
