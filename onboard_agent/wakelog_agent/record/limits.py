"""Values that are over a limit or implausible, and which limit to check."""

from array import array
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence
from typing import Any

from wakelog.base.times import FOREVER, format_minute
from wakelog.base.units import SENSOR_UNITS
from wakelog.metering.density import ANY_DENSITY, plausible_densities
from wakelog.metering.meter import TEMPERATURES_C, Meter
from wakelog.metering.processing import process_readings
from wakelog.metering.series import Event, Reading, effective_bridges, effective_events
from wakelog.metering.source import device_event
from wakelog.plugins.profile import ShipProfile

_KINDS = ("set_aside", "replaced", "implausible")
_EXAMPLES_KEPT = 20


class LimitCount:
    """Counts such values for one meter or device. Add its readings in order of time."""

    def __init__(self, meter: Meter, stored_id: str) -> None:
        self.until = -FOREVER
        self.examples: list[Event] = []
        self._meter, self._stored_id = meter, stored_id
        self._times = array("q")
        self._state: Any = None

    def add(self, readings: Sequence[Reading]) -> None:
        if not readings:
            return
        self.until = readings[-1][0]
        if any(settings.sentinels for _, settings in self._meter.epochs):
            readings = [r for r in readings if r[1] not in self._meter.at(r[0]).sentinels]
        series, self._state = process_readings(self._meter, readings, self._state)
        self._note(series.events)
        # A counter that comes back from a spike has lost nothing.
        bridges = effective_bridges(series.bridges)
        for start, end, _, _ in bridges:
            del self._times[bisect_right(self._times, start) : bisect_left(self._times, end)]
        self.examples = list(effective_events(self.examples, bridges))[-_EXAMPLES_KEPT:]

    def replace_events(self, events: Iterable[Event]) -> None:
        """Use the events that are known from all readings so far, not only from those added."""
        self._times, self.examples = array("q"), []
        self._note(events)

    def _note(self, events: Iterable[Event]) -> None:
        found = [event for event in events if event.kind in _KINDS]
        self._times.extend(event.time for event in found)
        self.examples += [device_event(self._stored_id, e) for e in found[-_EXAMPLES_KEPT:]]

    def since(self, time: int) -> int:
        return len(self._times) - bisect_left(self._times, time)


def over_limit(
    meter: Meter, counts: Iterable[LimitCount], since: int = -FOREVER
) -> tuple[int, str]:
    """How many values there are, and a text that names the limit. The text is empty for none."""
    affected = [count for count in counts if count.since(since)]
    if not (total := sum(count.since(since) for count in affected)):
        return 0, ""
    latest = max((event for count in affected for event in count.examples), default=None)
    values = "1 value is" if total == 1 else f"{total:,} values are"
    if latest and latest.kind == "implausible":
        text = f"{values} implausible, but counted."
    else:
        text = f"{values} not {'used' if meter.kind == 'sensor' else 'counted'}."
    if latest:
        text += f" At {format_minute(latest.time)} UTC: {latest.text}"
    return total, f"{text} {_limit(meter.at(latest.time if latest else affected[0].until))}"


def unfit_density(
    sensor: Meter, reading: float, meters: Sequence[Meter], profile: ShipProfile, time: int
) -> str:
    """A text if a density sensor reads what its meter's fuel cannot have, and else nothing."""
    if sensor.measures != "density":
        return ""
    sensor = sensor.at(time)
    unit = SENSOR_UNITS[sensor.unit or "kg/m3"]
    kg_m3 = (reading * sensor.scale + sensor.offset) * unit.scale
    for user in (meter.at(time) for meter in meters):
        if user.density == sensor.id and user.fuel:
            fuel, is_standard = profile.fuels.name_of(user.fuel), user.measure.is_standard_volume
            low, high = plausible_densities(fuel, standard_volume=is_standard)
            if not low <= kg_m3 <= high:
                return (
                    f"{kg_m3:,.6g} kg/m3 is not used. The range for {fuel} at {user.id} is "
                    f"{low:g} to {high:,} kg/m3. Check the sensor, its unit and its scale."
                )
    return ""


def _limit(settings: Meter) -> str:
    if settings.kind == "sensor":
        is_density = settings.measures == "density"
        low, high = ANY_DENSITY if is_density else TEMPERATURES_C
        low = low if settings.lowest is None else settings.lowest
        unit = "kg/m3" if is_density else "°C"
        return f"The range is {low:g} to {high:,} {unit}. Check the sensor, its unit and its scale."
    unit = f"{settings.unit}{'' if settings.kind == 'rate' else ' an hour'}"
    limit = f"{settings.highest_rate:,.10g} {unit}"
    if settings.max_rate is None:
        return f"The default limit is {limit}. Check the unit and the kind, or set max_rate."
    if settings.kind == "counter":
        return f"Check max_rate, which is {limit}, and rollover, unless the meter was replaced."
    return f"Check max_rate, which is {limit}, and the unit."
