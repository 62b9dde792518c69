"""The time that an explanation covers, and its division into rows."""

from dataclasses import dataclass

from wakelog.base.spans import Span
from wakelog.base.times import DAY, HOUR, iso, year_span
from wakelog.reporting.year import month_spans


@dataclass(frozen=True)
class Scope:
    """A year by months, a month by days, or a day by hours."""

    span: Span
    label: str
    step: str
    parts: dict[str, Span]

    @property
    def deeper(self) -> list[str]:
        options = {"month": "--month N", "day": "--day YYYY-MM-DD"}
        return [f"the same with {options[self.step]}"] if self.step in options else []


def scope_of(year: int, month: int | None, day: int | None) -> Scope:
    if day is not None:
        start = day // DAY * DAY
        hours = {iso(t)[11:16]: (t, t + HOUR) for t in range(start, start + DAY, HOUR)}
        return Scope((start, start + DAY), iso(start)[:10], "hour", hours)
    months = month_spans(year)
    if month is not None:
        span = months[month - 1]
        days = {iso(t)[:10]: (t, t + DAY) for t in range(*span, DAY)}
        return Scope(span, iso(span[0])[:7], "day", days)
    return Scope(year_span(year), str(year), "month", {iso(m[0])[:7]: m for m in months})
