"""Copies of the record that are whole, even while the agent writes."""

import os
import sqlite3
from contextlib import closing, suppress
from pathlib import Path

from wakelog.base.errors import InputError, WakelogError
from wakelog_common.disk import flush_folder


class DamagedError(WakelogError):
    """What was to be copied is not whole."""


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
            (verdict,) = copy.execute("PRAGMA integrity_check(1)").fetchone()
        if verdict != "ok":
            raise _damaged(store, verdict)
        unfinished.replace(target)
    except (sqlite3.Error, OSError) as error:
        code = getattr(error, "sqlite_errorcode", 0) & 0xFF
        if code in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB):
            raise _damaged(store, str(error)) from None
        raise WakelogError(
            f"The backup to {target} failed: {error}. Check the folder's free space and "
            "permissions."
        ) from None
    finally:
        for suffix in ("", "-journal", "-wal", "-shm"):
            with suppress(OSError):
                Path(f"{unfinished}{suffix}").unlink()
    flush_folder(target.parent)


def _damaged(path: Path, detail: str) -> DamagedError:
    return DamagedError(
        f"{path} is damaged ({detail.splitlines()[-1]}). Restore an earlier backup."
    )
