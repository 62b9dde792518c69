"""A deduction needs a measurement of its own period (MEPC.355(78), appendices 1, B.1 and 2, 3.1).

A share of a much longer figure, by the calendar, is not one. Daily figures are accepted.
"""

from collections.abc import Iterable, Sequence

from wakelog.base.spans import Span, hours, overlap, union, without
from wakelog.base.times import HOUR, year_span
from wakelog.metering.ledger import Ledger
from wakelog.metering.series import LONG_SILENCE_US
from wakelog.metering.streams import Stream

_MAX_SHARE_OUTSIDE = 0.1


def not_measured(ledger: Ledger, streams: Iterable[Stream], periods: Sequence[Span]) -> list[Span]:
    """The parts of the periods in which a stream has only a share of a much longer figure."""
    periods = overlap(periods, [year_span(ledger.year)])
    return union(
        part
        for stream in streams
        for figure in ledger.coarse.get(stream, ())
        if figure.is_long
        and hours(without([figure.span], periods))
        > max(LONG_SILENCE_US / HOUR, _MAX_SHARE_OUTSIDE * hours([figure.span]))
        for part in overlap(figure.parts or [figure.span], periods)
    )


def declared_voyage_spans(ledger: Ledger) -> list[Span]:
    """Regulation 3.1 situations, and ice for an ice-classed ship (MEPC.355(78), 4.1)."""
    profile = ledger.profile
    in_ice = (p for p in ledger.declared.periods if p.kind == "ice" and "ice" in profile.periods)
    with_class = (period.span for period in in_ice if profile.at(period.start).ship.ice_class)
    return overlap(union(ledger.declared.spans("safety"), with_class), ledger.own)


def voyage_spans(ledger: Ledger) -> list[Span]:
    """The voyage adjustments. Fuel and miles are deducted together, so both must be measured."""
    declared = declared_voyage_spans(ledger)
    propulsion = (stream for stream, _ in ledger.select(["main_engine", "distance"]))
    return without(declared, not_measured(ledger, propulsion, declared)) if declared else []
