"""Each meter's values over a limit in its last day, for the status.

A report can lock the cache for minutes, so this never updates it or waits for it. It takes what the
cache has, and processes the later readings itself. In a running agent, those are only the new ones.
"""

import sqlite3
import threading
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from wakelog.base.errors import WakelogError
from wakelog.base.times import DAY, HOUR
from wakelog.metering.meter import Meter, meter_id_of
from wakelog_agent.record.limits import LimitCount, over_limit
from wakelog_agent.store.cache import cache_as_it_is
from wakelog_agent.store.columns import AT_A_TIME
from wakelog_agent.store.meter_cache import MeterCache, settings_text
from wakelog_agent.store.readings import read_day
from wakelog_agent.store.sql import Connection

# A counter's step is judged against the readings before it.
_EARLIER_READINGS = 20


class LimitWatch:
    def __init__(self, meters: Sequence[Meter], store: Path) -> None:
        self._store = store
        self._meters = {
            m.id: m for m in meters if m.kind not in ("signal", "position") and not m.excluded
        }
        self._counts: dict[int, tuple[int, LimitCount]] = {}
        self._basis: object = None
        self._lock = threading.Lock()

    def read(self, connection: Connection, now: int) -> dict[str, tuple[int, str]]:
        """`over_limit` of the day up to the latest value, for each meter that is still sending."""
        sql = connection.exec_driver_sql
        rows = sql(
            "SELECT id, key, stamp, last_time FROM meter "
            "WHERE max(last_time, coalesce(last_received, 0)) > ?",
            (now - DAY,),
        )
        sources = defaultdict(list)
        for row in rows:
            if (name := meter_id_of(row[0])) in self._meters:
                sources[name].append(row)
        with self._lock:
            # Start again after an import, and every hour for readings that came out of order.
            basis = sql("SELECT max(id) FROM entry").scalar(), now // HOUR
            if basis != self._basis:
                self._basis, self._counts = basis, {}
            found = {}
            for name, devices in sources.items():
                meter = self._meters[name]
                since = min(now, max(last for *_, last in devices)) - DAY
                counts = [self._count(connection, meter, since, *row[:3]) for row in devices]
                found[name] = over_limit(meter, counts, since)
            return found

    def _start_from_cache(
        self, connection: Connection, meter: Meter, key: int, since: int, count: LimitCount
    ) -> bool:
        """Returns whether `count` now stands where the cache ends, with only rows after it."""
        if meter.per_device or any(settings.sentinels for _, settings in meter.epochs):
            return False
        sql = connection.exec_driver_sql
        with suppress(sqlite3.DatabaseError), cache_as_it_is(self._store) as cache:
            query = (
                "SELECT max(end) FROM covered JOIN meter ON key = covered.meter "
                "WHERE key = ? AND id = ? AND settings = ? AND day >= ?"
            )
            values = key, meter.id, settings_text(meter), since // DAY
            if not cache or not (until := cache.execute(query, values).fetchone()[0]):
                return False
            query = "SELECT 1 FROM reading_block WHERE meter = ? AND day >= ?"
            earlier = sql(
                "SELECT time, value, interval_us FROM reading WHERE meter = ? AND time <= ? "
                "ORDER BY 1 DESC, 2 DESC, 3 DESC LIMIT ?",
                (key, until, _EARLIER_READINGS),
            ).all()
            if len(earlier) < _EARLIER_READINGS or sql(query, (key, until // DAY)).first():
                return False
            cached = MeterCache(cache, connection, meter, key, lambda: None)
            events = list(cached.events((since, earlier[0][0] + 1)))
            count.add([(time, value, interval) for time, value, interval in reversed(earlier)])
            count.replace_events(events)
            return True
        return False

    def _count(
        self, connection: Connection, meter: Meter, since: int, name: str, key: int, stamp: int
    ) -> LimitCount:
        seen, count = self._counts.get(key) or (None, LimitCount(meter, name))
        if seen is None and not self._start_from_cache(connection, meter, key, since, count):
            with suppress(WakelogError):  # a damaged block must not cost the status
                _add_days(connection, key, since, count)
        elif seen != stamp:
            rows = connection.exec_driver_sql(
                "SELECT time, value, interval_us FROM reading "
                "WHERE meter = ? AND time > ? ORDER BY 1, 2, 3",
                (key, count.until),
            )
            while some := rows.some(AT_A_TIME):
                count.add([(time, value, interval) for time, value, interval in some])
        self._counts[key] = stamp, count
        return count


def _add_days(connection: Connection, key: int, since: int, count: LimitCount) -> None:
    query = "SELECT day FROM reading_day WHERE meter = ? AND day >= ? ORDER BY day"
    days = list(connection.exec_driver_sql(query, (key, since // DAY)).scalars())
    for day in days:
        readings = read_day(connection, key, day)
        if day == days[0] and (not readings or readings.times[0] >= since):
            count.add(list(read_day(connection, key, day - 1))[-_EARLIER_READINGS:])
        earlier = []
        for piece in readings.pieces():
            if piece[-1][0] < since:
                earlier = piece[-_EARLIER_READINGS:]
            else:
                count.add(earlier + piece)
                earlier = []
        count.add(earlier)
