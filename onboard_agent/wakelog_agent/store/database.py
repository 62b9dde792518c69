"""Opening the ship's store."""

import logging
import sqlite3
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING

from wakelog.base.errors import InputError, WakelogError
from wakelog_agent.store.checksums import REPAIR, RecordDamagedError
from wakelog_agent.store.damage import forget_damage, note_damage
from wakelog_agent.store.lock import StoreInUseError, agent_lock
from wakelog_agent.store.sql import Connection, Pool, SqlError
from wakelog_agent.store.witness import (
    Identity,
    Witness,
    count_commit,
    declare_set_back,
    not_the_store,
    read_identity,
    read_witness,
    refuse_another_store,
    rescued_copy,
    witness_path,
    write_witness,
)
from wakelog_common.backup import back_up, shows_damage
from wakelog_common.database import BUSY_TIMEOUT_S, BaseDatabase, Schema, StoreError, connect_sqlite
from wakelog_common.disk import beside

if TYPE_CHECKING:
    import sqlalchemy

SCHEMA = Schema(
    label="store",
    setting="store.path",
    migrations=Path(__file__).parent / "migrations",
    version_table="alembic_version",
    own_table="reading",
    when_damaged=REPAIR,
)
CURRENT_REVISION = SCHEMA.revisions()[-1]
_FIRST_WITH_IDENTITY = "0003"
_LAST_WRITE = (
    "SELECT max(time) FROM (SELECT last_received AS time FROM meter "
    "UNION ALL SELECT recorded FROM entry) WHERE typeof(time) = 'integer' AND time > 0"
)

log = logging.getLogger("wakelog")


def revision_of_store(path: Path) -> str | None:
    """As `SCHEMA.revision_of`, but a store that the witness knows may not be missing or empty."""
    witness = read_witness(witness_path(path))
    try:
        revision = SCHEMA.revision_of(path)
    except InputError:
        if witness and witness.revision in SCHEMA.revisions() and _has_identity(path, witness):
            raise RecordDamagedError("its version number") from None
        raise
    if witness and revision is None:
        raise not_the_store(path, witness, "is empty" if path.exists() else "is missing")
    return revision


def _has_identity(path: Path, witness: Witness) -> bool:
    """Whether it is the store that this release last opened. A newer one updates the witness."""
    with suppress(sqlite3.Error), closing(sqlite3.connect(path)) as probe:
        return tuple(witness.identity) in probe.execute(
            "SELECT id, commits, committed FROM identity"
        )
    return False


def check_folder(path: Path) -> None:
    if not path.parent.is_dir():
        raise InputError(f"store.path: the folder {path.parent} does not exist. Create it.")


def migrate_in_subprocess(path: Path) -> None:
    """Create or upgrade the store in a subprocess, so that the agent holds no migration code.

    Errors of the migration are ignored here. Database() retries it and reports them.
    """
    if path.parent.is_dir() and not _is_current(path):
        code = f"import sys, {__name__} as m; m.Database(m.Path(sys.argv[1])).close()"
        subprocess.run([sys.executable, "-P", "-c", code, path], capture_output=True, check=False)


class Database(BaseDatabase[Connection]):
    _POOL_SIZE = 2

    def __init__(self, path: Path, *, busy_timeout_s: float = BUSY_TIMEOUT_S) -> None:
        self.path = path
        self.cache_beside = path
        check_folder(path)
        self._busy_timeout_s, self._pool = busy_timeout_s, Pool(self._connect, self._POOL_SIZE)
        self._witness, self._held = witness_path(path), ExitStack()
        self._files: dict[Path, int] = {}
        self._is_open, self._rescue_tried, self._rescuing = False, False, threading.Lock()
        super().__init__(SCHEMA, path, busy_timeout_s)
        try:
            self._compare_with_witness()
        except BaseException:
            self.close()
            raise

    def _connect(self) -> sqlite3.Connection:
        # Each pooled connection keeps its page cache (200 kB here), so both are small.
        return connect_sqlite(self.path, ["cache_size = -200"], self._busy_timeout_s)

    def close(self) -> None:
        self._pool.close()
        self._held.close()
        self._files = {}

    def check_files(self) -> None:
        """SQLite goes on writing to a file that has been deleted, and what it writes is lost."""
        for path, inode in self._files.items():
            if _inode(path) != inode or not self.path.stat().st_size:
                raise StoreError(
                    f"{path} was deleted, emptied or replaced while it was in use. "
                    f"{self._rescue()}Restart the agent: it says if a backup must be restored."
                )

    def _rescue(self) -> str:
        """A deleted file can still be read for as long as it is open."""
        copy = beside(self.path, f".rescued-{self._opened}")
        with self._rescuing, suppress(WakelogError):
            if not copy.exists() and not self._rescue_tried:
                self._rescue_tried = True
                back_up(self.path, copy, through=self._anchor)
        return f"The record was saved as {copy}. " if copy.exists() else ""

    def _compare_with_witness(self) -> None:
        witness = read_witness(self._witness)  # first, since a running agent advances both
        with self.reading() as connection:
            identity = read_identity(connection)
            # It keeps the log's file in place, whatever the pool does with its connections.
            self._anchor = sqlite3.connect(self.path, check_same_thread=False)
            self._held.callback(self._anchor.close)
            self._anchor.execute("PRAGMA user_version")
        files = self.path.resolve(), beside(self.path, "-wal")
        self._files = {path: inode for path in files if (inode := _inode(path))}
        self._opened, self._is_open = identity.committed, True
        if self.is_new:
            forget_damage(self.path)
        refuse_another_store(self.path, witness, identity)
        if witness and witness.is_ahead_of(identity):
            if rescued_copy(self.path, witness.identity):
                raise not_the_store(self.path, witness, "was set back")
            with self.writing():  # declares the loss
                pass
        elif not witness or witness.revision != CURRENT_REVISION:
            write_witness(self._witness, Witness(identity, CURRENT_REVISION))

    def _read_revision(self) -> str | None:
        return revision_of_store(self.path)

    @contextmanager
    def _transaction(self, sqlite_begin: str) -> Iterator[Connection]:
        with self._noting_damage():
            try:
                with self._pool.transaction(sqlite_begin) as connection:
                    yield connection
            except SqlError as error:
                raise SCHEMA.store_error(self.name, error.orig) from error

    @contextmanager
    def _migration_transaction(self) -> Iterator["sqlalchemy.Connection"]:
        from wakelog_common.engine import sqlite_engine, transaction

        engine = sqlite_engine(self.path, self._connect)
        try:
            with (
                self._noting_damage(),
                transaction(engine, SCHEMA, self.name, "BEGIN IMMEDIATE") as migrating,
            ):
                yield migrating
        finally:
            engine.dispose()

    @contextmanager
    def _noting_damage(self) -> Iterator[None]:
        try:
            yield
        except RecordDamagedError as error:
            note_damage(self.path, error.what)
            raise
        except StoreError as error:
            if shows_damage(getattr(error.__cause__, "orig", error)):
                note_damage(self.path, "the structure of its file")
            raise

    @contextmanager
    def _write_transaction(self) -> Iterator[Connection]:
        """Counts the commit. Afterwards the data is in the file that the next start will open."""
        if not self._is_open:  # a migration
            with super()._write_transaction() as connection:
                yield connection
            return
        self.check_files()
        witness = read_witness(self._witness)
        with super()._write_transaction() as connection:
            changes = connection.driver.total_changes
            identity = read_identity(connection)
            refuse_another_store(self.path, witness, identity)
            if witness and witness.is_ahead_of(identity):
                log.warning("%s", declare_set_back(connection, identity, witness.identity))
                identity = witness.identity
            yield connection
            if connection.driver.total_changes != changes:
                identity = count_commit(connection, identity)
        self.check_files()
        write_witness(self._witness, Witness(identity, CURRENT_REVISION))

    def _declare_older_copy(self, former: Identity) -> None:
        """A store of 0.1.0 has taken the place of a later one. It was set back, unless it has been
        in use since: then the ship went back to that release, and was told what that loses.
        """
        with self.writing() as connection:
            last = connection.exec_driver_sql(_LAST_WRITE).scalar() or former.committed
            if last < former.committed:
                log.warning("%s", declare_set_back(connection, Identity(0, 0, last), former))

    def _upgrade(self) -> None:
        try:
            with agent_lock(self.path):  # an older agent must not write while the schema changes
                witness = None
                if (self._read_revision() or "") < _FIRST_WITH_IDENTITY:
                    witness = read_witness(self._witness)
                    self._witness.unlink(missing_ok=True)
                super()._upgrade()
                if witness and witness.identity.commits:
                    self._declare_older_copy(witness.identity)
        except StoreInUseError:
            if not _is_current(self.path):
                raise StoreInUseError(
                    f"The store {self.path} must be upgraded, but is in use. Stop the older agent, "
                    "or wait for the command that is upgrading it."
                ) from None


def _inode(path: Path) -> int | None:
    try:
        return path.stat().st_ino
    except OSError:
        return None


def _is_current(path: Path) -> bool:
    return revision_of_store(path) == CURRENT_REVISION
