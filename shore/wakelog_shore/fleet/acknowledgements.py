"""The office's note that it has checked a changed record. The change stays listed."""

import json

from sqlalchemy import Connection, insert, update
from sqlmodel import col, select

from wakelog.base.errors import InputError
from wakelog.base.times import from_us, now_us
from wakelog_shore.fleet.enrolment import lock_ship
from wakelog_shore.fleet.proof import IS_SUSPECT, Acknowledgement, proof_of
from wakelog_shore.fleet.view import Reader, check_in_groups
from wakelog_shore.store.database import Database
from wakelog_shore.store.messages import message_in
from wakelog_shore.store.tables import (
    AcknowledgementRow,
    CurrentReportRow,
    DayChangeRow,
    ReportedDaysRow,
    SealRow,
)

MAX_REASON = 500


def change_marks(connection: Connection, this: dict[str, int]) -> set[str]:
    """A text for each change that a year's proof warns of. A further change has a new text."""
    proof = proof_of(connection, **this)
    if not proof.warnings:
        return set()
    days = connection.execute(select(DayChangeRow).filter_by(**this).where(IS_SUSPECT))
    marks = {f"day {row.day} {row.message}" for row in days}
    seals = connection.execute(select(SealRow).filter_by(**this))
    marks |= {f"seal {row.hash}" for row in seals if row.revision in proof.duplicate_revisions}
    current = message_in(connection, CurrentReportRow, this)[1] if proof.days_unlike_seal else None
    if current and current.seal:
        marks |= {f"unlike {current.seal.hash} {day}" for day in proof.days_unlike_seal}
    if proof.hashes_stopped:
        marks.add(f"stopped {connection.scalar(select(ReportedDaysRow.message).filter_by(**this))}")
    return marks


def acknowledge(
    database: Database, reader: Reader, imo: int, year: int, reason: str, seen: str | None = None
) -> None:
    """Covers the changes so far. `seen` is the id of the message that the reader looked at."""
    name, reason = (" ".join(text.split()) for text in (reader.name, reason))
    if not all(0 < len(text) <= MAX_REASON and text.isprintable() for text in (name, reason)):
        raise InputError(f"Give a name and a reason, as text of up to {MAX_REASON} characters.")
    this = {"imo": imo, "year": year}
    with database.writing() as connection:
        check_in_groups(connection, reader, imo)
        lock_ship(connection, imo)
        marks = change_marks(connection, this)
        if not marks or proof_of(connection, **this).acknowledged:
            raise InputError(f"IMO {imo} has no change to acknowledge in {year}.")
        if seen not in (
            None,
            connection.scalar(select(CurrentReportRow.message).filter_by(**this)),
        ):
            raise InputError("The ship has reported again. Look at its page once more.")
        row = {"time": now_us(), "name": name, "reason": reason, "marks": json.dumps(sorted(marks))}
        connection.execute(insert(AcknowledgementRow), this | row)
        apply_acknowledgements(connection, this)


def apply_acknowledgements(connection: Connection, this: dict[str, int]) -> None:
    """Adds them to the year's proof. Call this whenever that has been made again."""
    query = select(AcknowledgementRow).filter_by(**this).order_by(col(AcknowledgementRow.time))
    if not (rows := connection.execute(query).all()):
        return
    marks = change_marks(connection, this)
    unseen = marks - {mark for row in rows for mark in json.loads(row.marks)}
    lines = [Acknowledgement(name=r.name, reason=r.reason, time=from_us(r.time)) for r in rows]
    proof = proof_of(connection, **this).model_copy(
        update={"acknowledgements": lines, "acknowledged": bool(marks) and not unseen}
    )
    values = {"proof": proof.model_dump_json(exclude_defaults=True), "altered": bool(unseen)}
    connection.execute(update(CurrentReportRow).filter_by(**this).values(values))
