"""Opening the fleet database, on SQLite or PostgreSQL."""

import sqlite3
from contextlib import AbstractContextManager
from functools import partial
from pathlib import Path

from sqlalchemy import URL, Connection, Engine, Insert, create_engine, inspect, make_url
from sqlalchemy.dialects import postgresql, sqlite
from sqlalchemy.exc import ArgumentError

from wakelog.base.errors import InputError, WakelogError
from wakelog_common.backup import back_up_dated, sqlite_code
from wakelog_common.database import BUSY_TIMEOUT_S, BaseDatabase, Schema, StoreError, connect_sqlite
from wakelog_common.engine import sqlite_engine, transaction

SCHEMA = Schema(
    label="fleet database",
    setting="--db",
    migrations=Path(__file__).parent / "migrations",
    version_table="shore_version",
    own_table="message",
)
_EXAMPLES = "Write sqlite:///fleet.db or postgresql://user@host/fleet."


def read_url(given: str) -> URL:
    """Parse the value of --db. A plain path is a SQLite file."""
    try:
        url = make_url(given) if "://" in given else URL.create("sqlite", database=given)
    except (ArgumentError, ValueError):
        raise InputError(f"--db: this is not a database URL. {_EXAMPLES}") from None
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


class Database(BaseDatabase[Connection]):
    def __init__(self, address: str) -> None:
        url = read_url(address)
        if url.drivername != "sqlite":
            name = str(url.set(drivername="postgresql", query={}))
            self._engine = _postgresql_engine(url)
            super().__init__(SCHEMA, name)
            return
        path = Path(str(url.database))
        # A page of the default size holds one message and is left half empty.
        self._engine = sqlite_engine(path, partial(connect_sqlite, path, ["page_size = 16384"]))
        try:
            super().__init__(SCHEMA, path)
        except StoreError as error:
            if sqlite_code(error.__cause__) == sqlite3.SQLITE_NOTADB:
                raise InputError(str(error)) from None
            raise

    def close(self) -> None:
        self._engine.dispose()

    def back_up(self, folder: Path, keep: int | None) -> Path:
        """Write a dated backup to `folder`. With `keep`, only that many backups remain."""
        if self.file is None:
            raise InputError("backup is for SQLite. Back up PostgreSQL with pg_dump.")
        if not folder.is_dir():
            raise InputError(f"The folder {folder} does not exist. Create it.")
        return back_up_dated(self.file, folder, f"{self.file.stem}-", keep)

    def _transaction(self, sqlite_begin: str) -> AbstractContextManager[Connection]:
        return transaction(self._engine, SCHEMA, self.name, sqlite_begin)

    def _migration_transaction(self) -> AbstractContextManager[Connection]:
        return self._write_transaction()

    def _read_revision(self) -> str | None:
        if self.file:
            return super()._read_revision()
        with self.reading() as connection:
            # A PostgreSQL database may also hold the tables of other programs.
            if not inspect(connection).has_table(SCHEMA.version_table):
                return None
            found = connection.exec_driver_sql(f"SELECT version_num FROM {SCHEMA.version_table}")
            return SCHEMA.check_revision(self.name, found.scalar())


def insert_if_new(connection: Connection, table: type) -> Insert:
    """An INSERT that leaves out a row whose key is there already."""
    if connection.dialect.name == "sqlite":
        return sqlite.insert(table).on_conflict_do_nothing()
    return postgresql.insert(table).on_conflict_do_nothing()


def _postgresql_engine(url: URL) -> Engine:
    timeout = {} if "connect_timeout" in url.query else {"connect_timeout": BUSY_TIMEOUT_S}
    # With the default, a SQL_ASCII database would return every text as bytes.
    options = {"client_encoding": "utf8", **timeout}
    try:
        return create_engine(url, pool_pre_ping=True, connect_args=options)
    except ImportError:
        raise WakelogError("PostgreSQL needs its driver: pip install 'wakelog[shore]'.") from None
