"""One agent to a store. SQLite's own file lock works on every system and dies with its holder."""

import sqlite3
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

from wakelog.base.errors import WakelogError
from wakelog_common.disk import beside, hand_to_owner


class StoreInUseError(WakelogError):
    pass


@contextmanager
def agent_lock(store: Path, wait_s: float = 2) -> Iterator[None]:
    path = beside(store, ".lock")
    with ExitStack() as held:
        try:
            holder = sqlite3.connect(path, timeout=wait_s, isolation_level=None)
            held.callback(holder.close)
            holder.execute("PRAGMA journal_mode = OFF")
            holder.execute("BEGIN EXCLUSIVE")
            # On a file that it may only read, SQLite grants the above without locking anything.
            holder.execute("PRAGMA user_version = 0")
        except sqlite3.Error as error:
            if error.sqlite_errorcode == sqlite3.SQLITE_BUSY:
                raise StoreInUseError(
                    f"Another agent is running on {store}. Stop that one first."
                ) from None
            raise WakelogError(
                f"The lock {path} cannot be taken: {error}. Check that this user may write to its "
                "folder. While no agent runs, the file can be deleted."
            ) from None
        hand_to_owner(path, store)
        yield


def agent_is_running(store: Path) -> bool:
    """It only reads the lock, so two who ask at once do not take each other for the agent."""
    path = beside(store, ".lock")
    if not path.exists():
        return False
    try:
        with closing(sqlite3.connect(path, timeout=0)) as probe:
            probe.execute("PRAGMA schema_version")
    except sqlite3.Error as error:
        return error.sqlite_errorcode == sqlite3.SQLITE_BUSY
    return False
