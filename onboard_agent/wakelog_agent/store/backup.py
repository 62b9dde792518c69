"""Copies of the record that are whole, even while the agent writes."""

import os
import sqlite3
from contextlib import closing, suppress
from pathlib import Path

from wakelog.errors import InputError, WakelogError


def back_up(store: Path, target: Path) -> None:
    """The copy gets its name only once it is checked and on disk."""
    if target.exists():
        raise InputError(f"{target} exists already. Name a new file or a folder.")
    unfinished = target.with_name(f"{target.name}.{os.getpid()}.part")
    try:
        with (
            closing(sqlite3.connect(store)) as source,
            closing(sqlite3.connect(unfinished)) as copy,
        ):
            source.backup(copy)
            copy.execute("PRAGMA journal_mode = DELETE")  # one file, with nothing beside it
            check_whole(copy, store)
        unfinished.replace(target)
    except (sqlite3.Error, OSError) as error:
        raise WakelogError(f"The backup to {target} failed: {error}.") from None
    finally:
        with suppress(OSError):
            unfinished.unlink()
    _flush_folder(target.parent)


def check_whole(connection: sqlite3.Connection, path: Path) -> None:
    (verdict,) = connection.execute("PRAGMA quick_check(1)").fetchone()
    if verdict != "ok":
        raise WakelogError(f"{path} is damaged ({verdict}). Restore an earlier backup.")


def _flush_folder(folder: Path) -> None:
    with suppress(OSError):  # Windows cannot open a folder
        handle = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(handle)
        finally:
            os.close(handle)
