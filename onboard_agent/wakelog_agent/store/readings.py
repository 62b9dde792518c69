"""Readings in the store: rows as they arrive, packed into one block when the day is over.

Whatever is read here is checked first, and damage raises RecordDamagedError. A write only adds to a
sum, or checks what it replaces, so that it never gives damaged data a valid checksum.
"""

import secrets
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from datetime import date, timedelta
from heapq import merge
from itertools import chain, groupby
from operator import itemgetter
from typing import Any, NamedTuple

from wakelog.base.errors import WakelogError
from wakelog.base.times import DAY, iso
from wakelog.metering.series import UNKNOWN, Reading
from wakelog_agent.store.blocks import pack, unpack
from wakelog_agent.store.checksums import (
    RecordDamagedError,
    checksum,
    damage_in,
    row_checksums,
    tally,
)
from wakelog_agent.store.checksums import Row as Row
from wakelog_agent.store.columns import AT_A_TIME, ReadingArrays
from wakelog_agent.store.sql import Connection, SqlError

LIVE_BATCH = 0
LAST_DAY = 100_000  # in 2243: only damage gives a later day
_INSERT = "INSERT OR IGNORE INTO reading VALUES (?, ?, ?, ?, ?)"
_ROWS_PER_STATEMENT = 100
_METERS = "the list of meters"


class Block(NamedTuple):
    withdrawn: int
    data: bytes


class _Day(NamedTuple):
    row_sum: int = 0
    packed: int = 0
    block_sum: int = 0
    digest: bytes | None = None


def meter_keys(connection: Connection, add: Iterable[str] = ()) -> dict[str, int]:
    sql = connection.exec_driver_sql
    with damage_in(_METERS):
        rows = sql("SELECT key, id, checksum FROM meter NOT INDEXED").all()
        keys = {name: key for key, name, stored in rows if stored == checksum(key, name)}
        # Other queries read the names from their index, so that is compared too.
        indexed = {name: key for name, key in sql("SELECT id, key FROM meter ORDER BY id")}
        if keys != indexed or not len(rows) == len(keys) == tally(connection, "meter"):
            raise RecordDamagedError(_METERS)
    for name in add:
        if name not in keys:
            keys[name] = key_of_source(connection, name)
    return keys


def key_of_source(connection: Connection, stored_id: str) -> int:
    """The key of a meter or a device. A device is added when it is first seen."""
    sql = connection.exec_driver_sql
    if found := sql("SELECT key, checksum FROM meter WHERE id = ?", (stored_id,)).first():
        if found[1] != checksum(found[0], stored_id):
            raise RecordDamagedError(_METERS)
        return int(found[0])
    key = max(tally(connection, "meter"), sql("SELECT max(key) FROM meter").scalar() or 0) + 1
    row = key, stored_id, checksum(key, stored_id)
    sql("INSERT INTO meter (key, id, checksum, stamp) VALUES (?, ?, ?, 0)", row)
    return key


def count_devices(connection: Connection, meter_id: str, since: int) -> int:
    """The devices of a `per_device` meter that have a reading from that time or later."""
    query = "SELECT count(*) FROM meter WHERE instr(id, ?) = 1 AND last_time >= ?"
    return connection.exec_driver_sql(query, (f"{meter_id}/", since)).scalar() or 0


def add_rows(connection: Connection, rows: list[Row], received: int) -> None:
    """A repeat of a stored reading changes nothing. `received` is 0 for those not read live."""
    if not rows:
        return
    rows = sorted(rows, key=itemgetter(0))  # a meter's rows go to the same database pages
    sums: dict[tuple[int, int], int] = defaultdict(int)
    for row, added in zip(rows, _insert(connection, rows), strict=True):
        sums[row[0], row[1] // DAY] += added
    latest = {row[0]: row for row in rows if row[3] != UNKNOWN} if received else {}
    _mark_changed(connection, sums, latest, received)


def _insert(connection: Connection, rows: list[Row]) -> list[int]:
    """Returns each row's checksum, or 0 for a row that was there already."""
    sql, checksums = connection.exec_driver_sql, row_checksums(rows)
    values: list[float] = [0] * (5 * len(rows))
    for place, column in enumerate((*zip(*rows, strict=True), checksums)):
        values[place::5] = column

    def in_groups(size: int, first: int, end: int) -> list[tuple[float, ...]]:
        return [tuple(values[5 * row : 5 * (row + size)]) for row in range(first, end, size)]

    # Many rows per statement halve the cost, but do not tell which of them were repeats.
    rest = len(rows) % _ROWS_PER_STATEMENT
    sql("SAVEPOINT rows")
    added = sql(_INSERT, in_groups(1, 0, rest)).rowcount if rest else 0
    if whole := in_groups(_ROWS_PER_STATEMENT, rest, len(rows)):
        added += sql(_INSERT + ", (?, ?, ?, ?, ?)" * (_ROWS_PER_STATEMENT - 1), whole).rowcount
    if added != len(rows):
        sql("ROLLBACK TO rows")
        for number, row in enumerate(in_groups(1, 0, len(rows))):
            checksums[number] *= sql(_INSERT, row).rowcount
    sql("RELEASE rows")
    return checksums


def add_block(connection: Connection, key: int, block: bytes, last: Reading, batch: int) -> None:
    """One meter's day from an import, packed before the write lock was taken."""
    day = last[0] // DAY
    put_blocks(connection, key, day, {batch: Block(0, block)})
    _mark_changed(connection, {(key, day): 0}, {}, 0)
    connection.exec_driver_sql(
        "UPDATE meter SET last_time = ?1, last_value = ?2 "
        "WHERE key = ?3 AND (last_time IS NULL OR last_time < ?1)",
        (last[0], last[1], key),
    )


def add_to_import(connection: Connection, key: int, reading: Reading, batch: int) -> None:
    """Add a row that was rejected at first to its import, so that both are withdrawn together."""
    earlier = _blocks(connection, key, reading[0] // DAY).get(batch)
    readings = merged([ReadingArrays.of([reading]), *([unpack(earlier.data)] if earlier else [])])
    add_block(connection, key, pack(readings), readings.last, batch)


def withdraw_blocks(connection: Connection, batch: int) -> None:
    """An import's readings stop counting. They stay in the record."""
    sql = connection.exec_driver_sql
    days = sql("SELECT meter, day FROM reading_block WHERE batch = ?", (batch,)).all()
    sql("DELETE FROM rejected WHERE batch = ?", (batch,))
    for key, day in days:
        put_blocks(
            connection, key, day, {batch: Block(1, _blocks(connection, key, day)[batch].data)}
        )
    _mark_changed(connection, dict.fromkeys(days, 0), {}, 0)


def put_blocks(
    connection: Connection,
    key: int,
    day: int,
    changed: Mapping[int, Block],
    readings: ReadingArrays | None = None,
) -> None:
    """Add or replace blocks, by batch. `readings` are those of the changed block, if at hand."""
    sql = connection.exec_driver_sql
    blocks = {**_blocks(connection, key, day), **changed}
    sums = {batch: checksum(key, day, batch, *block) for batch, block in blocks.items()}
    for batch, block in changed.items():
        row = key, day, batch, *block, sums[batch]
        sql("INSERT OR REPLACE INTO reading_block VALUES (?, ?, ?, ?, ?, ?)", row)
    if readings is None or len(blocks) > 1:
        readings = merged([unpack(block.data) for block in blocks.values() if not block.withdrawn])
    fields = key, day, len(readings), sum(sums.values()), readings.digest()
    sql(
        "INSERT INTO reading_day (meter, day, packed, block_sum, digest, checksum, stamp) "
        "VALUES (?1, ?2, ?3, ?4, ?5, ?6, 0) ON CONFLICT (meter, day) "
        "DO UPDATE SET packed = ?3, block_sum = ?4, digest = ?5, checksum = ?6",
        (*fields, checksum(*fields)),
    )


def day_stamps(connection: Connection, key: int) -> dict[int, int]:
    """Each day that has had readings, in order, with a number that changes when they do."""
    sql, what = connection.exec_driver_sql, "the list of a meter's days"
    with damage_in(what):
        rows = sql("SELECT day, stamp FROM reading_day WHERE meter = ? ORDER BY day", (key,))
        stamps = {day: int(stamp) for day, stamp in rows}
        if sum(stamps) != (sql("SELECT day_sum FROM meter WHERE key = ?", (key,)).scalar() or 0):
            raise RecordDamagedError(what)
    return stamps


def read_day(connection: Connection, key: int, day: int) -> ReadingArrays:
    """Sorted and distinct."""
    blocks, rows = day_parts(connection, key, day)
    return merged([*map(unpack, blocks), rows])


def day_parts(connection: Connection, key: int, day: int) -> tuple[list[bytes], ReadingArrays]:
    """The day's blocks that are not withdrawn, still packed, and its rows. Both are checked."""
    known = _day(connection, key, day)
    blocks = _blocks(connection, key, day, known).values()
    return [b.data for b in blocks if not b.withdrawn], _rows(connection, key, day, known)


def day_digest(connection: Connection, key: int, day: int) -> str | None:
    """The SHA-256 of the day's readings, as in a seal's chain. None if there are none.

    It is stored for a packed day, whose readings are then not read: it is no proof of them.
    """
    known = _day(connection, key, day)
    is_stored = known.digest and not known.row_sum
    digest = known.digest if is_stored else read_day(connection, key, day).digest()
    return digest.hex() if digest else None


def day_summary(connection: Connection, key: int, day: int) -> tuple[str | None, int]:
    """The day's digest and its number of readings. Blocks are checked, but seldom unpacked."""
    blocks, rows = day_parts(connection, key, day)
    if rows:
        return _summary(merged([*map(unpack, blocks), rows]))
    return day_digest(connection, key, day), _day(connection, key, day).packed


def day_summary_at(
    connection: Connection, key: int, day: int, *, last_batch: int, restored: Collection[int]
) -> tuple[str | None, int]:
    """The same without later imports, and with the withdrawn imports in `restored`."""
    blocks = [
        unpack(block.data)
        for batch, block in _blocks(connection, key, day).items()
        if batch <= last_batch and (not block.withdrawn or batch in restored)
    ]
    return _summary(merged([*blocks, _rows(connection, key, day)]))


def _summary(readings: ReadingArrays) -> tuple[str | None, int]:
    digest = readings.digest()
    return digest.hex() if digest else None, len(readings)


def count_readings(connection: Connection) -> dict[int, int]:
    """Distinct readings, by the meter's key."""
    sql = connection.exec_driver_sql
    counts = dict.fromkeys(meter_keys(connection).values(), 0)
    for query in ("count(*) FROM reading", "sum(packed) FROM reading_day"):
        for key, count in sql(f"SELECT meter, {query} GROUP BY meter"):
            if key in counts:  # otherwise the row is damaged
                counts[key] += count
    # A row that came late to a packed day may repeat what is in its block.
    for key, day, packed in sql(
        f"SELECT meter, day, packed FROM reading_day d WHERE packed AND {_HAS_ROWS}"
    ).all():
        with suppress(RecordDamagedError, KeyError):  # a damaged day must not cost the status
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


def days_without_digest(connection: Connection) -> list[tuple[int, int]]:
    """Those that were packed by 0.1.0. `put_blocks` adds it."""
    query = "SELECT meter, day FROM reading_day WHERE packed AND digest IS NULL"
    return [(key, day) for key, day in connection.exec_driver_sql(query)]


def pack_day(connection: Connection, key: int, day: int) -> None:
    """Move a day's rows into its block. The readings are the same, so the stamps stay."""
    sql = connection.exec_driver_sql
    earlier = _blocks(connection, key, day).get(LIVE_BATCH)
    readings = merged([*([unpack(earlier.data)] if earlier else []), _rows(connection, key, day)])
    if not readings:
        return
    block = pack(readings)
    if unpack(block) != readings:
        raise WakelogError(
            f"The readings of {iso(day * DAY)[:10]} could not be packed. They stay as rows."
        )
    put_blocks(connection, key, day, {LIVE_BATCH: Block(0, block)}, readings)
    sql(f"DELETE {_DAYS_ROWS}", (key, day * DAY, (day + 1) * DAY))
    sql("UPDATE reading_day SET row_sum = 0 WHERE meter = ? AND day = ?", (key, day))


_DAYS_ROWS = "FROM reading WHERE meter = ? AND time >= ? AND time < ?"


def _named(day: int) -> str:
    return (
        f"the readings of {date(1970, 1, 1) + timedelta(day) if 0 <= day < LAST_DAY else 'one day'}"
    )


def _select(connection: Connection, day: int, query: str, *values: int) -> Iterator[list[Any]]:
    """A day's rows in pieces."""
    try:
        rows = connection.exec_driver_sql(query, values)
        while some := rows.some(AT_A_TIME):
            yield some
    except (SqlError, UnicodeDecodeError):
        with damage_in(_named(day)):
            raise


def _day(connection: Connection, key: int, day: int) -> _Day:
    query = (
        f"SELECT checksum, {', '.join(_Day._fields)} FROM reading_day WHERE meter = ? AND day = ?"
    )
    row = next(chain(*_select(connection, day, query, key, day)), None)
    if row and row[0] != checksum(key, day, *row[2:]):
        raise RecordDamagedError(_named(day))
    return _Day(*row[1:]) if row else _Day()


def _rows(connection: Connection, key: int, day: int, known: _Day | None = None) -> ReadingArrays:
    query = f"SELECT meter, time, value, interval_us {_DAYS_ROWS} ORDER BY time, value, interval_us"
    readings, total = ReadingArrays(), 0
    for some in _select(connection, day, query, key, day * DAY, (day + 1) * DAY):
        with damage_in(_named(day)):
            total += sum(row_checksums(some))
            _, times, values, intervals = zip(*some, strict=True)
            readings.times.extend(times)
            readings.values.extend(values)
            readings.intervals.extend(intervals)
    if total != (known or _day(connection, key, day)).row_sum:
        raise RecordDamagedError(_named(day))
    return readings


def _blocks(
    connection: Connection, key: int, day: int, known: _Day | None = None
) -> dict[int, Block]:
    """By batch, including those that are withdrawn."""
    query = "SELECT batch, withdrawn, data, checksum FROM reading_block WHERE meter = ? AND day = ?"
    rows = list(chain(*_select(connection, day, query, key, day)))
    is_sound = all(row[-1] == checksum(key, day, *row[:-1]) for row in rows)
    if (
        not is_sound
        or sum(row[-1] for row in rows) != (known or _day(connection, key, day)).block_sum
    ):
        raise RecordDamagedError(_named(day))
    return {batch: Block(withdrawn, data) for batch, withdrawn, data, _ in rows}


def merged(parts: Sequence[ReadingArrays]) -> ReadingArrays:
    filled = [part for part in parts if part]
    if len(filled) == 1:
        return filled[0]
    return ReadingArrays.of(reading for reading, _ in groupby(merge(*filled)))


def _mark_changed(
    connection: Connection,
    row_sums: Mapping[tuple[int, int], int],
    latest: Mapping[int, Row],
    received: int,
) -> None:
    """Mark the days as changed. Stamps are random: a counter could repeat after a restore."""
    stamp = secrets.randbits(62)
    stamped = [(*day, stamp, added, checksum(*day, *_Day()[1:])) for day, added in row_sums.items()]
    if not stamped:
        return
    sql = connection.exec_driver_sql
    sql(
        "INSERT INTO reading_day (meter, day, stamp, row_sum, checksum, packed) "
        "VALUES (?1, ?2, ?3, ?4, ?5, 0) ON CONFLICT (meter, day) "
        "DO UPDATE SET stamp = ?3, row_sum = row_sum + ?4",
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
