"""What a reader must know before trusting a logged year's figures."""

from collections.abc import Iterator, Mapping, Sequence

from wakelog.base.spans import Span, hours, overlap
from wakelog.base.times import DAY, FOREVER, format_minute, from_us
from wakelog.checks.engines import sailing_without_fuel
from wakelog.checks.gaps import SourceGaps
from wakelog.cii.report import fmt
from wakelog.cii.year_report import CiiRange, MeterLine, Reconciliation
from wakelog.metering.ledger import Ledger

# Periods of these kinds earn no deduction, so an open or long one cannot lower the CII.
EARNS_NO_DEDUCTION = ("under_way", "shore_power")
_LONG_PERIOD_US = 90 * DAY
_STALE_REEFER_COUNT_US = 60 * DAY
_TANK_TOLERANCE = 0.05
_MIN_HOURS_WITHOUT_FUEL = 12
_NETTING_NOISE = 0.002
_EVENT_WORDS = {
    "replaced": "jump(s) not counted, as the value fell or rose too fast. Was the meter replaced?",
    "conflict": "time(s) with two different values.",
    "implausible": "implausible amount(s). They are counted until the meter has a max_rate.",
    "set_aside": "value(s) rejected as outside its range.",
}


def reasons_provisional(
    ledger: Ledger,
    span: Span,
    until: int,
    source_gaps: Sequence[SourceGaps],
    allowed: CiiRange | None,
) -> Iterator[str]:
    """Each of these makes the year incomplete."""
    if source_gaps and allowed:
        listed = "; ".join(
            f"{_named(ledger, source)} {fmt(round(hours(source.spans), 2))} h, first from "
            f"{format_minute(source.spans[0][0])}"
            for source in source_gaps
        )
        worst = "no upper bound" if allowed.worst is None else f"{allowed.worst:.3f}"
        grades = f" (ratings {allowed.best_rating} to {allowed.worst_rating})"
        grades = grades if allowed.best_rating else ""
        yield (
            f"Provisional: the year is incomplete, with gaps in fuel or distance ({listed}). They "
            f"allow a CII from {allowed.best:.3f} to {worst}{grades}."
        )
    if until <= span[0]:
        yield f"Provisional: {from_us(span[0]).year} has not begun, by this computer's clock."
    elif until < span[1]:
        yield f"Provisional: the year is only partly logged, up to {format_minute(until)} UTC."
    for period in ledger.declared.periods:
        earns = period.kind not in EARNS_NO_DEDUCTION
        if earns and period.end == FOREVER and period.start < span[1]:
            yield (
                f"Provisional: the {period.kind} period {period.id} is open since "
                f"{format_minute(period.start)}, and counts until it is closed."
            )
    netted = (ledger.accounts.get(a.meter.parent or "") for a in ledger.accounts.values())
    for role in sorted(
        {parent.meter.role or "" for parent in netted if parent} & {*ledger.consumers}
    ):
        hourly_t = ledger.grid.by_hour(ledger.grid.only(ledger.cells([role]), [span]))
        daily_t = [sum(hourly_t[hour : hour + 24]) for hour in range(0, len(hourly_t), 24)]
        below_t = sum(t for t in daily_t if t < 0)
        if below_t < -max(0.0005, _NETTING_NOISE * sum(daily_t)):
            yield (
                f"Provisional: {role} nets to {fmt(below_t)} t over the days when a return "
                "meter or sub-meter shows more than its parent. Check them and their settings."
            )


def _named(ledger: Ledger, gaps: SourceGaps) -> str:
    """The fuel is named if the consumer has several."""
    has_several = len(ledger.fuel_t([ledger.span], [gaps.source])) > 1
    return f"{gaps.source} ({gaps.fuel})" if has_several else gaps.source


def other_warnings(
    ledger: Ledger,
    span: Span,
    meters: Mapping[str, MeterLine],
    reconciliations: Sequence[Reconciliation],
) -> Iterator[str]:
    """Things to check that do not make the year incomplete."""
    for meter in ledger.meters:
        if meter.excluded:
            yield f"The meter {meter.id} is excluded, and none of it counts: {meter.excluded}"
    for name, amount in ledger.out_of_service.items():
        yield (
            f"The meter {name} counted {fmt(amount)} {meters[name].unit} outside its time in "
            "service, and that is left out."
        )
    for name, line in meters.items():
        for kind, words in _EVENT_WORDS.items():
            if count := line.events.get(kind):
                yield f"Meter {name!r}: {count:,} {words}"
    yield from _period_warnings(ledger, span)
    for stock in reconciliations:
        if abs(stock.difference_t) > max(1, _TANK_TOLERANCE * abs(stock.by_tanks_t)):
            yield (
                f"Up to {stock.end:%Y-%m-%d} the tanks show {fmt(stock.by_tanks_t)} t "
                f"{stock.fuel} used, and the record {fmt(stock.recorded_t)} t."
            )
    if hours(idle := sailing_without_fuel(ledger, span)) >= _MIN_HOURS_WITHOUT_FUEL:
        yield (
            f"The ship made {fmt(round(ledger.total('distance', idle)))} nm in "
            f"{hours(idle):,.0f} h in which the main engines show no fuel. Check for a stuck meter."
        )
    if counts := [(t, n) for t, n in ledger.declared.reefer_counts().items() if t < span[1]]:
        since, count = counts[-1]
        known = overlap(ledger.known["distance"], [span])
        if count and known and known[-1][1] - since > _STALE_REEFER_COUNT_US:
            yield f"Check the count of {count} reefers from {format_minute(since)}: still in use."


def _period_warnings(ledger: Ledger, span: Span) -> Iterator[str]:
    for period in ledger.declared.periods:
        if not overlap([period.span], [span]):
            continue
        length_us = period.end - period.start
        if period.kind not in ledger.profile.periods:
            yield f"The period {period.id} is ignored: this ship has no {period.kind}."
        elif period.kind in EARNS_NO_DEDUCTION or period.end == FOREVER:
            continue
        elif length_us > _LONG_PERIOD_US:
            yield (
                f"The {period.kind} period {period.id} lasts {fmt(round(length_us / DAY, 1))} "
                f"days, from {format_minute(period.start)} to {format_minute(period.end)}. "
                "Check its dates."
            )
