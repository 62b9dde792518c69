"""A table as CSV."""

import csv
import io
from collections.abc import Iterable, Sequence
from datetime import date, datetime
from itertools import chain

from wakelog.base.times import iso, to_us
from wakelog_common.celltext import as_text

OutputCell = str | int | float | bool | date | None
Rows = Iterable[Sequence[OutputCell]]


def csv_bytes(headers: Sequence[str], rows: Rows, *, quote_points: bool = False) -> bytes:
    """UTF-8, with a byte-order mark only where Excel needs one to read the text.

    quote_points: also quote text that has a full stop, as some formats require.
    """
    out = io.StringIO()
    # The writer quotes a cell that has any character of its line end. as_text removes this one.
    mark = "\x1f" if quote_points else ""
    writer = csv.writer(out, lineterminator=f"{mark}\r\n")
    writer.writerows([_csv_cell(cell, mark) for cell in row] for row in chain([headers], rows))
    text = out.getvalue().replace("\x1f", "")
    return text.encode("ascii" if text.isascii() else "utf-8-sig", errors="replace")


def _csv_cell(cell: OutputCell, mark: str) -> object:
    if isinstance(cell, str):
        return as_text(cell) + mark * ("." in cell and not cell.replace(".", "", 1).isdigit())
    if isinstance(cell, bool):
        return "true" if cell else "false"
    if isinstance(cell, datetime) and cell.tzinfo:
        return iso(to_us(cell))
    return cell
