"""What the page keeps for Today: the days from noon to noon, the fuel in use and on board."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from markupsafe import Markup

from wakelog.base.errors import WakelogError
from wakelog.base.spans import Span, hours, overlap
from wakelog.base.times import DAY, HOUR, now_us, to_us
from wakelog.cii.year_report import YearReport
from wakelog.metering.ledger import Ledger
from wakelog.voyages.figures import Years
from wakelog.voyages.on_board import OnBoard, Stock, span_for_stock
from wakelog.voyages.report import SpanFigures
from wakelog_agent.record.implausible import is_cargo
from wakelog_agent.record.snapshot import Snapshot
from wakelog_agent.record.spans import on_board_at, rated_years
from wakelog_agent.web.drawing import HALF, track_drawing
from wakelog_agent.web.history_data import Row, row_of

MIN_RATED_DAYS, MIN_RATED_NM = 7, 500
_DAYS_SHOWN = 7
_LOGGED_LATE_US = 36 * HOUR


class FuelNow(NamedTuple):
    """`t_per_day` is the rate of the last hour or two. None if the meter measured nothing then."""

    meter: str
    fuel: str
    t_per_day: float | None


@dataclass(frozen=True, kw_only=True)
class Today:
    """until: the end of the record.

    last_day, since_noon: up to the last noon in the record, and after it.
    days: the latest whole days, the newest first.
    stock_time: now, unless the record ended long ago.
    """

    until: int
    last_day: SpanFigures | None
    since_noon: SpanFigures | None
    days: list[Row]
    in_use: list[FuelNow]
    on_board: list[OnBoard]
    stock_time: int
    track: Markup | None


def is_too_early(report: YearReport, until: int) -> bool:
    """A few days, or a few miles, can give any rating, so the page shows none."""
    if report.complete:
        return False
    start = to_us(report.start)
    due = max(until, min(now_us(), to_us(report.end)))
    shares = [report.coverage, *(line.coverage for line in report.meters.values())]
    recorded_us = max(shares) * (due - start)
    return recorded_us < MIN_RATED_DAYS * DAY or report.distance_nm < MIN_RATED_NM


def time_before_logging(ledger: Ledger) -> Span | None:
    """The start of the year, if over a day of it has no figure at all and later time has."""
    own = overlap([ledger.span], ledger.own)
    known = (overlap(ledger.known.get(role, []), own) for role in (*ledger.consumers, "distance"))
    firsts = [spans[0][0] for spans in known if spans]
    if not firsts or min(firsts) - own[0][0] < DAY:
        return None
    # The meters of one logger start within moments of each other.
    return own[0][0], max(first for first in firsts if first < min(firsts) + HOUR)


def today_of(
    view: Snapshot, years: Years, noons: list[int], until: int, before_logging: Span | None
) -> Today:
    """`years` is one year, whose ledger is cut at the noons."""
    (divided,) = years.years
    ledger, now = divided.ledger, now_us()
    edges = [noon for noon in noons if noon <= until][-_DAYS_SHOWN - 1 :]
    if before_logging:  # the first day begins with the record
        edges = [max(edge, before_logging[1]) for edge in edges]
    spans = [(a, b) for a, b in pairwise([*edges, until]) if a < b and until > ledger.span[0]]
    if spans and spans[0][0] < ledger.span[0]:
        try:
            years = rated_years(view, spans)
        except WakelogError:  # the year before has its own view, which says what is wrong
            spans = [span for span in spans if span[0] >= ledger.span[0]]
    days = [day for day in years.figures(spans) if any(day.fuel_t.values()) or day.distance_nm]
    since_noon = days.pop() if days and to_us(days[-1].start) == edges[-1] else None
    # A sounding or a delivery that was entered after the latest reading must count.
    is_current = until > now - _LOGGED_LATE_US and now < ledger.span[1]
    stock_time = max(now, until) if is_current else until
    stocks = _on_board(view, ledger, stock_time) if until > ledger.span[0] else []
    legs = years.legs(years.years[-1])
    return Today(
        until=until,
        last_day=days[-1] if days else None,
        since_noon=since_noon,
        days=[row_of("", day) for day in reversed(days)],
        in_use=list(_in_use(ledger, now)) if is_current else [],
        # A gas carrier burns its cargo, which is not sounded like bunkers.
        on_board=[s for s in stocks if s.sounded or not is_cargo(s.fuel, ledger.profile)],
        stock_time=stock_time,
        track=track_drawing(ledger.track, ledger.declared.calls, legs[-1].span, HALF)
        if legs and legs[-1].kind == "voyage"
        else None,
    )


def _on_board(view: Snapshot, ledger: Ledger, time: int) -> list[OnBoard]:
    """The year's ledger needs no cut at `time`, because nothing is recorded after it."""
    start, end = span_for_stock(ledger.declared, ledger.profile.fuels, (time - 1, time))
    if ledger.span[0] <= start and end == time <= ledger.span[1]:
        return Stock(ledger).at(time)
    return on_board_at(view, time)


def _in_use(ledger: Ledger, now: int) -> Iterator[FuelNow]:
    for account in ledger.accounts.values():
        meter = account.meter
        use = next((use for use in account.flow if use.span[0] <= now < use.span[1]), None)
        if use and use.fuel and not meter.parent and meter.service[0] <= now < meter.service[1]:
            recent = [(max(use.span[0], now // HOUR * HOUR - HOUR), now // HOUR * HOUR + HOUR)]
            known_h = hours(overlap(account.known, recent))
            rate = 24 * account.net(recent) / known_h if known_h else None
            yield FuelNow(meter.id, use.fuel, rate)
