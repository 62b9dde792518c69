"""The filled rows of each sheet of a file, before any header is known."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from itertools import islice
from pathlib import Path

from wakelog.base.errors import InputError
from wakelog_agent.files.cells import Cell, column_letters, text_of
from wakelog_agent.files.options import ReadOptions
from wakelog_agent.files.table import (
    HEADER_WITHIN_ROWS,
    MAX_COLUMNS,
    Row,
    TextFile,
    is_comment,
    is_workbook,
    text_readings,
    workbook_sheets,
)

_MAX_CELLS = 5_000_000


@dataclass(frozen=True)
class Grid:
    """Rows are numbered from 1 and columns from 0. `merged` has top, left, bottom and right."""

    place: str
    rows: list[Row]
    sheet: str | None = None
    text: TextFile | None = None
    merged: list[tuple[int, int, int, int]] = field(default_factory=list)
    is_hidden: bool = False
    is_turned: bool = False

    @property
    def row_word(self) -> str:
        return "column" if self.is_turned else "line" if self.text else "row"

    def label_of(self, row: int) -> str:
        """The row's number or, if the days are columns, its letter in the user's file."""
        return column_letters(row - 1) if self.is_turned else str(row)

    def name_of(self, row: int) -> str:
        return f"{self.row_word} {self.label_of(row)}"

    def turned(self) -> "Grid":
        """With its columns as rows."""
        columns: dict[int, list[Cell]] = defaultdict(lambda: [""] * len(self.rows))
        for place, (_, cells) in enumerate(self.rows):
            for at, cell in enumerate(cells):
                if text_of(cell):
                    columns[at + 1][place] = cell
        places = {number: place for place, (number, _) in enumerate(self.rows)}
        merged = [
            (left + 1, places[top], right + 1, places.get(bottom, places[top]))
            for top, left, bottom, right in self.merged
            if top in places
        ]
        return replace(self, rows=sorted(columns.items()), merged=merged, is_turned=True)


def read_grids(
    path: Path, options: ReadOptions, max_bytes: int, max_rows: int, score: Callable[[Cell], int]
) -> Iterator[Grid]:
    """A text file is split at the separator that gives its cells the highest `score`."""
    if is_workbook(path, max_bytes):
        for place, sheet in workbook_sheets(path, max_bytes, options):
            rows = _filled(place, sheet.rows(), max_rows)
            yield Grid(place, rows, sheet.name, merged=sheet.merged, is_hidden=sheet.is_hidden)
        return

    def fit(text: TextFile) -> int:
        first = islice(text.rows(strict=False), 2 * HEADER_WITHIN_ROWS)
        return sum(score(cell) for _, cells in first if len(cells) > 1 for cell in cells)

    text = max(text_readings(path, max_bytes, options), key=fit)
    yield Grid(str(path), _filled(str(path), text.rows(), max_rows), text=text)


def _filled(place: str, rows: Iterable[Row], max_rows: int) -> list[Row]:
    kept: list[Row] = []
    width = 0
    for number, cells in rows:
        texts = [text_of(cell) for cell in cells if cell != ""]
        if not any(texts) or (is_comment(texts) and cells[0] != ""):
            continue
        if any(map(text_of, cells[MAX_COLUMNS:])):
            raise InputError(f"{place}: has more than {MAX_COLUMNS:,} columns.")
        kept.append((number, cells[:MAX_COLUMNS]))
        width = max(width, len(kept[-1][1]))
        if len(kept) > max_rows + HEADER_WITHIN_ROWS or len(kept) * width > _MAX_CELLS:
            raise InputError(
                f"{place}: has over {max_rows:,} rows or {_MAX_CELLS:,} cells. Split it."
            )
    return kept
