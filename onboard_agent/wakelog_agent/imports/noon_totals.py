"""Tells a noon sheet's reports from its totals and footers, and checks the totals."""

import re
from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime
from itertools import pairwise
from math import isclose

from wakelog_agent.files.cells import name_of, text_of
from wakelog_agent.files.layout import kind_of
from wakelog_agent.files.plain_table import PlainRow
from wakelog_agent.files.totals import IS_TOTAL, SAYS_TOTAL, is_sum
from wakelog_agent.imports.noon_cells import NoonCells
from wakelog_agent.imports.warnings import RowWarnings

_OTHER_FIGURES = re.compile(
    r"(.*_)?(average|avg|mean|per_day|max(imum)?|min(imum)?|r_?o_?b|[bc]_f|forward|opening|closing|"
    r"previous_total|ytd|to_date|cumulative|density|co2|imo|page|平均)(_.*)?"
)
LEFT_OUT = "Rows that are not reports are left out."
_NEARBY_TOTALS = 60
_MAX_VOYAGE_ROWS = 400

# A row's figures in t, kWh or nm, by the name of their column.
Figures = dict[str, float]


@dataclass(frozen=True)
class _Line:
    row: PlainRow
    time: datetime | None
    figures: Figures
    words: list[str]

    def says(self, pattern: re.Pattern[str]) -> bool:
        return any(map(pattern.fullmatch, self.words))


def reports_among(
    rows: Sequence[PlainRow],
    cells: NoonCells,
    figures_of: Callable[[PlainRow], Figures],
    warnings: RowWarnings,
) -> list[PlainRow]:
    """A total is known by its figures, so it needs no label. Every row left out is named."""
    lines = []
    for row in rows:
        words = [name_of(cell) for cell in row.cells if kind_of(cell) == "label"]
        time = cells.when(row)[0] if cells.is_dated(row) else None
        first = next((cell for cell in row.cells if text_of(cell)), "")
        label = name_of(cells.date_text(row) or first)
        if cells.is_remark(row) if time else _OTHER_FIGURES.fullmatch(label):
            warnings.add(LEFT_OUT, row.number, _text(row))
            continue
        lines.append(_Line(row, time, figures_of(row), words))

    sums = _Sums(lines)
    totals: list[tuple[_Line, int]] = []
    for line in lines:
        if line.time and not sums.is_dated_total(line, warnings):
            sums.add(line)
        elif line.figures:
            totals.append((line, len(sums.reports)))
            sums.starts.append(len(sums.reports))
        else:
            warnings.add(LEFT_OUT, line.row.number, _text(line.row))
    for at, (line, position) in enumerate(totals):
        follows_total = at > 0 and totals[at - 1][1] == position
        _check_total(line, position, sums, cells, warnings, follows_total=follows_total)
    return [line.row for line in sums.reports]


def add_wrong_total(
    warnings: RowWarnings, row: int, name: str, stated: float, summed: float
) -> None:
    warnings.add_finding(
        "sheet_total",
        "error",
        f"The sheet's own total of {name!r} differs from the sum of its rows, which is what "
        "counts. Look for a row that is missing or mistyped.",
        row,
        f"{stated:,.6g} stated, {summed:,.6g} in the rows",
    )


def _text(row: PlainRow) -> str:
    return " ".join(filter(None, map(text_of, row.cells)))[:60]


class _Sums:
    """Running sums of the reports. A total covers those from one of `starts` to its own place."""

    def __init__(self, lines: Sequence[_Line]) -> None:
        self.reports: list[_Line] = []
        self.starts = [0]
        self.blocks: set[int] = set()
        self._running: list[Figures] = [{}]
        steps = [b > a for a, b in pairwise(line.time for line in lines if line.time) if a != b]
        self._oldest_first = 2 * sum(steps) >= len(steps)

    def add(self, line: _Line) -> None:
        if self.reports and _part(self.reports[-1]) != _part(line):
            self.starts.append(len(self.reports))
        before = self._running[-1]
        self._running.append(before | {k: before.get(k, 0) + v for k, v in line.figures.items()})
        self.reports.append(line)
        self.blocks.add(id(line.row.block))

    def between(self, start: int, end: int) -> Figures:
        return {k: v - self._running[start].get(k, 0) for k, v in self._running[end].items()}

    def differences(self, line: _Line, start: int, end: int) -> dict[str, tuple[float, float]]:
        """The stated and the summed figure, where rounding cannot explain their difference."""
        summed, found = self.between(start, end), {}
        for name, stated in line.figures.items():
            if not is_sum(stated, summed.get(name, 0), rounded=not line.time):
                found[name] = stated, summed.get(name, 0)
        return found

    def spans(self, position: int) -> list[tuple[int, int]]:
        """What a total at this place can cover. It may stand above its rows."""
        at = bisect_left(self.starts, position)
        edges = {
            0,
            *self.starts[max(0, at - _NEARBY_TOTALS) : at + _NEARBY_TOTALS],
            len(self.reports),
        }
        above = [(edge, position) for edge in edges if edge < position]
        return above + [(position, edge) for edge in edges if edge > position]

    def is_dated_total(self, line: _Line, warnings: RowWarnings) -> bool:
        """A report may equal a sum by chance, so its date or its label must also say total."""
        end = len(self.reports)
        if not line.figures or not end or not (last := self.reports[-1].time) or not line.time:
            return False
        continues = line.time != last and (line.time > last) == self._oldest_first
        if line.says(IS_TOTAL) and not continues:
            return True
        for start in {0, *self.starts[-3:]}:
            if end - start < 2 or self.differences(line, start, end):
                continue
            if sum(bool(report.figures) for report in self.reports[start:end]) < 2:
                continue
            if any(v > 1e-9 and k not in line.figures for k, v in self.between(start, end).items()):
                continue
            is_labelled = line.says(SAYS_TOTAL if end - start > 2 else IS_TOTAL)
            if is_labelled or (not continues and self.reports[start].time != last):
                return True
            if end - start > 2 and len(line.figures) > 1:
                if not self._could_repeat(line.time, start):
                    return True
                warnings.add_finding(
                    "sheet_total",
                    "error",
                    "A row with a date of its own is the sum of the rows above it, and counts as a "
                    "report. If it is a total, write Total in it.",
                    line.row.number,
                )
        return line.says(IS_TOTAL) and self.is_larger_than_any(line)

    def _could_repeat(self, time: datetime, start: int) -> bool:
        """A report equals the sum of earlier ones only if it covers about as much time."""
        times = [report.time for report in self.reports[start:] if report.time]
        covered = abs(times[-1] - times[0]) * len(times) / (len(times) - 1)
        return not covered or 0.5 <= abs(time - times[-1]) / covered <= 2

    def is_derived(self, line: _Line, start: int, end: int) -> bool:
        """Whether it is the reports' average, or one figure for all the columns of fuel."""
        summed = self.between(start, end)
        if len(line.figures) == 1 and line.says(SAYS_TOTAL):
            stated, whole = sum(line.figures.values()), sum(summed.values())
            if any(is_sum(stated, whole - miles) for miles in (0, *summed.values())):
                return True
        return all(
            isclose(stated, summed.get(name, 0) / (end - start), rel_tol=0.005, abs_tol=0.05)
            for name, stated in line.figures.items()
        )

    def is_larger_than_any(self, line: _Line) -> bool:
        return all(
            stated > 1.2 * max((r.figures.get(name, 0) for r in self.reports), default=stated)
            for name, stated in line.figures.items()
        )


def _part(line: _Line) -> object:
    return id(line.row.block), line.time and line.time.month


def _check_total(
    line: _Line,
    position: int,
    sums: _Sums,
    cells: NoonCells,
    warnings: RowWarnings,
    *,
    follows_total: bool,
) -> None:
    row, is_labelled = line.row, bool(line.time) or line.says(SAYS_TOTAL)
    # Without a label, a copy of one report's figures is more likely a report that lacks its date.
    spans = [(a, b) for a, b in sums.spans(position) if is_labelled or b - a > 1]
    label = cells.date_text(row)
    is_bad_date = len(re.findall(r"\d+", label)) > 1 and not is_labelled
    if sums.reports and id(row.block) not in sums.blocks and not is_bad_date:
        # A summary has a row for each month or sheet.
        is_labelled, spans = (
            True,
            [*spans, *pairwise([*sums.starts[:_MAX_VOYAGE_ROWS], len(sums.reports)])],
        )
    found = [sums.differences(line, *span) for span in spans]
    if all(found):
        # A voyage's total can start at any row.
        earlier = range(position - 2, max(-1, position - _MAX_VOYAGE_ROWS), -1)
        if any(not sums.differences(line, start, position) for start in earlier):
            found = [{}]
    if all(found) and follows_total and any(sums.is_derived(line, *span) for span in spans):
        warnings.add(LEFT_OUT, row.number, "calculated from the total")
        return
    wrong = min(found, key=lambda d: sum(abs(a - b) / a for a, b in d.values()), default=None)
    if wrong is not None and not (is_bad_date and wrong):
        if not wrong or is_labelled or sums.is_larger_than_any(line):
            warnings.add(LEFT_OUT, row.number, "a total")
            for name, (stated, summed) in wrong.items():
                add_wrong_total(warnings, row.number, name, stated, summed)
            return
    later = sums.reports[position : position + 1]
    is_footer = position and not (later and later[0].row.block is row.block)
    if is_bad_date or not is_footer or not (label or kind_of(row.cells[0]) == "label"):
        cells.when(row)  # raises the error about its date
    warnings.add_finding(
        "sheet_row_left_out",
        "error",
        "A row under the reports has figures but no date, and is left out. If it is a report, "
        "give it its date.",
        row.number,
        _text(row),
    )
