"""Reported days and their changes, seals, and each year's outlook, amounts and details."""

import json
import zlib
from collections import Counter, defaultdict

import sqlalchemy as sa
from alembic import op

from wakelog.sync.envelope import unpack
from wakelog.sync.message import SyncMessage
from wakelog_shore.store.columns import amount_rows, outlook_columns

revision = "0002"
down_revision = "0001"

_ENVELOPE_HEADER_BYTES = 101


def upgrade() -> None:
    def ship_and_year() -> list[sa.Column[int]]:
        imo = sa.Column("imo", sa.Integer, sa.ForeignKey("ship.imo"), primary_key=True)
        return [imo, sa.Column("year", sa.Integer, primary_key=True)]

    for table in ("reported_days", "details"):
        message = sa.Column("message", sa.String, sa.ForeignKey("message.id"), nullable=False)
        op.create_table(table, *ship_and_year(), message)
    texts, flags = "regulation title name label unit", "headline pools complete has_errors"
    amounts = op.create_table(
        "amount",
        *reversed(ship_and_year()),
        sa.Column("place", sa.Integer, primary_key=True),
        *(sa.Column(name, sa.String, nullable=False) for name in texts.split()),
        sa.Column("value", sa.Double),
        *(sa.Column(name, sa.Boolean, nullable=False) for name in flags.split()),
    )
    op.create_table(
        "day_change",
        *ship_and_year(),
        sa.Column("day", sa.Integer, primary_key=True),
        sa.Column("message", sa.String, sa.ForeignKey("message.id"), primary_key=True),
        *(sa.Column(name, sa.String, nullable=False) for name in ("previous", "kind", "old_hash")),
        *(sa.Column(name, sa.Boolean, nullable=False) for name in ("checked", "undone")),
        *(sa.Column(name, sa.BigInteger, nullable=False) for name in ("readings", "entries")),
    )
    seals = op.create_table(
        "seal",
        *ship_and_year(),
        sa.Column("revision", sa.Integer, primary_key=True),
        sa.Column("hash", sa.String, primary_key=True),
    )
    op.add_column("standing", sa.Column("proof", sa.String, nullable=False, server_default="{}"))
    for name in ("altered", "faulty"):
        flag = sa.Column(name, sa.Boolean, nullable=False, server_default=sa.false())
        op.add_column("standing", flag)
    op.add_column("standing", sa.Column("expected", sa.String))
    op.add_column("standing", sa.Column("capacity", sa.Double))
    op.add_column(
        "standing", sa.Column("open_errors", sa.Integer, nullable=False, server_default="0")
    )
    op.drop_index("tallies", "standing")
    op.create_index(
        "tallies",
        "standing",
        [
            *("year", "rating", "complete", "agrees", "plan_due", "ship_type", "altered"),
            *("expected", "open_errors", "faulty"),
        ],
    )
    _read_stored_messages(seals)
    _read_current_messages(amounts)


def _read_current_messages(amounts: sa.Table) -> None:
    connection = op.get_bind()
    envelope_of = sa.text("SELECT envelope FROM message WHERE id = :id")
    of_year = "WHERE imo = :imo AND year = :year"
    latest_first = sa.text(f"SELECT id FROM message {of_year} ORDER BY sequence DESC")
    columns = ", ".join(f"{c} = :{c}" for c in ("expected", "capacity", "open_errors", "faulty"))

    def read(digest: str) -> SyncMessage:
        return unpack(connection.scalar(envelope_of, {"id": digest})[_ENVELOPE_HEADER_BYTES:])

    for imo, year, current in connection.execute(
        sa.text("SELECT imo, year, message FROM standing")
    ).all():
        message, this = read(current), {"imo": imo, "year": year}
        update = sa.text(f"UPDATE standing SET {columns} {of_year}")
        connection.execute(update, this | outlook_columns(message))
        op.bulk_insert(amounts, amount_rows(message))
        ids = [current, *connection.scalars(latest_first, this)] if message.details_id else []
        if found := next((digest for digest in ids if read(digest).details is not None), None):
            insert = sa.text("INSERT INTO details VALUES (:imo, :year, :message)")
            connection.execute(insert, this | {"message": found})


def _read_stored_messages(seals: sa.Table) -> None:
    """The older shore kept the signed bytes, also of the keys that it did not know."""
    connection, found, with_days = op.get_bind(), set(), []
    query = sa.text(
        "SELECT m.imo, m.year, m.envelope, s.message FROM message m LEFT JOIN standing s "
        "ON s.message = m.id WHERE m.sealed OR s.message IS NOT NULL"
    )
    for imo, year, envelope, current in connection.execute(query.execution_options(yield_per=200)):
        message = json.loads(zlib.decompress(envelope[_ENVELOPE_HEADER_BYTES:]))
        if seal := message.get("seal"):
            found.add((imo, year, int(seal["revision"]), seal["hash"]))
        if current and message.get("days"):
            with_days.append({"imo": imo, "year": year, "message": current})
    op.bulk_insert(seals, [dict(zip(seals.c.keys(), row, strict=True)) for row in found])
    for row in with_days:
        connection.execute(sa.text("INSERT INTO reported_days VALUES (:imo, :year, :message)"), row)
    repeated = defaultdict(list)
    for (imo, year, number), count in sorted(Counter(row[:3] for row in found).items()):
        if count > 1:
            repeated[imo, year].append(number)
    flag = "UPDATE standing SET altered = true, proof = :proof WHERE imo = :imo AND year = :year"
    for (imo, year), numbers in repeated.items():
        proof = json.dumps({"duplicate_revisions": numbers})
        connection.execute(sa.text(flag), {"proof": proof, "imo": imo, "year": year})
