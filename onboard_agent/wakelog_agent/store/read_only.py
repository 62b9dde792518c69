"""Opening a store for reading only. What must be written goes to a folder of the caller's."""

import shutil
import sqlite3
from contextlib import closing, suppress
from pathlib import Path

from wakelog.base.errors import InputError
from wakelog_agent.store.cache import copy_cache
from wakelog_agent.store.database import CURRENT_REVISION, Database, revision_of_store
from wakelog_agent.store.witness import (
    read_identity,
    read_witness,
    refuse_another_store,
    witness_path,
)
from wakelog_common.backup import back_up
from wakelog_common.database import connect_to_read


def open_to_read(store: Path, scratch: Path) -> Database:
    """A store of an earlier release is not upgraded, since its agent may still need it."""
    revision = revision_of_store(store)
    if revision is None:
        raise InputError(
            f"There is no record in {store}. Check store.path, or start the agent or an import."
        )
    own = scratch / store.name
    if revision != CURRENT_REVISION:
        with closing(connect_to_read(store)) as source:
            back_up(store, own, through=source)
        with suppress(OSError):  # it shows if this older store has replaced a later one
            shutil.copyfile(witness_path(store), witness_path(own))
        return Database(own)
    copy_cache(store, own)
    database = _ReadOnlyDatabase(store)
    database.cache_beside = own
    return database


class _ReadOnlyDatabase(Database):
    # No connection stays open between two reads, so a repair or a restore can go ahead.
    _POOL_SIZE = 0

    def _connect(self) -> sqlite3.Connection:
        return connect_to_read(self.path)

    def _compare_with_witness(self) -> None:
        witness = read_witness(witness_path(self.path))
        with self.reading() as connection:
            identity = read_identity(connection)
        refuse_another_store(self.path, witness, identity)
        if witness and witness.is_ahead_of(identity):
            raise InputError(
                f"The store {self.path} was set back to an earlier copy, so data is missing. "
                "Run `wakelog status` once. It enters the loss, and the reports then show it."
            )
