"""Readings to segments, for every kind of meter.

Readings are processed in order of time. The state is a JSON value, so a store can save it for
each day, and process a late reading without starting again from the first one. It holds the scale,
the state for the meter's kind, and the last scaled value that was sent (None if it is unknown).
"""

from bisect import bisect_left
from collections.abc import Iterable, Sequence
from itertools import groupby
from math import inf
from operator import itemgetter
from typing import Any

from wakelog.base.times import FOREVER, HOUR, format_minute
from wakelog.metering.counter import away_event, process_counter
from wakelog.metering.meter import Meter
from wakelog.metering.positions import process_positions
from wakelog.metering.registers import FLICKER_COUNTS, is_just_below_zero, lowest_unsigned
from wakelog.metering.sensors import process_sensor
from wakelog.metering.series import INFERRED, UNKNOWN, Conflicts, Event, MeterSeries, Reading

# Raise this whenever the same readings give another result or state, so that caches are rebuilt.
RULES_VERSION = 6

# The same top value is also a common fault code, so it means zero only for a short time.
_MAX_FLICKER_US = HOUR
# If a regular sender of increments is silent for this many intervals, a message has been lost.
MISSED_INTERVALS = 1.9


def process_readings(
    meter: Meter, readings: Sequence[Reading], state: Any = None
) -> tuple[MeterSeries, Any]:
    """Process sorted, distinct readings. `state` is what the call for earlier readings returned."""
    series = MeterSeries()
    ends = [*(since for since, _ in meter.epochs[1:]), FOREVER]
    for (since, settings), until in zip(meter.epochs, ends, strict=True):
        part = readings[bisect_left(readings, (since,)) : bisect_left(readings, (until,))]
        if not part:
            continue
        # Values on another scale cannot be compared with earlier ones: start from a new zero.
        scale = [settings.kind, settings.unit, settings.scale, settings.offset]
        saved, *last_sent = state[1:] if state and state[0] == scale else [None]
        marks = inferred = [reading for reading in part if reading[2] < 0]
        if marks:
            part = [reading for reading in part if reading[2] >= 0]
            inferred = [reading for reading in marks if reading[2] == INFERRED]
            # A counter keeps counting without data.
            marks = [r for r in marks if r[2] == UNKNOWN and settings.kind != "counter"]
        usable, conflicts = _one_per_time(settings, _scaled(settings, part, series), series)
        sent = sorted([*marks, *usable], key=itemgetter(0)) if marks else usable
        repeats = _repeats(settings, _scaled(settings, inferred, series), sent, last_sent)
        if marks or repeats:
            usable = sorted([*usable, *marks, *repeats], key=itemgetter(0))
        last_sent = [_value_of(sent[-1])] if sent else last_sent
        saved = _PROCESSORS[settings.kind](settings, usable, conflicts, saved, series)
        state = [scale, saved, *last_sent]
    series.events.sort()
    return series, state


def _value_of(reading: Reading) -> float | None:
    return None if reading[2] == UNKNOWN else reading[1]


def _repeats(
    meter: Meter,
    inferred: Sequence[Reading],
    sent: Sequence[Reading],
    last_sent: Sequence[float | None],
) -> list[Reading]:
    """An inferred reading means "no change", so it takes the value that was last sent before it.

    That value may have arrived after the reading was stored. `last_sent` has the value from before
    `sent`, if there was one. A counter that has moved in that way is not known to have stood still.
    """
    repeats: dict[int, Reading] = {}
    for time, stored, _ in inferred:
        after = bisect_left(sent, (time,))
        if after < len(sent) and sent[after][0] == time:
            continue
        value = _value_of(sent[after - 1]) if after else last_sent[0] if last_sent else stored
        if value is not None and (value == stored or meter.kind != "counter"):
            repeats[time] = time, value, 0
    return list(repeats.values())


def _scaled(meter: Meter, readings: Sequence[Reading], series: MeterSeries) -> Sequence[Reading]:
    if meter.sentinels:
        series.events += [
            Event(time, "set_aside", f"{value:,.10g} is one of the meter's sentinels.")
            for time, value, _ in readings
            if value in meter.sentinels
        ]
        readings = [reading for reading in readings if reading[1] not in meter.sentinels]
    if (meter.scale, meter.offset) != (1, 0):
        readings = [(time, v * meter.scale + meter.offset, stated) for time, v, stated in readings]
    return readings


def _out_of_range(time: int, value: float) -> Event:
    what = "A register's top value" if value == inf else f"{value:,.10g}"
    return Event(time, "set_aside", f"{what} is outside the meter's range.")


def _one_per_time(
    meter: Meter, readings: Sequence[Reading], series: MeterSeries
) -> tuple[Sequence[Reading], Conflicts]:
    """If two values have the same timestamp, prefer the one that gives the worse CII."""
    if meter.kind == "position" or len(set(map(itemgetter(0), readings))) == len(readings):
        return readings, {}
    chosen, conflicts = [], {}
    for time, group in groupby(readings, itemgetter(0)):
        ranked = sorted(group, reverse=meter.higher_is_worse)
        chosen.append(ranked[0])
        if ranked[0][1] != ranked[-1][1]:
            conflicts[time] = [value for _, value, _ in ranked]
            values = " and ".join(f"{value:,.10g}" for value in conflicts[time][:5])
            series.events.append(Event(time, "conflict", f"{values} have the same time."))
    return chosen, conflicts


def lowest_noise(meter: Meter) -> float:
    """A rate a little below zero is noise. Far below zero it is a fault code."""
    return -meter.highest_rate / (100 if meter.max_rate else 1000)


def _process_rate(
    meter: Meter, readings: Iterable[Reading], conflicts: Conflicts, saved: Any, series: MeterSeries
) -> Any:
    """Each value holds until the next, unless that comes after `max_gap_s`."""
    since, held, flicker_from = saved or (None, 0.0, None)
    per_us, lowest, max_gap_us = meter.measure.to_base / HOUR, meter.lowest_rate, meter.max_gap_us
    least, highest = lowest_noise(meter), meter.highest_rate
    near_zero = meter.offset + FLICKER_COUNTS * meter.scale
    unsigned_from, segments = lowest_unsigned(meter), series.segments
    for time, value, mark in readings:
        if time in conflicts:
            value = next((v for v in conflicts[time] if least <= v <= highest), value)
        was_idle = since is not None and held <= near_zero
        if value >= unsigned_from and was_idle and is_just_below_zero(meter, value):
            flicker_from = time if flicker_from is None else flicker_from
            value = 0.0 if time - flicker_from <= _MAX_FLICKER_US else inf
        elif mark == UNKNOWN or value < unsigned_from:
            flicker_from = None
        if mark != UNKNOWN and not least <= value <= highest:
            series.events.append(_out_of_range(time, value))
            continue
        if since is not None and 0 < time - since <= max_gap_us:
            segments.append((since, time, held * (time - since) * per_us, True))
        since, held = None if mark == UNKNOWN else time, value if value >= lowest else 0.0
    return [since, held, flicker_from]


def _process_increment(
    meter: Meter, readings: Iterable[Reading], conflicts: Conflicts, saved: Any, series: MeterSeries
) -> Any:
    """Each value is spread over the interval that it states, else since the previous one."""
    previous, last_us, usual_us = saved or (None, 0, 0)
    to_base, max_gap_us = meter.measure.to_base, meter.max_gap_us
    highest = meter.highest_rate
    for time, value, stated_us in readings:
        if stated_us == UNKNOWN:
            previous = time
            continue
        elapsed = 0 if previous is None else time - previous
        length = min(stated_us, elapsed or stated_us) if stated_us else elapsed
        known_us = stated_us or elapsed
        is_first = not known_us and value * HOUR > highest * max_gap_us
        if meter.per_device and (known_us > max_gap_us or is_first):
            series.events.append(away_event(time - known_us, time))
        elif value < 0 or (
            meter.max_rate and known_us and value * HOUR > meter.max_rate * known_us
        ):
            series.events.append(_out_of_range(time, value))
        elif known_us and value * HOUR > highest * max(known_us, HOUR):
            series.events.append(Event(time, "implausible", f"{value:,.10g} is not plausible."))
            series.segments.append((time - length, time, value * to_base, False))
        elif stated_us:
            # Clocks jitter. A gap much shorter than the interval is not a lost message.
            only_jitter = elapsed - length < length / 2
            series.segments.append((time - length, time, value * to_base, True))
            if only_jitter and elapsed > length:
                series.segments.insert(-1, (time - elapsed, time - length, 0.0, True))
        else:
            missed = (
                elapsed > max_gap_us
                if meter.max_gap_s
                else 0 < MISSED_INTERVALS * usual_us < elapsed
            )
            series.segments.append((time - length, time, value * to_base, not missed))
        if abs(elapsed - last_us) <= last_us / 10:
            usual_us = elapsed
        previous, last_us = time, elapsed
    return None if previous is None else [previous, last_us, usual_us]


def _process_signal(
    meter: Meter, readings: Iterable[Reading], conflicts: Conflicts, saved: Any, series: MeterSeries
) -> Any:
    """On above `threshold`. Switches send on change, so a state ends early only by `max_gap_s`."""
    since, was_on = saved or (None, False)
    for time, value, mark in readings:
        if mark == UNKNOWN:
            if was_on:
                series.events.append(Event(time + 1, "off", "The sender's value is unknown."))
            was_on = False
            continue
        if was_on and since is not None and meter.max_gap_s and time - since > meter.max_gap_us:
            series.events.append(Event(since + 1, "off", f"No data until {format_minute(time)}."))
            was_on = False
        is_on = value > meter.threshold
        if is_on != was_on:
            series.events.append(Event(time, "on" if is_on else "off", f"{value:,.10g}"))
        since, was_on = time, is_on
    return None if since is None else [since, was_on]


_PROCESSORS = {
    "counter": process_counter,
    "rate": _process_rate,
    "increment": _process_increment,
    "signal": _process_signal,
    "sensor": process_sensor,
    "position": process_positions,
}
