"""Hourly amounts in a database of their own, beside the record.

It is derived, so it can be deleted at any time, needs no migrations, and never holds up the
intake. Each meter-day keeps the judge's state at its end: a late reading is judged from the day
before it, and only until the states agree again.
"""

import json
import sqlite3
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from pathlib import Path

from sqlalchemy import Connection

from wakelog.metering.judge import RULES_VERSION, judge
from wakelog.metering.meter import Meter
from wakelog.metering.series import (
    Event,
    Judged,
    Segment,
    bridged,
    covered_by,
    not_overruled,
    spread,
    standing,
)
from wakelog.metering.spans import Span, overlap, union
from wakelog.times import DAY, HOUR
from wakelog_agent.store.lock import beside
from wakelog_agent.store.readings import day_stamps, read_day

_VERSION = 100 * RULES_VERSION + 1
_WAIT_S = 900  # another process may be judging a freshly imported year

# `day` is the day of the reading that gave the row, which may lie after the row's own time.
_SCHEMA = """
CREATE TABLE meter (key INTEGER PRIMARY KEY, id TEXT, settings TEXT, stamp INTEGER);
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
CREATE TABLE event (meter INTEGER, day INTEGER, time INTEGER, kind TEXT, text TEXT);
CREATE INDEX event_by_day ON event (meter, day);
CREATE VIEW hourly_amounts AS
    SELECT id AS meter, datetime(hour * 3600, 'unixepoch') AS hour_utc, sum(amount) AS amount
    FROM hourly JOIN meter ON meter.key = hourly.meter GROUP BY hourly.meter, hour
"""
_BY_DAY = ("day", "covered", "bridge", "event")


def cache_path(store: Path) -> Path:
    return beside(store, ".cache")


@contextmanager
def locked_cache(store: Path | None) -> Iterator[sqlite3.Connection]:
    """The store's cache, held for this block alone. With None, a new one in memory."""
    with closing(_open(cache_path(store) if store else ":memory:")) as cache:
        yield cache
        # What cannot be saved, on a full disk, is only worked out again next time.
        with suppress(sqlite3.OperationalError):
            cache.execute("COMMIT")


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
        rows = record.exec_driver_sql("SELECT id, key, stamp FROM meter")
        self._stored = {name: (key, stamp) for name, key, stamp in rows}
        self._fresh: dict[str, _MeterCache] = {}

    def refresh(self, meter: Meter) -> "_MeterCache":
        if meter.id not in self._fresh:
            key, stamp = self._stored.get(meter.id, (0, 0))
            cached = _MeterCache(self._cache, self._record, meter, key, self._on_day)
            if key:
                cached.refresh(stamp)
            self._fresh[meter.id] = cached
        return self._fresh[meter.id]

    def between(self, meter: Meter, edges: Sequence[int]) -> list[float]:
        return self.refresh(meter).between(edges)

    def covered(self, meter: Meter, span: Span) -> list[Span]:
        rows = self._cache.execute(
            "SELECT start, end FROM covered WHERE meter = ? AND day >= ? AND start < ?",
            (self.refresh(meter).key, span[0] // DAY, span[1]),
        )
        return overlap(union(rows), [span])

    def events(self, meter: Meter, span: Span) -> list[Event]:
        cached = self.refresh(meter)
        rows = self._cache.execute(
            "SELECT time, kind, text FROM event "
            "WHERE meter = ? AND day >= ? AND time >= ? AND time < ? ORDER BY 1, 2, 3",
            (cached.key, span[0] // DAY, *span),
        )
        return not_overruled([Event(*row) for row in rows], cached.bridges())

    def segments(self, meter: Meter, span: Span) -> list[Segment]:
        """The judged steps that touch a short span, for explaining it."""
        return self.refresh(meter).segments_in(span)


class _MeterCache:
    def __init__(
        self,
        cache: sqlite3.Connection,
        record: Connection,
        meter: Meter,
        key: int,
        on_day: Callable[[], None],
    ) -> None:
        self._sql, self._many = cache.execute, cache.executemany
        self._record, self._meter, self._on_day = record, meter, on_day
        self.key = key

    def refresh(self, stamp: int) -> None:
        settings = json.dumps(self._meter.accounting_settings(), sort_keys=True)
        known = self._sql("SELECT settings, stamp FROM meter WHERE key = ?", (self.key,)).fetchone()
        if known == (settings, stamp):
            return
        stamps = day_stamps(self._record, self.key)
        cached = dict(self._sql("SELECT day, stamp FROM day WHERE meter = ?", (self.key,)))
        # Days vanish only when an older backup is restored.
        if not known or known[0] != settings or cached.keys() - stamps.keys():
            for table in (*_BY_DAY, "hourly", "edge"):
                self._sql(f"DELETE FROM {table} WHERE meter = ?", (self.key,))
            cached = {}

        before = self.bridges()
        judged_again, unsettled = set(), False
        for day, day_stamp in stamps.items():
            if unsettled or cached.get(day) != day_stamp:
                unsettled = self._judge_day(day, day_stamp)
                judged_again.add(day)

        # A day is first written as if no bridge touched it. Now mend those that one does.
        after, days = self.bridges(), list(stamps)
        changed = set(before) ^ set(after)
        redo: set[int] = set()
        for bridge in {*before, *after}:
            first, last = (bisect_left(days, time // DAY) for time in bridge[:2])
            beneath = days[first : last + 1]
            redo.update(beneath if bridge in changed else judged_again.intersection(beneath))
        for day in sorted(redo):
            self._write_amounts(day, self._final_segments(day, after))
        self._sql(
            "INSERT OR REPLACE INTO meter VALUES (?, ?, ?, ?)",
            (self.key, self._meter.id, settings, stamp),
        )

    def bridges(self) -> list[Segment]:
        query = "SELECT start, end, amount, whole FROM bridge WHERE meter = ?"
        return standing(self._sql(query, (self.key,)))

    def between(self, edges: Sequence[int]) -> list[float]:
        first = edges[0] // HOUR
        hourly = [0.0] * (edges[-1] // HOUR - first)
        for hour, amount in self._sql(
            "SELECT hour - ?2, amount FROM hourly WHERE meter = ?1 AND hour >= ?2 AND hour < ?3",
            (self.key, first, edges[-1] // HOUR),
        ):
            hourly[hour] += amount
        inner = [time for time in edges if time % HOUR]
        since_hour = self._since_hour([time for time in inner if hourly[time // HOUR - first]])
        amounts: list[float] = []
        done, hour, counted = 0, -1, 0.0
        for time in inner:
            if time // HOUR - first != hour:
                hour, counted = time // HOUR - first, 0.0
                amounts += hourly[done : hour + 1]
                done = hour + 1
            # The last cell is the rest of this hour: split it at the edge.
            so_far = since_hour.get(time, 0.0)
            amounts[-1:] = so_far - counted, max(0.0, hourly[hour] - so_far)
            counted = so_far
        return amounts + hourly[done:]

    def segments_in(self, span: Span) -> list[Segment]:
        days = self._sql(
            "SELECT day FROM day WHERE meter = ? AND day >= ? AND first_hour <= ? ORDER BY day",
            (self.key, span[0] // DAY, span[1] // HOUR),
        ).fetchall()
        bridges = self.bridges()
        return [
            segment
            for (day,) in days
            for segment in self._final_segments(day, bridges)
            if segment[0] < span[1] and (segment[1] > span[0] or segment[0] == span[0])
        ]

    def _since_hour(self, times: list[int]) -> dict[int, float]:
        """The amount from the start of each time's hour up to it, worked out once and kept."""
        if not times:
            return {}
        known = dict(
            self._sql(
                "SELECT time, since_hour FROM edge WHERE meter = ? AND time BETWEEN ? AND ?",
                (self.key, times[0], times[-1]),
            )
        )
        new = {time: 0.0 for time in times if time not in known}
        by_day = defaultdict(list)
        for time in new:
            owners = "SELECT day FROM hourly WHERE meter = ? AND hour = ?"
            for (day,) in self._sql(owners, (self.key, time // HOUR)):
                by_day[day].append(time)
        bridges = self.bridges() if by_day else []
        for day in sorted(by_day):
            segments = self._final_segments(day, bridges)
            for time in by_day[day]:
                hour = time // HOUR * HOUR
                first, last = (bisect_left(segments, (edge,)) for edge in (hour, time))
                new[time] += spread(segments[max(0, first - 2) : last], (hour, time))[0]
        self._many("INSERT INTO edge VALUES (?, ?, ?)", [(self.key, *pair) for pair in new.items()])
        return known | new

    def _judged(self, day: int) -> tuple[Judged, str]:
        self._on_day()
        earlier = self._sql(
            "SELECT state FROM day WHERE meter = ? AND day < ? ORDER BY day DESC LIMIT 1",
            (self.key, day),
        ).fetchone()
        readings = read_day(self._record, self.key, day)
        judged, state = judge(self._meter, readings, json.loads(earlier[0]) if earlier else None)
        return judged, json.dumps(state, separators=(",", ":"))

    def _judge_day(self, day: int, stamp: int) -> bool:
        """Returns whether the next day must be judged again too."""
        judged, state = self._judged(day)
        this_day = "WHERE meter = ? AND day = ?", (self.key, day)
        old = self._sql(f"SELECT state, first_hour FROM day {this_day[0]}", this_day[1]).fetchone()
        for table in ("bridge", "event"):
            self._sql(f"DELETE FROM {table} {this_day[0]}", this_day[1])
        self._many(
            "INSERT INTO bridge VALUES (?,?,?,?,?,?)", [(*this_day[1], *b) for b in judged.bridges]
        )
        self._many(
            "INSERT INTO event VALUES (?,?,?,?,?)", [(*this_day[1], *e) for e in judged.events]
        )
        self._sql(
            "INSERT OR REPLACE INTO day VALUES (?, ?, ?, ?, ?)",
            (self.key, day, stamp, state, old[1] if old else day * 24),
        )
        self._write_amounts(day, judged.segments)
        return not old or old[0] != state

    def _final_segments(self, day: int, bridges: Sequence[Segment]) -> list[Segment]:
        near = [bridge for bridge in bridges if bridge[0] // DAY <= day <= bridge[1] // DAY]
        segments = bridged(self._judged(day)[0].segments, near)
        return [segment for segment in segments if segment[1] // DAY == day] if near else segments

    def _write_amounts(self, day: int, segments: list[Segment]) -> None:
        this_day, end_hour = (self.key, day), (day + 1) * 24
        first_hour = min(day * 24, segments[0][0] // HOUR) if segments else day * 24
        (old_hour,) = self._sql(
            "SELECT first_hour FROM day WHERE meter = ? AND day = ?", this_day
        ).fetchone()
        stale = self.key, min(first_hour, old_hour), end_hour
        self._sql(
            "DELETE FROM hourly WHERE meter = ? AND hour >= ? AND hour < ? AND day = ?",
            (*stale, day),
        )
        self._sql(
            f"DELETE FROM edge WHERE meter = ? AND time >= ? * {HOUR} AND time < ? * {HOUR}", stale
        )
        self._sql("DELETE FROM covered WHERE meter = ? AND day = ?", this_day)
        self._sql(
            "UPDATE day SET first_hour = ? WHERE meter = ? AND day = ?", (first_hour, *this_day)
        )
        amounts = spread(segments, range(first_hour * HOUR, end_hour * HOUR + 1, HOUR))
        self._many(
            "INSERT INTO hourly VALUES (?, ?, ?, ?)",
            [(self.key, hour, day, a) for hour, a in enumerate(amounts, first_hour) if a],
        )
        self._many(
            "INSERT INTO covered VALUES (?, ?, ?, ?)",
            [(*this_day, *span) for span in covered_by(segments)],
        )
