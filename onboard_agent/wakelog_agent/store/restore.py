"""Putting a backup in the store's place, without losing what was there."""

import logging
import shutil
import sqlite3
from contextlib import closing, suppress
from pathlib import Path

from wakelog.base.errors import InputError, WakelogError
from wakelog.base.times import now_us
from wakelog_agent.store.backups import check_copy
from wakelog_agent.store.check import plain_connection
from wakelog_agent.store.damage import forget_damage
from wakelog_agent.store.database import SCHEMA, check_folder
from wakelog_agent.store.entries import LOGINS, checked_state, write_state
from wakelog_agent.store.lock import agent_lock
from wakelog_agent.store.sql import SqlError
from wakelog_agent.store.witness import (
    Witness,
    read_identity,
    read_witness,
    rescued_copy,
    witness_path,
    write_witness,
)
from wakelog_common.backup import SQLITE_SUFFIXES, DamagedError, back_up
from wakelog_common.database import StoreError
from wakelog_common.disk import beside, flush_folder, hand_to_owner

log = logging.getLogger("wakelog")


def restore_backup(
    source: Path, store: Path, imo: int | None, *, damaged: bool = False
) -> tuple[Path | None, list[str]]:
    """Returns where the former store is kept, and the logins that were taken from the backup.

    With `damaged`, the backup is taken unchecked, so that it can be repaired afterwards.
    """
    check_folder(store)
    if source.exists() and store.exists() and source.samefile(store):
        raise InputError(f"{source} is the store itself. Name a backup.")
    check_backup(source, imo)
    with agent_lock(store):
        incoming = beside(store, f".incoming-{now_us()}")
        try:
            if damaged:
                shutil.copyfile(source, incoming)
            else:
                back_up(source, incoming, check_copy)
            logins = _carry_logins(store, incoming)
            return replace_store(store, incoming, "replaced"), logins
        except DamagedError as error:
            raise InputError(
                f"{error} If there is no sound one, add --damaged, and then run `wakelog repair`."
            ) from None
        except OSError as error:
            raise WakelogError(f"The restore failed: {error}. Check the free space.") from None
        finally:
            with suppress(OSError):
                incoming.unlink()


def put_back_rescued(store: Path) -> None:
    """A copy that was saved from deleted files takes the store's place, if it is the latest.

    What is there instead may be nothing, an older copy, or the store without its log.
    """
    witness = read_witness(witness_path(store))
    if witness and (copy := rescued_copy(store, witness.identity)):
        with agent_lock(store):
            replace_store(store, copy, "replaced")
        log.warning("The store had been deleted or replaced. It is put back from %s.", copy)


def replace_store(store: Path, incoming: Path, label: str) -> Path | None:
    """The caller holds the agent's lock. Returns where the former store is kept, if any."""
    kept = beside(store, f".{label}-{now_us()}")
    if store.exists():
        with suppress(OSError):  # not every file system has modes
            shutil.copymode(store, incoming)
    hand_to_owner(incoming, store)
    _swap(incoming, store.resolve(), kept)
    forget_damage(store)
    return kept if kept.exists() else None


def _carry_logins(store: Path, incoming: Path) -> list[str]:
    """The logins stay as they are now, if the store is the backup's own and can still be read."""
    with plain_connection(incoming) as backup:
        query = "SELECT key FROM state WHERE scope = ? ORDER BY key"
        names: list[str] = list(backup.exec_driver_sql(query, (LOGINS,)).scalars())
        try:
            with plain_connection(store, read_only=True) as former:
                if read_identity(former).id != read_identity(backup).id:
                    return names
                logins = dict.fromkeys(names) | checked_state(former, LOGINS)
        except (SqlError, StoreError):
            return names
        write_state(backup, [(LOGINS, name, login) for name, login in logins.items()])
    return []


def check_backup(source: Path, imo: int | None) -> None:
    try:
        if not source.is_file() or SCHEMA.revision_of(source) is None:
            raise InputError(f"{source} is not a wakelog backup.")
        with closing(sqlite3.connect(source)) as backup:
            query = "SELECT value FROM state WHERE scope = 'ship' AND key = 'imo'"
            owner = backup.execute(query).fetchone()
    except (StoreError, sqlite3.Error):
        raise InputError(
            f"{source} is damaged, cannot be read, or is not a wakelog backup. Try an earlier one."
        ) from None
    if owner and imo and owner[0] != str(imo):
        raise InputError(f"{source} belongs to IMO {owner[0]}, not {imo}.")


def _swap(incoming: Path, store: Path, kept: Path) -> None:
    """All or nothing. A log left behind would be replayed into the wrong file, so it moves too."""
    moved = []
    try:
        for suffix in (".witness", *SQLITE_SUFFIXES):
            if (old := beside(store, suffix)).exists():
                moved.append((old.replace(f"{kept}{suffix}"), old))
        incoming.replace(store)
        # Written again now, so that a deletion before the next start is noticed too.
        with suppress(SqlError, StoreError), plain_connection(store) as connection:
            witness = Witness(read_identity(connection), SCHEMA.revision_of(store) or "0")
            write_witness(witness_path(store), witness)
    except OSError as error:
        for aside, old in reversed(moved):
            aside.replace(old)
        raise WakelogError(f"The restore failed: {error}. Close what uses the store.") from None
    flush_folder(store.parent)
