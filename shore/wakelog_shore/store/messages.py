"""Reading stored messages."""

from sqlalchemy import Connection, select
from sqlmodel import col

from wakelog.sync.envelope import HEADER_BYTES, unpack
from wakelog.sync.message import SyncMessage
from wakelog_shore.store.tables import CurrentReportRow, DetailsRow, MessageRow, ReportedDaysRow


def stored_message(envelope: bytes) -> SyncMessage:
    """Its signature was checked when it came."""
    return unpack(envelope[HEADER_BYTES:])


def message_in(
    connection: Connection,
    table: type[ReportedDaysRow | CurrentReportRow | DetailsRow],
    this: dict[str, int],
) -> tuple[str, SyncMessage | None]:
    """The id and the message that a table names for `this` ship and year."""
    digest = select(col(table.message)).filter_by(**this).scalar_subquery()
    row = connection.execute(select(MessageRow).where(col(MessageRow.id) == digest)).first()
    return (row.id, stored_message(row.envelope)) if row else ("", None)
