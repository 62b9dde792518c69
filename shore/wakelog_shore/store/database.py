"""Opening the fleet's database: its address, its transactions and its migrations."""

import sqlite3
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Self

from sqlalchemy import URL, Connection, Engine, create_engine, event, inspect, make_url
from sqlalchemy.exc import ArgumentError, DBAPIError
from sqlalchemy.exc import TimeoutError as PoolTimeoutError

from wakelog.base.errors import InputError, WakelogError

MIGRATIONS = Path(__file__).parent / "migrations"
_WAIT_S = 30
_MIGRATING = 0x574B4C47  # the number of PostgreSQL's advisory lock
_EXAMPLES = "Write sqlite:///fleet.db or postgresql://user@host/fleet."


class StoreError(WakelogError):
    """The database cannot be used just now."""


def read_url(given: str) -> URL:
    """A bare path is a SQLite file."""
    try:
        url = make_url(given) if "://" in given else URL.create("sqlite", database=given)
    except (ArgumentError, ValueError):
        raise InputError(f"--db: is not a database's address. {_EXAMPLES}") from None
    if url.get_backend_name() in ("postgresql", "postgres"):
        return url.set(drivername="postgresql+psycopg")
    if url.get_backend_name() != "sqlite" or url.host or url.database in (None, "", ":memory:"):
        raise InputError(f"--db: needs a SQLite file or PostgreSQL. {_EXAMPLES}")
    path = Path(str(url.database)).absolute()
    if path.is_dir():
        raise InputError(f"--db: {path} is a folder. Name a file in it, such as fleet.db.")
    if not path.parent.is_dir():
        raise InputError(f"--db: the folder {path.parent} does not exist. Create it.")
    return URL.create("sqlite", database=str(path))


class Database:
    """Made or upgraded as it is opened. `name` is for messages, and holds no password."""

    def __init__(self, address: str) -> None:
        url = read_url(address)
        self.file = Path(str(url.database)) if url.drivername == "sqlite" else None
        self.name = str(self.file or url.set(drivername="postgresql", query={}))
        self._engine = _sqlite(url) if self.file else _postgresql(url)
        try:
            self.is_new = self._migrate()
        except WakelogError as error:
            self.close()
            cause = getattr(error.__cause__, "orig", None)
            if getattr(cause, "sqlite_errorcode", None) == sqlite3.SQLITE_NOTADB:
                raise InputError(
                    f"--db: {self.name} is not a database, and is left untouched. Name shore's "
                    "SQLite file, or restore a backup of it."
                ) from None
            raise

    def close(self) -> None:
        self._engine.dispose()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        with self._transaction("BEGIN") as connection:
            yield connection

    @contextmanager
    def writing(self) -> Iterator[Connection]:
        """On disk when the block ends. SQLite lets in one writer; PostgreSQL needs row locks."""
        with self._transaction("BEGIN IMMEDIATE") as connection:
            yield connection

    @contextmanager
    def _transaction(self, sqlites_begin: str) -> Iterator[Connection]:
        try:
            with self._engine.begin() as connection:
                if self.file:
                    connection.exec_driver_sql(sqlites_begin)
                yield connection
        except (DBAPIError, PoolTimeoutError) as error:
            cause = str(getattr(error, "orig", error)).strip().partition("\n")[0]
            raise StoreError(f"The database {self.name} cannot be used: {cause}.") from error

    def _migrate(self) -> bool:
        """Returns whether the database was empty."""
        known = sorted(path.name[1:5] for path in (MIGRATIONS / "versions").glob("v[0-9]*.py"))
        with self.reading() as connection:
            revision = self._revision(connection)
        if revision == known[-1]:
            return False
        if revision and revision not in known:
            raise InputError(
                f"{self.name} was written by a newer wakelog (schema {revision}), and is left "
                "untouched. Upgrade wakelog."
            )
        from alembic import command
        from alembic.config import Config

        with self.writing() as connection:
            if not self.file:
                connection.exec_driver_sql(f"SELECT pg_advisory_xact_lock({_MIGRATING})")
            config = Config(attributes={"connection": connection})
            config.set_main_option("script_location", str(MIGRATIONS).replace("%", "%%"))
            command.upgrade(config, "head")
        return revision is None

    def _revision(self, connection: Connection) -> str | None:
        tables = inspect(connection).get_table_names()
        if "shore_version" in tables:
            return str(connection.exec_driver_sql("SELECT version_num FROM shore_version").scalar())
        if tables and self.file:
            raise InputError(f"--db: {self.name} is a database, but not shore's. Name another.")
        return None


def _postgresql(url: URL) -> Engine:
    patience = {} if "connect_timeout" in url.query else {"connect_timeout": _WAIT_S}
    try:
        return create_engine(url, pool_pre_ping=True, connect_args=patience)
    except ImportError:
        raise WakelogError("PostgreSQL needs its driver: pip install 'wakelog[shore]'.") from None


def _sqlite(url: URL) -> Engine:
    options = {"timeout": _WAIT_S, "check_same_thread": False, "isolation_level": None}
    engine = create_engine(url, connect_args=options, max_overflow=-1)
    event.listen(engine, "connect", _configure)
    return engine


def _configure(connection: sqlite3.Connection, _: Any) -> None:
    # Only a new file takes this. The default page holds one message and is left half empty.
    connection.execute("PRAGMA page_size = 16384")
    # SQLite does not wait for the lock that this takes, and two commands may start together.
    for tries_left in reversed(range(100)):
        try:
            connection.execute("PRAGMA journal_mode = WAL")
            break
        except sqlite3.OperationalError as error:
            if error.sqlite_errorcode != sqlite3.SQLITE_BUSY or not tries_left:
                raise
            time.sleep(0.05)
    # A receipt lets the ship drop its copy, so the commit must survive a power cut.
    connection.execute("PRAGMA synchronous = FULL")
    connection.execute("PRAGMA foreign_keys = ON")
