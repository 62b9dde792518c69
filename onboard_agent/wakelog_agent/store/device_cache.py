"""The sums over the devices of a `per_device` meter.

Each device is cached as a meter of its own. A day's sums are saved too, so that a report does not
read a year of rows for each of a thousand devices.
"""

import json
import sqlite3
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import chain
from typing import Any, NamedTuple

from wakelog.base.spans import Span, overlap, union
from wakelog.base.times import DAY, HOUR
from wakelog.metering.meter import Meter
from wakelog.metering.series import CoarseFigure, Event, Segment, effective_events
from wakelog.metering.source import device_event
from wakelog_agent.store.meter_cache import MeterCache, settings_text
from wakelog_agent.store.sql import Connection

_COVERED = "covered"


class StoredMeter(NamedTuple):
    """A row of the record's `meter` table."""

    id: str
    key: int
    stamp: int


class DeviceCache:
    """It has the methods of a MeterCache. `devices` includes the meter's own row, first."""

    def __init__(
        self,
        cache: sqlite3.Connection,
        record: Connection,
        meter: Meter,
        devices: Sequence[StoredMeter],
        on_day: Callable[[], None],
    ) -> None:
        self._sql, self._key = cache.execute, devices[0].key
        self._ids = {device.key: device.id for device in devices}
        self._device = partial(MeterCache, cache, record, meter, on_day=on_day, sum_key=self._key)
        settings = settings_text(meter)
        query = "SELECT key, stamp, settings = ? FROM meter WHERE sum_key = ?"
        cached = {key: rest for key, *rest in self._sql(query, (settings, self._key))}
        for key in cached.keys() - self._ids.keys():  # an older backup was restored
            self._device(key).forget()
        for name, key, stamp in devices:
            if cached.get(key) != [stamp, True]:
                self._device(key).refresh(name, stamp, settings)

    def between(self, edges: Sequence[int]) -> list[float]:
        days = range(edges[0] // DAY, (edges[-1] - 1) // DAY + 1)
        cuts = [bisect_left(edges, day * DAY) for day in days] + [len(edges) - 1]
        of_day = {day: edges[cuts[i] : cuts[i + 1] + 1] for i, day in enumerate(days)}

        def add_up(first: int, last: int) -> dict[int, Any]:
            sums = [0.0] * (len(edges) - 1)
            for key, since, until in self._devices_from(first):
                low, high = (max(first, since) - days[0], min(last, until) - days[0] + 1)
                if low < high:
                    amounts = self._device(key).between(edges[cuts[low] : cuts[high] + 1])
                    for cell, amount in enumerate(amounts, cuts[low]):
                        sums[cell] += amount
            return {day: sums[cuts[i] : cuts[i + 1]] for i, day in enumerate(days)}

        saved = self._saved({day: json.dumps(list(of_day[day])) for day in days}, add_up)
        return list(chain.from_iterable(saved))

    def covered(self, span: Span) -> list[Span]:
        """The time in which any device was on board."""

        def join(first: int, last: int) -> dict[int, Any]:
            rows = self._of_devices("start, end FROM covered", "day >= ?", first)
            spans = union((start, end) for _, start, end in rows)
            days = range(first, last + 1)
            return {day: overlap(spans, [(day * DAY, (day + 1) * DAY)]) for day in days}

        days = range(span[0] // DAY, (span[1] - 1) // DAY + 1)
        saved = self._saved(dict.fromkeys(days, _COVERED), join)
        return overlap(union((start, end) for spans in saved for start, end in spans), [span])

    def events(self, span: Span) -> Iterator[Event]:
        by_device = defaultdict(list)
        where = "day >= ? AND time >= ? AND time < ?"
        rows = self._of_devices("time, kind, text, amount FROM event", where, span[0] // DAY, *span)
        for key, *event in rows:
            by_device[key].append(Event(*event))
        events = (
            device_event(self._ids[key], event)
            for key, found in by_device.items()
            for event in effective_events(found, self._device(key).bridges())
        )
        return iter(sorted(events))

    def coarse_figures(self, span: Span) -> list[CoarseFigure]:
        return sorted(f for key in self._ids for f in self._device(key).coarse_figures(span))

    def segments_in(self, span: Span) -> list[Segment]:
        return sorted(s for key in self._ids for s in self._device(key).segments_in(span))

    def last_state(self) -> None:
        return None

    def _saved(
        self, wanted: dict[int, str], calculate: Callable[[int, int], dict[int, Any]]
    ) -> list[Any]:
        """Each day's value for its question. Those that are missing are calculated and saved."""
        query = "SELECT value FROM day_sum WHERE meter = ? AND day = ? AND question = ?"
        rows = {day: self._sql(query, (self._key, day, q)).fetchone() for day, q in wanted.items()}
        values = {day: json.loads(row[0]) for day, row in rows.items() if row}
        for first, end in union((day, day + 1) for day in wanted if day not in values):
            found = calculate(first, end - 1)
            for day in range(first, end):
                values[day] = found[day]
                row = self._key, day, wanted[day], json.dumps(found[day])
                self._sql("INSERT INTO day_sum VALUES (?, ?, ?, ?)", row)
        return [values[day] for day in wanted]

    def _devices_from(self, day: int) -> list[tuple[int, int, int]]:
        """Each device with amounts on that day or later, with its first and last day."""
        rows = self._of_devices("min(first_hour), max(day) FROM day", "day >= ? GROUP BY 1", day)
        return [(key, first_hour * HOUR // DAY, last) for key, first_hour, last in rows]

    def _of_devices(self, what: str, where: str, *values: int) -> sqlite3.Cursor:
        devices = "meter IN (SELECT key FROM meter WHERE sum_key = ?)"
        return self._sql(f"SELECT meter, {what} WHERE {devices} AND {where}", (self._key, *values))
