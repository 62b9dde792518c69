"""The record's figures for spans of time, its voyages, and the fuel on board."""

from collections.abc import Sequence

from wakelog.base.errors import InputError
from wakelog.base.spans import Span
from wakelog.base.times import HOUR, format_minute, from_us, now_us, to_us, year_span
from wakelog.voyages.figures import Years
from wakelog.voyages.on_board import OnBoard, Stock, span_for_stock
from wakelog.voyages.report import SpanReport, VoyageLine
from wakelog_agent.record.damage import refuse_damaged_days
from wakelog_agent.record.snapshot import Snapshot

MAX_YEARS = 12


def years_of(span: Span) -> range:
    start, end = span
    if start >= end:
        raise InputError(
            f"The end, {format_minute(end)} UTC, must come after the start, {format_minute(start)}."
        )
    years = range(from_us(start).year, from_us(end - 1).year + 1)
    if len(years) > MAX_YEARS:
        raise InputError(f"That time touches {len(years)} years. The limit is {MAX_YEARS}.")
    return years


def rated_years(view: Snapshot, spans: Sequence[Span]) -> Years:
    """The years that the spans touch, ready to give figures for these spans and for voyages."""
    years = years_of((min(span[0] for span in spans), max(span[1] for span in spans)))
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


def rows_report(view: Snapshot, year: int, first: int, last: int) -> SpanReport:
    """For these rows of the year's list. A voyage across New Year is taken whole."""
    years = rated_years(view, [year_span(year)])
    legs = years.legs(years.years[0])
    if not 1 <= first <= last <= len(legs):
        raise InputError(f"{year} has the rows 1 to {len(legs)}. `wakelog voyages` lists them.")
    opening, closing = legs[first - 1], legs[last - 1]
    span = opening.whole[0], closing.whole[1]
    is_within = span == (opening.span[0], closing.span[1])
    return years.report(span) if is_within else span_report(view, span)


def stock_for(view: Snapshot, times: Sequence[int]) -> Stock:
    """It gives the fuel on board at each of these times."""
    span = min(times) - HOUR, max(times)
    span = span_for_stock(view.declared(), view.ship.profile.fuels, span)
    return Stock(view.ledger(span, cuts=times))


def on_board_at(view: Snapshot, time: int) -> list[OnBoard]:
    return stock_for(view, [time]).at(time)


def checked_on_board(view: Snapshot, time: int) -> list[OnBoard]:
    """Raises RecordDamagedError if readings between a sounding and the time cannot be read."""
    stocks = on_board_at(view, time)
    times = [time, *(to_us(stock.sounded) for stock in stocks if stock.sounded)]
    refuse_damaged_days(view.amounts, (min(times), max(times)))
    return stocks
