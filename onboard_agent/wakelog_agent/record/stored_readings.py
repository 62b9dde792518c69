"""A meter's readings as they were stored, with their marks in plain fields."""

from datetime import datetime
from typing import NamedTuple

from wakelog.base.spans import Span
from wakelog.base.times import DAY, SECOND, from_us
from wakelog.metering.meter import Meter, meter_id_of
from wakelog.metering.positions import position_in
from wakelog.metering.series import INFERRED, UNKNOWN
from wakelog_agent.store.readings import day_stamps, meter_keys, read_day
from wakelog_agent.store.sql import Connection


class Reading(NamedTuple):
    """A reading as it arrived, before `scale`, `offset` and the rules for faults.

    value: None for a position, and where the sender said that the value is unknown.
    device: for a `per_device` meter.
    interval_s: the time that an increment says it covers.
    is_inferred: it was not sent at this time, but is taken to be unchanged.
    """

    time: datetime
    value: float | None
    device: str | None = None
    lat: float | None = None
    lon: float | None = None
    interval_s: float | None = None
    is_inferred: bool = False


def sources_by_day(record: Connection, meter: Meter, span: Span) -> dict[int, dict[str, int]]:
    """For each day with readings, in order: the stored names and keys that have them."""
    days: dict[int, dict[str, int]] = {}
    for name, key in sorted(meter_keys(record).items()):
        for day in day_stamps(record, key) if meter_id_of(name) == meter.id else ():
            if span[0] < (day + 1) * DAY and day * DAY < span[1]:
                days.setdefault(day, {})[name] = key
    return dict(sorted(days.items()))


def readings_of_day(
    record: Connection, meter: Meter, span: Span, day: int, sources: dict[str, int]
) -> list[Reading]:
    found = []
    for name, key in sources.items():
        for time, value, mark in read_day(record, key, day):
            if span[0] <= time < span[1]:
                position = position_in(value) if meter.kind == "position" else None
                lat, lon = position or (None, None)
                reading = Reading(
                    time=from_us(time),
                    value=None if position or mark == UNKNOWN else value,
                    device=name.partition("/")[2] or None,
                    lat=lat,
                    lon=lon,
                    interval_s=mark / SECOND if mark > 0 else None,
                    is_inferred=mark == INFERRED,
                )
                found.append(reading)
    return sorted(found, key=lambda reading: reading.time)
