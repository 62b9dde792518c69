"""Readings in the store: rows as they arrive, packed into one block when the day is over."""

import secrets
from collections.abc import Iterable, Mapping, Sequence
from heapq import merge
from itertools import chain, groupby
from operator import itemgetter

from sqlalchemy import Connection

from wakelog.base.errors import WakelogError
from wakelog.base.times import DAY, iso
from wakelog.metering.series import UNKNOWN, Reading
from wakelog_agent.store.blocks import pack, unpack
from wakelog_agent.store.columns import AT_A_TIME, ReadingArrays

LIVE_BATCH = 0
_INSERT = "INSERT OR IGNORE INTO reading VALUES (?, ?, ?, ?)"
_ROWS_PER_STATEMENT = 100

# The meter's key, then a Reading.
Row = tuple[int, int, float, int]


def meter_keys(connection: Connection, add: Iterable[str] = ()) -> dict[str, int]:
    if new := [(name,) for name in add]:
        connection.exec_driver_sql("INSERT OR IGNORE INTO meter (id, stamp) VALUES (?, 0)", new)
    return {name: key for name, key in connection.exec_driver_sql("SELECT id, key FROM meter")}


def key_of_source(connection: Connection, stored_id: str) -> int:
    """The key of a meter or a device. A device is added when it is first seen."""
    sql = connection.exec_driver_sql
    key = sql("SELECT key FROM meter WHERE id = ?", (stored_id,)).scalar()
    return key or sql("INSERT INTO meter (id, stamp) VALUES (?, 0)", (stored_id,)).lastrowid


def count_devices(connection: Connection, meter_id: str, since: int) -> int:
    """The devices of a `per_device` meter that have a reading from that time or later."""
    query = "SELECT count(*) FROM meter WHERE instr(id, ?) = 1 AND last_time >= ?"
    return connection.exec_driver_sql(query, (f"{meter_id}/", since)).scalar() or 0


def add_rows(connection: Connection, rows: list[Row], received: int) -> None:
    """A repeat of a stored reading changes nothing. `received` is 0 for those not read live."""
    if not rows:
        return
    # Many rows per statement halve the cost. Sorted by meter, they go to the same database pages.
    rows = sorted(rows, key=itemgetter(0))
    rest = len(rows) % _ROWS_PER_STATEMENT
    if whole := [
        tuple(chain.from_iterable(rows[first : first + _ROWS_PER_STATEMENT]))
        for first in range(rest, len(rows), _ROWS_PER_STATEMENT)
    ]:
        connection.exec_driver_sql(_INSERT + ", (?, ?, ?, ?)" * (_ROWS_PER_STATEMENT - 1), whole)
    if rest:
        connection.exec_driver_sql(_INSERT, rows[:rest])
    latest = {row[0]: row for row in rows if row[3] != UNKNOWN} if received else {}
    _mark_changed(connection, {(row[0], row[1] // DAY) for row in rows}, latest, received)


def add_block(
    connection: Connection, key: int, block: bytes, count: int, last: Reading, batch: int
) -> None:
    """One meter's day from an import, packed before the write lock was taken."""
    day = last[0] // DAY
    alone = not _blocks(connection, key, day)
    sql = connection.exec_driver_sql
    sql("INSERT INTO reading_block VALUES (?, ?, ?, 0, ?)", (key, day, batch, block))
    _mark_changed(connection, [(key, day)], {}, 0)
    sql(
        "UPDATE meter SET last_time = ?1, last_value = ?2 "
        "WHERE key = ?3 AND (last_time IS NULL OR last_time < ?1)",
        (last[0], last[1], key),
    )
    _recount(connection, key, day, count if alone else None)


def add_to_import(connection: Connection, key: int, reading: Reading, batch: int) -> None:
    """Add a row that was rejected at first to its import, so that both are withdrawn together."""
    place = key, reading[0] // DAY, batch
    where = "FROM reading_block WHERE meter = ? AND day = ? AND batch = ?"
    blocks = connection.exec_driver_sql(f"SELECT data {where}", place).scalars()
    readings = _merged([ReadingArrays.of([reading]), *map(unpack, blocks)])
    connection.exec_driver_sql(f"DELETE {where}", place)
    add_block(connection, key, pack(readings), len(readings), readings.last, batch)


def withdraw_blocks(connection: Connection, batch: int) -> None:
    """An import's readings stop counting. They stay in the record."""
    sql = connection.exec_driver_sql
    days = sql("SELECT meter, day FROM reading_block WHERE batch = ?", (batch,)).all()
    sql("UPDATE reading_block SET withdrawn = 1 WHERE batch = ?", (batch,))
    sql("DELETE FROM rejected WHERE batch = ?", (batch,))
    _mark_changed(connection, [(key, day) for key, day in days], {}, 0)
    for key, day in days:
        _recount(connection, key, day)


def day_stamps(connection: Connection, key: int) -> dict[int, int]:
    """Each day that has had readings, in order, with a number that changes when they do."""
    query = "SELECT day, stamp FROM reading_day WHERE meter = ? ORDER BY day"
    return {day: stamp for day, stamp in connection.exec_driver_sql(query, (key,))}


def read_day(connection: Connection, key: int, day: int) -> ReadingArrays:
    """Sorted and distinct."""
    return _merged([*_unpacked(connection, key, day), _rows(connection, key, day)])


def count_readings(connection: Connection) -> dict[int, int]:
    """Distinct readings, by the meter's key."""
    sql = connection.exec_driver_sql
    counts = dict.fromkeys(meter_keys(connection).values(), 0)
    for query in ("count(*) FROM reading", "sum(packed) FROM reading_day"):
        for key, count in sql(f"SELECT meter, {query} GROUP BY meter"):
            counts[key] += count
    # A row that came late to a packed day may repeat what is in its block.
    for key, day, packed in sql(
        f"SELECT meter, day, packed FROM reading_day d WHERE packed AND {_HAS_ROWS}"
    ).all():
        distinct = len(read_day(connection, key, day))
        counts[key] += distinct - packed - len(_rows(connection, key, day))
    return counts


_HAS_ROWS = (
    "EXISTS (SELECT 1 FROM reading r WHERE r.meter = d.meter "
    f"AND r.time >= d.day * {DAY} AND r.time < (d.day + 1) * {DAY})"
)


def unpacked_days(connection: Connection, before_day: int) -> list[tuple[int, int]]:
    query = f"SELECT meter, day FROM reading_day d WHERE day < ? AND {_HAS_ROWS}"
    return [(key, day) for key, day in connection.exec_driver_sql(query, (before_day,))]


def pack_day(connection: Connection, key: int, day: int) -> None:
    """Move a day's rows into its block. The readings are the same, so the stamps stay."""
    sql = connection.exec_driver_sql
    blocks = _blocks(connection, key, day)
    earlier = [unpack(blocks[LIVE_BATCH])] if LIVE_BATCH in blocks else []
    readings = _merged([*earlier, _rows(connection, key, day)])
    if not readings:
        return
    block = pack(readings)
    if unpack(block) != readings:
        raise WakelogError(
            f"The readings of {iso(day * DAY)[:10]} could not be packed. They stay as rows."
        )
    sql(
        "INSERT OR REPLACE INTO reading_block VALUES (?, ?, ?, 0, ?)", (key, day, LIVE_BATCH, block)
    )
    sql(f"DELETE {_DAYS_ROWS}", (key, day * DAY, (day + 1) * DAY))
    _recount(connection, key, day, len(readings) if blocks.keys() <= {LIVE_BATCH} else None)


_DAYS_ROWS = "FROM reading WHERE meter = ? AND time >= ? AND time < ?"


def _rows(connection: Connection, key: int, day: int) -> ReadingArrays:
    query = f"SELECT time, value, interval_us {_DAYS_ROWS} ORDER BY time, value, interval_us"
    rows = connection.exec_driver_sql(query, (key, day * DAY, (day + 1) * DAY))
    return ReadingArrays.of(row for some in rows.partitions(AT_A_TIME) for row in map(tuple, some))


def _blocks(connection: Connection, key: int, day: int) -> dict[int, bytes]:
    query = "SELECT batch, data FROM reading_block WHERE meter = ? AND day = ? AND NOT withdrawn"
    return {batch: data for batch, data in connection.exec_driver_sql(query, (key, day))}


def _unpacked(connection: Connection, key: int, day: int) -> list[ReadingArrays]:
    try:
        return [unpack(block) for block in _blocks(connection, key, day).values()]
    except WakelogError as error:
        raise WakelogError(f"On {iso(day * DAY)[:10]}, {error}. Restore a backup.") from None


def _merged(parts: Sequence[ReadingArrays]) -> ReadingArrays:
    filled = [part for part in parts if part]
    if len(filled) == 1:
        return filled[0]
    return ReadingArrays.of(reading for reading, _ in groupby(merge(*filled)))


def _recount(connection: Connection, key: int, day: int, count: int | None = None) -> None:
    if count is None:
        count = len(_merged(_unpacked(connection, key, day)))
    connection.exec_driver_sql(
        "UPDATE reading_day SET packed = ? WHERE meter = ? AND day = ?", (count, key, day)
    )


def _mark_changed(
    connection: Connection,
    days: Iterable[tuple[int, int]],
    latest: Mapping[int, Row],
    received: int,
) -> None:
    """Mark the days as changed. Stamps are random: a counter could repeat after a restore."""
    stamp = secrets.randbits(62)
    stamped = [(key, day, stamp) for key, day in days]
    if not stamped:
        return
    sql = connection.exec_driver_sql
    sql(
        "INSERT INTO reading_day VALUES (?, ?, ?, 0) ON CONFLICT (meter, day) "
        "DO UPDATE SET stamp = excluded.stamp",
        stamped,
    )
    if others := {(stamp, row[0]) for row in stamped if row[0] not in latest}:
        sql("UPDATE meter SET stamp = ? WHERE key = ?", list(others))
    if latest:
        sql(
            "UPDATE meter SET stamp = ?, last_received = ?, last_time = ?, last_value = ? "
            "WHERE key = ?",
            [(stamp, received, row[1], row[2], key) for key, row in latest.items()],
        )
