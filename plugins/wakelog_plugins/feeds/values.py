"""Numbers and times, as gateways write them."""

import re
from datetime import UTC, datetime, timedelta

from wakelog import InputError

PER_SECOND = {"s": 1, "ms": 1000, "us": 10**6, "ns": 10**9}
_SWITCH_WORDS = {"true": 1.0, "on": 1.0, "false": 0.0, "off": 0.0}
_POINT_BEFORE_SECONDS = re.compile(r"[ Tt]\d\d(:?\d\d)?[.,]")
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


def as_number(value: object, kind: str) -> float:
    """A number, or one in quotes. A signal or a sensor also takes true, false, on and off."""
    if kind in ("signal", "sensor") and (word := str(value).strip().lower()) in _SWITCH_WORDS:
        return _SWITCH_WORDS[word]
    if value is None:
        raise InputError("the value is null")
    if isinstance(value, int | float | str) and not isinstance(value, bool):
        try:
            return float(value)
        except (ValueError, OverflowError):
            pass
    raise InputError(f"the value {value!r:.40} is not a number")


def as_label(value: object) -> str:
    """A tag or a quality code as text, so that 192 equals "192", but 1 does not equal true."""
    if isinstance(value, str):
        return value
    if isinstance(value, bool):
        return "true" if value else "false"
    return str(int(value) if isinstance(value, float) and value.is_integer() else value)


def _read_iso(text: str) -> datetime:
    """Python would read 12.30 as 0.3 s past twelve, so a point must follow the seconds."""
    moment = datetime.fromisoformat(text)
    if not moment.second and _POINT_BEFORE_SECONDS.search(text):
        raise ValueError(text)
    return moment


def from_iso(stamp: object) -> datetime:
    try:
        return _read_iso(stamp.strip())  # type: ignore[attr-defined]
    except (AttributeError, ValueError):
        raise InputError(f"the time {stamp!r:.40} is not ISO 8601") from None


def from_iso_in_range(stamp: object) -> datetime:
    moment = from_iso(stamp)
    if not 1970 <= moment.year < 3000:
        raise InputError(f"the time {stamp!r:.40} is out of range")
    return moment


def unix_s(moment: datetime | None) -> float:
    """Unix seconds, or 0 for an unknown time."""
    return moment.timestamp() if moment else 0


def from_unix(count: float, per_second: float) -> datetime:
    try:
        return _EPOCH + timedelta(microseconds=round(count * (1_000_000 / per_second)))
    except (OverflowError, ValueError):
        raise InputError(f"the time {count!r:.40} is out of range") from None


def as_time(stamp: object) -> datetime:
    """ISO 8601, or Unix time. The unit (s, ms, us or ns) is the one that gives this century."""
    if isinstance(stamp, str):
        try:
            return _read_iso(stamp.strip())
        except ValueError:
            pass
    elif isinstance(stamp, int | float) and not isinstance(stamp, bool):
        return from_unix(stamp, next((u for u in (1, 1e3, 1e6) if abs(stamp) < 1e11 * u), 1e9))
    raise InputError(f"the time {stamp!r:.40} is neither ISO 8601 nor Unix time")
