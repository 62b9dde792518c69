"""Numbers, times and names as the pages and tables show them. None is shown as a dash."""

from collections.abc import Callable
from datetime import datetime

from wakelog.base.numbers import percent_down
from wakelog.base.times import format_minute, to_us
from wakelog.plugins.registry import default_registry

DASH = "\N{EN DASH}"
_FUEL_LABELS = {"hfo": "HFO", "lfo": "LFO", "lng": "LNG", "diesel": "Diesel/MGO"}


def format_number(value: float | None, decimals: int = 1) -> str:
    return DASH if value is None else f"{value:z,.{decimals}f}"


def format_count(count: int, noun: str) -> str:
    """As in "1 ship" and "1,200 ships"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def format_cii(value: float | None) -> str:
    return format_number(value, 3)


def format_percent(percent: float | None) -> str:
    """`percent` is on the scale 0 to 100."""
    return DASH if percent is None else f"{format_number(percent)} %"


def format_share(share: float) -> str:
    """`share` is on the scale 0 to 1. It is rounded down, so that 100 % means all."""
    return format_percent(percent_down(share))


def format_time(time: datetime | int | None) -> str:
    """UTC, to the minute. An int is microseconds since 1970."""
    return DASH if time is None else format_minute(time if isinstance(time, int) else to_us(time))


def format_duration(seconds: float | None) -> str:
    if seconds is None:
        return DASH
    if seconds < 90:
        return f"{max(0, seconds):.0f} s"
    if seconds < 5400:
        return f"{seconds / 60:.0f} min"
    if seconds < 72 * 3600:
        return f"{seconds / 3600:.1f} h".replace(".0", "")
    return f"{seconds / 86400:.0f} days"


def format_name(name: str) -> str:
    """An identifier as words: main_engine becomes Main engine."""
    return name.replace("_", " ").capitalize()


def format_ship_type(name: str) -> str:
    known = default_registry().ship_types.get(name)
    return known.label if known and known.label else format_name(name)


def format_fuel(name: str) -> str:
    return _FUEL_LABELS.get(name) or format_name(name)


FILTERS: dict[str, Callable[..., object]] = {
    "number": format_number,
    "counted": format_count,
    "cii": format_cii,
    "percent": format_percent,
    "share": format_share,
    "time": format_time,
    "duration": format_duration,
    "words": format_name,
    "fuel": format_fuel,
}
