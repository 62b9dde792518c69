"""What the cache does with days that cannot be read: they count as empty, and are listed."""

import sqlite3
from collections.abc import Callable
from contextlib import suppress

from wakelog.base.spans import Span
from wakelog.base.times import DAY
from wakelog_agent.store.checksums import RecordDamagedError, damage_in
from wakelog_agent.store.columns import ReadingArrays
from wakelog_agent.store.readings import LAST_DAY, day_stamps, read_day
from wakelog_agent.store.sql import Connection

Sql = Callable[..., sqlite3.Cursor]
ANY_DAY = -1


def stamps_or_rest(sql: Sql, record: Connection, key: int) -> dict[int, int]:
    try:
        return day_stamps(record, key)
    except RecordDamagedError:
        sql("INSERT OR IGNORE INTO damaged VALUES (?, ?)", (key, ANY_DAY))
    query = "SELECT day FROM reading_day WHERE meter = ?"
    with suppress(RecordDamagedError), damage_in(""):
        days = record.exec_driver_sql(query, (key,)).scalars()
        return dict.fromkeys(sorted(d for d in days if type(d) is int and 0 <= d < LAST_DAY), 0)
    return {}


def day_or_nothing(sql: Sql, record: Connection, key: int, day: int) -> ReadingArrays:
    try:
        return read_day(record, key, day)
    except RecordDamagedError:
        sql("INSERT OR IGNORE INTO damaged VALUES (?, ?)", (key, day))
        return ReadingArrays()


def count_damaged(sql: Sql) -> int:
    return int(sql("SELECT count(*) FROM damaged").fetchone()[0])


def damaged_days(sql: Sql, span: Span) -> list[tuple[str, int]]:
    """By meter. A day outside the span counts if no other day of the meter lies in between."""
    between = "SELECT 1 FROM day WHERE meter = d.meter AND day"
    return sql(
        "SELECT id, day FROM damaged d JOIN meter ON key = d.meter WHERE day = ?3 OR NOT ("
        f"EXISTS ({between} > d.day AND day < ?1) OR EXISTS ({between} < d.day AND day >= ?2)"
        ") ORDER BY 1, 2",
        (span[0] // DAY, -(-span[1] // DAY), ANY_DAY),
    ).fetchall()
