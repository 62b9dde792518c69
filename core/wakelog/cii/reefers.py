"""Reefer containers, for which any ship may deduct (MEPC.355(78), 4.3.1)."""

from bisect import bisect_right
from itertools import pairwise

from wakelog.base.spans import Span, overlap, without
from wakelog.base.times import DAY, FOREVER
from wakelog.cii import formulas
from wakelog.metering.calls import ON_PASSAGE
from wakelog.metering.grid import Cells
from wakelog.metering.ledger import Ledger

# A longer time between two passages probably contains passages that nobody declared.
_MAX_PORT_STAY_US = 30 * DAY


def _port_stays(ledger: Ledger) -> list[Span]:
    """The time between two `under_way` periods. Where none is declared, the stops at a berth."""
    passages = ledger.declared.confirmed_spans("under_way")
    berths = (
        call.span
        for call in ledger.declared.calls
        if call.purpose not in ON_PASSAGE
        and call.has_departure
        and not overlap(passages, [(call.start - _MAX_PORT_STAY_US, call.end + _MAX_PORT_STAY_US)])
    )
    between = ((before[1], after[0]) for before, after in pairwise(passages))
    return sorted(stay for stay in (*between, *berths) if stay[1] - stay[0] <= _MAX_PORT_STAY_US)


def reefer_days(ledger: Ledger) -> tuple[Cells, Cells]:
    """Reefer-days in each cell: at sea, and in port (appendix 1, A.1.2).

    A count applies until the next.
    """
    grid = ledger.grid
    at_sea, in_port = grid.zeros(), grid.zeros()
    counts = ledger.declared.reefer_counts()
    if not counts:
        return at_sea, in_port
    times = list(counts)

    def count_at(time: int) -> int:
        index = bisect_right(times, time)
        return counts[times[index - 1]] if index else 0

    stays = _port_stays(ledger)
    for arrival, departure in stays:
        an_hour = formulas.port_reefer_days(count_at(arrival - 1), count_at(departure), 1 / 24)
        grid.add(in_port, grid.hours, [(arrival, departure)], an_hour)
    for since, until in pairwise([*times, FOREVER]):
        grid.add(at_sea, grid.hours, without([(since, until)], stays), counts[since] / 24)
    return at_sea, in_port
