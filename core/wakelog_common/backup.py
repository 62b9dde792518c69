"""Checked backups of a SQLite file. They can be made while another process writes to it."""

import glob
import os
import sqlite3
from collections.abc import Callable
from contextlib import closing, nullcontext, suppress
from pathlib import Path

from wakelog.base.errors import InputError, WakelogError
from wakelog.base.times import DAY, SECOND, from_us, now_us
from wakelog_common.disk import flush_folder

SQLITE_SUFFIXES = ("", "-journal", "-wal", "-shm")  # a database and the files that belong to it


class DamagedError(WakelogError):
    """The database that was to be copied is damaged."""

    def __init__(self, path: Path, detail: str, fix: str = "Restore an earlier backup.") -> None:
        self.detail = detail.splitlines()[-1]
        super().__init__(f"{path} is damaged: {self.detail}. {fix}")


def sqlite_code(error: BaseException | None) -> int:
    """SQLite's primary result code, or 0 if the error is not from SQLite."""
    return getattr(error, "sqlite_errorcode", 0) & 0xFF


def shows_damage(error: BaseException) -> bool:
    """Whether an error of SQLite comes from what is in the file."""
    codes = sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_TOOBIG
    texts = "Could not decode to UTF-8", "unsupported file format"
    is_not_text = isinstance(error, UnicodeDecodeError)  # SQLite's message quotes damaged text
    return sqlite_code(error) in codes or str(error).startswith(texts) or is_not_text


def back_up(
    database: Path,
    target: Path,
    check: Callable[[Path], str | None] = lambda _: None,
    *,
    through: sqlite3.Connection | None = None,
) -> None:
    """Copy `database` to a new file, which gets its name only when it is checked and on disk.

    `check` is given the copy, and says what is damaged in it. `through` is an open connection.
    """
    if target.exists():
        raise InputError(f"{target} exists already. Name a new file or a folder.")
    unfinished = target.with_name(f"{target.name}.{os.getpid()}.part")
    try:
        with (
            nullcontext(through) if through else closing(sqlite3.connect(database)) as source,
            closing(sqlite3.connect(unfinished)) as copy,
        ):
            source.backup(copy)
            copy.execute("PRAGMA journal_mode = DELETE")  # so that the backup is a single file
            (result,) = copy.execute("PRAGMA integrity_check(1)").fetchone()
        if damage := check(unfinished) if result == "ok" else result:
            raise DamagedError(database, damage)
        with unfinished.open("rb+") as written:
            os.fsync(written.fileno())
        unfinished.replace(target)
    except (sqlite3.Error, OSError, UnicodeDecodeError) as error:
        if shows_damage(error):
            raise DamagedError(database, str(error)) from None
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
    """Back up to a file in `folder`, and return its path. Only `keep` backups remain, if given."""
    newest = dated_name(folder, prefix)
    back_up(database, newest)
    if keep:
        remove_older(newest, prefix, keep)
    return newest


def dated_name(folder: Path, prefix: str) -> Path:
    return folder / f"{prefix}{from_us(now_us()):%Y%m%dT%H%M%S.%f}Z.db"


def remove_older(
    newest: Path, prefix: str, keep: int, must_stay: Callable[[Path], bool] = lambda _: False
) -> list[Path]:
    """The newest always remains, even if the clock is wrong. Returns those that had to stay."""
    folder, pattern, stayed = newest.parent, f"{glob.escape(prefix)}????????T??????.??????Z.db", []
    for old in sorted(set(folder.glob(pattern)) - {newest}, reverse=True)[keep - 1 :]:
        if must_stay(old):
            stayed.append(old)
        else:
            old.unlink()
    for unfinished in folder.glob(f"{pattern}.*.part*"):  # left by a power cut
        if unfinished.stat().st_mtime * SECOND < now_us() - DAY:
            unfinished.unlink()
    return stayed
