"""Each meter's values over a limit in its last day, for the status.

It reads the record and not the cache, because a report can lock the cache for minutes. In a
running agent, each call processes only the readings that are new.
"""

import threading
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress

from sqlalchemy import Connection

from wakelog.base.errors import WakelogError
from wakelog.base.times import DAY, HOUR
from wakelog.metering.meter import Meter, meter_id_of
from wakelog_agent.record.limits import LimitCount, over_limit
from wakelog_agent.store.columns import AT_A_TIME
from wakelog_agent.store.readings import read_day

# A counter's step is judged against the readings before it.
_EARLIER_READINGS = 20


class LimitWatch:
    def __init__(self, meters: Sequence[Meter]) -> None:
        self._meters = {m.id: m for m in meters if m.kind != "signal" and not m.excluded}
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
            if (name := meter_id_of(row.id)) in self._meters:
                sources[name].append(row)
        with self._lock:
            # Start again after an import, and every hour for readings that came out of order.
            basis = sql("SELECT max(id) FROM entry").scalar(), now // HOUR
            if basis != self._basis:
                self._basis, self._counts = basis, {}
            found = {}
            for name, devices in sources.items():
                meter = self._meters[name]
                since = min(now, max(row.last_time for row in devices)) - DAY
                counts = [self._count(connection, meter, since, *row[:3]) for row in devices]
                found[name] = over_limit(meter, counts, since)
            return found

    def _count(
        self, connection: Connection, meter: Meter, since: int, name: str, key: int, stamp: int
    ) -> LimitCount:
        seen, count = self._counts.get(key) or (None, LimitCount(meter, name))
        if seen is None:
            with suppress(WakelogError):  # a damaged block must not cost the status
                _add_days(connection, key, since, count)
        elif seen != stamp:
            rows = connection.exec_driver_sql(
                "SELECT time, value, interval_us FROM reading "
                "WHERE meter = ? AND time > ? ORDER BY 1, 2, 3",
                (key, count.until),
            )
            for some in rows.partitions(AT_A_TIME):
                count.add([(time, value, interval) for time, value, interval in some])
        self._counts[key] = stamp, count
        return count


def _add_days(connection: Connection, key: int, since: int, count: LimitCount) -> None:
    query = "SELECT day FROM reading_day WHERE meter = ? AND day >= ? ORDER BY day"
    days = connection.exec_driver_sql(query, (key, since // DAY)).scalars().all()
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
