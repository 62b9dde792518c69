"""Sparkplug's times are Unix milliseconds, but some senders use another unit or an unset clock."""

from collections.abc import Sequence

from wakelog import InputError, Message
from wakelog_plugins.feeds.sparkplug_wire import Metric, Payload
from wakelog_plugins.feeds.values import PER_SECOND, unix_s

DAY_MS = 86_400_000
_MIN_MS, _MAX_MS = 10**11, 2**43  # the years 1973 and 2248
_MAX_AGE_MS, _MAX_AHEAD_MS = 15 * 365 * DAY_MS, 14 * DAY_MS


def _in_ms(stamp: int, time_format: str) -> int:
    """A node can mix units, so `time_format` is only for a number that cannot be milliseconds."""
    return stamp if _MIN_MS <= stamp <= _MAX_MS else stamp * 1000 // PER_SECOND[time_format]


def time_sent(
    payload: Payload, metrics: Sequence[Metric], message: Message, time_format: str
) -> int:
    stamp = payload.timestamp or max((metric.timestamp or 0 for metric in metrics), default=0)
    if not stamp and message.received:
        return round(message.received.timestamp() * 1000)
    if not 0 < (sent_ms := _in_ms(stamp, time_format)) <= _MAX_MS:
        raise InputError(
            "the payload has no usable time. If it is not in milliseconds, set options.time_format"
        )
    return sent_ms


def time_measured(metric: Metric, sent_ms: int, message: Message, time_format: str) -> int | None:
    """None if the time is not plausible.

    An unset clock gives numbers like those of seconds, so without the option they are read as
    seconds only if that agrees with the payload's time.
    """
    time_ms = _in_ms(metric.timestamp, time_format) if metric.timestamp else sent_ms
    if time_ms < _MIN_MS and abs(time_ms * 1000 - sent_ms) <= DAY_MS:
        time_ms *= 1000
    age_ms = max(sent_ms, unix_s(message.received) * 1000) - time_ms
    return time_ms if time_ms >= _MIN_MS and -_MAX_AHEAD_MS <= age_ms <= _MAX_AGE_MS else None
