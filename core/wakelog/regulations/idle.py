"""Stops that only the miles show, for the time that no track covers."""

from collections.abc import Iterator, Sequence
from itertools import groupby

from wakelog.base.spans import Span, overlap, union
from wakelog.base.times import HOUR, from_us, to_us
from wakelog.checks.logged_year import LedgerYear
from wakelog.contract.regulations import Stop
from wakelog.metering.ledger import Ledger

_MIN_IDLE_HOURS = 12
_MAX_IDLE_KN = 0.3  # a receiver at rest, or a ship at anchor, adds a few miles


def idle_stops(ledger: Ledger, span: Span, known: Sequence[Span]) -> Iterator[Stop]:
    """A time that adjoins a `known` stop is left out, because the ship was at that same place."""
    year, known, hour = LedgerYear(ledger, span), union(known), 0
    miles = year.amounts("distance", spread=True)
    for is_idle, run in groupby(miles, lambda nm: nm is not None and nm < _MAX_IDLE_KN):
        first, hour = hour, hour + len(list(run))
        start, end = (to_us(year.start) + each * HOUR for each in (first, hour))
        is_long = is_idle and hour - first >= _MIN_IDLE_HOURS
        if is_long and not overlap(known, [(start - HOUR, end + HOUR)]):
            yield Stop(port=None, purpose=None, start=from_us(start), end=from_us(end))
