"""Noticing a store that was deleted, emptied, replaced or set back.

The store counts its commits, and a small file beside it, the witness, repeats the count. It is
written after the commit, so it can be behind the store but never ahead of it.
"""

import glob
import sqlite3
from contextlib import closing, suppress
from pathlib import Path
from typing import NamedTuple

from wakelog.base.times import SECOND, format_minute, from_us, now_us
from wakelog.metering.declarations import DataLoss
from wakelog_agent.store.checksums import RecordDamagedError, checksum, damage_in
from wakelog_agent.store.entries import add_entry
from wakelog_agent.store.sql import Connection
from wakelog_common.database import StoreError
from wakelog_common.disk import beside, hand_to_owner

_WITNESS_BYTES = 100


class Identity(NamedTuple):
    """The fields are those of tables.IdentityRow."""

    id: int
    commits: int
    committed: int


class Witness(NamedTuple):
    identity: Identity
    revision: str

    def is_ahead_of(self, store: Identity) -> bool:
        return self.identity.id == store.id and self.identity.commits > store.commits


def read_identity(connection: Connection) -> Identity:
    with damage_in("its identity"):
        rows = connection.exec_driver_sql("SELECT * FROM identity").all()
    if len(rows) != 1 or rows[0][-1] != checksum(*rows[0][:-1]):
        raise RecordDamagedError("its identity")
    return Identity(*rows[0][:-1])


def count_commit(connection: Connection, before: Identity) -> Identity:
    after = Identity(before.id, before.commits + 1, now_us())
    connection.exec_driver_sql(
        "UPDATE identity SET id = ?, commits = ?, committed = ?, checksum = ?",
        (*after, checksum(*after)),
    )
    return after


def declare_set_back(connection: Connection, now: Identity, before: Identity) -> str:
    """Returns words for the user. Logging goes on, since stopping would only lose more."""
    start, end = sorted((now.committed, before.committed))
    lost = f"all that was stored from {format_minute(start)} to {format_minute(end)} UTC"
    reason = "The store was set back to an earlier copy, or lost its -wal file."
    loss = DataLoss(start=from_us(start), end=from_us(end + SECOND), lost=lost)
    number = add_entry(connection, loss, "wakelog", reason)
    return f"{reason} Entry {number} declares the loss of {lost}."


def witness_path(store: Path) -> Path:
    return beside(store, ".witness")


def read_witness(path: Path) -> Witness | None:
    """None if it is missing or damaged. It is then written again."""
    with suppress(OSError, ValueError):
        store_id, commits, committed, revision, stored = map(int, path.read_bytes().split())
        if stored == checksum(store_id, commits, committed, revision):
            return Witness(Identity(store_id, commits, committed), f"{revision:04}")
    return None


def write_witness(path: Path, witness: Witness) -> None:
    """In place, so that it needs no free space and is never empty."""
    fields = *witness.identity, int(witness.revision)
    line = " ".join(map(str, (*fields, checksum(*fields)))).ljust(_WITNESS_BYTES)
    with suppress(OSError):
        is_new = not path.exists()
        with path.open("wb" if is_new else "rb+", buffering=0) as file:
            file.write(line.encode())
        if is_new:
            hand_to_owner(path, path.with_suffix(""))


def rescued_copy(store: Path, known: Identity) -> Path | None:
    """One that was made when the store's files were deleted while in use, if it is the latest."""
    real = store.resolve()
    for copy in real.parent.glob(f"{glob.escape(real.name)}.rescued-*[0-9]"):
        with suppress(sqlite3.Error), closing(sqlite3.connect(copy)) as probe:
            for found in probe.execute("SELECT id, commits, committed FROM identity").fetchall():
                # The deletion may have come between a commit and the writing of the witness.
                is_next = found[:2] == (known.id, known.commits + 1) and found[2] > known.committed
                if found == known or is_next:
                    return copy
    return None


def refuse_another_store(store: Path, witness: Witness | None, identity: Identity) -> None:
    if witness and witness.identity.id != identity.id:
        raise not_the_store(store, witness, "was replaced by another")


def not_the_store(store: Path, witness: Witness, state: str) -> StoreError:
    if copy := rescued_copy(store, witness.identity):
        return StoreError(
            f"The store {store} {state}, but the record was saved as {copy}. Start the agent: "
            "`wakelog run` puts it back."
        )
    return StoreError(
        f"The store {store} {state}. It held a record that was last written at "
        f"{format_minute(witness.identity.committed)} UTC. Put that back, or run `wakelog restore` "
        f"with a backup. To go on without that record, delete {witness_path(store)}."
    )
