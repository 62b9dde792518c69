"""The CII over the year: each point rates all that was logged up to it."""

from dataclasses import dataclass

from wakelog.base.spans import overlap
from wakelog.base.times import DAY, HOUR, from_us
from wakelog.cii.assess import assess
from wakelog.cii.measure import measure
from wakelog.metering.ledger import Ledger


@dataclass(frozen=True, kw_only=True)
class TrendPoint:
    """A CII is None until there are both fuel and miles."""

    time: int
    attained: float | None
    attained_uncorrected: float | None


def cii_trend(ledger: Ledger, until: int, *, max_points: int = 53) -> list[TrendPoint]:
    """Points at even steps of whole days. The last, at `until`, has the report's own figures.

    `until` is the end of what is logged. Each point measures the year again, so ask for few.
    """
    # A former company's totals have no days, so the points begin after the transfer.
    own = overlap([ledger.rated], ledger.own)
    start, end = own[0][0] if own else ledger.span[1], ledger.span[1]
    until = min(until, end)
    if until <= start:
        return []
    step = -(-(until - start) // (max_points * DAY)) * DAY
    times = range(start // HOUR * HOUR + step, until, step)
    return [*(_point(ledger, time, time) for time in times), _point(ledger, until, end)]


def _point(ledger: Ledger, time: int, measured_until: int) -> TrendPoint:
    start = ledger.rated[0]
    rated = assess(
        ledger.profile, measure(ledger, from_us(start).year, (start, measured_until)).totals
    )
    return TrendPoint(
        time=time, attained=rated.attained, attained_uncorrected=rated.attained_uncorrected
    )
