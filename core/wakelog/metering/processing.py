"""Readings to segments, for every kind of meter.

Judging is a fold over readings in order of time. Its state is a JSON value, so a store can save
it each day and judge a late reading without going back to the beginning.
"""

from bisect import bisect_left
from collections.abc import Iterable, Mapping, Sequence
from itertools import groupby
from operator import itemgetter
from typing import Any

from wakelog.base.times import FOREVER, HOUR, format_minute
from wakelog.metering.counter import judge_counter
from wakelog.metering.meter import Meter
from wakelog.metering.series import UNKNOWN, Event, MeterSeries, Reading

# Raise this whenever the same readings would be judged differently, so that caches are rebuilt.
RULES_VERSION = 1

Rivals = Mapping[int, list[float]]


def process_readings(
    meter: Meter, readings: Sequence[Reading], state: Any = None
) -> tuple[MeterSeries, Any]:
    """Judge sorted, distinct readings that follow those which left `state`."""
    judged = MeterSeries()
    ends = [*(since for since, _ in meter.epochs[1:]), FOREVER]
    for (since, settings), until in zip(meter.epochs, ends, strict=True):
        part = readings[bisect_left(readings, (since,)) : bisect_left(readings, (until,))]
        if not part:
            continue
        # Values on another scale cannot be compared with earlier ones: start from a new zero.
        scale = [settings.kind, settings.unit, settings.scale, settings.offset]
        saved = state[1] if state and state[0] == scale else None
        marks = [reading for reading in part if reading[2] == UNKNOWN]
        if marks:
            part = [reading for reading in part if reading[2] != UNKNOWN]
        usable, rivals = _one_per_time(settings, _in_its_unit(settings, part, judged), judged)
        if marks and settings.kind != "counter":  # a counter counts on, heard or not
            usable = sorted([*usable, *marks], key=itemgetter(0))
        state = [scale, _JUDGES[settings.kind](settings, usable, rivals, saved, judged)]
    judged.events.sort()
    return judged, state


def _in_its_unit(
    meter: Meter, readings: Sequence[Reading], judged: MeterSeries
) -> Sequence[Reading]:
    if meter.sentinels:
        judged.events += [
            Event(time, "set_aside", f"{value:,.10g} is one of the meter's sentinels.")
            for time, value, _ in readings
            if value in meter.sentinels
        ]
        readings = [reading for reading in readings if reading[1] not in meter.sentinels]
    if (meter.scale, meter.offset) != (1, 0):
        readings = [(time, v * meter.scale + meter.offset, stated) for time, v, stated in readings]
    if meter.kind == "rate":
        # A little below zero is noise. Far below it is a device's way of saying "fault".
        highest = meter.highest_rate
        lowest = -highest / (100 if meter.max_rate else 1000)
        if faults := [reading for reading in readings if not lowest <= reading[1] <= highest]:
            judged.events += [_too_high(time, value) for time, value, _ in faults]
            readings = [reading for reading in readings if lowest <= reading[1] <= highest]
    return readings


def _too_high(time: int, value: float) -> Event:
    return Event(time, "set_aside", f"{value:,.10g} is outside what the meter can measure.")


def _one_per_time(
    meter: Meter, readings: Sequence[Reading], judged: MeterSeries
) -> tuple[Sequence[Reading], Rivals]:
    """Of two values for one time, the one that does not flatter the ship comes first."""
    if len(set(map(itemgetter(0), readings))) == len(readings):
        return readings, {}
    chosen, rivals = [], {}
    for time, group in groupby(readings, itemgetter(0)):
        ranked = sorted(group, reverse=meter.errs_high)
        chosen.append(ranked[0])
        if ranked[0][1] != ranked[-1][1]:
            rivals[time] = [value for _, value, _ in ranked]
            values = " and ".join(f"{value:,.10g}" for value in rivals[time][:5])
            judged.events.append(Event(time, "conflict", f"{values} share a time: one counts."))
    return chosen, rivals


def _judge_rate(
    meter: Meter, readings: Iterable[Reading], rivals: Rivals, saved: Any, judged: MeterSeries
) -> Any:
    """Each value holds until the next, unless that comes after `max_gap_s`."""
    since, held = saved or (None, 0.0)
    per_us, lowest, max_gap_us = meter.measure.to_base / HOUR, meter.lowest_rate, meter.max_gap_us
    segments = judged.segments
    for time, value, mark in readings:
        if since is not None and 0 < time - since <= max_gap_us:
            segments.append((since, time, held * (time - since) * per_us, True))
        since, held = None if mark == UNKNOWN else time, value if value >= lowest else 0.0
    return None if since is None else [since, held]


def _judge_increment(
    meter: Meter, readings: Iterable[Reading], rivals: Rivals, saved: Any, judged: MeterSeries
) -> Any:
    """Each value is spread over the interval that it states, else since the previous one."""
    previous, last_us, beat_us = saved or (None, 0, 0)
    to_base, max_gap_us = meter.measure.to_base, meter.max_gap_us
    impossible = meter.highest_rate
    for time, value, stated_us in readings:
        if stated_us == UNKNOWN:
            previous = time
            continue
        elapsed = 0 if previous is None else time - previous
        length = min(stated_us, elapsed or stated_us) if stated_us else elapsed
        known_us = stated_us or elapsed
        if value < 0 or (meter.max_rate and known_us and value * HOUR > meter.max_rate * known_us):
            judged.events.append(_too_high(time, value))
        elif known_us and value * HOUR > impossible * max(known_us, HOUR):
            judged.events.append(Event(time, "implausible", f"{value:,.10g} is too much to trust."))
            judged.segments.append((time - length, time, value * to_base, False))
        elif stated_us:
            # Clocks jitter. A hole much shorter than the interval is no lost message.
            snug = elapsed - length < length / 2
            judged.segments.append((time - length, time, value * to_base, True))
            if snug and elapsed > length:
                judged.segments.insert(-1, (time - elapsed, time - length, 0.0, True))
        else:
            # A steady sender that skips a beat has lost a message, and with it an amount.
            missed = elapsed > max_gap_us if meter.max_gap_s else 0 < 1.9 * beat_us < elapsed
            judged.segments.append((time - length, time, value * to_base, not missed))
        if abs(elapsed - last_us) <= last_us / 10:
            beat_us = elapsed
        previous, last_us = time, elapsed
    return None if previous is None else [previous, last_us, beat_us]


def _judge_signal(
    meter: Meter, readings: Iterable[Reading], rivals: Rivals, saved: Any, judged: MeterSeries
) -> Any:
    """On above `threshold`. Switches send on change, so only `max_gap_s` lets a state lapse."""
    since, was_on = saved or (None, False)
    for time, value, mark in readings:
        if mark == UNKNOWN:
            if was_on:
                judged.events.append(Event(time + 1, "off", "The sender's value is unknown."))
            was_on = False
            continue
        if was_on and since is not None and meter.max_gap_s and time - since > meter.max_gap_us:
            judged.events.append(Event(since + 1, "off", f"Silent until {format_minute(time)}."))
            was_on = False
        is_on = value > meter.threshold
        if is_on != was_on:
            judged.events.append(Event(time, "on" if is_on else "off", f"{value:,.10g}"))
        since, was_on = time, is_on
    return None if since is None else [since, was_on]


_JUDGES = {
    "counter": judge_counter,
    "rate": _judge_rate,
    "increment": _judge_increment,
    "signal": _judge_signal,
}
