"""Where an exported log's rows begin and end, and how amounts are rounded over them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise

from wakelog.base.spans import Span, hours, overlap, union
from wakelog.base.times import DAY, HOUR, MINUTE
from wakelog.metering.ledger import Ledger
from wakelog.voyages.cargo import loads


@dataclass(frozen=True)
class Row:
    """Its amounts are those of `span`. A log has only minutes, so it states `shown`."""

    span: Span
    shown: Span

    def lies_in(self, spans: Sequence[Span]) -> bool:
        return hours(overlap(spans, [self.span])) > hours([self.span]) / 2


def to_minute(time: int) -> int:
    return (time + MINUTE // 2) // MINUTE * MINUTE


def rows_of(ledger: Ledger, gaps: Sequence[Span], events: Iterable[int]) -> list[Row]:
    """From the first figure to the last: a row each noon UTC, and wherever something changes."""
    known = overlap(union(*ledger.known.values()), [ledger.span])
    if not known:
        return []
    first, last = known[0][0], known[-1][1]
    # The ledger can be cut at any whole hour, but not at the very edge of a gap.
    whole_hours = union((-(-start // HOUR) * HOUR, end // HOUR * HOUR) for start, end in gaps)
    changes = [
        *whole_hours,
        *(use.span for account in ledger.accounts.values() for use in account.flow),
        *(span for span, _ in loads(ledger)),
        *((time, time) for time in ledger.declared.reefer_counts()),
        *(call.span for call in ledger.declared.calls),
        *(entry.span for entry in ledger.log),
        *(period.span for period in ledger.declared.periods),
    ]
    # A daily report is a row of its own, and is not divided at another noon.
    daily = union(e.span for e in ledger.log if e.span[1] - e.span[0] <= DAY + 2 * HOUR)
    days = range(first // DAY * DAY + DAY // 2, last, DAY)
    noons = [*events, *(noon for noon in days if not overlap(daily, [(noon, noon + 1)]))]
    exact = {to_minute(time): time for time in (*noons, *(t for span in changes for t in span))}
    exact |= {to_minute(first): first, to_minute(last): last}
    minutes = sorted(minute for minute in exact if to_minute(first) <= minute <= to_minute(last))
    return [Row((exact[start], exact[end]), (start, end)) for start, end in pairwise(minutes)]


def evened(amounts: Sequence[float | None], decimals: int) -> list[float | None]:
    """Rounded amounts with the same total, and none below zero.

    A return meter can exceed its supply for a while. That is subtracted from earlier rows.
    """
    running = list(accumulate(amount or 0 for amount in amounts))
    never_falling = reversed(list(accumulate(reversed(running), min)))
    totals = [0, *(round(max(0, total), decimals) for total in never_falling)]
    return [
        None if amount is None else round(after - before, decimals)
        for amount, (before, after) in zip(amounts, pairwise(totals), strict=True)
    ]
