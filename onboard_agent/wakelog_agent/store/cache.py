"""Hourly amounts in a database of their own, beside the record.

It is derived, so it can be deleted at any time, needs no migrations, and never blocks the intake.
A second file holds the checksum of the whole cache, and is the lock on both.
"""

import shutil
import sqlite3
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path
from zlib import crc32

from wakelog.base.spans import Span
from wakelog.metering.meter import Meter, meter_id_of
from wakelog.metering.processing import RULES_VERSION
from wakelog.metering.sensors import last_held
from wakelog.metering.series import CoarseFigure, Event, Held, Segment
from wakelog.metering.track import Fixes
from wakelog_agent.store.cache_damage import damaged_days
from wakelog_agent.store.device_cache import DeviceCache, StoredMeter
from wakelog_agent.store.meter_cache import MeterCache, settings_text
from wakelog_agent.store.readings import meter_keys
from wakelog_agent.store.sql import Connection
from wakelog_common.disk import beside, hand_to_owner

_VERSION = 100 * RULES_VERSION + 4
_WAIT_S = 900  # another process may be processing a newly imported year

# `day` is the day of the reading that gave the row, which may lie after the row's own time.
# `amounts` is a JSON list, one for each hour. A row for each would take five times as long to read.
_SCHEMA = """
CREATE TABLE meter (
    key INTEGER PRIMARY KEY, id TEXT, settings TEXT, stamp INTEGER, sum_key INTEGER);
CREATE TABLE day (
    meter INTEGER, day INTEGER, stamp INTEGER, state TEXT, first_hour INTEGER,
    PRIMARY KEY (meter, day)) WITHOUT ROWID;
CREATE TABLE hourly (
    meter INTEGER, day INTEGER, first_hour INTEGER, amounts TEXT, PRIMARY KEY (meter, day));
CREATE TABLE edge (
    meter INTEGER, time INTEGER, since_hour REAL, PRIMARY KEY (meter, time)) WITHOUT ROWID;
CREATE TABLE covered (
    meter INTEGER, day INTEGER, start INTEGER, end INTEGER,
    PRIMARY KEY (meter, day, start)) WITHOUT ROWID;
CREATE TABLE bridge (
    meter INTEGER, day INTEGER, start INTEGER, end INTEGER, amount REAL, whole INTEGER,
    PRIMARY KEY (meter, day, end)) WITHOUT ROWID;
CREATE TABLE coarse (
    meter INTEGER, day INTEGER, start INTEGER, end INTEGER, amount REAL,
    PRIMARY KEY (meter, day, end)) WITHOUT ROWID;
CREATE TABLE track (meter INTEGER, day INTEGER, fixes BLOB, PRIMARY KEY (meter, day));
CREATE TABLE day_sum (
    meter INTEGER, day INTEGER, question TEXT, value TEXT, PRIMARY KEY (meter, day, question));
CREATE TABLE event (meter INTEGER, day INTEGER, time INTEGER, kind TEXT, text TEXT, amount REAL);
CREATE TABLE damaged (meter INTEGER, day INTEGER, PRIMARY KEY (meter, day)) WITHOUT ROWID;
CREATE INDEX event_by_day ON event (meter, day);
CREATE VIEW hourly_amounts AS
    SELECT meter.id AS meter, datetime((first_hour + hours.key) * 3600, 'unixepoch') AS hour_utc,
        sum(value) AS amount
    FROM hourly JOIN meter ON meter.key = hourly.meter, json_each(amounts) AS hours
    WHERE value != 0 GROUP BY hourly.meter, first_hour + hours.key
"""


def cache_path(store: Path) -> Path:
    return beside(store, ".cache")


@contextmanager
def locked_cache(store: Path | None) -> Iterator[sqlite3.Connection]:
    """The store's cache, locked for this block. With None, a new one in memory."""
    if store is None:
        with closing(_open(":memory:")) as cache:
            yield cache
        return
    path = cache_path(store)
    with closing(sqlite3.connect(_sum_path(store), timeout=_WAIT_S, isolation_level=None)) as lock:
        lock.execute("PRAGMA synchronous = OFF")  # a checksum that is lost only costs a rebuild
        lock.execute("PRAGMA journal_mode = OFF")
        lock.execute("BEGIN IMMEDIATE")
        hand_to_owner(_sum_path(store), store)
        is_sound = lock.execute("PRAGMA user_version").fetchone() == (_file_checksum(path),)
        if not is_sound:
            _delete(path, beside(path, "-journal"))
        with closing(_open(path)) as cache:
            hand_to_owner(path, store)
            yield cache
            # If the disk is full, nothing is saved, and the amounts are calculated again next time.
            with suppress(sqlite3.OperationalError):
                if cache.total_changes or not is_sound:
                    cache.execute("COMMIT")
                    lock.execute(f"PRAGMA user_version = {_file_checksum(path) or 0}")
                    lock.execute("COMMIT")


def delete_cache(store: Path) -> None:
    with suppress(sqlite3.OperationalError):
        _delete(cache_path(store), _sum_path(store))


def copy_cache(store: Path, other_store: Path) -> None:
    """It takes no lock. A copy that was changed halfway fails its checksum, and is rebuilt."""
    with suppress(OSError):
        for path_of in (_sum_path, cache_path):
            shutil.copyfile(path_of(store), path_of(other_store))


def _sum_path(store: Path) -> Path:
    return beside(store, ".cache.sum")


def _delete(*paths: Path) -> None:
    try:
        for path in paths:
            path.unlink(missing_ok=True)
    except OSError as error:  # the caller then uses a cache in memory
        raise sqlite3.OperationalError(str(error)) from None


def _file_checksum(path: Path) -> int | None:
    if beside(path, "-journal").exists():  # a process was stopped while it wrote: undo that first
        with suppress(sqlite3.DatabaseError), closing(sqlite3.connect(path)) as cache:
            cache.execute("PRAGMA user_version")
    total = 0
    try:
        with path.open("rb", buffering=0) as file:
            while piece := file.read(1 << 16):
                total = crc32(piece, total)
    except OSError:
        return None
    return total >> 1  # user_version is signed


@contextmanager
def cache_as_it_is(store: Path) -> Iterator[sqlite3.Connection | None]:
    """For reading only, without waiting. None if it is missing, locked or of another version."""
    with ExitStack() as stack:
        try:
            uri = f"{cache_path(store).absolute().as_uri()}?mode=ro"
            cache = stack.enter_context(closing(sqlite3.connect(uri, uri=True, timeout=0)))
            cache.execute("BEGIN")
            usable = cache.execute("PRAGMA user_version").fetchone() == (_VERSION,)
        except sqlite3.DatabaseError:
            usable = False
        yield cache if usable else None


def _open(path: Path | str) -> sqlite3.Connection:
    cache = sqlite3.connect(path, timeout=_WAIT_S, isolation_level=None)
    try:
        cache.execute("PRAGMA synchronous = NORMAL")
        cache.execute("PRAGMA cache_size = -400")  # kB: a report reads most pages only once
        cache.execute("BEGIN IMMEDIATE")
        if cache.execute("PRAGMA user_version").fetchone() != (_VERSION,):
            old = "SELECT type, name FROM sqlite_master WHERE type IN ('table', 'view')"
            for kind, name in cache.execute(old).fetchall():
                cache.execute(f'DROP {kind} "{name}"')
            for statement in _SCHEMA.split(";"):
                cache.execute(statement)
            cache.execute(f"PRAGMA user_version = {_VERSION}")
    except BaseException:
        cache.close()
        raise
    return cache


class CachedAmounts:
    """The Amounts of one snapshot of the record. A meter is brought up to date when first asked."""

    def __init__(
        self,
        cache: sqlite3.Connection,
        record: Connection,
        on_day: Callable[[], None] = lambda: None,
    ) -> None:
        self._cache, self._record, self._on_day = cache, record, on_day
        self.keys = meter_keys(record)
        self._stored: dict[str, list[StoredMeter]] = defaultdict(list)
        for row in record.exec_driver_sql("SELECT id, key, stamp FROM meter ORDER BY id"):
            self._stored[meter_id_of(row[0])].append(StoredMeter(*row))
        self._fresh: dict[str, MeterCache | DeviceCache] = {}

    def for_other_settings(self) -> "CachedAmounts":
        """For other settings of the same meters. Do not use this one afterwards."""
        return CachedAmounts(self._cache, self._record, self._on_day)

    def refresh(self, meter: Meter) -> MeterCache | DeviceCache:
        if meter.id not in self._fresh:
            self._fresh[meter.id] = self._opened(meter, self._stored[meter.id])
        return self._fresh[meter.id]

    def _opened(self, meter: Meter, rows: list[StoredMeter]) -> MeterCache | DeviceCache:
        if len(rows) > 1:
            return DeviceCache(self._cache, self._record, meter, rows, self._on_day)
        name, key, stamp = rows[0] if rows else ("", 0, 0)
        cached = MeterCache(self._cache, self._record, meter, key, self._on_day)
        if key:
            cached.refresh(name, stamp, settings_text(meter))
        return cached

    def damaged_days(self, span: Span) -> list[tuple[str, int]]:
        return damaged_days(self._cache.execute, span)

    def is_used(self, stored_id: str) -> bool:
        """Whether this snapshot has asked for anything of that meter or device."""
        return meter_id_of(stored_id) in self._fresh

    def between(self, meter: Meter, edges: Sequence[int]) -> list[float]:
        return self.refresh(meter).between(edges)

    def covered(self, meter: Meter, span: Span) -> list[Span]:
        return self.refresh(meter).covered(span)

    def events(self, meter: Meter, span: Span) -> Iterator[Event]:
        return self.refresh(meter).events(span)

    def coarse_figures(self, meter: Meter, span: Span) -> list[CoarseFigure]:
        return self.refresh(meter).coarse_figures(span)

    def last_held(self, sensor: Meter) -> Held | None:
        return last_held(sensor, self.refresh(sensor).last_state())

    def fixes(self, meter: Meter, span: Span) -> Fixes:
        cached = self.refresh(meter)
        return cached.fixes(span) if isinstance(cached, MeterCache) else Fixes.of()

    def segments(self, meter: Meter, span: Span) -> list[Segment]:
        """The segments that overlap a short span, for explaining it."""
        return self.refresh(meter).segments_in(span)
