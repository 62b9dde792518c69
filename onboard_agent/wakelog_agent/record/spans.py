"""The record's figures for spans of time, its voyages, and the fuel on board."""

from collections.abc import Sequence

from wakelog.base.errors import InputError
from wakelog.base.spans import Span
from wakelog.base.times import HOUR, format_minute, from_us, now_us, year_span
from wakelog.voyages.figures import Years
from wakelog.voyages.on_board import OnBoard, Stock, span_for_stock
from wakelog.voyages.report import SpanReport, VoyageLine
from wakelog_agent.record.snapshot import Snapshot

MAX_YEARS = 12


def rated_years(view: Snapshot, spans: Sequence[Span]) -> Years:
    """The years that the spans touch, ready to give figures for these spans and for voyages."""
    start, end = min(span[0] for span in spans), max(span[1] for span in spans)
    if start >= end:
        raise InputError(
            f"The end, {format_minute(end)} UTC, must come after the start, {format_minute(start)}."
        )
    years = range(from_us(start).year, from_us(end - 1).year + 1)
    if len(years) > MAX_YEARS:
        raise InputError(f"That time touches {len(years)} years. The limit is {MAX_YEARS}.")
    cuts = [edge for span in spans for edge in span]
    ledgers = {year: view.ledger(year_span(year), cuts=cuts) for year in years}
    rated = [
        (ledger, view.report(year, ledger, with_seal=False)) for year, ledger in ledgers.items()
    ]
    return Years(rated, now_us())


def span_report(view: Snapshot, span: Span) -> SpanReport:
    return rated_years(view, [span]).report(span)


def voyages_of(view: Snapshot, year: int) -> list[VoyageLine]:
    return rated_years(view, [year_span(year)]).voyages()


def span_of_rows(view: Snapshot, year: int, first: int, last: int) -> Span:
    """The time of these rows of the year's list. A voyage across New Year is taken whole."""
    years = rated_years(view, [year_span(year)])
    legs = years.legs(years.years[0])
    if not 1 <= first <= last <= len(legs):
        raise InputError(f"{year} has the rows 1 to {len(legs)}. `wakelog voyages` lists them.")
    return legs[first - 1].whole[0], legs[last - 1].whole[1]


def stock_for(view: Snapshot, times: Sequence[int]) -> Stock:
    """It gives the fuel on board at each of these times."""
    span = min(times) - HOUR, max(times)
    span = span_for_stock(view.declared(), view.ship.profile.fuels, span)
    return Stock(view.ledger(span, cuts=times))


def on_board_at(view: Snapshot, time: int) -> list[OnBoard]:
    return stock_for(view, [time]).at(time)
