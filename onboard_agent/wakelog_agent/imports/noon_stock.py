"""Fuel remaining on board: a check on a noon sheet's consumption, or the source of it."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise

from wakelog.contract.files import AmountKey, LogRow
from wakelog_agent.imports.log_rows import SOUNDING_ERROR_T
from wakelog_agent.imports.warnings import RowWarnings

_TOLERANCE, _TOLERANCE_T = 0.03, 2


@dataclass
class StockRow:
    """By fuel. A delivery is since the previous report, and is included in the stock."""

    report: LogRow
    on_board_t: dict[str, float] = field(default_factory=dict)
    bunkered_t: dict[str, float] = field(default_factory=lambda: defaultdict(float))


@dataclass(frozen=True)
class _Step:
    """From one stock figure to the next. `unreported_t` left the tanks, but is in no column."""

    start: LogRow
    reports: list[LogRow]
    used_t: float
    unreported_t: float


def apply_stock(
    rows: Sequence[StockRow], fuel: str, role: str | None, warnings: RowWarnings
) -> None:
    """With a `role`, that consumer gets the fuel that no other column has."""
    steps = []
    for step in _steps(sorted(rows, key=lambda row: row.report.time), fuel):
        if step.used_t >= -SOUNDING_ERROR_T:
            steps.append(step)
            continue
        warnings.add_finding(
            "sheet_stock",
            "error" if role else "warning",
            f"The {fuel} on board rises with no bunkers in the sheet, so the stock does not show "
            "what was burned then. Map the column of bunkers, or add one.",
            step.reports[-1].number,
            f"{-step.used_t:,.1f} t",
        )
    difference_t = sum(step.unreported_t for step in steps)
    if role:
        difference_t = _give_to(AmountKey(role, fuel), steps, warnings)
    used_t = sum(step.used_t for step in steps)
    if abs(difference_t) > max(_TOLERANCE_T, _TOLERANCE * used_t):
        worst = max(steps, key=lambda step: step.unreported_t * difference_t)
        warnings.add_finding(
            "sheet_stock",
            "error" if difference_t > 0 else "warning",
            f"The sheet's stock of {fuel} fell by {'more' if difference_t > 0 else 'less'} than "
            "the consumption that counts. Look for a missing column, row or delivery.",
            worst.reports[-1].number,
            f"the largest difference; in all, {used_t:,.1f} t by the stock and "
            f"{used_t - difference_t:,.1f} t counted",
        )


def _steps(rows: Sequence[StockRow], fuel: str) -> list[_Step]:
    steps = []
    for first, last in pairwise(at for at, row in enumerate(rows) if fuel in row.on_board_t):
        between = rows[first + 1 : last + 1]
        used_t = rows[first].on_board_t[fuel] - rows[last].on_board_t[fuel]
        used_t += sum(row.bunkered_t[fuel] for row in between)
        reports = [row.report for row in between]
        reported_t = sum(t for r in reports for use, t in r.amounts.items() if use.fuel == fuel)
        steps.append(_Step(rows[first].report, reports, used_t, used_t - reported_t))
    return steps


def _give_to(use: AmountKey, steps: Sequence[_Step], warnings: RowWarnings) -> float:
    """A sounding that is too high is taken off the next days. Returns what is left of that."""
    excess_t = 0.0
    for step in steps:
        mass_t, excess_t = (f(0.0, step.unreported_t + excess_t) for f in (max, min))
        times = [report.time for report in (step.start, *step.reports)]
        shares = [(after - before).total_seconds() or 1 for before, after in pairwise(times)]
        for report, share in zip(step.reports, shares, strict=True):
            report.amounts[use] += mass_t * share / sum(shares)
    if steps:
        warnings.add_finding(
            "fuel_from_stock",
            "warning",
            f"The {use.fuel} of {use.role} is calculated from the stock on board and the bunkers, "
            "not reported as consumption. It includes what any other consumer without a column "
            "burned.",
        )
    return excess_t
