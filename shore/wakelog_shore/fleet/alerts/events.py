"""Finds what is new, and queues it for each target.

A message is compared with the one before it, in the transaction that stores it. So an alert is
queued exactly once, and a new target gets nothing that happened before it was added.
"""

import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

from sqlalchemy import ColumnElement, Connection, String, cast, exists, literal
from sqlmodel import col, select

from wakelog.base.times import DAY, format_minute, from_us, now_us, to_us, year_span
from wakelog.reporting.verdict import errors_to_resolve
from wakelog.sync.message import SyncMessage
from wakelog_common.formatting import format_cii
from wakelog_shore.fleet.acknowledgements import change_marks
from wakelog_shore.fleet.alerts.targets import all_targets
from wakelog_shore.fleet.alerts.transport import Alert, Kind
from wakelog_shore.fleet.proof import proof_of
from wakelog_shore.store.database import Database, insert_if_new
from wakelog_shore.store.messages import message_in, stored_message
from wakelog_shore.store.tables import (
    AlertRow,
    CurrentReportRow,
    GroupShipRow,
    KeyRow,
    MessageRow,
    ReaderGroupRow,
    ShipRow,
    TargetRow,
)

# A ship's first weeks of a year say little about its rating.
_SETTLED_DAYS = 30
_MESSAGES_SEARCHED = 60


class Event(NamedTuple):
    kind: Kind
    headline: str
    lines: list[str]


def new_alert(event: Event, imo: int | None, name: str | None, year: int | None) -> Alert:
    ship = f"{name} (IMO {imo})" if name else f"IMO {imo}" if imo else "wakelog shore"
    subject = f"{ship}: {event.headline}"
    return Alert(
        id=secrets.token_hex(12),
        kind=event.kind,
        imo=imo,
        ship=name,
        year=year,
        time=from_us(now_us()).replace(microsecond=0),
        subject=subject,
        text="\n\n".join([subject, *filter(None, event.lines)]),
    )


@contextmanager
def alerts_for(connection: Connection, imo: int, year: int, *, signed: bool) -> Iterator[None]:
    """Queues what the block makes new in a ship's year. Call this with the ship locked."""
    query = select(TargetRow.id).where(_covers(literal(imo)))
    if not (targets := connection.scalars(query).all()):
        yield
        return
    this = {"imo": imo, "year": year}
    before, marks = (
        message_in(connection, CurrentReportRow, this)[1],
        change_marks(connection, this),
    )
    yield
    after = message_in(connection, CurrentReportRow, this)[1]
    assert after, "the block stores a message"
    has_new_marks = change_marks(connection, this) - marks
    warnings = proof_of(connection, imo, year).warnings if has_new_marks else []
    for event in (
        *_new_errors(before, after),
        *_worse_projection(connection, before, after),
        *_record_changes(before, after, warnings),
    ):
        marked = event._replace(headline=event.headline + " (unsigned upload)" * (not signed))
        for target in targets:
            _queue(connection, target, new_alert(marked, imo, after.report.name, year))


def queue_silent_ships(database: Database) -> None:
    """Once for each silence that reaches the target's limit after the target was added."""
    contact, now = col(ShipRow.last_contact), now_us()
    key = literal("silent ") + cast(contact, String)
    has_agent = exists().where(col(KeyRow.imo) == ShipRow.imo, col(KeyRow.ended).is_(None))
    with database.reading() as connection:
        due = [
            (target, ship)
            for target in all_targets(connection)
            for ship in connection.execute(
                select(ShipRow, key.label("key"))
                .join(TargetRow, col(TargetRow.id) == target.id)
                .where(contact > target.since - target.silent_days * DAY)
                .where(contact < now - target.silent_days * DAY, has_agent)
                .where(_covers(col(ShipRow.imo)), col(ShipRow.last_year).is_(None))
                .where(
                    ~exists().where(
                        col(AlertRow.target) == target.id,
                        col(AlertRow.imo) == ShipRow.imo,
                        col(AlertRow.key) == key,
                    )
                )
            ).all()
        ]
    for target, ship in due:
        line = f"Its last message came on {format_minute(ship.last_contact)} UTC."
        days = f"{target.silent_days} days" if target.silent_days > 1 else "a day"
        event = Event("silent", f"silent for more than {days}", [line])
        with database.writing() as connection:
            _queue(connection, target.id, new_alert(event, ship.imo, ship.name, None), ship.key)


def _covers(imo: object) -> ColumnElement[bool]:
    """Whether a row of TargetRow is for this ship."""
    limits = select(ReaderGroupRow.group_id).where(
        ReaderGroupRow.kind == "alert", ReaderGroupRow.name == TargetRow.name
    )
    of_ship = limits.where(
        GroupShipRow.group_id == ReaderGroupRow.group_id, GroupShipRow.imo == imo
    )
    return ~limits.exists() | of_ship.exists()


def _queue(connection: Connection, target: int | None, alert: Alert, key: str = "") -> None:
    row = {"target": target, "imo": alert.imo, "key": key or alert.id, "due": now_us()}
    row["body"] = alert.model_dump_json()
    connection.execute(insert_if_new(connection, AlertRow).values(row))


def _new_errors(before: SyncMessage | None, after: SyncMessage) -> Iterator[Event]:
    """A message may count errors that it has no room to list."""
    known = {f.id for f in errors_to_resolve(before.report.findings)} if before else set()
    count = before.report.open_errors if before else 0
    lines = [f.message for f in errors_to_resolve(after.report.findings) if f.id not in known]
    more = after.report.open_errors - count
    if count > len(known) and more <= 0:
        lines = []
    if more > len(lines):
        lines.append(f"The ship's own report has {more - len(lines)} more.")
    if lines := lines or list(_unlisted_errors(before, after)):
        yield Event("error", f"a new error in {after.report.year}", lines)


def _unlisted_errors(before: SyncMessage | None, after: SyncMessage) -> Iterator[str]:
    """What is new, although the report has the same findings."""
    if not after.outlook or (before and not before.outlook):
        return  # there is nothing to compare with
    if before and before.outlook and before.report.open_errors and after.report.open_errors:
        # All of a year's gaps are one finding.
        for meter in after.outlook.silent_meters:
            if meter not in before.outlook.silent_meters:
                yield f"Meter {meter} has fallen silent."
    counts = {each.regulation: each.open_errors for each in before.regulations} if before else {}
    for result in after.regulations:
        if result.open_errors > counts.get(result.regulation, 0):
            yield f"{result.label}: the result has a new open error. Its page ashore lists it."


def _projection(message: SyncMessage) -> tuple[str, float | None, str] | None:
    """The rating, the CII and the assumption. A ship with version 0.1.0 has the year so far."""
    report = message.report
    if message.outlook:
        ahead = message.outlook.projection
        return (ahead.rating, ahead.attained, ahead.assumption) if ahead and ahead.rating else None
    start, end = year_span(report.year)
    if report.rating and start + _SETTLED_DAYS * DAY <= to_us(message.created) < end:
        return report.rating, report.attained, "This is the year so far. No projection was sent."
    return None


def _worse_projection(
    connection: Connection, before: SyncMessage | None, after: SyncMessage
) -> Iterator[Event]:
    if (now := _projection(after)) is None or now[0] < "D":
        return
    was = before and (_projection(before) or _earlier_projection(connection, before))
    if was and was[0] >= now[0]:
        return
    figures = f"Projected CII: {format_cii(now[1])}. Required: {format_cii(after.report.required)}."
    headline = f"heading for rating {now[0]} in {after.report.year}"
    yield Event("projection", headline + (f" (it was {was[0]})" if was else ""), [figures, now[2]])


def _earlier_projection(
    connection: Connection, message: SyncMessage
) -> tuple[str, float | None, str] | None:
    """A message without a projection, between two with a D, is not a recovery."""
    earlier = (
        select(MessageRow.envelope)
        .filter_by(imo=message.report.imo, year=message.report.year)
        .where(col(MessageRow.sequence) < message.sequence)
        .order_by(col(MessageRow.sequence).desc())
    )
    envelopes = connection.scalars(earlier.limit(_MESSAGES_SEARCHED)).all()
    return next(filter(None, (_projection(stored_message(each)) for each in envelopes)), None)


def _record_changes(
    before: SyncMessage | None, after: SyncMessage, warnings: list[str]
) -> Iterator[Event]:
    def broken_seal(message: SyncMessage | None) -> str | None:
        seal = message.seal if message else None
        return seal.hash if seal and not seal.unchanged else None

    if after.seal and broken_seal(after) not in (None, broken_seal(before)):
        warnings = [*warnings, f"The year differs from its seal, revision {after.seal.revision}."]
    elif before and before.seal and before.seal.unchanged and after.seal:
        # A ship may correct a year and close it again between two messages.
        if after.seal.hash != before.seal.hash:
            warnings = [*warnings, f"The year was sealed again, as revision {after.seal.revision}."]
    if warnings:
        headline = f"the record of {after.report.year} changed after it was reported"
        yield Event("changed", headline, warnings)
