"""Dated copies of a SQLite database, made while the server runs."""

import os
import sqlite3
from contextlib import closing
from pathlib import Path

from wakelog.base.errors import InputError, WakelogError
from wakelog.base.times import from_us, now_us
from wakelog_common.disk import flush_folder
from wakelog_shore.store.database import Database

_DATED = "-????????T??????.??????Z.db"


def back_up(database: Database, folder: Path, keep: int | None) -> Path:
    """With `keep`, older copies go once the new one is on disk."""
    if database.file is None:
        raise InputError("backup is for SQLite. Back up PostgreSQL with pg_dump.")
    if not folder.is_dir():
        raise InputError(f"The folder {folder} does not exist. Create it.")
    stem = database.file.stem
    earlier = sorted(p for p in folder.glob(f"*{_DATED}") if p.name[: -len(_DATED)] == stem)
    target = folder / f"{stem}-{from_us(now_us()):%Y%m%dT%H%M%S.%f}Z.db"
    unfinished = target.with_suffix(".part")
    try:
        with closing(sqlite3.connect(database.file)) as source:
            source.execute("VACUUM INTO ?", (str(unfinished),))
        with unfinished.open("rb+") as copy:
            os.fsync(copy.fileno())
        unfinished.replace(target)
    except (sqlite3.Error, OSError) as error:
        unfinished.unlink(missing_ok=True)
        raise WakelogError(f"The backup to {target} failed: {error}.") from None
    flush_folder(folder)
    for old in earlier[: max(0, len(earlier) + 1 - keep)] if keep else ():
        old.unlink()
    return target
