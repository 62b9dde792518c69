"""Checksums, tallies and the store's identity."""

import json
import secrets
import zlib

import sqlalchemy as sa
from alembic import op

from wakelog.base.times import DAY, now_us
from wakelog_agent.store.checksums import checksum, row_checksums
from wakelog_agent.store.entries import is_entry

revision = "0003"
down_revision = "0002"

_NUMBERS = {
    "meter": ("checksum", "day_sum"),
    "reading": ("checksum",),
    "reading_block": ("checksum",),
    "reading_day": ("row_sum", "block_sum", "checksum"),
    "entry": ("checksum",),
    "rejected": ("checksum",),
    "state": ("checksum",),
}
_OF_DAY = "meter = reading_day.meter"
_FILL = f"""
UPDATE meter SET checksum = checksum(key, id),
    day_sum = (SELECT coalesce(sum(day), 0) FROM reading_day WHERE meter = key);
UPDATE reading SET checksum = row_checksum(meter, time, value, interval_us);
UPDATE reading_block SET checksum = checksum(meter, day, batch, withdrawn, data) WHERE sound(data);
UPDATE reading_day SET
    row_sum = (SELECT coalesce(sum(checksum), 0) FROM reading
        WHERE {_OF_DAY} AND time >= day * {DAY} AND time < (day + 1) * {DAY}),
    block_sum = (SELECT coalesce(sum(checksum(meter, day, batch, withdrawn, data)), 0)
        FROM reading_block WHERE {_OF_DAY} AND day = reading_day.day);
UPDATE reading_day SET checksum = checksum(meter, day, packed, block_sum, digest);
UPDATE entry SET checksum = checksum(id, recorded, author, reason, batch, body, digest)
    WHERE is_text(CAST(author || reason || coalesce(digest, '') AS BLOB))
    AND is_entry(CAST(body AS BLOB))
    AND recorded BETWEEN 0 AND {2**53};
UPDATE rejected SET checksum = checksum(received, topic, meter, payload, stamp, batch)
    WHERE is_text(CAST(topic || coalesce(meter, '') AS BLOB));
UPDATE state SET checksum = checksum(scope, key, value)
    WHERE is_text(CAST(scope || key AS BLOB)) AND is_json(CAST(value AS BLOB));
INSERT INTO tally SELECT name, total, -total FROM (
    SELECT 'meter' AS name, count(*) AS total FROM meter
    UNION ALL SELECT 'entry', coalesce(max(id), 0) FROM entry
    UNION ALL SELECT 'seal', coalesce(sum(year * 1000 + revision), 0) FROM seal
    UNION ALL SELECT 'state ' || scope, count(*) FROM state GROUP BY scope)
"""
# The table, the event, the tally's name, and what is added to it.
_TALLIES = [
    ("meter", "insert", "'meter'", "1"),
    ("entry", "insert", "'entry'", "1"),
    ("seal", "insert", "'seal'", "NEW.year * 1000 + NEW.revision"),
    ("state", "insert", "'state ' || NEW.scope", "1"),
    ("state", "delete", "'state ' || OLD.scope", "-1"),
]


# A row that is plainly damaged already must not get a valid checksum.
def _is_sound(block: bytes) -> bool:
    try:
        return block[0] == 1 and bool(zlib.decompress(block[1:]))
    except (zlib.error, IndexError, TypeError):
        return False


def _is_json(data: bytes) -> bool:
    try:
        json.loads(data.decode())
    except ValueError:
        return False
    return True


def _is_text(data: bytes) -> bool:
    return data.decode(errors="replace").encode() == data


def upgrade() -> None:
    for table, names in _NUMBERS.items():
        for name in names:
            op.execute(f"ALTER TABLE {table} ADD COLUMN {name} INTEGER NOT NULL DEFAULT 0")
    op.add_column("reading_day", sa.Column("digest", sa.LargeBinary))
    op.create_table(
        "tally",
        sa.Column("name", sa.String, primary_key=True),
        *(sa.Column(name, sa.Integer, nullable=False) for name in ("total", "negated")),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "identity",
        sa.Column("id", sa.Integer, primary_key=True),
        *(sa.Column(n, sa.Integer, nullable=False) for n in ("commits", "committed", "checksum")),
    )

    connection = op.get_bind()
    driver = connection.connection.driver_connection
    assert driver
    driver.create_function("checksum", -1, checksum)
    driver.create_function("row_checksum", 4, lambda *row: row_checksums([row])[0])
    driver.create_function("sound", 1, _is_sound)
    driver.create_function("is_text", 1, _is_text)
    driver.create_function("is_json", 1, _is_json)
    driver.create_function("is_entry", 1, is_entry)
    sql = connection.exec_driver_sql
    sql("DROP TRIGGER IF EXISTS entry_no_update")
    for statement in _FILL.split(";"):
        sql(statement)
    identity = secrets.randbits(62), 0, now_us()
    sql("INSERT INTO identity VALUES (?, ?, ?, ?)", (*identity, checksum(*identity)))

    sql(
        "CREATE TRIGGER entry_no_update BEFORE update ON entry "
        "BEGIN SELECT RAISE(ABORT, 'entry is append-only'); END"
    )
    sql(
        "CREATE TRIGGER reading_day_insert AFTER insert ON reading_day "
        "BEGIN UPDATE meter SET day_sum = day_sum + NEW.day WHERE key = NEW.meter; END"
    )
    for table, event, name, amount in _TALLIES:
        sql(
            f"CREATE TRIGGER {table}_{event} AFTER {event} ON {table} BEGIN "
            f"INSERT INTO tally VALUES ({name}, {amount}, -({amount})) ON CONFLICT (name) DO "
            "UPDATE SET total = total + excluded.total, negated = negated + excluded.negated; END"
        )
