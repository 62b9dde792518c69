"""Which interval of time each report covers."""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from itertools import accumulate, groupby, pairwise

from wakelog.base.times import DAY, HOUR, to_us
from wakelog.contract.files import LogRow
from wakelog_agent.imports.log_rows import Report
from wakelog_agent.imports.warnings import RowWarnings

# Ships' clocks move by an hour a day, so a difference of this much is not a missing report.
CLOCK_CHANGE_US = 3 * HOUR // 2
_ROUNDING_US = HOUR // 4
_MAX_DAY_US = 36 * HOUR
_MAX_REPORT_H = 366 * 24
_REPORTS_MISSING = "Reports are missing: the time before these rows stays a gap."


def place_in_time(
    rows: Sequence[LogRow], warnings: RowWarnings, *, earlier_ends: Sequence[int], is_daily: bool
) -> list[Report]:
    """The reports in order of time. None overlaps another, and no amount is lost.

    earlier_ends: the sorted times of the reports that the record has already.
    is_daily: the log is a noon sheet. Then a row without hours covers a day at most, and rows with
        the same time all count. In an OVD log the later of them replaces the earlier.
    """
    steps = [to_us(after.time) - to_us(before.time) for before, after in pairwise(rows)]
    newest_first = sum(step < 0 for step in steps) > sum(step > 0 for step in steps)
    ordered = sorted(reversed(rows) if newest_first else rows, key=lambda row: row.time)
    groups = [_distinct(list(same), warnings) for _, same in groupby(ordered, lambda row: row.time)]
    if groups and not is_daily:
        _carry_forward(groups[0], groups[1:], warnings)
    timeline = _Timeline(warnings, earlier_ends, is_daily)
    return [report for same_time in groups for report in timeline.place(same_time)]


def _carry_forward(opening: list[LogRow], later: list[list[LogRow]], warnings: RowWarnings) -> None:
    """Opening rows of 0 hours must not cover the day before, which another file reports."""
    timed = (row for rows in later for row in reversed(rows) if row.hours and row.has_fuel)
    next_report = next(timed, None)
    if next_report is None or any(row.hours != 0 for row in opening):
        return
    for row in opening:
        if amounts := {use: amount for use, amount in row.amounts.items() if amount}:
            warnings.add("An opening row of 0 hours counts with the next report.", row.number)
            for use, amount in amounts.items():
                next_report.amounts[use] += amount
            row.amounts.clear()


def _distinct(rows: list[LogRow], warnings: RowWarnings) -> list[LogRow]:
    kept: dict[str, LogRow] = {}
    for row in rows:
        content = repr([value for name, value in vars(row).items() if name != "number"])
        if (first := kept.setdefault(content, row)) is not row:
            warnings.add(
                "A row that repeats another counts once.", row.number, f"as {first.number}"
            )
    return list(kept.values())


class _Timeline:
    def __init__(self, warnings: RowWarnings, earlier_ends: Sequence[int], is_daily: bool) -> None:
        self._warnings, self._earlier_ends, self._is_daily = warnings, earlier_ends, is_daily
        self._covered_until: int | None = None
        self._last_row: int | None = None
        self._hours_ahead_us = 0

    def place(self, rows: list[LogRow]) -> Iterator[Report]:
        """The rows share one time."""
        end = to_us(rows[0].time)
        timed = self._timed_rows(rows)
        if timed:
            start = self._start(timed)
            shares = [row.hours or 0 for row in timed]
            shares = shares if all(shares) else [1] * len(timed)
            edges = [start + round((end - start) * s / sum(shares)) for s in accumulate(shares)]
            for row, (since, until) in zip(timed, pairwise([start, *edges]), strict=True):
                yield Report(row, min(since, until - 1), until)
            self._covered_until = end
        counted = {row.number for row in timed}
        yield from (Report(row, end, end) for row in rows if row.number not in counted)
        self._last_row = end

    def _timed_rows(self, rows: list[LogRow]) -> list[LogRow]:
        """The rows that cover an interval. The amounts of rows of 0 hours are added to them."""
        timed = [r for r in rows if r.hours or (r.hours is None and any(r.amounts.values()))]
        if not timed:
            timed = [
                row
                for row in rows
                if any(row.amounts.values())
                or (row.amounts and row.hours is None and self._last_row is not None)
            ][:1]
        instant = [row for row in rows if row.hours == 0 and all(row is not r for r in timed)]
        if len(timed) > 1 and self._is_daily:
            for row in timed[1:]:
                self._warnings.add(
                    "Different rows have the same date. All count, and they share the time since "
                    "the report before.",
                    row.number,
                    f"{row.time:%Y-%m-%d}",
                )
        elif len(timed) > 1:
            *replaced, last = sorted(timed, key=lambda row: row.number)
            for row in replaced:
                self._warnings.add(
                    "Of two rows for the same minute, the later one's figures replace the other's.",
                    row.number,
                    f"replaced by {last.number}",
                )
            timed = [last]
        for row in instant if timed else ():
            for use, amount in row.amounts.items():
                if amount:
                    timed[-1].amounts[use] += amount
        return timed

    def _start(self, rows: list[LogRow]) -> int:
        first, end = rows[0], to_us(rows[0].time)
        if not all(row.hours for row in rows):
            return self._start_without_hours(first, len(rows))
        hours = sum(row.hours or 0 for row in rows)
        stated_us = max(len(rows), round(min(hours, _MAX_REPORT_H) * HOUR))
        if self._covered_until is None:
            # Hours with a few decimals cannot give a whole number of minutes exactly.
            return end - (round(stated_us, -6) or stated_us)
        between_us = end - self._covered_until
        detail = f"{hours:g} h stated, {between_us / HOUR:.4g} h since the report before"
        # Without times of day, hours that one date had too many belong to the next.
        stated_us += self._hours_ahead_us
        self._hours_ahead_us = 0
        if stated_us < between_us - CLOCK_CHANGE_US:
            self._warnings.add(_REPORTS_MISSING, first.number, detail)
            return end - stated_us
        if not first.has_time_of_day and len(rows) > 1:
            self._hours_ahead_us = max(0, stated_us - between_us)
        elif abs(stated_us - between_us) > (CLOCK_CHANGE_US if self._is_daily else _ROUNDING_US):
            self._warnings.add(
                "The hours differ from the time between the reports, which is used instead.",
                first.number,
                detail,
            )
        return self._covered_until

    def _start_without_hours(self, row: LogRow, count: int) -> int:
        before, end = self._last_row, to_us(row.time)
        if before is None:
            ends, index = self._earlier_ends, bisect_left(self._earlier_ends, end)
            # Between two reports of the record, it is one of them with a corrected time or zone.
            is_moved = self._is_daily and index < len(ends) and 0 < ends[index] - end < DAY
            if index and end - ends[index - 1] <= _MAX_DAY_US and not is_moved:
                return ends[index - 1]
            self._warnings.add(
                "The first report gives no hours, and is taken to cover 24 h.", row.number
            )
            return end - DAY
        if end - before <= _MAX_DAY_US:
            return before
        detail = f"{(end - before) / HOUR:.4g} h since the report before"
        if not self._is_daily:
            self._warnings.add(
                "A row without hours covers all the time since the report before. Check that no "
                "report is missing.",
                row.number,
                detail,
            )
            return before
        # Two rows on the date after a missing one are most likely one for each day.
        if end - before <= count * DAY + CLOCK_CHANGE_US:
            return before
        self._warnings.add(_REPORTS_MISSING, row.number, detail)
        return end - count * DAY
