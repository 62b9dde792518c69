"""The enrolled ships, and all that one of them has sent. The field names are the JSON keys."""

from datetime import datetime
from typing import Any, Literal

from sqlalchemy import Connection, Row, Select, exists, func, select
from sqlalchemy.orm import aliased
from sqlmodel import col

from wakelog.base.model import Model
from wakelog.base.times import from_us
from wakelog_shore.fleet.overview import Paging
from wakelog_shore.fleet.reports import FleetReport, fleet_report, messages
from wakelog_shore.store.tables import CurrentReportRow, KeyRow, MessageRow, ShipRow


class EnrolledShip(Model):
    """`key` is the one in use, if any. `enrolled` is false for a ship that has only uploads.

    `last_year` is set for a ship that has left the fleet.
    """

    imo: int
    name: str | None
    key: str | None
    enrolled: bool
    last_contact: datetime | None
    last_year: int | None


class KeyLine(Model):
    key: str
    state: Literal["in_use", "replaced", "revoked"]
    enrolled: datetime
    ended: datetime | None


class ShipRecord(EnrolledShip):
    """`years` are the current reports; `revisions`, every sealed one. The latest come first."""

    keys: list[KeyLine]
    years: list[FleetReport]
    revisions: list[FleetReport]


def count_ships(connection: Connection) -> int:
    return connection.scalar(select(func.count()).select_from(ShipRow)) or 0


def enrolled_ships(connection: Connection, paging: Paging | None = None) -> list[EnrolledShip]:
    """The longest silent first."""
    query = _ships().order_by(col(ShipRow.last_contact).asc().nulls_first(), col(ShipRow.imo))
    return [_enrolled(row) for row in connection.execute(paging.of(query) if paging else query)]


def ship_record(connection: Connection, imo: int) -> ShipRecord | None:
    ship = connection.execute(_ships().where(col(ShipRow.imo) == imo)).first()
    if ship is None:
        return None
    keys = select(KeyRow).where(col(KeyRow.imo) == imo).order_by(col(KeyRow.enrolled).desc())
    current = _sent_by(imo).where(col(CurrentReportRow.message).is_not(None))
    # A revision that was sent again is still one revision.
    revisions: dict[str, FleetReport] = {}
    sealed = _sent_by(imo).where(col(MessageRow.sealed))
    for report in map(fleet_report, connection.execute(sealed)):
        if report.seal:
            revisions.setdefault(report.seal.hash, report)
    return ShipRecord(
        **dict(_enrolled(ship)),
        keys=[_key_line(row) for row in connection.execute(keys)],
        years=[fleet_report(row) for row in connection.execute(current)],
        revisions=sorted(revisions.values(), key=_when_sealed, reverse=True),
    )


def history(connection: Connection, imo: int, year: int, paging: Paging) -> list[FleetReport]:
    query = paging.of(_sent_by(imo).where(col(MessageRow.year) == year))
    return [fleet_report(row) for row in connection.execute(query)]


def signed_bytes(connection: Connection, digest: str) -> bytes | None:
    query = select(col(MessageRow.envelope)).filter_by(id=digest, uploaded_by=None)
    return connection.scalar(query)


def _when_sealed(report: FleetReport) -> tuple[int, int]:
    return report.year, report.seal.order if report.seal else 0


def _sent_by(imo: int) -> Select[Any]:
    latest_first = col(MessageRow.year).desc(), col(MessageRow.sequence).desc()
    return messages().where(col(MessageRow.imo) == imo).order_by(*latest_first)


def _ships() -> Any:
    in_use = (col(KeyRow.imo) == ShipRow.imo) & col(KeyRow.ended).is_(None)
    any_key = aliased(KeyRow)
    enrolled = exists().where(col(any_key.imo) == ShipRow.imo).label("enrolled")
    return select(ShipRow, col(KeyRow.key), enrolled).outerjoin(KeyRow, in_use)


def _enrolled(row: Row[Any]) -> EnrolledShip:
    contact = row.last_contact and from_us(row.last_contact)
    return EnrolledShip(
        imo=row.imo,
        name=row.name,
        key=row.key,
        enrolled=row.enrolled,
        last_contact=contact,
        last_year=row.last_year,
    )


def _key_line(row: Row[Any]) -> KeyLine:
    return KeyLine(
        key=row.key,
        state="revoked" if row.revoked else "replaced" if row.ended else "in_use",
        enrolled=from_us(row.enrolled),
        ended=row.ended and from_us(row.ended),
    )
