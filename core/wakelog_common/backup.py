"""Checked backups of a SQLite file. They can be made while another process writes to it."""

import glob
import os
import sqlite3
from contextlib import closing, suppress
from pathlib import Path

from wakelog.base.errors import InputError, WakelogError
from wakelog.base.times import DAY, SECOND, from_us, now_us
from wakelog_common.disk import flush_folder

SQLITE_SUFFIXES = ("", "-journal", "-wal", "-shm")  # a database and the files that belong to it


class DamagedError(WakelogError):
    """The database that was to be copied is damaged."""


def sqlite_code(error: BaseException | None) -> int:
    """SQLite's primary result code, or 0 if the error is not from SQLite."""
    return getattr(error, "sqlite_errorcode", 0) & 0xFF


def back_up(database: Path, target: Path) -> None:
    """Copy `database` to a new file, which gets its name only when it is checked and on disk."""
    if target.exists():
        raise InputError(f"{target} exists already. Name a new file or a folder.")
    unfinished = target.with_name(f"{target.name}.{os.getpid()}.part")
    try:
        with (
            closing(sqlite3.connect(database)) as source,
            closing(sqlite3.connect(unfinished)) as copy,
        ):
            source.backup(copy)
            copy.execute("PRAGMA journal_mode = DELETE")  # so that the backup is a single file
            (result,) = copy.execute("PRAGMA integrity_check(1)").fetchone()
        if result != "ok":
            raise _damaged(database, result)
        with unfinished.open("rb+") as written:
            os.fsync(written.fileno())
        unfinished.replace(target)
    except (sqlite3.Error, OSError) as error:
        if sqlite_code(error) in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB):
            raise _damaged(database, str(error)) from None
        raise WakelogError(
            f"The backup to {target} failed: {error}. Check the folder's free space and "
            "permissions."
        ) from None
    finally:
        for suffix in SQLITE_SUFFIXES:
            with suppress(OSError):
                Path(f"{unfinished}{suffix}").unlink()
    flush_folder(target.parent)


def back_up_dated(database: Path, folder: Path, prefix: str, keep: int | None) -> Path:
    """Back up to a file in `folder` that is named `prefix` and the time. Returns its path.

    With `keep`, only that many backups remain. The new one always does, even if the clock is wrong.
    """
    newest = folder / f"{prefix}{from_us(now_us()):%Y%m%dT%H%M%S.%f}Z.db"
    back_up(database, newest)
    if keep:
        pattern = f"{glob.escape(prefix)}????????T??????.??????Z.db"
        for old in sorted(set(folder.glob(pattern)) - {newest}, reverse=True)[keep - 1 :]:
            old.unlink()
        for unfinished in folder.glob(f"{pattern}.*.part*"):  # left by a power cut
            if unfinished.stat().st_mtime * SECOND < now_us() - DAY:
                unfinished.unlink()
    return newest


def _damaged(path: Path, detail: str) -> DamagedError:
    return DamagedError(
        f"{path} is damaged ({detail.splitlines()[-1]}). Restore an earlier backup."
    )
