"""Times. Inside wakelog a time is a whole number of microseconds since 1970, UTC."""

import re
import time
from datetime import UTC, datetime, timedelta, tzinfo
from typing import Annotated
from zoneinfo import ZoneInfo

from pydantic import AfterValidator

from wakelog.base.errors import InputError

SECOND = 1_000_000
MINUTE = 60 * SECOND
HOUR = 60 * MINUTE
DAY = 24 * HOUR
FOREVER = 2**62

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_TICK = timedelta(microseconds=1)
_POINT_BEFORE_SECONDS = re.compile(r"[ T]\d\d(:?\d\d)?[.,]")


def to_us(moment: datetime) -> int:
    return (moment - _EPOCH) // _TICK


def from_us(time_us: int) -> datetime:
    return _EPOCH + time_us * _TICK


def now_us() -> int:
    return time.time_ns() // 1000


def iso(time_us: int) -> str:
    return from_us(time_us).isoformat().replace("+00:00", "Z")


def format_minute(time_us: int) -> str:
    """A UTC time to the minute, for messages and tables."""
    return from_us(time_us).strftime("%Y-%m-%d %H:%M")


def year_span(year: int) -> tuple[int, int]:
    if not 1990 <= year <= 2200:
        raise InputError(f"The year {year} is out of range. Write it with four digits, like 2026.")
    return to_us(datetime(year, 1, 1, tzinfo=UTC)), to_us(datetime(year + 1, 1, 1, tzinfo=UTC))


def zone_named(name: str) -> tzinfo:
    """An IANA zone such as Europe/Oslo, UTC, or a fixed offset such as +02:00."""
    try:
        if name.upper() in ("UTC", "Z"):
            return UTC
        if name[:1] in "+-":
            return datetime.strptime(name, "%z").tzinfo or UTC
        return ZoneInfo(name)
    except (ValueError, KeyError, OSError):
        raise InputError(
            f"unknown time zone {name!r}. Write UTC, an offset like +02:00, or Europe/Oslo."
        ) from None


def in_zone(local: datetime, zone: tzinfo) -> datetime:
    """Add a zone to a local time. Rejects times that a clock change repeats or skips."""
    first, second = local.replace(tzinfo=zone, fold=0), local.replace(tzinfo=zone, fold=1)
    if first.utcoffset() != second.utcoffset():
        raise InputError(
            f"{local.isoformat()} falls in a daylight-saving change in {zone}, so it is ambiguous "
            "or does not exist. Give the time with its offset, or in UTC."
        )
    return first


def read_iso(text: str) -> datetime:
    """Parse ISO 8601, but reject 12.30 for 12:30. Python would read it as 0.3 s past twelve."""
    if _POINT_BEFORE_SECONDS.search(text):
        raise ValueError("a point or comma is allowed only after the seconds")
    return datetime.fromisoformat(text)


def parse_time(text: str) -> datetime:
    """An ISO 8601 time typed by a person, or `now`. Without an offset it is UTC."""
    if text.strip().lower() == "now":
        return datetime.now(UTC).replace(microsecond=0)
    try:
        return _as_utc(read_iso(text.strip().upper().removesuffix(" UTC")))
    except ValueError:
        raise InputError(
            f"{text!r} is not a time. Write it like 2026-03-01T12:00Z, or write now."
        ) from None


def _as_utc(moment: datetime) -> datetime:
    if 1989 <= moment.year <= 2201:  # outside this range the conversion could overflow
        moment = moment.replace(tzinfo=UTC) if moment.tzinfo is None else moment.astimezone(UTC)
    if not 1990 <= moment.year <= 2200:
        raise ValueError(f"the year {moment.year} is out of range")
    return moment


UtcTime = Annotated[datetime, AfterValidator(_as_utc)]
