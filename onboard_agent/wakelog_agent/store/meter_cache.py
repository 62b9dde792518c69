"""One meter's part of the cache.

Each day saves the processing state at its end. After a late reading, processing restarts from the
state of the day before, and stops at the first day whose state is unchanged.
"""

import json
import sqlite3
import struct
from array import array
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from itertools import chain
from math import inf
from operator import add
from typing import Any

from pydantic_core import from_json, to_json

from wakelog.base.spans import Span, overlap, union
from wakelog.base.times import DAY, FOREVER, HOUR
from wakelog.metering import bulk
from wakelog.metering.grid import inner_edges
from wakelog.metering.meter import Meter
from wakelog.metering.positions import effective_fixes
from wakelog.metering.processing import process_readings
from wakelog.metering.series import (
    CoarseFigure,
    Event,
    MeterSeries,
    Segment,
    coarse_figures,
    covered_by,
    effective_bridges,
    effective_events,
    effective_segments,
    spread,
)
from wakelog.metering.track import Fixes
from wakelog_agent.store.blocks import steps_of
from wakelog_agent.store.cache_damage import day_or_nothing, stamps_or_rest
from wakelog_agent.store.sql import Connection

_TABLES = ("day", "covered", "bridge", "coarse", "event", "damaged", "track", "hourly", "edge")
_to_json = json.JSONEncoder(separators=(",", ":"), check_circular=False).encode
_FIX = struct.Struct("qdd")


def settings_text(meter: Meter) -> str:
    return json.dumps(meter.accounting_settings(), sort_keys=True)


class _DayTotal:
    """The hourly amounts and covered time that one day's readings give."""

    def __init__(self, day: int) -> None:
        self.day, self.first_hour = day, day * 24
        self.coarse: list[CoarseFigure] = []
        self.hourly: list[float] = []
        self.covered: list[Span] = []

    def add(self, segments: list[Segment]) -> None:
        if not segments:
            return
        first = min(self.first_hour, segments[0][0] // HOUR)
        amounts = spread(segments, list(range(first * HOUR, (self.day + 1) * DAY + 1, HOUR)))
        if self.hourly:
            earlier = slice(self.first_hour - first, None)
            amounts[earlier] = map(add, self.hourly, amounts[earlier])
        self.first_hour, self.hourly = first, amounts
        self.covered = union(self.covered, covered_by(segments))
        self.coarse += coarse_figures(segments)


class MeterCache:
    """`sum_key` is the key of the `per_device` meter whose sums include this one, if any."""

    def __init__(
        self,
        cache: sqlite3.Connection,
        record: Connection,
        meter: Meter,
        key: int,
        on_day: Callable[[], None],
        sum_key: int | None = None,
    ) -> None:
        self._sql, self._many = cache.execute, cache.executemany
        self._record, self._meter, self._on_day = record, meter, on_day
        self.key, self._sum_key = key, sum_key
        # A sensor's values can be negative, so an hour that adds up to zero need not be empty.
        self._is_sensor = meter.kind == "sensor"

    def refresh(self, stored_id: str, stamp: int, settings: str) -> None:
        query = "SELECT id, settings, sum_key, stamp FROM meter WHERE key = ?"
        known = self._sql(query, (self.key,)).fetchone() or ()
        identity = stored_id, settings, self._sum_key
        if known == (*identity, stamp):
            return
        stamps = stamps_or_rest(self._sql, self._record, self.key)
        cached = dict(self._sql("SELECT day, stamp FROM day WHERE meter = ?", (self.key,)))
        # Days disappear only when an older backup is restored.
        if known and (known[:3] != identity or cached.keys() - stamps.keys()):
            self.forget()
            cached = {}

        before = self.bridges()
        processed, state_changed = set(), False
        for day, day_stamp in stamps.items():
            if state_changed or cached.get(day) != day_stamp:
                state_changed = self._update_day(day, day_stamp)
                processed.add(day)

        # A day is first written as if no bridge touched it. Now rewrite the days under a bridge.
        after, days = self.bridges(), list(stamps)
        changed = set(before) ^ set(after)
        redo: set[int] = set()
        for bridge in {*before, *after}:
            first, last = (bisect_left(days, time // DAY) for time in bridge[:2])
            bridged_days = days[first : last + 1]
            redo.update(bridged_days if bridge in changed else processed.intersection(bridged_days))
        for day in sorted(redo):
            total = _DayTotal(day)
            for segments in self._final_segments(day, after, ()):
                total.add(segments)
            self._delete_amounts(day)
            row = total.first_hour, self.key, day
            self._sql("UPDATE day SET first_hour = ? WHERE meter = ? AND day = ?", row)
            self._write_amounts(total)
        meter = self.key, stored_id, settings, stamp, self._sum_key
        self._sql("INSERT OR REPLACE INTO meter VALUES (?, ?, ?, ?, ?)", meter)

    def forget(self) -> None:
        key = (self.key,)
        self._sql(
            "DELETE FROM day_sum WHERE meter = (SELECT sum_key FROM meter WHERE key = ?)", key
        )
        for table in _TABLES:
            self._sql(f"DELETE FROM {table} WHERE meter = ?", key)
        self._sql("DELETE FROM meter WHERE key = ?", key)

    def covered(self, span: Span) -> list[Span]:
        query = "SELECT start, end FROM covered WHERE meter = ? AND day >= ? AND start < ?"
        return overlap(union(self._sql(query, (self.key, span[0] // DAY, span[1]))), [span])

    def events(self, span: Span) -> Iterator[Event]:
        rows = self._sql(
            "SELECT time, kind, text, amount FROM event "
            "WHERE meter = ? AND day >= ? AND time >= ? AND time < ? ORDER BY 1, 2, 3",
            (self.key, span[0] // DAY, *span),
        )
        return effective_events(map(Event._make, rows), self.bridges())

    def coarse_figures(self, span: Span) -> list[CoarseFigure]:
        rows = self._sql(
            "SELECT start, end, amount FROM coarse "
            "WHERE meter = ? AND day >= ? AND end > ? AND start < ? ORDER BY 1, 2",
            (self.key, span[0] // DAY, *span),
        )
        return [CoarseFigure((start, end), amount) for start, end, amount in rows]

    def fixes(self, span: Span) -> Fixes:
        query = "SELECT fixes FROM track WHERE meter = ? AND day BETWEEN ? AND ?"
        # The last fix before a silence is saved with the day on which the silence ends.
        after = "SELECT fixes FROM track WHERE meter = ? AND day > ? ORDER BY day LIMIT 1"
        first, last, points = span[0] // DAY, span[1] // DAY, Fixes.of()
        for (packed,) in chain(
            self._sql(query, (self.key, first, last)), self._sql(after, (self.key, last))
        ):
            numbers = array("d", packed)
            points.times += array("q", packed)[::3]
            points.lats += numbers[1::3]
            points.lons += numbers[2::3]
        return effective_fixes(points, self.bridges(), self.last_state(), span)

    def last_state(self) -> Any:
        return self._state_before(FOREVER)

    def bridges(self) -> list[Segment]:
        query = "SELECT start, end, amount, whole FROM bridge WHERE meter = ?"
        return effective_bridges(self._sql(query, (self.key,)))

    def between(self, edges: Sequence[int]) -> list[float]:
        first, end = edges[0] // HOUR, edges[-1] // HOUR
        hourly: list[float] = []
        for _, start, values in self._days(first, end):
            start -= first
            shared = hourly[start:]  # a day's first step usually begins in the day before
            values[: len(shared)] = map(add, shared, values)
            hourly += [0.0] * (start - len(hourly))
            hourly[start:] = values
        hourly += [0.0] * (end - first - len(hourly))
        inner = inner_edges(edges)
        since_hour = self._since_hour(
            [time for time in inner if self._is_sensor or hourly[time // HOUR - first]]
        )
        lowest = -inf if self._is_sensor else 0.0
        amounts: list[float] = []
        done, hour, counted = 0, -1, 0.0
        for time in inner:
            if time // HOUR - first != hour:
                hour, counted = time // HOUR - first, 0.0
                amounts += hourly[done : hour + 1]
                done = hour + 1
            # The last cell is the rest of this hour: split it at the edge.
            so_far = since_hour.get(time, 0.0)
            amounts[-1:] = so_far - counted, max(lowest, hourly[hour] - so_far)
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
            for segments in self._final_segments(day, bridges, None)
            for segment in segments
            if segment[0] < span[1] and (segment[1] > span[0] or segment[0] == span[0])
        ]

    def _days(self, first: int, end: int) -> Iterator[tuple[int, int, list[float]]]:
        """Each day that gives amounts between these hours, their first hour, and the amounts."""
        for day, start, text in self._sql(
            "SELECT day, first_hour, amounts FROM hourly "
            "WHERE meter = ? AND day >= ? AND first_hour < ? ORDER BY day",
            (self.key, first // 24, end),
        ):
            values = from_json(text)
            if start < first or start + len(values) > end:
                start, values = max(start, first), values[max(0, first - start) : end - start]
            yield day, start, values

    def _since_hour(self, times: list[int]) -> dict[int, float]:
        """The amount from the start of each time's hour up to it, calculated once and cached."""
        if not times:
            return {}
        known = dict(
            self._sql(
                "SELECT time, since_hour FROM edge WHERE meter = ? AND time BETWEEN ? AND ?",
                (self.key, times[0], times[-1]),
            )
        )
        if not (missing := [time for time in times if time not in known]):
            return known
        new, by_day = dict.fromkeys(missing, 0.0), defaultdict(list)
        for day, start, values in self._days(missing[0] // HOUR, missing[-1] // HOUR + 1):
            low, high = (bisect_left(missing, h * HOUR) for h in (start, start + len(values)))
            for time in missing[low:high]:
                if self._is_sensor or values[time // HOUR - start]:
                    by_day[day].append(time)
        bridges = self.bridges() if by_day else []
        for day in sorted(by_day):
            for segments in self._final_segments(day, bridges, by_day[day]):
                for time in by_day[day]:
                    hour = time // HOUR * HOUR
                    first, last = (bisect_left(segments, (edge,)) for edge in (hour, time))
                    new[time] += spread(segments[max(0, first - 2) : last], (hour, time))[0]
        self._many("INSERT INTO edge VALUES (?, ?, ?)", [(self.key, *pair) for pair in new.items()])
        return known | new

    def _state_before(self, day: int) -> Any:
        query = "SELECT state FROM day WHERE meter = ? AND day < ? ORDER BY day DESC LIMIT 1"
        earlier = self._sql(query, (self.key, day)).fetchone()
        return json.loads(earlier[0]) if earlier else None

    def _process_day(
        self, day: int, cuts: Sequence[int] | None
    ) -> Iterator[tuple[MeterSeries, Any]]:
        """The day in pieces, to limit memory use, each with the state at its end.

        Amounts are exact between whole hours and `cuts`. With None, each reading has a segment.
        """
        self._on_day()
        state = self._state_before(day)
        yield MeterSeries(), state
        readings = day_or_nothing(self._sql, self._record, self.key, day)
        if cuts is not None and len(readings) > 4 * bulk.MIN_BATCH:
            yield from bulk.process_in_bulk(self._meter, steps_of(readings), state, cuts)
            return
        for piece in readings.pieces():
            series, state = process_readings(self._meter, piece, state)
            yield series, state

    def _update_day(self, day: int, stamp: int) -> bool:
        """Returns whether the next day must be processed again too."""
        where, this_day = "WHERE meter = ? AND day = ?", (self.key, day)
        old = self._sql(f"SELECT state FROM day {where}", this_day).fetchone()
        if old:
            self._delete_amounts(day)
            for table in ("bridge", "event", "track"):
                self._sql(f"DELETE FROM {table} {where}", this_day)
        total, state, fixes = _DayTotal(day), None, b""
        for series, state in self._process_day(day, ()):  # noqa: B007 (the last state is the day's)
            total.add(series.segments)
            fixes += b"".join(_FIX.pack(*fix) for fix in series.fixes)
            for bridge in series.bridges:
                self._sql("INSERT INTO bridge VALUES (?,?,?,?,?,?)", (*this_day, *bridge))
            for event in series.events:
                self._sql("INSERT INTO event VALUES (?,?,?,?,?,?)", (*this_day, *event))
        if fixes:
            self._sql("INSERT INTO track VALUES (?, ?, ?)", (*this_day, fixes))
        saved = _to_json(state)
        self._sql(
            "INSERT OR REPLACE INTO day VALUES (?, ?, ?, ?, ?)",
            (*this_day, stamp, saved, total.first_hour),
        )
        self._write_amounts(total)
        return not old or old[0] != saved

    def _final_segments(
        self, day: int, bridges: Sequence[Segment], cuts: Sequence[int] | None
    ) -> Iterator[list[Segment]]:
        """In pieces: the day's segments that are under no bridge, then the bridges ending in it."""
        near = [bridge for bridge in bridges if bridge[0] // DAY <= day <= bridge[1] // DAY]
        if cuts is not None:
            cuts = [*cuts, *(time for bridge in near for time in bridge[:2])]
        for series, _ in self._process_day(day, cuts):
            yield effective_segments(series.segments, near)
        yield [bridge for bridge in near if bridge[1] // DAY == day]

    def _delete_amounts(self, day: int) -> None:
        where, this_day = "WHERE meter = ? AND day = ?", (self.key, day)
        (first_hour,) = self._sql(f"SELECT first_hour FROM day {where}", this_day).fetchone()
        for table in ("hourly", "covered", "coarse"):
            self._sql(f"DELETE FROM {table} {where}", this_day)
        self._delete_derived(day, first_hour)

    def _delete_derived(self, day: int, first_hour: int) -> None:
        """What was calculated from the amounts between that hour and the day's end."""
        span = first_hour * HOUR, (day + 1) * DAY
        self._sql("DELETE FROM edge WHERE meter = ? AND time >= ? AND time < ?", (self.key, *span))
        if self._sum_key:
            days = self._sum_key, first_hour // 24, day
            self._sql("DELETE FROM day_sum WHERE meter = ? AND day BETWEEN ? AND ?", days)

    def _write_amounts(self, total: _DayTotal) -> None:
        self._delete_derived(total.day, total.first_hour)
        this_day = self.key, total.day
        for span, amount, _ in total.coarse:
            self._sql("INSERT INTO coarse VALUES (?, ?, ?, ?, ?)", (*this_day, *span, amount))
        covered = [(*this_day, *span) for span in total.covered]
        self._many("INSERT INTO covered VALUES (?, ?, ?, ?)", covered)
        if self._is_sensor or any(total.hourly):
            row = *this_day, total.first_hour, to_json(total.hourly).decode()
            self._sql("INSERT INTO hourly VALUES (?, ?, ?, ?)", row)
