"""One agent to a store. SQLite's own file lock works on every system and dies with its holder."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from wakelog.errors import WakelogError


class StoreInUseError(WakelogError):
    pass


def beside(store: Path, suffix: str) -> Path:
    """A file that belongs with the store, wherever links to it are."""
    real = store.resolve()
    return real.with_name(real.name + suffix)


@contextmanager
def agent_lock(store: Path, wait_s: float = 2) -> Iterator[None]:
    path = beside(store, ".lock")
    with closing(sqlite3.connect(path, timeout=wait_s, isolation_level=None)) as holder:
        try:
            holder.execute("PRAGMA journal_mode = OFF")
            holder.execute("BEGIN EXCLUSIVE")
        except sqlite3.OperationalError as error:
            if error.sqlite_errorcode != sqlite3.SQLITE_BUSY:
                raise
            raise StoreInUseError(
                f"Another agent is already running on {store}. Stop that one first."
            ) from None
        yield


def agent_is_running(store: Path) -> bool:
    try:
        with agent_lock(store, wait_s=0.05):
            return False
    except StoreInUseError:
        return True
    except sqlite3.Error:  # a folder that cannot be written has no agent either
        return False
