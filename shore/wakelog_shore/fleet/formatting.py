"""Figures as the page and the tables show them. A dash stands for none."""

from datetime import UTC, datetime

from wakelog.cii.report import percent_down
from wakelog.plugins.registry import default_registry


def number(value: float | None, decimals: int = 1) -> str:
    return "-" if value is None else f"{value:z,.{decimals}f}"


def cii(value: float | None) -> str:
    return number(value, 3)


def percent(value: float | None) -> str:
    return "-" if value is None else f"{number(value)}%"


def coverage(share: float) -> str:
    return percent(percent_down(share))


def minute(moment: datetime | None) -> str:
    return f"{moment:%Y-%m-%d %H:%M}" if moment else "-"


def ago(moment: datetime | None) -> str:
    if moment is None:
        return "never"
    minutes = int((datetime.now(UTC) - moment).total_seconds() // 60)
    if minutes < 60:
        return f"{minutes} min ago" if minutes > 0 else "just now"
    return f"{minutes // 60} h ago" if minutes < 48 * 60 else f"{minutes // 1440} days ago"


def words(name: str) -> str:
    return name.replace("_", " ").capitalize()


def type_label(name: str) -> str:
    known = default_registry().ship_types.get(name)
    return known.label if known and known.label else words(name)
