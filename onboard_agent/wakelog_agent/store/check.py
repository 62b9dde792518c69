"""The full check of a store: SQLite's own, and every checksum and tally."""

import sqlite3
import zlib
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from functools import partial
from hashlib import sha256
from pathlib import Path

from wakelog.base.times import DAY
from wakelog_agent.store.checksums import (
    RecordDamagedError,
    damage_in,
    schema_checksum,
    tally,
)
from wakelog_agent.store.entries import checked_state, read_entries
from wakelog_agent.store.readings import day_parts, day_stamps, meter_keys
from wakelog_agent.store.rejected import read_rejected
from wakelog_agent.store.sql import Connection, Pool, SqlError
from wakelog_agent.store.witness import read_identity
from wakelog_common.backup import sqlite_code
from wakelog_common.disk import beside

_DAYS_AT_A_TIME = 20
_REJECTED_AT_A_TIME = 200
_YEAR_3000_US = 32503680000 * 10**6

# A row of `meter` whose latest value can be shown. These fields are for the status alone.
SOUND_LAST_VALUE = (
    f"coalesce(last_time, 0) BETWEEN 0 AND {_YEAR_3000_US} "
    f"AND coalesce(last_received, 0) BETWEEN 0 AND {_YEAR_3000_US} "
    "AND typeof(last_value) IN ('real', 'null') AND typeof(stamp) = 'integer'"
)
# Each is true in a sound store. They find rows that belong to no day or meter.
_TOTALS = {
    "rows of readings": "(SELECT coalesce(sum(checksum), 0) FROM reading) = "
    "(SELECT coalesce(sum(row_sum), 0) FROM reading_day)",
    "packed readings": "(SELECT coalesce(sum(checksum), 0) FROM reading_block) = "
    "(SELECT coalesce(sum(block_sum), 0) FROM reading_day)",
    **{
        f"{table} rows that were added by hand": f"NOT EXISTS (SELECT 1 FROM {table} r WHERE NOT "
        "checksum AND NOT EXISTS (SELECT 1 FROM reading_day WHERE meter = r.meter AND day = "
        f"{day}))"
        for table, day in (("reading", f"r.time / {DAY}"), ("reading_block", "r.day"))
    },
    "the list of days": "NOT EXISTS (SELECT 1 FROM reading_day "
    "WHERE meter NOT IN (SELECT key FROM meter))",
}

Transactions = Callable[[], AbstractContextManager[Connection]]


def check_store(reading: Transactions) -> None:
    """Raises RecordDamagedError. `reading` opens a transaction, and each is kept short."""
    with reading() as connection, _strictly("the structure of its file"):
        if connection.exec_driver_sql("PRAGMA integrity_check(1)").scalar() != "ok":
            raise RecordDamagedError("the structure of its file")
    check_contents(reading)


def check_contents(reading: Transactions) -> None:
    with reading() as connection, _strictly("its tables"):
        if schema_checksum(connection) != tally(connection, "schema"):
            raise RecordDamagedError("the definition of its tables")
        read_identity(connection)
        read_entries(connection)
        keys = meter_keys(connection)
        check_seal_list(connection)
        seal_documents(connection)
        for check in (check_last_values, _check_state, _check_messages):
            check(connection)
    for name, key in keys.items():
        try:
            with reading() as connection:
                days = list(day_stamps(connection, key))
            for first in range(0, len(days), _DAYS_AT_A_TIME):
                with reading() as connection:
                    for day in days[first : first + _DAYS_AT_A_TIME]:
                        day_parts(connection, key, day)
        except RecordDamagedError as error:
            raise RecordDamagedError(f"{error.what} (meter {name})") from None
    for what, condition in _TOTALS.items():
        with reading() as connection, _strictly(what):
            if not connection.exec_driver_sql(f"SELECT {condition}").scalar():
                raise RecordDamagedError(what)


@contextmanager
def plain_connection(path: Path, *, read_only: bool = False) -> Iterator[Connection]:
    """To a file that is not in use as a store, such as a backup. Its journal mode stays."""
    # Without a log, a read-only connection would leave a new one behind.
    mode = "ro" if read_only and beside(path, "-wal").exists() else "rw"
    connect = partial(sqlite3.connect, f"{path.resolve().as_uri()}?mode={mode}", uri=True)
    with Pool(connect, size=0).transaction(None) as connection:
        yield connection


def check_last_values(connection: Connection) -> None:
    query = f"SELECT 1 FROM meter WHERE NOT ({SOUND_LAST_VALUE})"
    if connection.exec_driver_sql(query).first():
        raise RecordDamagedError("a meter's latest value")


def check_seal_list(connection: Connection) -> None:
    """A seal has its own hash, which cannot show that it has vanished or is under another year."""
    with damage_in("the list of seals"):
        for source in ("seal NOT INDEXED", "seal ORDER BY year, revision"):
            rows = connection.exec_driver_sql(f"SELECT year, revision FROM {source}")
            if sum(1000 * year + revision for year, revision in rows) != tally(connection, "seal"):
                raise RecordDamagedError("the list of seals")


def inflated(compressed: object) -> bytes | None:
    """None if the checksum that zlib keeps does not match."""
    try:
        return zlib.decompress(compressed) if isinstance(compressed, bytes) else None
    except zlib.error:
        return None


def seal_documents(connection: Connection, year: int | None = None) -> list[tuple[str, bytes]]:
    """Each seal's hash and its checked document, in order of year and revision."""
    query = (
        "SELECT year, revision, hash, document FROM seal "
        "WHERE ?1 IS NULL OR year = ?1 ORDER BY year, revision"
    )
    found = []
    with damage_in("the seals"):
        for sealed, revision, digest, packed in connection.exec_driver_sql(query, (year,)):
            document = inflated(packed) or b""
            if sha256(document).hexdigest() != digest:
                raise RecordDamagedError(f"the seal of {sealed}, revision {revision}")
            found.append((digest, document))
    return found


def _check_state(connection: Connection) -> None:
    query = (
        "SELECT scope FROM state UNION SELECT substr(name, 7) FROM tally WHERE name LIKE 'state %'"
    )
    for scope in list(connection.exec_driver_sql(query).scalars()):
        checked_state(connection, scope)


def _check_messages(connection: Connection) -> None:
    last = 0
    while some := read_rejected(connection, _REJECTED_AT_A_TIME, after=last):
        last = max(some)
    if not all(map(inflated, connection.exec_driver_sql("SELECT body FROM outbox").scalars())):
        raise RecordDamagedError("a message for shore")


@contextmanager
def _strictly(what: str) -> Iterator[None]:
    """These queries are valid in a sound store, so a missing table or column is damage too."""
    try:
        with damage_in(what):
            yield
    except SqlError as error:
        if sqlite_code(error.orig) != sqlite3.SQLITE_ERROR:
            raise
        raise RecordDamagedError(what) from None
