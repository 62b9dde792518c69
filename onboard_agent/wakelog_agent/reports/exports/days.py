"""A ledger's amounts by UTC day. With a transfer's totals, they add up to the report's."""

from collections.abc import Iterator
from dataclasses import dataclass

from wakelog.base.numbers import round_significant
from wakelog.base.spans import Span, hours, overlap, share_within, union, without
from wakelog.base.times import DAY, to_us
from wakelog.cii.own_period import voyage_spans
from wakelog.cii.year_report import YearReport
from wakelog.metering.ledger import Ledger

# A role, and its fuel if it burns one.
Source = tuple[str, str | None]
DISTANCE: Source = ("distance", None)


@dataclass(frozen=True, kw_only=True)
class Day:
    """An amount is None if it is unknown. A day is divided where the rated part begins."""

    start: int
    is_rated: bool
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


def _divided(ledger: Ledger, span: Span) -> list[Span]:
    return [*without([span], [ledger.rated]), *overlap([span], [ledger.rated])]


def days_of(ledger: Ledger, report: YearReport, until: int) -> list[Day]:
    """The days of the ship's own record: none before its delivery or a transfer."""
    sources, voyages, gaps = sources_of(ledger), voyage_spans(ledger), gap_spans(report)
    periods = {kind: ledger.declared.spans(kind) for kind in ledger.profile.periods}
    own = (s for t in range(*ledger.span, DAY) for s in overlap([(t, t + DAY)], ledger.own))
    days = []
    for span in (part for whole in own for part in _divided(ledger, whole)):
        start = span[0]
        amounts = {source: amount_of(ledger, source, span) for source in sources}
        if start < until or any(amounts.values()):
            adjusted = overlap(voyages, [span])
            voyage_t = {fuel: round_significant(t) for fuel, t in ledger.fuel_t(adjusted).items()}
            day = Day(
                start=start,
                is_rated=start >= ledger.rated[0],
                amounts=amounts,
                voyage_t=voyage_t,
                voyage_nm=round_significant(ledger.total("distance", adjusted)),
                under_way_h=ledger.hours_under_way((start, min(until, span[1]))),
                gap_h=hours(overlap(gaps, [span])),
                kinds=[kind for kind, spans in periods.items() if overlap(spans, [span])],
            )
            days.append(day)
    return days


def verified_totals(ledger: Ledger) -> Iterator[tuple[Span, Day]]:
    """A former company's totals, in the form of one long day."""
    for transfer in ledger.transfers:
        for span in (
            s for t in overlap([transfer.span], [ledger.span]) for s in _divided(ledger, t)
        ):
            share, voyage_t = (
                share_within(transfer.span, [span]),
                transfer.claims_t.get("voyage", {}),
            )
            yield (
                span,
                Day(
                    start=span[0],
                    is_rated=span[0] >= ledger.rated[0],
                    amounts={
                        source: amount_of(ledger, source, span) for source in sources_of(ledger)
                    },
                    voyage_t={fuel: share * mass_t for fuel, mass_t in voyage_t.items()},
                    voyage_nm=share * transfer.voyage_nm,
                    under_way_h=share * transfer.hours_under_way,
                    gap_h=0,
                    kinds=[],
                ),
            )
