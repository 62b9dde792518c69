"""Putting a backup in the store's place, without losing what was there."""

import shutil
import sqlite3
from contextlib import closing, suppress
from pathlib import Path

from wakelog.base.errors import InputError, WakelogError
from wakelog.base.times import now_us
from wakelog_agent.store.database import SCHEMA, check_folder
from wakelog_agent.store.lock import agent_lock, hand_to_owner
from wakelog_common.backup import SQLITE_SUFFIXES, DamagedError, back_up
from wakelog_common.database import StoreError
from wakelog_common.disk import beside, flush_folder


def restore_backup(source: Path, store: Path, imo: int | None) -> Path | None:
    """Returns where the former store is kept, if there was one."""
    check_folder(store)
    if source.exists() and store.exists() and source.samefile(store):
        raise InputError(f"{source} is the store itself. Name a backup.")
    _check_backup(source, imo)
    with agent_lock(store):
        incoming, kept = (beside(store, f".{use}-{now_us()}") for use in ("incoming", "replaced"))
        try:
            back_up(source, incoming)
            if store.exists():
                with suppress(OSError):  # not every file system has modes
                    shutil.copymode(store, incoming)
            hand_to_owner(incoming, store)
            _swap(incoming, store.resolve(), kept)
        except DamagedError as error:
            raise InputError(str(error)) from None
        finally:
            with suppress(OSError):
                incoming.unlink()
    return kept if kept.exists() else None


def _check_backup(source: Path, imo: int | None) -> None:
    try:
        if not source.is_file() or SCHEMA.revision_of(source) is None:
            raise InputError(f"{source} is not a wakelog backup.")
        with closing(sqlite3.connect(source)) as backup:
            query = "SELECT value FROM state WHERE scope = 'ship' AND key = 'imo'"
            owner = backup.execute(query).fetchone()
    except (StoreError, sqlite3.Error):
        raise InputError(
            f"{source} is damaged, unreadable or no wakelog backup. Try an earlier one."
        ) from None
    if owner and imo and owner[0] != str(imo):
        raise InputError(f"{source} belongs to IMO {owner[0]}, not {imo}.")


def _swap(incoming: Path, store: Path, kept: Path) -> None:
    """All or nothing. A log left behind would be replayed into the wrong file, so it moves too."""
    moved = []
    try:
        for suffix in SQLITE_SUFFIXES:
            if (old := beside(store, suffix)).exists():
                moved.append((old.replace(f"{kept}{suffix}"), old))
        incoming.replace(store)
    except OSError as error:
        for aside, old in reversed(moved):
            aside.replace(old)
        raise WakelogError(f"The restore failed: {error}. Close what uses the store.") from None
    flush_folder(store.parent)
