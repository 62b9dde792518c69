"""For each kind of meter: whether a batch of readings is ordinary, and if so its amounts.

In an ordinary batch the full rules find no anomaly and no gap. These tests are stricter than the
rules, since a batch that fails them only takes longer. They must change when the rules change.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from itertools import pairwise, repeat
from math import inf, ulp
from operator import le, mul
from typing import Any

from wakelog.base.times import FOREVER, HOUR
from wakelog.metering import counter, sensors
from wakelog.metering.counter_rules import PROVEN_RISES, Pause
from wakelog.metering.meter import Meter
from wakelog.metering.processing import MISSED_INTERVALS, lowest_noise
from wakelog.metering.registers import FLICKER_COUNTS, lowest_unsigned
from wakelog.metering.series import Segment
from wakelog.metering.steps import ReadingSteps

# The segments and the new state, or None if the batch may not be ordinary.
Summed = tuple[list[Segment], Any] | None


class Batch:
    """Readings at different times, without marks. The first one has been processed already."""

    def __init__(self, meter: Meter, readings: ReadingSteps, cuts: Sequence[int]) -> None:
        self._meter, self.readings, self.times, self._cuts = meter, readings, readings.times, cuts

    @cached_property
    def stops(self) -> list[int]:
        """The readings at which segments start or end: those beside each whole hour and cut."""
        times, first, last = self.times, self.times.first, self.times.last
        cuts = [cut for cut in self._cuts if first < cut < last]
        cuts += range(first - first % HOUR + HOUR, last, HOUR)
        return sorted({0, *times.around(cuts), times.count - 1})

    def scaled(self, indexes: Sequence[int] | None = None) -> list[float]:
        return self.scale(self.readings.values(indexes))

    def scale(self, values: list[float]) -> list[float]:
        scale, offset = self._meter.scale, self._meter.offset
        return values if (scale, offset) == (1, 0) else [v * scale + offset for v in values]

    def without_sentinels(self) -> list[float] | None:
        """All scaled values, or None if there is a sentinel among them."""
        values = self.readings.values()
        return None if any(s in values for s in self._meter.sentinels) else self.scale(values)

    def segments(self, amounts: Iterable[float]) -> list[Segment]:
        """`amounts` has one from each stop to the next."""
        times = self.times.take(self.stops)
        return list(zip(times, times[1:], amounts, repeat(True)))

    def held(self, values: list[float], per_us: float) -> list[Segment]:
        """Each value holds until the next."""
        total = self.times.weighted_sum
        return self.segments(per_us * total(values[a:b], a) for a, b in pairwise(self.stops))


def _sum_counter(meter: Meter, batch: Batch, saved: dict[str, Any]) -> Summed:
    """It never falls, so its values are needed only at the stops."""
    readings, times, count = batch.readings, batch.times, batch.times.count
    low, high = readings.values([0, count - 1])
    first, last = batch.scale([low, high])
    away_us = meter.max_gap_us if meter.per_device else FOREVER
    if (
        (saved["time"], saved["value"]) != (times.first, first)
        or any(low <= sentinel <= high for sentinel in meter.sentinels)
        or (first <= meter.offset + FLICKER_COUNTS * meter.scale and last >= lowest_unsigned(meter))
        or not times.has_steps_up_to(min(counter.longest_usual_us(meter), away_us))
        or not _is_below_max_rate(meter, readings, max(abs(low), abs(high)))
    ):
        return None

    def value_at(index: int) -> float:
        return batch.scaled([index])[0]

    state: dict[str, Any] = saved | {"time": times.last, "dip": None}
    indexes = range(count)
    if last > first:
        is_rising = value_at(count - 2) < last
        rose_at = count - 1 if is_rising else bisect_left(indexes, last, key=value_at)
        state |= {"value": last, "last_rise": times[rose_at]}
    reached = first
    while state["rises"] < PROVEN_RISES and reached < last:
        reached = value_at(bisect_right(indexes, reached, key=value_at))
        state["rises"] += 1
    if (before := _last_pause(batch)) is not None:
        state["pause"] = Pause(times[before], value_at(before), times[before + 1])._asdict()
    to_base = meter.measure.to_base
    amounts = [(b - a) * to_base for a, b in pairwise(batch.scaled(batch.stops))]
    return batch.segments(amounts), state


def _is_below_max_rate(meter: Meter, readings: ReadingSteps, largest: float) -> bool:
    """With a margin for the rounding of values up to `largest`, before scaling."""
    if (rise := readings.max_rise_per_step() * meter.scale) in (0, inf):
        return False
    times, whole = readings.times, readings.whole
    shortest = times.least if times.least > 0 else times.min_step()
    margin = 16 * ulp(largest * meter.scale + abs(meter.offset)) / shortest
    per_us = (counter.max_per_us(meter) * (1 - 1e-12) - margin) / rise
    return whole.has_steps_up_to(per_us * shortest) or (
        bool(times.planes) and all(map(le, whole.steps(), map(mul, times.steps(), repeat(per_us))))
    )


def _last_pause(batch: Batch) -> int | None:
    """The index of the last reading that a pause follows."""
    times = batch.times
    if times.least < counter.PAUSE_US and times.has_steps_up_to(counter.PAUSE_US - 1):
        return None
    return next(i for i in reversed(range(times.count - 1)) if times.step(i) >= counter.PAUSE_US)


def _sum_rate(meter: Meter, batch: Batch, saved: list[Any]) -> Summed:
    values, lowest = batch.without_sentinels(), meter.lowest_rate
    if not values or not batch.times.has_steps_up_to(meter.max_gap_us):
        return None
    low, high = min(values), max(values)
    if low < lowest_noise(meter) or high > meter.highest_rate or high >= lowest_unsigned(meter):
        return None
    if low < lowest:
        values = [value if value >= lowest else 0.0 for value in values]
    if saved[:2] != [batch.times.first, values[0]]:
        return None
    return batch.held(values, meter.measure.to_base / HOUR), [batch.times.last, values[-1], None]


def _sum_increment(meter: Meter, batch: Batch, saved: list[Any]) -> Summed:
    """Either every reading states its interval or none does."""
    times, intervals, values = batch.times, batch.readings.intervals, batch.without_sentinels()
    previous, last_us, usual_us = saved
    min_stated, max_stated = intervals.bounds()
    if not values or previous != times.first or (max_stated and not min_stated):
        return None
    shortest = min_stated or times.min_step()
    if min_stated:
        longest = 1.49 * min_stated
    elif meter.max_gap_s:
        longest = meter.max_gap_us
    else:
        longest = MISSED_INTERVALS * min(usual_us or shortest, shortest)
    is_present = max_stated <= meter.max_gap_us and times.has_steps_up_to(meter.max_gap_us)
    max_value_us = meter.highest_rate * (shortest if meter.max_rate else HOUR)
    if (
        not times.has_steps_up_to(longest)
        or (meter.per_device and not is_present)
        or min(values) < 0
        or max(values) * HOUR > max_value_us
    ):
        return None
    to_base = meter.measure.to_base
    segments = batch.segments(
        sum(values[a + 1 : b + 1]) * to_base for a, b in pairwise(batch.stops)
    )
    if min_stated:
        # An amount is not spread over more time than its reading states.
        whole, segments = segments, []
        stated = intervals.take([stop + 1 for stop in batch.stops[:-1]])
        for stop, length, (start, end, amount, _) in zip(batch.stops, stated, whole, strict=False):
            if (since := start + times.step(stop) - length) > start:
                segments.append((start, since, 0.0, True))
            segments.append((max(start, since), end, amount, True))

    def elapsed(index: int) -> int:
        return times.step(index) if index >= 0 else last_us

    steps = reversed(range(times.count - 1))
    regular = (i for i in steps if abs(elapsed(i) - elapsed(i - 1)) <= elapsed(i - 1) / 10)
    return segments, [times.last, elapsed(times.count - 2), next(map(elapsed, regular), usual_us)]


def _sum_sensor(sensor: Meter, batch: Batch, saved: list[Any]) -> Summed:
    times, values = batch.times, batch.without_sentinels()
    if not values or (sensor.max_gap_s and not times.has_steps_up_to(sensor.max_gap_us)):
        return None
    if unit := sensors.unit_to_convert(sensor):
        values = [value * unit.scale + unit.offset for value in values]
    low, high = min(values), max(values)
    if (
        saved[:2] != [times.first, values[0]]
        or not (sensors.in_range(sensor, low) and sensors.in_range(sensor, high))
        or (sensor.measures == "state" and low != high)
    ):
        return None
    regular = min(sensors.REGULAR_VALUES, saved[2] + len(values) - 1)
    return batch.held(values, 1 / HOUR), [times.last, values[-1], regular]


def _sum_signal(meter: Meter, batch: Batch, saved: list[Any]) -> Summed:
    """It has no amounts, and is ordinary while it stays on or off."""
    times, values, (since, is_on) = batch.times, batch.without_sentinels(), saved
    if (
        not values
        or since != times.first
        or {min(values) > meter.threshold, max(values) > meter.threshold} != {is_on}
        or (is_on and meter.max_gap_s and not times.has_steps_up_to(meter.max_gap_us))
    ):
        return None
    return [], [times.last, is_on]


SUMS: dict[str, Callable[[Meter, Batch, Any], Summed]] = {
    "counter": _sum_counter,
    "rate": _sum_rate,
    "increment": _sum_increment,
    "signal": _sum_signal,
    "sensor": _sum_sensor,
}
