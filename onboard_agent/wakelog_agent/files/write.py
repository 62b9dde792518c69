"""Writes a file completely or not at all, and a table as CSV or Excel."""

import csv
import io
import os
import secrets
from collections.abc import Iterable, Sequence
from contextlib import suppress
from datetime import datetime
from pathlib import Path

from wakelog.base.errors import InputError, WakelogError
from wakelog.base.times import iso, to_us
from wakelog_agent.files.cells import OutputCell
from wakelog_common.celltext import as_text

Rows = Iterable[Sequence[OutputCell]]


def write_table(
    path: Path,
    headers: Sequence[str],
    rows: Rows,
    *,
    sheet: str = "Table",
    quote_points: bool = False,
) -> None:
    """CSV or .xlsx, by the name's ending. None is an empty cell, and text stays text."""
    if path.suffix.lower() == ".csv":
        write_whole(path, csv_bytes(headers, rows, quote_points=quote_points))
    elif path.suffix.lower() == ".xlsx":
        from wakelog_agent.files.xlsx_writer import WorkbookWriter

        book = WorkbookWriter()
        book.sheet(sheet).table(headers, rows, alone=True)
        write_whole(path, book.to_bytes())
    else:
        raise InputError(f"{path}: the name must end in .csv or .xlsx.")


def csv_bytes(headers: Sequence[str], rows: Rows, *, quote_points: bool = False) -> bytes:
    """UTF-8, with a byte-order mark only where Excel needs one to read the text.

    quote_points: also quote text that has a full stop, as some formats require.
    """
    out = io.StringIO()
    # The writer quotes a cell that has any character of its line end. as_text removes this one.
    mark = "\x1f" if quote_points else ""
    writer = csv.writer(out, lineterminator=f"{mark}\r\n")
    writer.writerows([_csv_cell(cell, mark) for cell in row] for row in (headers, *rows))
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


def unfinished_name(path: Path) -> Path:
    """Beside the target, so that renaming it is atomic."""
    return path.absolute().with_name(f".wakelog-{secrets.token_hex(6)}.part")


def write_new(path: Path, content: bytes) -> None:
    with path.open("xb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())


def write_whole(path: Path, content: bytes) -> None:
    """The file gets its name only once it is on disk. A failure leaves an older one as it was."""
    if path.is_dir():
        raise InputError(f"{path}: is a folder. Name a file.")
    unfinished = unfinished_name(path)
    try:
        write_new(unfinished, content)
        unfinished.replace(path)
    except OSError as error:
        raise cannot_write(path, error) from None
    finally:
        with suppress(OSError):
            unfinished.unlink()


def cannot_write(path: Path, error: OSError) -> WakelogError:
    if isinstance(error, FileNotFoundError | NotADirectoryError):
        return InputError(f"{path}: there is no folder {path.parent}. Make it, or name another.")
    if isinstance(error, PermissionError):
        return InputError(
            f"{path}: is not writable. Close it if it is open elsewhere, or name another place."
        )
    return WakelogError(f"{path}: cannot be written: {error.strerror or error}.")
