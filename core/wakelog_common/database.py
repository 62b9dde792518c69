"""Opening a database: its schema check, its migrations and its transactions."""

import os
import sqlite3
import time
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Generic, Self, TypeVar

from wakelog.base.errors import InputError, WakelogError
from wakelog.base.times import now_us
from wakelog_common.backup import back_up, shows_damage, sqlite_code
from wakelog_common.disk import beside, hand_to_owner

if TYPE_CHECKING:
    from sqlalchemy import Connection

BUSY_TIMEOUT_S = 30
C = TypeVar("C")


class StoreError(WakelogError):
    """The database cannot be read or written now: it is locked, full, damaged or unreachable."""


@dataclass(frozen=True)
class Schema:
    """The tables of one program.

    label: what messages call the database. setting: where the user gives its location.
    migrations: alembic's folder. version_table: where alembic stores the revision.
    own_table: a table that every revision has, to tell the file from another program's.
    when_damaged: what the user should do then.
    """

    label: str
    setting: str
    migrations: Path
    version_table: str
    own_table: str
    when_damaged: str = "Restore a backup."

    def revisions(self) -> list[str]:
        """Oldest first. Read from the file names, because importing alembic is slow."""
        return sorted(path.name[1:5] for path in (self.migrations / "versions").glob("v[0-9]*.py"))

    def revision_of(self, path: Path) -> str | None:
        """The revision of a SQLite file, or None if it is missing or empty. Never changes it.

        Raises InputError if the file belongs to another program or to a newer wakelog.
        """
        if not path.exists():
            return None
        try:
            with closing(connect_to_read(path)) as probe:
                tables = {name for (name,) in probe.execute("SELECT name FROM sqlite_master")}
                if not tables:
                    return None
                revision = None
                if {self.version_table, self.own_table} <= tables:
                    query = f"SELECT max(version_num) FROM {self.version_table}"
                    (revision,) = probe.execute(query).fetchone()
        except (sqlite3.Error, UnicodeDecodeError) as error:
            raise self.store_error(path, error) from error
        return self.check_revision(path, revision)

    def check_revision(self, name: object, revision: str | None) -> str:
        if revision is None:
            raise InputError(
                f"{name} is a database, but not a wakelog {self.label}. Check {self.setting}."
            )
        if revision not in self.revisions():
            raise InputError(
                f"{name} was written by a newer wakelog (schema {revision}), and was not changed. "
                f"Upgrade wakelog, or restore the backup made before the {self.label} was upgraded."
            )
        return revision

    def store_error(self, name: object, error: BaseException) -> StoreError:
        fix = {
            sqlite3.SQLITE_BUSY: "Another program holds its write lock.",
            sqlite3.SQLITE_FULL: "The disk is full: free some space.",
            sqlite3.SQLITE_IOERR: "The disk is full or failing.",
            sqlite3.SQLITE_NOTADB: f"Check {self.setting}. If that is right: {self.when_damaged}",
        }.get(sqlite_code(error), "Check the path and its permissions.")
        is_incomplete = str(error).startswith(("no such table", "no such column"))
        if (shows_damage(error) or is_incomplete) and sqlite_code(error) != sqlite3.SQLITE_NOTADB:
            fix = f"It is damaged. {self.when_damaged}"
        elif not isinstance(error, sqlite3.Error):
            fix = f"Check {self.setting} and the database server."
        cause = str(error).strip().partition("\n")[0]
        return StoreError(f"The {self.label} {name} cannot be used: {cause}. {fix}")


class BaseDatabase(ABC, Generic[C]):
    """A database that is created or upgraded when it is opened. `C` is its type of connection.

    `location` is its SQLite file, or a server's address without the password, for messages.
    """

    def __init__(
        self, schema: Schema, location: Path | str, wait_s: float = BUSY_TIMEOUT_S
    ) -> None:
        self._wait_s = wait_s
        self._schema, self.name = schema, str(location)
        self.file = location if isinstance(location, Path) else None
        self._write_lock = beside(self.file, ".write.lock") if self.file else None
        try:
            revision = self._read_revision()
            self.is_new = revision is None
            if self.is_new:
                self._migrate()
            elif revision != schema.revisions()[-1]:
                self._upgrade()
        except BaseException:
            self.close()
            raise

    @abstractmethod
    def close(self) -> None: ...

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def reading(self) -> AbstractContextManager[C]:
        """A read transaction. On SQLite it is one snapshot, and does not block the writer."""
        return self._transaction("BEGIN")

    @contextmanager
    def writing(self) -> Iterator[C]:
        """A write transaction: on disk when the block ends, or rolled back.

        SQLite allows one writer at a time. On PostgreSQL the caller must lock rows.
        """
        with self._turn_to_write(), self._write_transaction() as connection:
            yield connection

    def _write_transaction(self) -> AbstractContextManager[C]:
        return self._transaction("BEGIN IMMEDIATE")

    @contextmanager
    def _turn_to_write(self) -> Iterator[None]:
        """A lock that lasts until the checkpoint after a commit has ended. SQLite's own does not.

        Before 3.51.3, a commit at the moment when another connection starts a checkpoint can
        corrupt the file: https://sqlite.org/wal.html#walresetbug
        """
        with ExitStack() as held:
            try:
                if self.file and (path := self._write_lock):
                    is_new = not path.exists()
                    lock = held.enter_context(closing(sqlite3.connect(path, timeout=self._wait_s)))
                    if is_new:
                        hand_to_owner(path, self.file)
                    lock.execute("PRAGMA journal_mode = OFF")
                    lock.execute("BEGIN IMMEDIATE")
            except sqlite3.Error as error:
                # Any other fault of this file must not stop a write that can succeed.
                if sqlite_code(error) == sqlite3.SQLITE_BUSY:
                    raise self._schema.store_error(self.name, error) from error
            yield

    @abstractmethod
    def _transaction(self, sqlite_begin: str) -> AbstractContextManager[C]:
        """Raises StoreError for any error of the database."""

    @abstractmethod
    def _migration_transaction(self) -> AbstractContextManager["Connection"]:
        """A write transaction of SQLAlchemy's, which alembic needs."""

    def _read_revision(self) -> str | None:
        assert self.file, "a subclass that supports a server overrides this"
        return self._schema.revision_of(self.file)

    def _upgrade(self) -> None:
        """Migrate an older schema. A SQLite file is backed up first."""
        revision = self._read_revision()
        if revision == self._schema.revisions()[-1]:  # another process has just upgraded it
            return
        if not self.file:
            return self._migrate()
        backup = beside(self.file, f".schema-{revision}.{now_us()}.backup")
        back_up(self.file, backup)
        try:
            self._migrate()
        except Exception:
            # A service that is restarted again and again must not fill the disk with backups.
            if self._read_revision() == revision:
                backup.unlink()
            raise

    def _migrate(self) -> None:
        from alembic import command
        from alembic.config import Config

        with self._turn_to_write(), self._migration_transaction() as connection:
            config = Config(attributes={"connection": connection})
            folder = str(self._schema.migrations).replace("%", "%%")
            config.set_main_option("script_location", folder)
            command.upgrade(config, "head")


def connect_to_read(path: Path) -> sqlite3.Connection:
    """A connection that changes nothing and leaves no file behind, also on a read-only disk."""
    if beside(path, "-wal").exists():
        mode = "mode=ro"  # on closing, a read-write connection would merge the log into the file
    elif os.access(path, os.W_OK) and os.access(path.resolve().parent, os.W_OK):
        mode = "mode=rw"  # a read-only connection would leave a new log behind
    else:
        mode = "immutable=1"  # needs no log; this user's would stop the owner from writing
    address = f"{path.resolve().as_uri()}?{mode}"
    connection = sqlite3.connect(address, timeout=BUSY_TIMEOUT_S, uri=True, isolation_level=None)
    connection.execute("PRAGMA query_only = ON")
    return connection


def connect_sqlite(
    path: Path, pragmas: Sequence[str], busy_timeout_s: float = BUSY_TIMEOUT_S
) -> sqlite3.Connection:
    """A connection in WAL mode whose commits survive a power cut. `pragmas` run first."""
    # With isolation_level None, sqlite3 leaves BEGIN to BaseDatabase.
    connection = sqlite3.connect(
        path, timeout=busy_timeout_s, check_same_thread=False, isolation_level=None
    )
    try:
        for pragma in pragmas:
            connection.execute(f"PRAGMA {pragma}")
        if connection.execute("PRAGMA journal_mode").fetchone() != ("wal",):
            connection.execute("PRAGMA auto_vacuum = INCREMENTAL")
            _switch_to_wal(connection)
        # A message is acknowledged after its commit, and the sender then deletes it.
        connection.execute("PRAGMA synchronous = FULL")
        connection.execute("PRAGMA foreign_keys = ON")
        connection.execute("PRAGMA journal_size_limit = 8388608")
    except BaseException:
        connection.close()
        raise
    return connection


def _switch_to_wal(connection: sqlite3.Connection) -> None:
    """SQLite does not wait for this lock, and two commands may open a new file together."""
    for tries_left in reversed(range(100)):
        try:
            connection.execute("PRAGMA journal_mode = WAL")
            return
        except sqlite3.OperationalError as error:
            if error.sqlite_errorcode != sqlite3.SQLITE_BUSY or not tries_left:
                raise
            time.sleep(0.05)
