"""Putting a backup in the store's place, without losing what was there."""

import sqlite3
from contextlib import closing
from pathlib import Path

from wakelog.errors import InputError, WakelogError
from wakelog.times import now_us
from wakelog_agent.store.backup import back_up
from wakelog_agent.store.database import StoreError, revision_of
from wakelog_agent.store.lock import agent_lock, beside


def restore_backup(source: Path, store: Path, imo: int | None) -> Path | None:
    """Returns where the former store is kept, if there was one."""
    try:
        if not source.is_file() or revision_of(source) is None:
            raise InputError(f"{source} is not a wakelog backup.")
    except StoreError:
        raise InputError(f"{source} is damaged, or is not a wakelog backup.") from None
    if store.exists() and source.samefile(store):
        raise InputError(f"{source} is the store itself. Name a backup.")
    with closing(sqlite3.connect(source)) as backup:
        owner = backup.execute(
            "SELECT value FROM state WHERE scope = 'ship' AND key = 'imo'"
        ).fetchone()
    if owner and imo and int(owner[0]) != imo:
        raise InputError(f"{source} belongs to IMO {owner[0]}, not {imo}.")

    with agent_lock(store):
        incoming = beside(store, f".incoming-{now_us()}")
        back_up(source, incoming)
        kept = beside(store, f".replaced-{now_us()}") if store.exists() else None
        try:
            # A write-ahead log left behind would be replayed into the wrong file.
            for suffix in ("-wal", "-shm", ""):
                if (old := beside(store, suffix)).exists():
                    old.replace(f"{kept or beside(store, '.orphan')}{suffix}")
            incoming.replace(store.resolve())
        except OSError as error:
            raise WakelogError(f"The restore failed: {error}. Close what uses the store.") from None
    return kept
