"""Which years the record has figures for."""

from collections.abc import Sequence

from wakelog.base.times import DAY, from_us
from wakelog.metering import declarations as d
from wakelog_agent.store.sql import Connection


def years_with_data(
    record: Connection, entries: Sequence[d.Entry], days_before: int = 0
) -> set[int]:
    """Also those between two readings, since a counter's step is shared out by time.

    days_before: how far back the first reading may reach.
    """
    first, last = record.exec_driver_sql("SELECT min(day), max(day) FROM reading_day").one()
    figures = d.LogEntry | d.ManualFigure | d.BoilOff | d.Transfer
    spans = [entry.body.span for entry in entries if isinstance(entry.body, figures)]
    if first is not None:
        spans.append(((first - days_before) * DAY, last * DAY))
    years = {y for start, end in spans for y in range(from_us(start).year, from_us(end).year + 1)}
    return {year for year in years if 1990 <= year <= 2200}
