"""Sensors: logged values that add to no total, such as a temperature or a valve's position.

A value is held until the next one. A sensor's segments hold value x hours, so that the mean over
any time comes from the same sums as a meter's amount.
"""

from collections.abc import Iterable
from typing import Any

from wakelog.base.times import FOREVER, HOUR
from wakelog.base.units import SENSOR_UNITS, SensorUnit
from wakelog.metering.density import ANY_DENSITY
from wakelog.metering.meter import TEMPERATURES_C, Meter
from wakelog.metering.series import (
    LONG_SILENCE_US,
    UNKNOWN,
    Conflicts,
    Event,
    Held,
    MeterSeries,
    Reading,
)

_RANGES = {"temperature": TEMPERATURES_C, "density": ANY_DENSITY}
# After this many regular values, a sensor is known to send all the time, not only on a change.
REGULAR_VALUES = 10


def in_range(sensor: Meter, value: float) -> bool:
    low, high = _RANGES.get(sensor.measures or "", (value, value))
    return (low if sensor.lowest is None else sensor.lowest) <= value <= high


def unit_to_convert(sensor: Meter) -> SensorUnit | None:
    return SENSOR_UNITS.get(sensor.unit or "") if sensor.measures in _RANGES else None


def process_sensor(
    sensor: Meter,
    readings: Iterable[Reading],
    conflicts: Conflicts,
    saved: Any,
    series: MeterSeries,
) -> Any:
    """Each change of a state is an event of the kind "value"."""
    since, held, regular = saved or (0, None, 0)
    unit = unit_to_convert(sensor)
    is_state = sensor.measures == "state"
    for time, given, mark in readings:
        value = given * unit.scale + unit.offset if unit else given
        if held is not None and time > since:
            until = min(time, _held_until(sensor, since, regular))
            series.segments.append((since, until, held * (until - since) / HOUR, True))
            if time - since > LONG_SILENCE_US:
                regular = regular if regular == REGULAR_VALUES and not is_state else 0
            elif value == held or not is_state:
                regular = min(REGULAR_VALUES, regular + 1)
        is_usable = mark != UNKNOWN and in_range(sensor, value)
        if mark != UNKNOWN and not is_usable:
            text = f"{given:,.10g} is not a plausible {sensor.measures or 'value'}."
            series.events.append(Event(time, "set_aside", text))
        if is_usable and is_state and value != held:
            series.events.append(Event(time, "value", repr(value)))
        since, held = time, value if is_usable else None
    return [since, held, regular]


def last_held(sensor: Meter, state: Any) -> Held | None:
    """The value that is held after the last reading. `state` is from `process_readings`."""
    since, held, regular = state[1] if state else (0, None, 0)
    if held is None:
        return None
    return Held((since, _held_until(sensor.at(since), since, regular)), held)


def _held_until(sensor: Meter, since: int, regular: int) -> int:
    if sensor.max_gap_s:
        return since + sensor.max_gap_us
    return since + LONG_SILENCE_US if regular == REGULAR_VALUES else FOREVER
