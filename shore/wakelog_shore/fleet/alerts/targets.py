"""Where alerts go."""

from collections.abc import Sequence
from datetime import datetime

from sqlalchemy import Connection, delete, func, insert, update
from sqlmodel import col, select

from wakelog.base.errors import InputError, choices
from wakelog.base.model import Model
from wakelog.base.times import from_us, now_us
from wakelog_shore.fleet.alerts.transport import Target
from wakelog_shore.fleet.groups import set_groups, stored_name
from wakelog_shore.store.database import Database
from wakelog_shore.store.tables import AlertRow, GroupRow, ReaderGroupRow, TargetRow


class TargetLine(Model):
    """`address` has no password or path. `problem` is why the latest try failed."""

    name: str
    address: str
    recipients: list[str]
    groups: list[str]
    silent_days: int
    waiting: int
    last_sent: datetime | None
    problem: str | None


def add_target(
    database: Database, given_name: str, target: Target, groups: Sequence[str], silent_days: int
) -> str:
    """A known name gets the new settings, and keeps its alerts and, unless given, its groups."""
    name = stored_name(given_name, "a target")
    target.check()
    values = {"url": target.url, "recipients": " ".join(target.recipients), "sender": target.sender}
    settings = values | {"silent_days": silent_days, "since": now_us(), "problem": None}
    with database.writing() as connection:
        change = update(TargetRow).filter_by(name=name).values(settings)
        if not connection.execute(change).rowcount:
            connection.execute(insert(TargetRow).values(name=name, **settings))
        if groups:
            set_groups(connection, "alert", name, groups)
    return name


def remove_target(database: Database, given_name: str) -> None:
    with database.writing() as connection:
        row = find_target(connection, given_name)
        connection.execute(delete(AlertRow).filter_by(target=row.id))
        connection.execute(delete(TargetRow).filter_by(id=row.id))
        set_groups(connection, "alert", row.name, ())


def all_targets(connection: Connection) -> list[TargetRow]:
    rows = connection.execute(select(TargetRow).order_by(col(TargetRow.name))).mappings()
    return [TargetRow(**row) for row in rows]


def find_target(connection: Connection, given_name: str) -> TargetRow:
    name = stored_name(given_name, "a target")
    known = {row.name: row for row in all_targets(connection)}
    if name not in known:
        raise InputError(f"There is no target {name!r}. {choices(name, known)}")
    return known[name]


def target_of(row: TargetRow) -> Target:
    return Target(row.url, row.recipients.split(), row.sender)


def target_lines(connection: Connection) -> list[TargetLine]:
    lines = []
    for row in all_targets(connection):
        sent = col(AlertRow.sent)
        counts = select(func.count() - func.count(sent), func.max(sent)).filter_by(target=row.id)
        waiting, last = connection.execute(counts).one()
        groups = select(GroupRow.name).join(ReaderGroupRow)
        groups = groups.where(ReaderGroupRow.kind == "alert", ReaderGroupRow.name == row.name)
        lines.append(
            TargetLine(
                name=row.name,
                address=target_of(row).shown,
                recipients=row.recipients.split(),
                groups=sorted(connection.scalars(groups)),
                silent_days=row.silent_days,
                waiting=waiting,
                last_sent=last and from_us(last),
                problem=row.problem,
            )
        )
    return lines
