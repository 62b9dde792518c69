"""Receives one signed message."""

from typing import Any, NamedTuple

from sqlalchemy import Connection, delete, func, insert, update
from sqlmodel import col, select

from wakelog.base.times import now_us
from wakelog.cii.formulas import corrective_plan_due
from wakelog.sync.envelope import Refusal, envelope_id, unpack, verify
from wakelog.sync.keys import key_text
from wakelog.sync.message import Receipt, SyncMessage
from wakelog_shore.fleet.acknowledgements import apply_acknowledgements
from wakelog_shore.fleet.alerts.events import alerts_for
from wakelog_shore.fleet.enrolment import lock_ship, owner_of
from wakelog_shore.fleet.measures import deductions_percent, margin
from wakelog_shore.fleet.proof import update_proof
from wakelog_shore.fleet.recompute import Recomputed, recompute
from wakelog_shore.store.columns import amount_rows, outlook_columns
from wakelog_shore.store.database import Database
from wakelog_shore.store.messages import message_in, stored_message
from wakelog_shore.store.tables import (
    AmountRow,
    CurrentReportRow,
    DetailsRow,
    FleetRowBase,
    KeyRow,
    MessageRow,
    ShipRow,
)


class Accepted(NamedTuple):
    receipt: Receipt
    message: SyncMessage
    recomputed: Recomputed


def receive(database: Database, envelope: bytes) -> Accepted:
    """Raises Refusal. A message is unpacked only if its key is enrolled."""
    signed = verify(envelope)
    key = key_text(signed.public_key)
    with database.reading() as connection:
        imo = owner_of(connection, key)
    message = unpack(signed.body)
    _check_owner(message, imo)
    recomputed = recompute(message)
    row = message_row(envelope, key, message, recomputed)
    with database.writing() as connection:
        lock_ship(connection, imo)
        _check_owner(message, owner_of(connection, key))  # it may have been revoked meanwhile
        trusted = select(func.max(KeyRow.held)).where(KeyRow.imo == imo, ~col(KeyRow.revoked))
        held = connection.scalar(trusted) or 0
        with alerts_for(connection, imo, message.report.year, signed=True):
            forget_upload(connection, imo, message.report.year)
            outcome = store_message(connection, row, message, recomputed)
    receipt = Receipt(id=row["id"], accepted=True, outcome=outcome, held=held)
    return Accepted(receipt, message, recomputed)


def message_row(
    envelope: bytes, key: str, message: SyncMessage, recomputed: Recomputed
) -> dict[str, Any]:
    return {
        "id": envelope_id(envelope),
        "imo": message.report.imo,
        "year": message.report.year,
        "key": key,
        "sequence": message.sequence,
        "sealed": bool(message.seal and message.seal.unchanged),
        "received": now_us(),
        "recomputed": recomputed.model_dump_json(exclude_defaults=True),
        "envelope": envelope,
    }


def _check_owner(message: SyncMessage, imo: int) -> None:
    if message.report.imo != imo:
        raise Refusal(
            "wrong_ship",
            f"The message is for IMO {message.report.imo}, but its key is enrolled for IMO {imo}.",
        )


def forget_upload(connection: Connection, imo: int, year: int) -> bool:
    """If the current report is an upload, removes all that was taken from it. The message stays."""
    this = {"imo": imo, "year": year}
    current = select(CurrentReportRow.message).filter_by(**this).scalar_subquery()
    if not connection.scalar(select(MessageRow.uploaded_by).where(MessageRow.id == current)):
        return False
    for name, table in FleetRowBase.metadata.tables.items():
        if this.keys() <= set(table.columns.keys()) and name != MessageRow.__tablename__:
            connection.execute(delete(table).filter_by(**this))
    _update_plans_due(connection, imo)
    return True


def store_message(
    connection: Connection, row: dict[str, Any], message: SyncMessage, recomputed: Recomputed
) -> str:
    """Call this with the ship locked. Returns the outcome."""
    imo = message.report.imo
    # Anyone can replay a message, so a repeat does not count as contact.
    if connection.scalar(select(MessageRow.id).where(MessageRow.id == row["id"])):
        return "repeat"
    connection.execute(insert(MessageRow), row)
    newest = connection.execute(
        update(KeyRow)
        .where(col(KeyRow.imo) == imo, col(KeyRow.key) == row["key"])
        .where(col(KeyRow.held) < message.sequence)
        .values(held=message.sequence)
    ).rowcount
    name = {"name": message.report.name} if newest else {}
    connection.execute(
        update(ShipRow).where(col(ShipRow.imo) == imo).values(last_contact=row["received"], **name)
    )
    if is_current := _outranks_current(connection, message):
        _make_current(connection, row["id"], message, recomputed)
        _update_plans_due(connection, imo)
    update_proof(connection, row["id"], message, is_current)
    apply_acknowledgements(connection, {"imo": imo, "year": message.report.year})
    if message.details is not None:
        _keep_details(connection, row["id"], message, is_current)
    return "stored" if is_current else "older"


def _keep_details(
    connection: Connection, digest: str, message: SyncMessage, is_current: bool
) -> None:
    """A delayed message may still have the latest details."""
    this = {"imo": message.report.imo, "year": message.report.year}
    held = None if is_current else message_in(connection, DetailsRow, this)[1]
    if held is None or message.rank > held.rank:
        connection.execute(delete(DetailsRow).filter_by(**this))
        connection.execute(insert(DetailsRow), this | {"message": digest})


def _outranks_current(connection: Connection, message: SyncMessage) -> bool:
    """A message of a revoked key is always replaced: a thief could have given it the highest rank.

    So is an upload, which has no key.
    """
    report = message.report
    current = connection.execute(
        select(MessageRow.envelope, KeyRow.revoked)
        .join(CurrentReportRow, col(CurrentReportRow.message) == MessageRow.id)
        .join(KeyRow, (col(KeyRow.imo) == MessageRow.imo) & (col(KeyRow.key) == MessageRow.key))
        .where(CurrentReportRow.imo == report.imo, CurrentReportRow.year == report.year)
    ).first()
    if current is None or current.revoked:
        return True
    return message.rank > stored_message(current.envelope).rank


def _make_current(
    connection: Connection, digest: str, message: SyncMessage, recomputed: Recomputed
) -> None:
    report = message.report
    this = {"imo": report.imo, "year": report.year}
    connection.execute(delete(CurrentReportRow).filter_by(**this))
    figures = {
        "message": digest,
        "search": f"{report.name or ''} {report.imo}".casefold().strip(),
        "ship_type": report.ship_type,
        "rating": report.rating,
        "attained": report.attained,
        "margin": margin(report)[0],
        "deductions": deductions_percent(report),
        "coverage": report.coverage,
        "complete": report.complete,
        "agrees": recomputed.agrees,
        "plan_stated": report.corrective_plan_due,
        "plan_due": report.corrective_plan_due,
    }
    connection.execute(insert(CurrentReportRow), this | figures | outlook_columns(message))
    connection.execute(delete(AmountRow).filter_by(**this))
    connection.execute(insert(AmountRow), amount_rows(message))


def _update_plans_due(connection: Connection, imo: int) -> None:
    """A ship with a new PC cannot tell whether its D is the third. Shore may."""
    years = connection.execute(select(CurrentReportRow).where(CurrentReportRow.imo == imo)).all()
    final = {row.year: row.rating for row in years if row.complete}
    for row in years:
        if row.plan_stated is None and row.rating == "D":
            due = corrective_plan_due(["D", final.get(row.year - 1), final.get(row.year - 2)])
            connection.execute(
                update(CurrentReportRow).filter_by(imo=imo, year=row.year).values(plan_due=due)
            )
