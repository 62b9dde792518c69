"""The checksums of the record. They are stored, so the way they are calculated may never change."""

import sqlite3
import struct
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from zlib import crc32

from wakelog_agent.store.sql import Connection, SqlError
from wakelog_common.backup import shows_damage
from wakelog_common.database import StoreError

REPAIR = "Stop the agent, and run `wakelog repair`."

# The meter's key, then a Reading.
Row = tuple[int, int, float, int]

_pack_row = struct.Struct("<qqdq").pack
_TABLES = (
    *("alembic_version", "entry", "identity", "meter", "outbox", "reading", "reading_block"),
    *("reading_day", "rejected", "seal", "state", "tally"),
)
_FOUR_BYTES = 2**31 - 1  # SQLite needs six for a larger number


class RecordDamagedError(StoreError):
    """`what` names the part of the record."""

    def __init__(self, what: str) -> None:
        super().__init__(f"The store is damaged: {what}. {REPAIR}")
        self.what = what

    def __reduce__(self) -> tuple[type, tuple[str]]:
        return type(self), (self.what,)


def checksum(*fields: object) -> int:
    """Of whole numbers, texts, bytes and None. A row's key is among them, so it cannot be moved."""
    plain = tuple([(crc32(field),) if type(field) is bytes else field for field in fields])
    return crc32(ascii(plain).encode())


def row_checksums(rows: Iterable[Row]) -> list[int]:
    # Adding 0.0 turns -0.0 into 0.0, as SQLite does.
    return [
        crc32(_pack_row(key, time, value + 0.0, interval)) & _FOUR_BYTES
        for key, time, value, interval in rows
    ]


def schema_checksum(connection: Connection) -> int:
    """Without any table that another program has added, as some replication tools do."""
    query = (
        "SELECT name, sql FROM sqlite_master "
        f"WHERE type IN ('table', 'trigger') AND tbl_name IN {_TABLES} ORDER BY name"
    )
    return checksum(*map(tuple, connection.exec_driver_sql(query)))


def tally(connection: Connection, name: str) -> int:
    """What a table should add up to. Triggers keep it, so a row that vanishes is noticed."""
    query = "SELECT total, negated FROM tally WHERE name = ?"
    total, negated = connection.exec_driver_sql(query, (name,)).first() or (0, 0)
    if type(total) is not int or -total != negated:
        raise RecordDamagedError(f"the tally of {name}")
    return total


@contextmanager
def damage_in(what: str) -> Iterator[None]:
    """Damage can also show as an error of SQLite, or as a value of the wrong type."""
    try:
        yield
    except (SqlError, sqlite3.Error) as error:
        if not shows_damage(getattr(error, "orig", error)):
            raise
        raise RecordDamagedError(what) from None
    except (TypeError, struct.error, UnicodeDecodeError):
        raise RecordDamagedError(what) from None
