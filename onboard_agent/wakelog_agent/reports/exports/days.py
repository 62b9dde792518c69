"""A ledger's amounts by UTC day. The days add up to the report's totals."""

from dataclasses import dataclass

from wakelog.base.spans import Span, hours, overlap, union
from wakelog.base.times import DAY, to_us
from wakelog.cii.own_period import voyage_spans
from wakelog.cii.report import round_significant
from wakelog.cii.year_report import YearReport
from wakelog.metering.ledger import Ledger

# A role, and its fuel if it burns one.
Source = tuple[str, str | None]
DISTANCE: Source = ("distance", None)


@dataclass(frozen=True, kw_only=True)
class Day:
    """An amount is None if it is unknown."""

    start: int
    amounts: dict[Source, float | None]
    voyage_t: dict[str, float]
    voyage_nm: float
    under_way_h: float
    gap_h: float
    kinds: list[str]


def sources_of(ledger: Ledger) -> list[Source]:
    """The distance, each consumer's fuels, then the energies that are recorded."""
    whole = [ledger.span]
    fuels = [(role, fuel) for role in ledger.consumers for fuel in ledger.fuel_t(whole, [role])]
    energies = [
        (role.name, None)
        for role in ledger.profile.roles.values()
        if role.quantity == "energy" and any(ledger.select([role.name]))
    ]
    return [DISTANCE, *fuels, *energies]


def amount_of(ledger: Ledger, source: Source, span: Span) -> float | None:
    role, fuel = source
    amount = ledger.fuel_t([span], [role]).get(fuel, 0) if fuel else ledger.total(role, [span])
    is_known = amount or overlap(ledger.known.get(role, []), [span])
    return round_significant(amount) if is_known else None


def gap_spans(report: YearReport) -> list[Span]:
    return union((to_us(gap.start), to_us(gap.end)) for gap in report.gaps)


def days_of(ledger: Ledger, report: YearReport, until: int) -> list[Day]:
    sources, voyages, gaps = sources_of(ledger), voyage_spans(ledger), gap_spans(report)
    periods = {kind: ledger.declared.spans(kind) for kind in ledger.profile.periods}
    days = []
    for start in range(*ledger.span, DAY):
        span = (start, start + DAY)
        amounts = {source: amount_of(ledger, source, span) for source in sources}
        if start < until or any(amounts.values()):
            adjusted = overlap(voyages, [span])
            passages = overlap(periods["under_way"], [(start, min(until, span[1]))])
            voyage_t = {fuel: round_significant(t) for fuel, t in ledger.fuel_t(adjusted).items()}
            day = Day(
                start=start,
                amounts=amounts,
                voyage_t=voyage_t,
                voyage_nm=round_significant(ledger.total("distance", adjusted)),
                under_way_h=hours(passages),
                gap_h=hours(overlap(gaps, [span])),
                kinds=[kind for kind, spans in periods.items() if overlap(spans, [span])],
            )
            days.append(day)
    return days
