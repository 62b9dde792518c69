"""Rejected messages, kept within a size limit so that they can be read again."""

import json
from collections.abc import Sequence
from contextlib import closing
from typing import NamedTuple

from wakelog.contract.payloads import Sample
from wakelog_agent.store.checksums import RecordDamagedError, checksum, damage_in
from wakelog_agent.store.entries import read_state, write_state
from wakelog_agent.store.sql import Connection

_ROW_OVERHEAD_BYTES = 60
_MAX_REASON = 1000


class RejectedItem(NamedTuple):
    """The fields are those of tables.RejectedRow."""

    received: int
    topic: str
    meter: str | None
    reason: str
    payload: bytes
    stamp: int | None = None
    batch: int | None = None


REJECTED_FIELDS = ", ".join(RejectedItem._fields)


def rejected_checksum(item: RejectedItem) -> int:
    return checksum(item.received, item.topic, item.meter, bytes(item.payload), *item[5:])


def add_rejected(connection: Connection, items: Sequence[RejectedItem], limit_bytes: float) -> None:
    if not items:
        return
    rows = []
    for item in items:
        reason = _storable(item.reason)
        size = len(item.payload) + len(item.topic) + len(reason) + _ROW_OVERHEAD_BYTES
        rows.append((*item._replace(reason=reason), rejected_checksum(item), size))
    connection.exec_driver_sql(
        f"INSERT INTO rejected ({REJECTED_FIELDS}, checksum, size) VALUES (?,?,?,?,?,?,?,?,?)",
        rows,
    )
    used = read_state(connection, "rejected").get("bytes", 0) + sum(row[-1] for row in rows)
    if used > limit_bytes:
        used = _make_room(connection, limit_bytes * 0.8)
    write_state(connection, [("rejected", "bytes", used)])


def set_reason(connection: Connection, row: int, reason: str) -> None:
    connection.exec_driver_sql(
        "UPDATE rejected SET reason = ? WHERE id = ?", (_storable(reason), row)
    )


def _storable(reason: str) -> str:
    return reason[:_MAX_REASON].encode(errors="replace").decode()


def _make_room(connection: Connection, target_bytes: float) -> int:
    """The oldest of the noisiest topics go first, so one flood cannot push out the rest."""
    sql = connection.exec_driver_sql
    noisiest = "SELECT topic, sum(size) FROM rejected GROUP BY topic ORDER BY 2 DESC LIMIT 8"
    topics = sql(noisiest).all()
    used: int = sql("SELECT coalesce(sum(size), 0) FROM rejected").scalar()
    queries = [("WHERE topic = ?", (topic,)) for topic, size in topics if size > target_bytes / 8]
    dropped = 0
    for where, values in (*queries, ("", ())):
        last = None
        with closing(
            sql(f"SELECT id, size FROM rejected {where} ORDER BY id", values)
        ) as oldest_first:
            for row, size in oldest_first:
                if used <= target_bytes:
                    break
                last, used, dropped = row, used - size, dropped + 1
        if last is not None:
            sql(f"DELETE FROM rejected {where or 'WHERE 1'} AND id <= ?", (*values, last))
    write_state(connection, [("rejected", "dropped", dropped_count(connection) + dropped)])
    return used


def dropped_count(connection: Connection) -> int:
    return int(read_state(connection, "rejected").get("dropped", 0))


def count_rejected(connection: Connection) -> dict[str | None, int]:
    """By meter. None stands for messages that name no one meter."""
    query = "SELECT meter, count(*) FROM rejected GROUP BY meter"
    return {meter: count for meter, count in connection.exec_driver_sql(query)}


def read_rejected(
    connection: Connection, limit: int, *, after: int | None = None, meter: str | None = None
) -> dict[int, RejectedItem]:
    """By id: the newest, or the oldest of those that follow `after`."""
    rows = connection.exec_driver_sql(
        f"SELECT id, checksum, {REJECTED_FIELDS} FROM rejected "
        "WHERE id > ?1 AND (?2 IS NULL OR meter = ?2) "
        f"ORDER BY id {'DESC' if after is None else 'ASC'} LIMIT ?3",
        (after or 0, meter, limit),
    )
    items = {}
    with damage_in("a rejected message"):
        for number, stored, *fields in rows:
            items[number] = RejectedItem(*fields)
            if type(items[number].payload) is not bytes or stored != rejected_checksum(
                items[number]
            ):
                raise RecordDamagedError("a rejected message")
    return items


def remove_rejected(connection: Connection, ids: Sequence[int]) -> None:
    """The count of bytes is left high: it is taken afresh before anything is dropped."""
    if ids:
        connection.exec_driver_sql("DELETE FROM rejected WHERE id = ?", [(row,) for row in ids])


def row_payload(sample: Sample) -> bytes:
    """How a row of an imported file is kept when it is rejected."""
    assert sample.time is not None
    return json.dumps([sample.meter, sample.value, sample.time.isoformat(), *sample[3:]]).encode()
