"""Named groups of ships, to which readers are limited."""

from collections.abc import Iterable, Sequence

from sqlalchemy import Connection, delete, insert
from sqlmodel import col, select

from wakelog.base.errors import InputError, choices
from wakelog.base.model import Model
from wakelog_common.logins import checked_name
from wakelog_shore.store.database import Database
from wakelog_shore.store.tables import GroupRow, GroupShipRow, ReaderGroupRow


class Group(Model):
    """`users` and `tokens` are the readers who are limited to it."""

    name: str
    ships: list[int]
    users: list[str]
    tokens: list[str]


def stored_name(given: str, of: str) -> str:
    """The stored form of the name of a group or another thing, by the rule for logins."""
    try:
        return checked_name(given)
    except InputError as error:
        raise InputError(str(error).replace("a login name", f"the name of {of}")) from None


def group_id(connection: Connection, given_name: str) -> int:
    name = stored_name(given_name, "a group")
    known = {row.name: int(row.id) for row in connection.execute(select(GroupRow))}
    if name not in known:
        raise InputError(f"There is no group {name!r}. {choices(name, sorted(known))}")
    return known[name]


def set_groups(connection: Connection, kind: str, name: str, groups: Sequence[str]) -> None:
    connection.execute(delete(ReaderGroupRow).filter_by(kind=kind, name=name))
    for group in {group_id(connection, given) for given in groups}:
        connection.execute(insert(ReaderGroupRow).values(kind=kind, name=name, group_id=group))


def add_ships(database: Database, given_name: str, imos: Iterable[int]) -> None:
    """Makes the group if it is new. The ships need not be in the fleet yet."""
    name = stored_name(given_name, "a group")
    with database.writing() as connection:
        if connection.scalar(select(GroupRow.id).where(GroupRow.name == name)) is None:
            connection.execute(insert(GroupRow).values(name=name))
        group = group_id(connection, name)
        for imo in set(imos) - set(_ships(connection, group)):
            connection.execute(insert(GroupShipRow).values(group_id=group, imo=imo))


def remove_ships(database: Database, name: str, imos: Iterable[int]) -> None:
    with database.writing() as connection:
        group = group_id(connection, name)
        for imo in set(imos):
            this = delete(GroupShipRow).filter_by(group_id=group, imo=imo)
            if not connection.execute(this).rowcount:
                raise InputError(f"IMO {imo} is not in the group {name!r}.")


def remove_group(database: Database, name: str) -> None:
    """Refused while it has readers: one who is left without a group would see every ship."""
    with database.writing() as connection:
        group = group_id(connection, name)
        if readers := connection.execute(select(ReaderGroupRow).filter_by(group_id=group)).all():
            names = ", ".join(sorted(f"{row.kind} {row.name}" for row in readers))
            raise InputError(
                f"The group {name!r} is in use by: {names}. Remove these first, or give them "
                "other groups."
            )
        connection.execute(delete(GroupShipRow).filter_by(group_id=group))
        connection.execute(delete(GroupRow).filter_by(id=group))


def all_groups(connection: Connection) -> list[Group]:
    def readers(group: int, kind: str) -> list[str]:
        query = select(ReaderGroupRow.name).filter_by(group_id=group, kind=kind)
        return sorted(connection.scalars(query))

    return [
        Group(
            name=row.name,
            ships=_ships(connection, row.id),
            users=readers(row.id, "user"),
            tokens=readers(row.id, "token"),
        )
        for row in connection.execute(select(GroupRow).order_by(col(GroupRow.name))).all()
    ]


def _ships(connection: Connection, group: int) -> list[int]:
    return sorted(connection.scalars(select(GroupShipRow.imo).filter_by(group_id=group)))
