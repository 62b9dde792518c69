"""An Excel workbook in which only a Formula is ever computed."""

import io
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime
from textwrap import wrap
from typing import Any

from xlsxwriter import Workbook
from xlsxwriter.utility import xl_rowcol_to_cell

from wakelog.base.errors import InputError
from wakelog_common.csv_writer import OutputCell

MAX_ROWS = 1_048_576
_MAX_TEXT = 32_767
_MIN_WIDTH, _MAX_WIDTH = 11, 60
_LINE_POINTS = 15

_STYLES: dict[str, dict[str, Any]] = {
    "plain": {},
    "title": {"bold": True, "font_size": 14},
    "heading": {"bold": True, "font_size": 12, "font_color": "#1F4E79"},
    "header": {"bold": True, "bg_color": "#DDE6EF", "bottom": 1, "text_wrap": True},
    "strong": {"bold": True},
    "warning": {"bold": True, "font_color": "#B3261E"},
    "remark": {"italic": True, "font_color": "#555555"},
    "source": {"italic": True, "font_color": "#555555", "align": "left", "indent": 1},
    "wrapped": {"text_wrap": True},
    "left": {"align": "left"},
    "strong_figure": {"bold": True, "align": "right"},
    "figure": {"align": "right"},
    "figure_header": {"bold": True, "bg_color": "#DDE6EF", "bottom": 1, "align": "right"},
    "input": {"font_color": "#0000FF", "align": "right"},
}


@dataclass(frozen=True)
class Formula:
    """`value` is shown by viewers that do not calculate. Never put user input in `text`."""

    text: str
    value: float | str


@dataclass(frozen=True)
class Styled:
    content: OutputCell | Formula
    style: str = "plain"
    number_format: str | None = None


Content = OutputCell | Formula | Styled


class WorkbookWriter:
    def __init__(self) -> None:
        self._file = io.BytesIO()
        self._book = Workbook(self._file, {"in_memory": True})
        self._formats: dict[tuple[str, str | None], Any] = {}

    def sheet(self, name: str) -> "SheetWriter":
        return SheetWriter(self, self._book.add_worksheet(name))

    def format(self, style: str, number_format: str | None) -> Any:
        if (key := (style, number_format)) not in self._formats:
            common = {"valign": "top", "num_format": number_format or "General"}
            self._formats[key] = self._book.add_format(common | _STYLES[style])
        return self._formats[key]

    def to_bytes(self) -> bytes:
        self._book.close()
        return self._file.getvalue()


class SheetWriter:
    """Filled from the top. `next_row` counts from 0."""

    def __init__(self, book: WorkbookWriter, sheet: Any) -> None:
        self._book, self._sheet = book, sheet
        self._widths: dict[int, int] = {}
        self.name: str = sheet.name
        self.next_row = 0
        sheet.set_paper(9)  # A4
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)

    def row(self, *cells: Content, style: str = "plain") -> list[str]:
        """Returns the cells' addresses."""
        if style == "title":
            self._sheet.set_row(self.next_row, 1.6 * _LINE_POINTS)
        if self.next_row >= MAX_ROWS:
            raise InputError(f"An Excel sheet holds {MAX_ROWS:,} rows. Write a .csv file instead.")
        for column, cell in enumerate(cells):
            self._write(column, cell if isinstance(cell, Styled) else Styled(cell, style))
        self.next_row += 1
        return [xl_rowcol_to_cell(self.next_row - 1, column) for column in range(len(cells))]

    def heading(self, text: str) -> None:
        self.next_row += bool(self.next_row)
        self.row(text, style="heading")

    def table(
        self, headers: Sequence[str], rows: Iterable[Sequence[Content]], *, alone: bool = False
    ) -> None:
        """The sheet's only table, `alone`, gets a filter and a header that stays in view."""
        top = self.next_row
        self.row(*headers, style="header")
        lengths = [max(map(len, header.split()), default=0) + 2 for header in headers]
        for cells in rows:
            self.row(*cells)
            for column, cell in enumerate(cells[: len(headers)]):
                lengths[column] = max(lengths[column], _length(cell))
        self.widen(*(min(_MAX_WIDTH, max(_MIN_WIDTH, length + 2)) for length in lengths))
        lines = [len(wrap(text, self._widths[column] - 3)) for column, text in enumerate(headers)]
        self._sheet.set_row(top, _LINE_POINTS * max([1, *lines]) + 2)
        if alone:
            self._sheet.freeze_panes(top + 1, 1)
            self._sheet.repeat_rows(top)
            self._sheet.autofilter(top, 0, self.next_row - 1, len(headers) - 1)

    def widen(self, *widths: int) -> None:
        for column, width in enumerate(widths):
            self._widths[column] = max(width, self._widths.get(column, 0))
            self._sheet.set_column(column, column, self._widths[column])

    def _write(self, column: int, cell: Styled) -> None:
        """Avoids XlsxWriter's `write`, which guesses formulas and links from text."""
        value, place = cell.content, (self.next_row, column)
        cell_format = self._book.format(cell.style, cell.number_format or _date_format(value))
        if isinstance(value, Formula):
            self._sheet.write_formula(*place, f"={value.text}", cell_format, value.value)
        elif isinstance(value, str):
            self._write_text(place, value, cell_format)
        elif isinstance(value, bool):
            self._sheet.write_boolean(*place, value, cell_format)
        elif isinstance(value, datetime) and value.tzinfo:
            self._sheet.write_datetime(
                *place, value.astimezone(UTC).replace(tzinfo=None), cell_format
            )
        elif isinstance(value, date):
            self._sheet.write_datetime(*place, value, cell_format)
        elif value is not None:
            self._sheet.write_number(*place, value, cell_format)

    def _write_text(self, place: tuple[int, int], text: str, cell_format: Any) -> None:
        text = text.encode(errors="replace").decode()[: _MAX_TEXT - 1]
        # XlsxWriter takes a string of this shape for its own rich text, and does not escape it.
        if text.startswith("<r>") and text.endswith("</r>"):
            text += " "
        self._sheet.write_string(*place, text, cell_format)


def _date_format(value: object) -> str | None:
    if isinstance(value, datetime):
        return "yyyy-mm-dd hh:mm"
    return "yyyy-mm-dd" if isinstance(value, date) else None


def _length(cell: Content) -> int:
    value = cell.content if isinstance(cell, Styled) else cell
    return len(value) if isinstance(value, str) else len(_date_format(value) or "")
