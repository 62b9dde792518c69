"""Warnings about reports that can be read, but are not plausible. Their figures still count."""

from collections.abc import Sequence

from wakelog.base.spans import Span, overlap
from wakelog.base.times import DAY, HOUR, format_minute, now_us
from wakelog_agent.imports.log_rows import DISTANCE, Report
from wakelog_agent.imports.warnings import RowWarnings
from wakelog_agent.settings.ship_file import ShipFile

_MAX_SPEED_KN = 45
_MAX_FUEL_T_PER_H = 20
_MIN_PASSAGE_NM = 100
# A row is also compared with the log's own median at sea, which is far tighter than those limits.
_TIMES_USUAL_SPEED, _TIMES_USUAL_FUEL = 1.8, 4
_MIN_ROWS = 5
_AT_SEA_KN = 5


def check_reports(reports: Sequence[Report], under_way: list[Span], warnings: RowWarnings) -> None:
    timed = [report for report in reports if report.start < report.end]
    rates = [_rates(report) for report in timed]
    logs_main_engine = any(map(_main_engine_t, timed))
    max_kn, max_t_per_h = float(_MAX_SPEED_KN), float(_MAX_FUEL_T_PER_H)
    if len(at_sea := [rate for rate in rates if rate[0] >= _AT_SEA_KN]) >= _MIN_ROWS:
        usual_kn, usual_t = (
            sorted(column)[len(at_sea) // 2] for column in zip(*at_sea, strict=True)
        )
        max_kn = min(max_kn, _TIMES_USUAL_SPEED * usual_kn)
        max_t_per_h = min(max_t_per_h, _TIMES_USUAL_FUEL * usual_t or max_t_per_h)
    for report, (speed_kn, t_per_h) in zip(timed, rates, strict=True):
        row = report.row
        distance_nm = row.amounts.get(DISTANCE, 0)
        if speed_kn > max_kn:
            warnings.add(
                "The speed is implausible. The miles count as given, and lower the CII.",
                row.number,
                f"{distance_nm:g} nm, {speed_kn:.1f} kn",
            )
        if t_per_h > max_t_per_h:
            warnings.add(
                "The fuel is implausibly high. Check that it is in tonnes since the last report.",
                row.number,
                f"{t_per_h * 24:,.1f} t a day",
            )
        if speed_kn >= _AT_SEA_KN and logs_main_engine and not _main_engine_t(report):
            warnings.add(
                "The ship sailed with no main engine fuel.", row.number, f"{distance_nm:g} nm"
            )
        if distance_nm >= _MIN_PASSAGE_NM and under_way:
            if not overlap(under_way, [(report.start, report.end)]):
                warnings.add(
                    "These miles are outside any sea passage: an event may be missing.",
                    row.number,
                    f"{distance_nm:g} nm",
                )
        if report.end > now_us() + DAY:
            warnings.add("The date is in the future.", row.number, format_minute(report.end))


def check_unmarked_miles(reports: Sequence[Report], warnings: RowWarnings) -> None:
    """For a log that marks no sea passage. It may cover a few days in the middle of one."""
    for report in reports:
        if report.row.amounts.get(DISTANCE, 0) >= _MIN_PASSAGE_NM:
            warnings.add(
                "Nothing in this file marks a sea passage, so it adds no hours under way. Import "
                "a log that has the passage's start or end, or declare an under_way period.",
                report.row.number,
            )


def _main_engine_t(report: Report) -> float:
    return sum(t for use, t in report.row.amounts.items() if use.role == "main_engine")


def _rates(report: Report) -> tuple[float, float]:
    """Knots, and tonnes an hour."""
    hours, amounts = (report.end - report.start) / HOUR, report.row.amounts
    fuel_t = sum(amount for use, amount in amounts.items() if use.fuel)
    return amounts.get(DISTANCE, 0) / hours, fuel_t / hours


def check_gaps(reports: Sequence[Report], ship: ShipFile, warnings: RowWarnings) -> None:
    """Warn of empty cells that no meter makes up for."""
    metered = {m.measure.quantity for m in ship.settings.meters if m.role and not m.excluded}
    for report in reports:
        if report.start < report.end:
            for quantity, known in (
                ("fuel", report.row.has_fuel),
                ("distance", DISTANCE in report.row.amounts),
            ):
                if not known and quantity not in metered:
                    warnings.add(
                        f"An empty {quantity} is unknown, not zero, and leaves a gap.",
                        report.row.number,
                    )
