"""The fuel remaining on board: a sounding, plus what was delivered, less what was burned."""

from datetime import datetime

from wakelog.base.model import Model
from wakelog.base.numbers import round_significant
from wakelog.base.spans import Span, hours, overlap, union
from wakelog.base.times import from_us
from wakelog.checks.gaps import find_gaps
from wakelog.checks.tanks import deliveries_of, soundings_of
from wakelog.contract.fuels import FuelTable
from wakelog.metering.declared import Declared
from wakelog.metering.ledger import Ledger


class OnBoard(Model):
    """One fuel at one time. Before its first sounding, it is calculated back from that sounding.

    mass_t: None if the fuel has no sounding, or if more was burned than the tanks had.
    sounded, sounded_t: the sounding that it is calculated from.
    delivered_t, burned_t, gap_hours: between the sounding and `time`. In a gap, fuel is missed.
    """

    fuel: str
    time: datetime
    mass_t: float | None
    sounded: datetime | None = None
    sounded_t: float | None = None
    delivered_t: float = 0
    burned_t: float = 0
    gap_hours: float = 0


def _base_time(stock_t: dict[int, float], time: int) -> int:
    return max((sounded for sounded in stock_t if sounded <= time), default=min(stock_t))


def span_for_stock(declared: Declared, fuels: FuelTable, span: Span) -> Span:
    """The span of a ledger that gives the stock at any time within `span`."""
    times = [_base_time(stock_t, span[0]) for stock_t in soundings_of(declared, fuels).values()]
    return min([span[0], *times]), max([span[1], *times])


class Stock:
    """The ledger has the span from `span_for_stock`, and is cut at each time that is asked for."""

    def __init__(self, ledger: Ledger) -> None:
        self._ledger, fuels = ledger, ledger.profile.fuels
        self._soundings = soundings_of(ledger.declared, fuels)
        self._deliveries = deliveries_of(ledger)
        gaps = find_gaps(ledger, ledger.span)
        self._gaps = union(*(each.spans for each in gaps if not each.is_distance))
        delivered = (fuel for _, fuel, _ in self._deliveries)
        self._fuels = sorted({*self._soundings, *delivered, *ledger.fuel_t([ledger.span])})

    def at(self, time: int) -> list[OnBoard]:
        return [self._of(fuel, time) for fuel in self._fuels]

    def _of(self, fuel: str, time: int) -> OnBoard:
        if not (stock_t := self._soundings.get(fuel)):
            return OnBoard(fuel=fuel, time=from_us(time), mass_t=None)
        sounded = _base_time(stock_t, time)
        start, end = min(sounded, time), max(sounded, time)
        delivered_t = sum(t for at, f, t in self._deliveries if f == fuel and start < at <= end)
        burned_t = self._ledger.fuel_t([(start, end)]).get(fuel, 0)
        change_t = delivered_t - burned_t if sounded <= time else burned_t - delivered_t
        mass_t = round_significant(stock_t[sounded] + change_t)
        return OnBoard(
            fuel=fuel,
            time=from_us(time),
            mass_t=mass_t if mass_t >= 0 else None,
            sounded=from_us(sounded),
            sounded_t=stock_t[sounded],
            delivered_t=round_significant(delivered_t),
            burned_t=round_significant(burned_t),
            gap_hours=hours(overlap(self._gaps, [(start, end)])),
        )
