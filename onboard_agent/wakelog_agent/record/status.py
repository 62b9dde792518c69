"""The state of the store and of each meter. The field names are the JSON keys."""

import shutil
from collections import Counter
from datetime import datetime
from typing import Literal, NamedTuple

from wakelog.base.model import Model
from wakelog.base.times import SECOND, from_us, now_us
from wakelog.metering.meter import Meter, meter_id_of
from wakelog.metering.positions import position_text
from wakelog_agent.record.limits import unfit_density
from wakelog_agent.record.logbook import Logbook
from wakelog_agent.store.check import check_last_values
from wakelog_agent.store.checksums import damage_in
from wakelog_agent.store.lock import agent_is_running
from wakelog_agent.store.readings import count_readings
from wakelog_agent.store.rejected import count_rejected, dropped_count

State = Literal[
    "ok", "silent", "never_heard", "imported", "out_of_service", "removed", "over_limit"
]
_COUNTER_SILENT_AFTER_S = 3600


class _Stored(NamedTuple):
    """From the record's `meter` table."""

    key: int
    id: str
    last_time: int | None = None
    last_value: float | None = None
    last_received: int | None = None


class MeterHealth(Model):
    """`age_s` runs from when the last value was received; `last_time` is the time it carried.

    `over_limit` counts the last day's values that were over a limit or implausible, and `problem`
    says which limit to check. A position meter has `position` in place of `last_value`.
    """

    state: State
    readings: int
    rejected: int
    last_time: datetime | None
    last_value: float | None
    unit: str | None
    age_s: float | None
    over_limit: int = 0
    problem: str | None = None
    position: str | None = None


class Status(Model):
    """`rejected` counts the messages kept, and `rejected_dropped` those deleted to save space."""

    agent_running: bool
    readings: int
    rejected: int
    rejected_dropped: int
    store_bytes: int
    disk_free_bytes: int
    meters: dict[str, MeterHealth]


def read_status(logbook: Logbook) -> Status:
    with logbook.database.reading() as connection, damage_in("the latest readings"):
        check_last_values(connection)
        query = f"SELECT {', '.join(_Stored._fields)} FROM meter"
        stored = [_Stored(*row) for row in connection.exec_driver_sql(query)]
        by_key, rejected = count_readings(connection), count_rejected(connection)
        dropped = dropped_count(connection)
        limits = logbook.limit_watch.read(connection, now_us())
    # A per_device meter shows the sum of its devices' readings, and the latest value of any.
    stored = sorted(stored, key=lambda row: (row.last_received or 0, row.last_time or 0))
    rows = {meter_id_of(row.id): row for row in stored}
    readings: Counter[str] = Counter()
    for source in stored:
        readings[meter_id_of(source.id)] += by_key[source.key]
    configured = {meter.id: meter for meter in logbook.meters}
    now, store = now_us(), logbook.ship.store_path
    meters = {}
    for name in dict.fromkeys([*configured, *(name for name in rows if readings[name])]):
        row, meter = rows.get(name) or _Stored(0, name), configured.get(name)
        age_s = None if row.last_received is None else (now - row.last_received) / SECOND
        state = _state(meter, age_s, now)
        count, problem = (0, "") if state == "out_of_service" else limits.get(name, (0, ""))
        if meter and state == "ok" and not count and row.last_value is not None:
            problem = unfit_density(meter, row.last_value, logbook.meters, logbook.profile, now)
            count = int(bool(problem))
        position = position_text(row.last_value) if not meter or meter.kind == "position" else None
        meters[name] = MeterHealth(
            state="over_limit" if count and state == "ok" else state,
            over_limit=count,
            problem=problem or None,
            readings=readings[name],
            rejected=rejected.get(name, 0),
            last_time=None if row.last_time is None else from_us(row.last_time),
            last_value=None if position else row.last_value,
            position=position,
            unit=meter.at(now).unit if meter else None,
            age_s=age_s,
        )
    return Status(
        agent_running=agent_is_running(store),
        readings=sum(readings.values()),
        rejected=sum(rejected.values()),
        rejected_dropped=dropped,
        store_bytes=store.stat().st_size if store.exists() else 0,
        disk_free_bytes=shutil.disk_usage(store.parent).free,
        meters=meters,
    )


def _state(meter: Meter | None, age_s: float | None, now: int) -> State:
    if meter is None:
        return "removed"
    if meter.excluded or not meter.service[0] <= now < meter.service[1]:
        return "out_of_service"
    if meter.topic is None:
        return "imported"
    if age_s is None:
        return "never_heard"
    allowed = silent_after_us(meter, now)
    return "silent" if allowed is not None and age_s * SECOND > allowed else "ok"


def silent_after_us(meter: Meter, now: int) -> int | None:
    """How long a meter may send nothing. None if there is no limit."""
    settings = meter.at(now)
    if meter.per_device:  # all devices can be away
        return None
    if settings.max_gap_s or settings.kind in ("rate", "position"):
        return settings.max_gap_us
    # A signal or a sensor may be sent only when it changes.
    return _COUNTER_SILENT_AFTER_S * SECOND if settings.role else None
