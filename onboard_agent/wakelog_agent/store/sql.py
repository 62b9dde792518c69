"""Connections to the store, on sqlite3 alone.

The store's queries are plain SQL, and SQLAlchemy would take 14 MB of the running agent's memory.
Most methods have the names of SQLAlchemy's, which shore uses.
"""

import sqlite3
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any
from weakref import WeakSet

Fields = tuple[Any, ...]


class SqlError(Exception):
    """An error of SQLite in the store. The cache's errors stay as sqlite3 raises them."""

    def __init__(self, orig: sqlite3.Error) -> None:
        super().__init__(orig)
        self.orig = orig


class Rows:
    """The result of a statement. It can be read once."""

    def __init__(self, cursor: sqlite3.Cursor) -> None:
        self._cursor, self.rowcount = cursor, cursor.rowcount

    def __iter__(self) -> Iterator[Fields]:
        try:
            while (row := self._cursor.fetchone()) is not None:
                yield row
        except sqlite3.Error as error:
            raise SqlError(error) from error

    def some(self, count: int) -> list[Fields]:
        try:
            return self._cursor.fetchmany(count)
        except sqlite3.Error as error:
            raise SqlError(error) from error

    def all(self) -> list[Fields]:
        return self.some(2**31 - 1)

    def first(self) -> Fields | None:
        row = next(iter(self), None)
        self.close()
        return row

    def one(self) -> Fields:
        (row,) = self.all()
        return row

    def scalar(self) -> Any:
        """The first field of the first row, or None."""
        return (self.first() or (None,))[0]

    def scalars(self) -> Iterator[Any]:
        return (row[0] for row in self)

    def mappings(self) -> Iterator[dict[str, Any]]:
        names = [column[0] for column in self._cursor.description]
        return (dict(zip(names, row, strict=True)) for row in self)

    def close(self) -> None:
        self._cursor.close()


class Connection:
    def __init__(self, driver: sqlite3.Connection) -> None:
        self.driver = driver
        self._queries: WeakSet[sqlite3.Cursor] = WeakSet()

    def exec_driver_sql(self, query: str, values: Fields | list[Any] = ()) -> Rows:
        """With a list of tuples, the statement is run for each of them."""
        run = self.driver.executemany if isinstance(values, list) else self.driver.execute
        try:
            cursor = run(query, values)
        except sqlite3.Error as error:
            raise SqlError(error) from error
        if cursor.description:
            self._queries.add(cursor)
        return Rows(cursor)

    def close_queries(self) -> None:
        """One that is half read keeps its snapshot, even after a commit or a rollback.

        The next user of the connection would read old data, and could not write.
        """
        for cursor in self._queries:
            cursor.close()


class Pool:
    """Opens as many connections as are asked for at once, and keeps `size` of them."""

    def __init__(self, connect: Callable[[], sqlite3.Connection], size: int) -> None:
        self._connect, self._size = connect, size
        self._idle: list[sqlite3.Connection] = []
        self._lock = threading.Lock()

    def close(self) -> None:
        """A connection that is in use is closed when its transaction ends."""
        with self._lock:
            self._size = 0
            while self._idle:
                self._idle.pop().close()

    @contextmanager
    def transaction(self, begin: str | None) -> Iterator[Connection]:
        """Committed when the block ends, or rolled back. `begin` is its first statement."""
        connection = Connection(self._take())
        try:
            if begin:
                connection.exec_driver_sql(begin)
            yield connection
            try:
                connection.driver.commit()
            except sqlite3.Error as error:
                raise SqlError(error) from error
        finally:
            self._put_back(connection)

    def _take(self) -> sqlite3.Connection:
        with self._lock:
            if self._idle:
                return self._idle.pop()
        try:
            return self._connect()
        except sqlite3.Error as error:
            raise SqlError(error) from error

    def _put_back(self, connection: Connection) -> None:
        driver = connection.driver
        with suppress(sqlite3.Error):  # one that cannot be rolled back is closed
            connection.close_queries()
            driver.rollback()
            with self._lock:
                if len(self._idle) < self._size:
                    return self._idle.append(driver)
        driver.close()
