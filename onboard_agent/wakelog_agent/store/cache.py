"""Hourly amounts in a database of their own, beside the record.

It is derived, so it can be deleted at any time, needs no migrations, and never blocks the intake.
"""

import sqlite3
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path

from sqlalchemy import Connection

from wakelog.base.spans import Span
from wakelog.metering.meter import Meter, meter_id_of
from wakelog.metering.processing import RULES_VERSION
from wakelog.metering.sensors import last_held
from wakelog.metering.series import CoarseFigure, Event, Held, Segment
from wakelog_agent.store.device_cache import DeviceCache, StoredMeter
from wakelog_agent.store.meter_cache import MeterCache, settings_text
from wakelog_common.disk import beside

_VERSION = 100 * RULES_VERSION + 1
_WAIT_S = 900  # another process may be processing a newly imported year

# `day` is the day of the reading that gave the row, which may lie after the row's own time.
_SCHEMA = """
CREATE TABLE meter (
    key INTEGER PRIMARY KEY, id TEXT, settings TEXT, stamp INTEGER, sum_key INTEGER);
CREATE TABLE day (
    meter INTEGER, day INTEGER, stamp INTEGER, state TEXT, first_hour INTEGER,
    PRIMARY KEY (meter, day)) WITHOUT ROWID;
CREATE TABLE hourly (
    meter INTEGER, hour INTEGER, day INTEGER, amount REAL,
    PRIMARY KEY (meter, hour, day)) WITHOUT ROWID;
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
CREATE TABLE day_sum (
    meter INTEGER, day INTEGER, question TEXT, value TEXT, PRIMARY KEY (meter, day, question));
CREATE TABLE event (meter INTEGER, day INTEGER, time INTEGER, kind TEXT, text TEXT, amount REAL);
CREATE INDEX event_by_day ON event (meter, day);
CREATE VIEW hourly_amounts AS
    SELECT id AS meter, datetime(hour * 3600, 'unixepoch') AS hour_utc, sum(amount) AS amount
    FROM hourly JOIN meter ON meter.key = hourly.meter GROUP BY hourly.meter, hour
"""


def cache_path(store: Path) -> Path:
    return beside(store, ".cache")


@contextmanager
def locked_cache(store: Path | None) -> Iterator[sqlite3.Connection]:
    """The store's cache, locked for this block. With None, a new one in memory."""
    with closing(_open(cache_path(store) if store else ":memory:")) as cache:
        yield cache
        # If the disk is full, nothing is saved, and the amounts are calculated again next time.
        with suppress(sqlite3.OperationalError):
            cache.execute("COMMIT")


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
        self._stored: dict[str, list[StoredMeter]] = defaultdict(list)
        for row in record.exec_driver_sql("SELECT id, key, stamp FROM meter ORDER BY id"):
            self._stored[meter_id_of(row.id)].append(StoredMeter(*row))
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

    def segments(self, meter: Meter, span: Span) -> list[Segment]:
        """The segments that overlap a short span, for explaining it."""
        return self.refresh(meter).segments_in(span)
