"""Opening the record: its pragmas, its transactions and its migrations."""

import sqlite3
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from sqlalchemy import URL, Connection, create_engine, event
from sqlalchemy.exc import DBAPIError

from wakelog.base.errors import InputError, WakelogError
from wakelog_agent.store.backup import back_up
from wakelog_agent.store.lock import StoreInUseError, agent_lock, beside

MIGRATIONS = Path(__file__).parent / "migrations"
BUSY_TIMEOUT_S = 30


class StoreError(WakelogError):
    """The store cannot be read or written just now: locked, full or damaged."""


def known_revisions() -> list[str]:
    """From the files' names, since importing alembic would slow every command."""
    return sorted(path.name[1:5] for path in (MIGRATIONS / "versions").glob("v[0-9]*.py"))


def revision_of(path: Path) -> str | None:
    """None for a store that does not exist yet. Refuses one that this version cannot open."""
    if not path.exists():
        return None
    # On closing, a writer would fold a log that a crash left into the store; a reader would leave
    # a new log behind where there was none.
    has_log = beside(path, "-wal").exists()
    address = f"{path.resolve().as_uri()}?mode=ro" if has_log else path
    try:
        with closing(sqlite3.connect(address, timeout=BUSY_TIMEOUT_S, uri=has_log)) as probe:
            tables = {name for (name,) in probe.execute("SELECT name FROM sqlite_master")}
            if not tables:
                return None
            revision = None
            if {"alembic_version", "reading"} <= tables:
                query = "SELECT max(version_num) FROM alembic_version"
                (revision,) = probe.execute(query).fetchone()
    except sqlite3.Error as error:
        raise store_error(path, error) from None
    if revision is None:
        raise InputError(f"{path} is a database, but no wakelog store. Check store.path.")
    if revision not in known_revisions():
        raise InputError(
            f"{path} was written by a newer wakelog (schema {revision}), and is left untouched. "
            "Upgrade wakelog, or restore the backup made before the store was upgraded."
        )
    return str(revision)


def store_error(path: Path, error: BaseException | None) -> StoreError:
    mend = {
        sqlite3.SQLITE_BUSY: "Another program holds its write lock.",
        sqlite3.SQLITE_FULL: "The disk is full: free some space.",
        sqlite3.SQLITE_IOERR: "The disk is full or failing.",
        sqlite3.SQLITE_CORRUPT: "Restore a backup.",
        sqlite3.SQLITE_NOTADB: "Check store.path, or restore a backup.",
    }.get(getattr(error, "sqlite_errorcode", 0) & 0xFF, "Check the path and its permissions.")
    return StoreError(f"The store {path} cannot be used: {error}. {mend}")


def check_folder(path: Path) -> None:
    if not path.parent.is_dir():
        raise InputError(f"store.path: the folder {path.parent} does not exist. Create it.")


def migrate_in_subprocess(path: Path) -> None:
    """In a child process, since alembic would take 11 MB for as long as the agent runs.

    A failure is left for opening the store to meet again, and to report.
    """
    if path.parent.is_dir() and revision_of(path) != known_revisions()[-1]:
        opening = (
            f"import pathlib, sys, {__name__} as m; m.Database(pathlib.Path(sys.argv[1])).close()"
        )
        subprocess.run(
            [sys.executable, "-P", "-c", opening, path], capture_output=True, check=False
        )


class Database:
    def __init__(self, path: Path, *, busy_timeout_s: float = BUSY_TIMEOUT_S) -> None:
        self.path = path
        check_folder(path)
        revision = revision_of(path)
        self._engine = create_engine(
            URL.create("sqlite", database=str(path)),
            connect_args={"timeout": busy_timeout_s, "check_same_thread": False},
            max_overflow=-1,
            pool_size=2,  # each connection that is kept holds its pages
            pool_use_lifo=True,
        )
        event.listen(self._engine, "connect", _configure)
        try:
            if revision is None:
                self._migrate()
            elif revision != known_revisions()[-1]:
                self._back_up_and_migrate()
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        self._engine.dispose()

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        """One snapshot. It neither waits for the agent nor holds it up."""
        with self._transaction("BEGIN") as connection:
            yield connection

    @contextmanager
    def writing(self) -> Iterator[Connection]:
        """On disk when the block ends, or not at all."""
        with self._transaction("BEGIN IMMEDIATE") as connection:
            yield connection

    @contextmanager
    def _transaction(self, begin: str) -> Iterator[Connection]:
        try:
            with self._engine.begin() as connection:
                connection.exec_driver_sql(begin)
                yield connection
        except DBAPIError as error:
            raise store_error(self.path, error.orig) from error

    def _back_up_and_migrate(self) -> None:
        try:
            # An older agent must not go on writing to a schema that changes beneath it.
            with agent_lock(self.path):
                revision = revision_of(self.path)
                if revision == known_revisions()[-1]:  # another command came first
                    return
                backup = beside(self.path, f".schema-{revision}.{time.time_ns() // 1000}.backup")
                back_up(self.path, backup)
                try:
                    self._migrate()
                except Exception:
                    # An agent that is restarted again and again must not fill the disk with copies.
                    if revision_of(self.path) == revision:
                        backup.unlink()
                    raise
        except StoreInUseError:
            if revision_of(self.path) != known_revisions()[-1]:
                raise StoreInUseError(
                    f"The store {self.path} must be upgraded, but is in use. Stop the older agent, "
                    "or wait for the command that is upgrading it."
                ) from None

    def _migrate(self) -> None:
        from alembic import command
        from alembic.config import Config

        with self.writing() as connection:
            config = Config(attributes={"connection": connection})
            config.set_main_option("script_location", str(MIGRATIONS).replace("%", "%%"))
            command.upgrade(config, "head")


def _configure(connection: sqlite3.Connection, _: Any) -> None:
    connection.isolation_level = None  # transactions are begun by hand, above
    if connection.execute("PRAGMA journal_mode").fetchone() != ("wal",):
        connection.execute("PRAGMA auto_vacuum = INCREMENTAL")
        _switch_to_wal(connection)
    connection.execute("PRAGMA synchronous = FULL")
    connection.execute("PRAGMA cache_size = -1000")  # kB; the system's own cache does the rest
    connection.execute("PRAGMA journal_size_limit = 8388608")


def _switch_to_wal(connection: sqlite3.Connection) -> None:
    """SQLite does not wait for this lock, and two commands may open a new store together."""
    for _ in range(100):
        try:
            connection.execute("PRAGMA journal_mode = WAL")
            return
        except sqlite3.OperationalError as error:
            if error.sqlite_errorcode != sqlite3.SQLITE_BUSY:
                raise
            time.sleep(0.05)
    connection.execute("PRAGMA journal_mode = WAL")
