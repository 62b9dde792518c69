"""SQLAlchemy's connections, for shore and for migrations. The running agent does not load this."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from sqlite3 import Connection as SqliteConnection

from sqlalchemy import URL, Connection, Engine, create_engine
from sqlalchemy.exc import DBAPIError
from sqlalchemy.exc import TimeoutError as PoolTimeoutError

from wakelog_common.database import Schema


def sqlite_engine(path: Path, connect: Callable[[], SqliteConnection]) -> Engine:
    return create_engine(URL.create("sqlite", database=str(path)), creator=connect, max_overflow=-1)


@contextmanager
def transaction(
    engine: Engine, schema: Schema, name: str, sqlite_begin: str
) -> Iterator[Connection]:
    try:
        with engine.begin() as connection:
            if engine.dialect.name == "sqlite":
                connection.exec_driver_sql(sqlite_begin)
            yield connection
    except (DBAPIError, PoolTimeoutError) as error:
        raise schema.store_error(name, getattr(error, "orig", error)) from error
