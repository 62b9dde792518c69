"""Recorded fuel against the tanks: deliveries, plus opening stock, less closing stock."""

from collections import defaultdict
from itertools import pairwise

from wakelog.base.numbers import round_significant
from wakelog.base.spans import Span
from wakelog.base.times import from_us, to_us
from wakelog.cii.year_report import Reconciliation
from wakelog.contract.fuels import FuelTable
from wakelog.metering.declarations import Bunkering, Sounding
from wakelog.metering.declared import Declared
from wakelog.metering.ledger import Ledger


def soundings_of(declared: Declared, fuels: FuelTable) -> dict[str, dict[int, float]]:
    """Tonnes by fuel and time. Of two for one time, the later entry applies."""
    stocks: dict[str, dict[int, float]] = defaultdict(dict)
    for _, sounding in declared.of(Sounding):
        stocks[fuels.name_of(sounding.fuel)][to_us(sounding.time)] = sounding.mass_t
    return stocks


def deliveries_of(ledger: Ledger) -> list[tuple[int, str, float]]:
    """Time, fuel and tonnes."""
    return [
        (to_us(delivery.time), ledger.profile.fuels.name_of(delivery.fuel), delivery.mass_t)
        for _, delivery in ledger.declared.of(Bunkering)
    ]


def bunkered_t(ledger: Ledger, span: Span) -> dict[str, float]:
    totals: dict[str, float] = defaultdict(float)
    for time, fuel, mass_t in deliveries_of(ledger):
        if span[0] <= time < span[1]:
            totals[fuel] += mass_t
    return {fuel: round_significant(totals[fuel]) for fuel in sorted(totals)}


def reconcile(ledger: Ledger, span: Span) -> list[Reconciliation]:
    """One line for each fuel and each pair of successive soundings that ends in the span."""
    stocks = soundings_of(ledger.declared, ledger.profile.fuels)
    deliveries = deliveries_of(ledger)
    lines = []
    for fuel, stock_t in sorted(stocks.items()):
        for start, end in pairwise(sorted(stock_t)):
            if not span[0] < end <= span[1]:
                continue
            delivered_t = sum(t for at, name, t in deliveries if name == fuel and start < at <= end)
            by_tanks_t = stock_t[start] + delivered_t - stock_t[end]
            recorded_t = ledger.fuel_t([(start, end)]).get(fuel, 0)
            lines.append(
                Reconciliation(
                    fuel=fuel,
                    start=from_us(start),
                    end=from_us(end),
                    opening_t=stock_t[start],
                    delivered_t=round_significant(delivered_t),
                    closing_t=stock_t[end],
                    by_tanks_t=round_significant(by_tanks_t),
                    recorded_t=round_significant(recorded_t),
                    difference_t=round(recorded_t - by_tanks_t, 6) or 0.0,
                )
            )
    return lines
