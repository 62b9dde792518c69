"""Finds the blocks of dated rows in a file that is laid out for people."""

import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property, lru_cache
from itertools import pairwise
from pathlib import Path
from typing import Literal

from wakelog.base.errors import InputError
from wakelog_agent.files.cells import Cell, is_nil, is_nothing, key_of, plain_text, text_of
from wakelog_agent.files.dates import completed_date, looks_like_date, month_in
from wakelog_agent.files.grid import Grid, read_grids
from wakelog_agent.files.headers import Column, columns_of, with_distinct_names
from wakelog_agent.files.options import ReadOptions
from wakelog_agent.files.stated_units import split_cell, split_label, unit_named
from wakelog_agent.files.table import CUT_SHORT, MAX_COLUMNS, TOO_MANY_CELLS, Row

Kind = Literal["empty", "label", "number", "date"]
YearAndMonth = tuple[int | None, int | None]

_MAX_HEADER_ROWS = 5
_MAX_NOTES = 100
_NUMBER = re.compile(r"[+-]?[\d.,:' ]*\d[\d.,]*(?:[eE][+-]?\d+)?")
_TITLE = re.compile(r".*(:$|: |\b(19|20)\d\d\b|\b(noon|daily) reports?\b)", re.IGNORECASE)
_PARTICULARS = re.compile(r"(vessel|ship|voyage|voy|m/?[vt])\b(?!.*:)", re.IGNORECASE)
# Also "1.2+0.3" and "HFO 1.2 t".
_QUANTITY = re.compile(
    r"(?:[A-Za-z]{3,6}:? (?=\d+[.,]\d))?[+-]?[.,]?\d[\d.,' +]*(?:[eE][+-]?\d+)?"
    r"(?: ?[^\d:]{1,12}3?)?"
)


@dataclass
class Block:
    """A header and the rows under it, each as wide as the header.

    broken: what is wrong with a line of text that has too many or too few cells, by its number.
    """

    grid: Grid
    header_row: int
    columns: list[Column]
    rows: list[Row] = field(default_factory=list)
    broken: dict[int, str] = field(default_factory=dict)

    @cached_property
    def date_columns(self) -> list[int]:
        """The columns that have dates, the one with the most first."""
        counts = [
            sum(kind_of(cells[at]) == "date" for _, cells in self.rows)
            for at in range(len(self.columns))
        ]
        return sorted((at for at, n in enumerate(counts) if n), key=lambda at: -counts[at])

    @cached_property
    def dated_numbers(self) -> int:
        """How many numbers stand in rows that have a date."""
        kinds = ([kind_of(cell) for cell in cells] for _, cells in self.rows)
        return sum(row.count("number") for row in kinds if "date" in row)

    @cached_property
    def month(self) -> YearAndMonth:
        """For rows that give only a part of their date."""
        return (None, None) if self.grid.is_turned else _month_above(self.grid, self.header_row)

    def error(self, problem: str) -> InputError:
        return InputError(f"{self.grid.place}, {self.grid.name_of(self.header_row)}: {problem}")


@lru_cache(maxsize=4096, typed=True)
def kind_of(cell: Cell) -> Kind:
    if is_nothing(cell):
        return "empty"
    if isinstance(cell, date) or (isinstance(cell, str) and looks_like_date(cell)):
        return "date"
    if not isinstance(cell, str) or is_nil(cell):
        return "number"
    return "number" if _NUMBER.fullmatch(plain_text(split_cell(cell)[0])[:60]) else "label"


def has_numbers(cells: Iterable[Cell], *, zeros: bool = False) -> bool:
    """Whether a cell could be an amount, in any unit. Dates and times of day cannot."""
    texts = (plain_text(cell)[:60] for cell in cells if kind_of(cell) in ("number", "label"))
    return any(
        (_QUANTITY.fullmatch(text) and (zeros or re.search("[1-9]", text)))
        or (zeros and is_nil(text))
        or text.startswith(("#ERROR", "#FORMULA"))
        for text in texts
    )


def read_blocks(
    path: Path, options: ReadOptions, *, max_bytes: int, max_rows: int, known: Collection[str] = ()
) -> list[Block]:
    """The blocks of all sheets. `known` has the keys of headers that are expected."""

    def score(cell: Cell) -> int:
        return 5 * (key_of(cell) in known) + (kind_of(cell) in ("number", "date"))

    blocks = []
    for grid in read_grids(path, options, max_bytes, max_rows, score):
        found = list(_blocks(grid, known))
        if len(grid.rows) <= MAX_COLUMNS:
            turned = list(_blocks(_without_titles(_with_whole_dates(grid)).turned(), known))
            found = max(found, turned, key=lambda some: _fit(some, known))
        notes = _notes(grid, found)
        for block in found:
            block.columns = [replace(column, notes=notes) for column in block.columns]
        blocks += found
    return blocks


def _notes(grid: Grid, blocks: Sequence[Block]) -> tuple[str, ...]:
    labels = {key_of(label) for b in blocks for column in b.columns for label in column.labels}
    log = max(blocks, key=lambda block: len(block.rows), default=None)
    top = log.header_row if log and not log.grid.is_turned else 0
    rows = (r for r in grid.rows if r[0] < top or {"number", "date"}.isdisjoint(map(kind_of, r[1])))
    texts = (" ".join(filter(None, map(text_of, r[1]))) for r in rows if not _hits(r, labels))
    return tuple(dict.fromkeys(texts))[:_MAX_NOTES]


def _month_above(grid: Grid, row: int) -> YearAndMonth:
    """The month that the nearest titles name, or else the sheet's name."""
    titles = [cells for number, cells in grid.rows if number < row][:-4:-1]
    year = month = None
    for title in (*(" ".join(map(text_of, cells)) for cells in titles), grid.sheet or ""):
        found = month_in(title)
        year, month = year or found[0], month or found[1]
    return year, month


def _with_whole_dates(grid: Grid) -> Grid:
    """A row such as "Day, 1, 2, 3" gets its month."""
    rows = []
    for number, cells in grid.rows:
        label = next(cell for cell in cells if text_of(cell))
        if key_of(label) in ("day", "date", "日期"):
            month = _month_above(grid, number)
            cells = [completed_date(cell, *month) for cell in cells]
        rows.append((number, cells))
    return replace(grid, rows=rows)


def _without_titles(grid: Grid) -> Grid:
    """If the days are columns, a title or a footer would become a part of the header."""
    paragraphs: list[list[Row]] = []
    for row in grid.rows:
        if not paragraphs or paragraphs[-1][-1][0] < row[0] - 1:
            paragraphs.append([])
        paragraphs[-1].append(row)
    dates = {number: sum(kind_of(cell) == "date" for cell in cells) for number, cells in grid.rows}
    most = max(dates.values(), default=0)
    start = min((n for n, count in dates.items() if count >= min(2, most)), default=0)
    kept = [
        row
        for rows in paragraphs
        if rows[-1][0] >= start and any(len(_labelled(row)) > 1 for row in rows)
        for row in rows
        if row[0] >= start or len(_labelled(row)) > 2
    ]
    return replace(grid, rows=kept)


def _fit(blocks: Sequence[Block], known: Collection[str]) -> tuple[int, int]:
    named = (sum(bool(c.short_keys.intersection(known)) for c in b.columns) for b in blocks)
    return max(named, default=0), sum(block.dated_numbers for block in blocks)


def _blocks(grid: Grid, known: Collection[str]) -> Iterator[Block]:
    """A header is a run of rows of labels. Any other such run is a note among the reports."""
    parts: list[tuple[list[Row], list[Row]]] = []
    run: list[Row] = []
    has_reports = False
    for row in grid.rows:
        kinds = [kind_of(cell) for cell in row[1]]
        if "date" not in kinds and (
            "number" not in kinds or _hits(row, known) > 1 or (run and _counts_up(row))
        ):
            run.append(row)
            continue
        header = _header_in(run, known)
        if header and has_reports and not _starts_block(header, kinds, *parts[-1], known):
            header = []
        if parts:
            parts[-1][1].extend(line for line in run if line not in header)
        if header:
            parts.append((header, []))
            has_reports = False
        if parts:
            parts[-1][1].append(row)
            has_reports |= "date" in kinds or any(_hits(r, known) > 1 for r in parts[-1][0])
        run = []
    if parts:
        parts[-1][1].extend(run)
    elif header := _header_in(run, known):
        parts.append((header, []))
    for header, body in parts:
        yield from _side_by_side(_block(grid, header, body, known))


def _starts_block(
    header: list[Row],
    kinds: list[Kind],
    earlier: list[Row],
    body: list[Row],
    known: Collection[str],
) -> bool:
    """Whether labels among the reports are a new header. `kinds` are those of the next row."""
    names = {key_of(cell) for _, cells in earlier for cell in cells} - {""}
    if any(_hits(row, {*known, *names}) > 1 for row in header):
        return True
    labels = {at: key_of(row[1][at]) for row in header for at in _labelled(row)}
    if "date" in kinds and not re.search(
        "date|day|日期", labels.get(at := kinds.index("date"), "")
    ):
        if any(kind_of(cell) == "date" for _, cells in body[-5:] for cell in cells[at : at + 1]):
            return False  # the dates go on in their column
    numeric = {at for at, kind in enumerate(kinds) if kind in ("number", "date")}
    return len(set(labels.values())) == len(labels) and numeric <= labels.keys()


def _labelled(row: Row) -> list[int]:
    return [at for at, cell in enumerate(row[1]) if kind_of(cell) != "empty"]


def _hits(row: Row, keys: Collection[str]) -> int:
    return sum(isinstance(cell, str) and cell != "" and key_of(cell) in keys for cell in row[1])


def _has_units(row: Row) -> bool:
    """As in "Unit:, nm, kg, kg"."""
    texts = [text_of(row[1][at]) for at in _labelled(row)]
    return sum(bool(unit_named(text)) for text in texts) > 1


def _counts_up(row: Row) -> bool:
    """As the engines 1, 2 and 3 under their group."""
    numbers = [text_of(cell) for cell in row[1] if kind_of(cell) == "number"]
    return len(numbers) > 1 and numbers == [str(n + 1) for n in range(len(numbers))]


def _main_row(rows: Sequence[Row], known: Collection[str]) -> int:
    """The row with the most expected names, else with the most labels."""
    ranks = [(_hits(row, known), not _counts_up(row), len(_labelled(row))) for row in rows]
    return ranks.index(max(ranks))


def _header_in(run: Sequence[Row], known: Collection[str]) -> list[Row]:
    """The run without its titles and notes. Empty if it has no header."""
    if not run:
        return []
    # A block without reports leaves its header in the run, before the header that counts.
    main = len(run) - 1 - _main_row(run[::-1], known)
    first = min((at for row in run for at in _labelled(row)), default=0)

    def is_title(row: Row) -> bool:
        labels = _labelled(row)
        texts = [text_of(row[1][at]) for at in labels]
        is_at_left = not labels or labels[0] <= min(_labelled(run[main]), default=first)
        if len(labels) > 1 and not _hits(row, known) and _PARTICULARS.match(texts[0]):
            return labels[1] == labels[0] + 1 and labels[0] in _labelled(run[main])
        if len(labels) != 1:
            return is_at_left and (not labels or any(map(_TITLE.match, texts)))
        if is_at_left:
            return not _hits(row, known) or texts[0] in run[main][1]
        names_time = _TITLE.match(texts[0].rstrip(":")) or month_in(texts[0])[1]
        return bool(names_time) and not split_label(texts[0])[1]

    top = main
    while top and run[top - 1][0] == run[top][0] - 1 and not is_title(run[top - 1]):
        top -= 1
    below = [row for row in run[main + 1 :] if not is_title(row) or _has_units(row)]
    header = [*run[top : main + 1][-_MAX_HEADER_ROWS:], *below[: _MAX_HEADER_ROWS - 2]]
    # A row that numbers every column names none of them.
    header = [r for r in header if not (_counts_up(r) and _labelled(r)[0] == first)]
    return header if len({at for row in header for at in _labelled(row)}) > 1 else []


def _block(grid: Grid, header: list[Row], body: list[Row], known: Collection[str]) -> Block:
    named = max(at for row in header for at in _labelled(row)) + 1
    width = max(named, *(len(cells) for _, cells in (*header, *body)))
    merged = {
        (level, at)
        for level, (number, _) in enumerate(header)
        for top, left, bottom, right in grid.merged
        if top <= number <= bottom
        for at in range(left + 1, min(right + 1, width))
    }
    main = _main_row(header, known)
    texts = [[text_of(cell) for cell in cells] for _, cells in header]
    block = Block(grid, header[main][0], columns_of(texts, main, merged, width))
    header_cells = max(len(cells) for _, cells in header)
    for number, cells in body:
        if grid.text and not grid.is_turned:
            if len(cells) > header_cells and any(map(text_of, cells[named:])):
                block.broken[number] = TOO_MANY_CELLS.format(named)
            elif len(cells) < named and grid.text.unended_line == number:
                block.broken[number] = CUT_SHORT
        block.rows.append((number, [*cells, *[""] * (width - len(cells))]))
    # A date or a name that is merged down applies to each row. A number counts once.
    by_number = dict(block.rows)
    for top, left, bottom, _ in grid.merged:
        if top in by_number and left < width and kind_of(by_number[top][left]) != "number":
            for number in range(top + 1, min(bottom, body[-1][0]) + 1):
                if number in by_number:
                    by_number[number][left] = by_number[top][left]
    return block


def _side_by_side(block: Block) -> Iterator[Block]:
    """Blocks stand side by side if the date's label and the next one are repeated."""
    starts = [0]
    if block.date_columns:
        first = min(block.date_columns)
        pairs = list(pairwise(column.labels[-1:] for column in block.columns))
        repeats = [at for at, pair in enumerate(pairs) if [pair] == pairs[first : first + 1]]
        before = sum(bool(column.labels) for column in block.columns[:first])
        for earlier, at in pairwise(repeats):
            # A date and time of arrival also repeat, but with no figures of their own.
            same = [pairs[earlier + n] == pairs[at + n] for n in (0, 1) if at + n < len(pairs)]
            if all(same) and block.columns[at].labels:
                starts.append(max(at - before, earlier + 1))
    for start, end in pairwise([*starts, len(block.columns)]):
        rows = [(number, cells[start:end]) for number, cells in block.rows]
        yield replace(
            block,
            columns=with_distinct_names(block.columns[start:end]),
            rows=[row for row in rows if any(map(text_of, row[1]))],
        )
