"""Joins a log's reports to those of other files, as if all were rows of one file."""

from bisect import bisect_left
from collections.abc import Iterable, Sequence

from wakelog.base.times import HOUR, format_minute, from_us
from wakelog.metering import declarations as d
from wakelog_agent.imports.replacing import NewFile, fuel_roles, subjects_of
from wakelog_agent.imports.timeline import CLOCK_CHANGE_US
from wakelog_agent.imports.warnings import RowWarnings


def joined(
    new: NewFile, reports: Iterable[d.LogEntry], warnings: RowWarnings
) -> list[d.Declaration]:
    """The file's entries, with its ends moved to where the other `reports` end or begin.

    No amount changes. Otherwise a first day of 25 hours would displace an hour of the day before.
    """
    neighbours = [report for report in reports if _is_same_log(new, report)]
    rows = [row.span for row in new.rows if isinstance(row, d.LogEntry)]
    row_from, row_until = dict(rows), {end: start for start, end in rows}
    ends = sorted(report.span[::-1] for report in neighbours)
    starts = sorted(report.span for report in neighbours)
    moves = {}
    for start, end in new.spans:
        moves[start] = _meeting(start, row_from[start], ends)
        moves[end] = _meeting(end, row_until[end], starts)
    for report in neighbours:
        shared_us = new.shared_us(report.span)
        if shared_us > CLOCK_CHANGE_US and new.has_columns_for(report):
            both_count = not set(report.span).isdisjoint(t for e, t in moves.items() if t != e)
            outcome = "Both count in full" if both_count else "That time counts once"
            warnings.add_finding(
                "reports_overlap",
                "warning",
                f"The file overlaps the report of {format_minute(report.span[1])} UTC from "
                f"another file by {shared_us / HOUR:.3g} h. {outcome}. Check the hours and the "
                "time zones of both.",
            )
    return [_moved(body, moves) for body in new.bodies]


def _is_same_log(new: NewFile, report: d.LogEntry) -> bool:
    roles = fuel_roles([report])
    if roles or new.fuel_roles:
        return bool(roles & new.fuel_roles) and (
            new.has_columns_for(report) or new.shared_us(report.span) <= CLOCK_CHANGE_US
        )
    return bool(subjects_of(report) & new.subjects)


def _meeting(edge: int, inner: int, others: Sequence[tuple[int, int]]) -> int:
    """Where a row from `edge` to `inner` meets the nearest of the `others`, each (near, far)."""
    index = bisect_left(others, (edge,))
    inwards = 1 if inner > edge else -1
    nearest = sorted(others[max(0, index - 1) : index + 1], key=lambda pair: abs(pair[0] - edge))
    for near, far in nearest:
        shared_us, shorter_us = (near - edge) * inwards, min(abs(inner - edge), abs(far - near))
        if shared_us >= -CLOCK_CHANGE_US and 2 * shared_us < shorter_us:
            return near
    return edge


def _moved(body: d.Declaration, moves: dict[int, int]) -> d.Declaration:
    if isinstance(body, d.LogEntry | d.Period) and body.end:
        start, end = (moves.get(time, time) for time in body.span)
        if start < end and (start, end) != body.span:
            return body.model_copy(update={"start": from_us(start), "end": from_us(end)})
    return body
