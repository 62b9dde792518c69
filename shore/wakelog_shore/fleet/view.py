"""The database as one reader may see it. Pages, routes and exports get nothing else."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from sqlalchemy import Connection, event
from sqlmodel import col, select

from wakelog.base.errors import InputError
from wakelog_shore.store.database import Database
from wakelog_shore.store.tables import FleetRowBase, GroupShipRow


@dataclass(frozen=True)
class Reader:
    """`groups` are the ids of the groups whose ships the reader sees. None means all ships."""

    name: str
    groups: tuple[int, ...] | None
    may_upload: bool = False
    may_acknowledge: bool = False


# Whoever runs the command line can open the database anyway.
ADMINISTRATOR = Reader("command line", None, may_upload=True, may_acknowledge=True)


def check_in_groups(connection: Connection, reader: Reader, imo: int) -> None:
    """For a reader who writes. The answer is the same whether or not the fleet has the ship."""
    groups = col(GroupShipRow.group_id).in_(reader.groups or ())
    query = select(GroupShipRow.imo).where(groups, GroupShipRow.imo == imo)
    if reader.groups is not None and connection.scalar(query) is None:
        raise InputError(f"IMO {imo} is not in your groups. Ask whoever runs the server.")


class FleetView:
    """Each table with a column `imo` has only the rows of the reader's ships.

    A query needs no condition for this, so it cannot forget one: every statement gets a WITH
    clause that gives the table's name to those rows.
    """

    def __init__(self, database: Database, reader: Reader) -> None:
        self._database, self.reader = database, reader

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        with self._database.reading() as connection:
            if self.reader.groups is not None:
                event.listen(connection, "before_cursor_execute", self._limit, retval=True)
            yield connection

    def _limit(self, _: Any, __: Any, statement: str, parameters: Any, *___: Any) -> Any:
        # Without `main.`, SQLite would take the name for the WITH clause's own.
        real = "main." if self._database.file else ""
        groups = ", ".join(f"{group:d}" for group in self.reader.groups or ()) or "NULL"
        visible = f"imo IN (SELECT imo FROM {real}group_ship WHERE group_id IN ({groups}))"
        clauses = ", ".join(
            f'"{name}" AS NOT MATERIALIZED (SELECT * FROM {real}"{name}" WHERE {visible})'
            for name, table in FleetRowBase.metadata.tables.items()
            if "imo" in table.columns and name in statement.lower()
        )
        if not clauses:
            return statement, parameters
        if statement.startswith("WITH "):
            return f"WITH {clauses}, {statement.removeprefix('WITH ')}", parameters
        return f"WITH {clauses} {statement}", parameters
