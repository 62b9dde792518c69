"""Writes a file completely or not at all, and a table as CSV or Excel."""

import os
import secrets
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from wakelog.base.errors import InputError, WakelogError
from wakelog_common.csv_writer import Rows, csv_bytes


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
        from wakelog_common.xlsx_writer import WorkbookWriter

        book = WorkbookWriter()
        book.sheet(sheet).table(headers, rows, alone=True)
        write_whole(path, book.to_bytes())
    else:
        raise InputError(f"{path}: the name must end in .csv or .xlsx.")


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
