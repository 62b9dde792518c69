"""What a ship has changed since it reported it: days and seals. The field names are JSON keys."""

from collections import defaultdict
from datetime import date, datetime
from typing import Any

from pydantic import Field
from sqlalchemy import Connection, Select, delete, func, insert, select, update
from sqlmodel import col

from wakelog.base.model import Model
from wakelog.base.times import from_us
from wakelog.sync.days import ChangeKind, ReportedDays, changed_days, date_of
from wakelog.sync.message import SyncMessage
from wakelog_shore.store.messages import message_in
from wakelog_shore.store.tables import (
    CurrentReportRow,
    DayChangeRow,
    MessageRow,
    ReportedDaysRow,
    SealRow,
)

KIND_LABELS = {
    "late": "Late data",
    "withdrawn": "Withdrawal on the record",
    "rewritten": "Rewritten",
    "unexplained": "Unexplained",
}
IS_SUSPECT = col(DayChangeRow.kind).in_(["rewritten", "unexplained"]) & ~col(DayChangeRow.undone)
_DAYS_NAMED = 3


class Acknowledgement(Model):
    name: str
    reason: str
    time: datetime


class Proof(Model):
    """Of one ship and year. A day that has its reported hash again is not listed.

    reported_days: how many days shore has hashes of. late_days, withdrawn_days: counts of days.
    days_unlike_seal: in a year that is sent as sealed, the days that the seal has differently.
    duplicate_revisions: the revision numbers that two different seals have.
    hashes_stopped: the current message has no hashes, although an earlier one had.
    acknowledged: the office's `acknowledgements` cover every change that has a warning.
    """

    reported_days: int = 0
    late_days: int = 0
    withdrawn_days: int = 0
    rewritten_days: list[date] = Field(default_factory=list)
    unexplained_days: list[date] = Field(default_factory=list)
    days_unlike_seal: list[date] = Field(default_factory=list)
    duplicate_revisions: list[int] = Field(default_factory=list)
    hashes_stopped: bool = False
    acknowledged: bool = False
    acknowledgements: list[Acknowledgement] = Field(default_factory=list)

    @property
    def warnings(self) -> list[str]:
        lines = [
            f"The ship has sent different seals as revision {number}. Its record was restored or "
            "replaced after the first one."
            for number in self.duplicate_revisions
        ]
        for days, text in (
            (self.rewritten_days, "Data that the ship had reported is gone or different"),
            (
                self.unexplained_days,
                "The record has more data than was reported, and the ship cannot show that the "
                "reported data is unchanged",
            ),
            (self.days_unlike_seal, "The seal differs from what the ship has reported"),
        ):
            if days:
                more = f" and {len(days) - _DAYS_NAMED} more" * (len(days) > _DAYS_NAMED)
                lines.append(f"{text}: {', '.join(map(str, days[:_DAYS_NAMED]))}{more}.")
        if self.hashes_stopped:
            lines.append("The ship no longer sends the hashes of its days, so changes are unseen.")
        return lines


class ChangedDay(Model):
    """`checked`: shore could tell the kind without trusting the ship.

    readings, entries: how many the day gained or lost. undone: it has its earlier hash again.
    previous, message: the signed messages that were compared.
    """

    day: date
    kind: ChangeKind
    checked: bool
    undone: bool
    readings: int
    entries: int
    received: datetime
    previous: str
    message: str


def update_proof(
    connection: Connection, digest: str, message: SyncMessage, is_current: bool
) -> None:
    """Call this with the ship locked, after storing a new message and the year's current row."""
    this = {"imo": message.report.imo, "year": message.report.year}
    if message.seal:
        seal = this | {"revision": message.seal.revision, "hash": message.seal.hash}
        if not connection.execute(select(SealRow).filter_by(**seal)).first():
            connection.execute(insert(SealRow), seal)
    held_id, held = message_in(connection, ReportedDaysRow, this)
    days = held.days if held else None
    if message.days and (held is None or _is_later(message, held, is_current)):
        if days:
            _add_changes(connection, this, days, message.days, (held_id, digest))
        connection.execute(delete(ReportedDaysRow).filter_by(**this))
        connection.execute(insert(ReportedDaysRow), this | {"message": digest})
        days = message.days
    current = message if is_current else message_in(connection, CurrentReportRow, this)[1]
    assert current, "a message that is not current was replaced by another"
    proof = _proof(connection, this, current, days)
    values = {
        "proof": proof.model_dump_json(exclude_defaults=True),
        "altered": bool(proof.warnings),
    }
    connection.execute(update(CurrentReportRow).filter_by(**this).values(values))


def _is_later(message: SyncMessage, held: SyncMessage, is_current: bool) -> bool:
    """A clock that was set back lowers the sequence, and must not avoid the comparison."""
    was_delayed = message.days and held.days and message.days.id in held.days.earlier
    return message.sequence > held.sequence or (is_current and not was_delayed)


def _add_changes(
    connection: Connection,
    this: dict[str, int],
    old: ReportedDays,
    new: ReportedDays,
    messages: tuple[str, str],
) -> None:
    earlier = connection.execute(_changes(this).where(IS_SUSPECT)).all()
    rows = []
    for day, kind, checked, before, after in changed_days(old, new):
        of_day = [row for row in earlier if row.day == day]
        # Only what came after the hash that is back is undone. `earlier` has the latest first.
        back = max((n for n, row in enumerate(of_day, 1) if row.old_hash == after.hash), default=0)
        for row in of_day[:back]:
            place = this | {"day": day, "message": row.message}
            connection.execute(update(DayChangeRow).filter_by(**place).values(undone=True))
        if not back:
            change = DayChangeRow(
                imo=this["imo"],
                year=this["year"],
                day=day,
                previous=messages[0],
                message=messages[1],
                kind=kind,
                checked=checked,
                old_hash=before.hash,
                readings=after.readings - before.readings,
                entries=after.entries - before.entries,
            )
            rows.append(change.model_dump())
    if rows:
        connection.execute(insert(DayChangeRow), rows)


def _proof(
    connection: Connection, this: dict[str, int], current: SyncMessage, held: ReportedDays | None
) -> Proof:
    days, year = defaultdict(list), this["year"]
    query = select(col(DayChangeRow.day), col(DayChangeRow.kind)).filter_by(**this, undone=False)
    for day, kind in connection.execute(query.distinct().order_by(col(DayChangeRow.day))):
        days[kind].append(date_of(year, day))
    number = col(SealRow.revision)
    repeated = select(number).filter_by(**this).group_by(number).having(func.count() > 1)
    is_sealed = current.seal and current.seal.unchanged
    unlike_seal = current.days.unlike_seal() if current.days and is_sealed else []
    return Proof(
        reported_days=len(held.hashes) if held else 0,
        late_days=len(days["late"]),
        withdrawn_days=len(days["withdrawn"]),
        rewritten_days=days["rewritten"],
        unexplained_days=days["unexplained"],
        days_unlike_seal=[date_of(year, day) for day in unlike_seal],
        duplicate_revisions=sorted(connection.scalars(repeated)),
        hashes_stopped=bool(held and not current.days),
    )


def proof_of(connection: Connection, imo: int, year: int) -> Proof:
    query = select(col(CurrentReportRow.proof)).filter_by(imo=imo, year=year)
    return Proof.model_validate_json(connection.scalar(query) or "{}")


def _changes(this: dict[str, int]) -> Select[Any]:
    query: Select[Any] = select(DayChangeRow).filter_by(**this)
    return (
        query.add_columns(col(MessageRow.received))
        .join(MessageRow, col(MessageRow.id) == DayChangeRow.message)
        .order_by(IS_SUSPECT.desc(), col(MessageRow.received).desc(), col(DayChangeRow.day))
    )


def day_changes(
    connection: Connection, imo: int, year: int, limit: int | None = None, offset: int = 0
) -> list[ChangedDay]:
    """Open rewrites and unexplained changes first, then the latest received."""
    query = _changes({"imo": imo, "year": year})
    return [
        ChangedDay.model_validate(
            {name: row[name] for name in ChangedDay.model_fields}
            | {"day": date_of(year, row["day"]), "received": from_us(row["received"])}
        )
        for row in connection.execute(query.limit(limit).offset(offset)).mappings()
    ]
