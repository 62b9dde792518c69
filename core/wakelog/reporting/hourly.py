"""A ledger's amounts, hour by hour."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from typing import NamedTuple

from wakelog.base.numbers import round_significant
from wakelog.base.spans import Span, overlap, union, without
from wakelog.base.times import HOUR, from_us
from wakelog.base.units import REPORTED_IN
from wakelog.metering.account import Account
from wakelog.metering.grid import Cells
from wakelog.metering.ledger import Ledger
from wakelog.metering.series import CoarseFigure


class HourlyAmount(NamedTuple):
    """One role's amount of one fuel, or of energy or distance, in one hour.

    amount: in t, kWh or nm. None if nothing is known of the hour.
    has_gap: the record lacks all or part of the hour, so the amount may be too low.
    is_spread: it includes a share of a longer figure, such as a noon report's.
    """

    start: datetime
    end: datetime
    role: str
    fuel: str | None
    amount: float | None
    unit: str
    has_gap: bool
    is_spread: bool


def hourly_of_ship(ledger: Ledger, span: Span) -> Iterator[HourlyAmount]:
    """Net of return meters and sub-meters, as in the report. The ledger is cut at the span."""
    for role in ledger.profile.roles:
        fuels = dict.fromkeys(stream.fuel for stream, _ in ledger.select([role]))
        by_fuel = {fuel: ledger.cells([role], fuel) for fuel in fuels}
        yield from _hours(ledger, span, role, by_fuel, ledger.known[role], ledger.coarse_of([role]))


def hourly_of_meter(ledger: Ledger, span: Span, account: Account) -> Iterator[HourlyAmount]:
    """What passed the meter, with its manual figures. No other meter is subtracted."""
    by_fuel: dict[str | None, Cells] = {}
    for fuel, cells in (*account.measured.items(), *account.manual.items()):
        ledger.grid.add(by_fuel.setdefault(fuel, ledger.grid.zeros()), cells, [ledger.grid.span])
    figures = [*account.coarse, *account.manual_figures]
    return _hours(ledger, span, account.meter.role or "", by_fuel, account.known, figures)


def _hours(
    ledger: Ledger,
    span: Span,
    role: str,
    by_fuel: Mapping[str | None, Cells],
    known: Sequence[Span],
    figures: Sequence[CoarseFigure],
) -> Iterator[HourlyAmount]:
    unit = REPORTED_IN[ledger.profile.roles[role].quantity]
    gaps = without([span], known)
    spread = union(part for f in figures if f.amount for part in f.parts or [f.span])
    for whole in range(span[0] // HOUR * HOUR, span[1], HOUR) if by_fuel else ():
        (hour,) = overlap([(whole, whole + HOUR)], [span])
        for fuel, cells in by_fuel.items():
            amount = round_significant(ledger.grid.total(cells, [hour]))
            yield HourlyAmount(
                start=from_us(hour[0]),
                end=from_us(hour[1]),
                role=role,
                fuel=fuel,
                amount=amount if amount or overlap(known, [hour]) else None,
                unit=unit,
                has_gap=bool(overlap(gaps, [hour])),
                is_spread=bool(overlap(spread, [hour])),
            )
