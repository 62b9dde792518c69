"""The checks that every value passes before it is a reading, from MQTT or from a file."""

from datetime import datetime

from wakelog.base.errors import InputError
from wakelog.base.spans import Span
from wakelog.base.times import DAY, SECOND, in_zone, to_us, zone_named
from wakelog.base.units import sensor_unit
from wakelog.contract.geo import is_position
from wakelog.contract.payloads import InferredSample, Position, Sample
from wakelog.metering.meter import Meter
from wakelog.metering.positions import fix_value, position_in
from wakelog.metering.series import INFERRED, Reading
from wakelog_agent.record.clock import MAX_AGE_WEEKS

MAX_VALUE = 1e18  # beyond a 64-bit register's useful range: 3.4e38 and the like mean "fault"
_MAX_INTERVAL_S = 366 * DAY / SECOND
_FIX_TIME_US = SECOND // 10  # finer times would double the size of a stored track
_UNIT_IF_NONE = {"temperature": "degC", "density": "kg/m3"}


def as_sample(meter: Meter, item: Sample | Position) -> Sample:
    """A fix is stored as one value. `checked_reading` rejects it if it is not valid."""
    if isinstance(item, Sample):
        return item
    if meter.kind != "position":
        raise InputError('it is a position, which needs a meter with kind = "position"')
    value = fix_value(item.lat, item.lon) if is_position(item.lat, item.lon) else 0.0
    return Sample(item.meter, value, item.time)


def checked_reading(
    meter: Meter,
    sample: Sample,
    plausible: Span,
    stamp: int | None = None,
    no_stamp_reason: str = "none can be given to it",
) -> Reading:
    """Raises InputError with the reason to reject the sample.

    `plausible` is the range of times to accept. `stamp` is the time for a sample without its own;
    if it is None, such a sample is rejected with `no_stamp_reason`.
    """
    _, value, moment, interval_s, unit = sample
    if not -MAX_VALUE < value < MAX_VALUE:
        raise InputError(f"the value {value} is not a usable number")
    if moment is not None:
        time = plausible_time(meter, moment, plausible)
    elif stamp is None:
        raise InputError(f"the value has no time of its own, and {no_stamp_reason}")
    else:
        time = stamp
    if meter.kind == "position":
        if position_in(value) is None:
            raise InputError(
                "it is not a valid position: a latitude up to 90 and a longitude up to 180 "
                "degrees, and not 0, 0"
            )
        return time - time % _FIX_TIME_US, value + 0.0, 0
    settings = meter.at(time)
    if moment is None and settings.kind == "increment":
        raise InputError("an increment needs its own time, so that a duplicate counts only once")
    if value in settings.sentinels:
        raise InputError(f"the value {value:.10g} is one of the meter's sentinels")
    if unit and settings.unit and settings.scale == 1 and not settings.has_unit(unit):
        raise InputError(
            f"the unit is {unit!r:.20}, not {settings.unit}. If the meter was changed, add "
            "[[meters.changes]] with the new unit, then read the rejected messages again"
        )
    if unit and settings.unit is None and (settings.scale, settings.offset) == (1, 0):
        assumed = _UNIT_IF_NONE.get(settings.measures or "")
        if assumed and sensor_unit(unit) != assumed:
            raise InputError(
                f"the unit is {unit!r:.20}, and a sensor without a unit is read as {assumed}. "
                "Set its unit, then read the rejected messages again"
            )
    if isinstance(sample, InferredSample):
        if settings.kind == "increment":
            raise InputError("an increment cannot be inferred")
        return time, value + 0.0, INFERRED
    if interval_s is None or settings.kind != "increment":
        return time, value + 0.0, 0  # adding zero turns -0.0 and whole numbers into plain floats
    if not 0 < interval_s <= _MAX_INTERVAL_S:
        raise InputError(f"the interval of {interval_s} s must be above zero and at most a year")
    return time, value + 0.0, round(interval_s * SECOND)


def plausible_time(meter: Meter, moment: datetime, plausible: Span) -> int:
    if moment.tzinfo is None:
        if meter.timezone is None:
            raise InputError(
                f"the time {moment.isoformat()} has no offset. Send one, or set the meter's "
                "timezone"
            )
        moment = in_zone(moment, zone_named(meter.timezone))
    time = to_us(moment)
    if time < plausible[0]:
        raise InputError(
            f"the time {moment.isoformat()} is over {MAX_AGE_WEEKS} weeks old. The sender's "
            "clock is unset, or its GPS week has rolled over"
        )
    if time > plausible[1]:
        raise InputError(f"the time {moment.isoformat()} is far ahead of this PC's clock")
    return time
