"""Builds the report of a logged year from a ledger."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from itertools import pairwise

from wakelog.base.numbers import round_significant
from wakelog.base.spans import Span, hours, overlap, union, without
from wakelog.base.times import DAY, FOREVER, from_us, to_us
from wakelog.base.units import REPORTED_IN
from wakelog.checks.findings import (
    finding_lines,
    from_messages,
    open_errors,
    open_messages,
    run_checks,
)
from wakelog.checks.gaps import SourceGaps, find_gaps, gap_lines, logged_span
from wakelog.checks.logged_year import LedgerYear
from wakelog.checks.plant import plant_findings, plant_notes
from wakelog.checks.record import awaiting_report, gap_finding, record_findings
from wakelog.checks.tanks import bunkered_t, reconcile
from wakelog.cii import formulas
from wakelog.cii.measure import Measured, fuel_by_consumer_t, summed
from wakelog.cii.report import CiiReport
from wakelog.cii.ship_changes import delivery_warnings
from wakelog.cii.year_report import (
    LogComparison,
    ManualLine,
    MeterLine,
    MonthLine,
    Origins,
    PeriodLine,
    YearReport,
)
from wakelog.contract.checks import Finding
from wakelog.metering.account import Account
from wakelog.metering.declarations import Acceptance, BoilOff, LogEntry, ManualFigure
from wakelog.metering.ledger import Ledger
from wakelog.metering.series import Event
from wakelog.metering.ship_track import period_positions
from wakelog.reporting.cii_range import rated_range
from wakelog.reporting.rated_part import rate, shared_by_calendar
from wakelog.reporting.transfers import transfer_notes, verified_hours

_HISTORY_US = 120 * DAY


@dataclass(frozen=True)
class Surroundings:
    """What the checks need beyond the ledger.

    not_used: the consumers that the ship states that it lacks.
    earlier: makes a ledger of the engines and the distance for a span before this one.
    findings: gives those that the caller has, for the report so far.
    """

    not_used: Sequence[str] = ()
    earlier: Callable[[Span], Ledger | None] = lambda span: None
    findings: Callable[[YearReport], Iterable[Finding]] = lambda report: ()


def year_report(ledger: Ledger, now: int, around: Surroundings | None = None) -> YearReport:
    """The ledger's span is one calendar year, or a part of one."""
    around, span, year = around or Surroundings(), ledger.span, ledger.year
    measured, rated, rated_part = rate(ledger)
    so_far = logged_span(ledger, now)
    first_day = so_far[0] // DAY * DAY
    gaps = find_gaps(ledger, so_far)
    events = {
        name: list(ledger.amounts.events(a.meter, span)) for name, a in ledger.accounts.items()
    }
    report = _figures(ledger, so_far, measured, rated, gaps, events)
    report = report.model_copy(update={"rated_part": rated_part})

    allowed = rated_range(ledger, measured.totals, gaps) if gaps else None
    if undelivered := delivery_warnings(ledger.profile.ship, span[1]):
        findings = list(from_messages("not_delivered", "error", undelivered))
    else:
        logged = LedgerYear(
            ledger,
            so_far,
            gaps=gaps,
            events=events,
            balances=report.reconciliations,
            not_used=around.not_used,
            share_of_reference=(cii := rated.attained_uncorrected) and cii / rated.reference,
            earlier=lambda: around.earlier((first_day - _HISTORY_US, first_day)),
        )
        findings = [
            *(
                [awaiting_report(ledger, gaps, so_far[1]) or gap_finding(ledger, gaps, allowed)]
                if allowed
                else []
            ),
            *record_findings(ledger, so_far[1]),
            *from_messages("calendar_share", "error", shared_by_calendar(ledger)),
            *from_messages("totals", "warning", [*measured.failures, *rated.warnings]),
            *plant_findings(ledger, so_far, rated),
            *run_checks(ledger.profile.registry, logged),
            *around.findings(report),
        ]
    lines = finding_lines(findings, year, ledger.declared.of(Acceptance))
    errors = open_errors(lines)
    if at_stake := [error for error in errors if error.fuel_t or error.distance_nm]:
        allowed = rated_range(ledger, measured.totals, gaps, at_stake)
    verdict = {"complete": not errors, "warnings": open_messages(lines), "range": allowed}
    return report.model_copy(update=verdict | {"findings": lines})


def _figures(
    ledger: Ledger,
    so_far: Span,
    measured: Measured,
    rated: CiiReport,
    source_gaps: list[SourceGaps],
    events: Mapping[str, Sequence[Event]],
) -> YearReport:
    span, start, year = ledger.span, so_far[0], rated.year
    own_passages = overlap(overlap(ledger.declared.spans("under_way"), [so_far]), ledger.own)
    as_totals = union((t.span for t in ledger.transfers), (s for s, _ in ledger.under_way_shares))
    under_way = union(own_passages, overlap(as_totals, [span]))
    roles = [role for role in ledger.profile.roles.values() if any(ledger.select([role.name]))]
    unclaimed = [line for found in measured.measurements.values() for line in found.unclaimed]
    missing_h = hours(union(*(source.spans for source in source_gaps)))
    return YearReport(
        **dict(rated)
        | {
            "unclaimed": [*rated.unclaimed, *unclaimed],
            "notes": [
                *rated.notes,
                *transfer_notes(ledger, span),
                *_method_notes(ledger, rated),
                *plant_notes(ledger, so_far),
            ],
        },
        start=from_us(start if start < span[1] else span[0]),
        end=from_us(span[1]),
        coverage=1 - missing_h / hours([so_far]) if hours([so_far]) else 0,
        gaps=[gap for source in source_gaps for gap in gap_lines(source.source, source.spans)],
        range=None,
        meters={n: _meter_line(ledger, a, so_far, events[n]) for n, a in ledger.accounts.items()},
        fuel_by_consumer_t=fuel_by_consumer_t(ledger, [span]),
        energy_kwh={
            role.name: round_significant(ledger.total(role.name, [span]))
            for role in roles
            if role.quantity == "energy"
        },
        origins={role.name: _origins(ledger, role.name) for role in roles},
        distance_under_way_nm=round_significant(ledger.total("distance", under_way)),
        distance_not_under_way_nm=round_significant(
            ledger.total("distance", without([span], under_way))
        ),
        hours_under_way=round_significant(
            ledger.hours_under_way(so_far) + verified_hours(ledger, span)
        ),
        months=list(_months(ledger, year, so_far)),
        periods=list(_period_lines(ledger)),
        manual_entries=sorted(_manual_lines(ledger), key=lambda line: line.id),
        bunkered_t=bunkered_t(ledger, span),
        reconciliations=reconcile(ledger, span),
        log_comparisons={
            role: LogComparison(
                unit=_unit(ledger, role),
                metered=round_significant(both.metered),
                reported=round_significant(both.reported),
                difference=round(both.reported - both.metered, 6) or 0.0,
            )
            for role, both in sorted(ledger.comparisons.items())
        },
    )


def month_spans(year: int) -> list[Span]:
    firsts = (datetime(year + month // 12, month % 12 + 1, 1, tzinfo=UTC) for month in range(13))
    return list(pairwise(map(to_us, firsts)))


def _unit(ledger: Ledger, role: str) -> str:
    return REPORTED_IN[ledger.profile.roles[role].quantity]


def _meter_line(
    ledger: Ledger, account: Account, so_far: Span, events: Sequence[Event]
) -> MeterLine:
    meter, span = account.meter, [ledger.span]
    expected = overlap(account.service, [so_far])
    measured = account.total(span, account.measured)
    return MeterLine(
        label=meter.label,
        role=meter.role or "",
        unit=_unit(ledger, meter.role or ""),
        total=round_significant(account.total(span) if account.manual else measured),
        measured=round_significant(measured),
        manual=round_significant(account.total(span, account.manual)),
        replaced=round_significant(account.total(span, account.replaced)),
        coverage=hours(overlap(account.covered, expected)) / hours(expected) if expected else 0,
        gaps=gap_lines(meter.id, without(expected, account.covered)),
        events=dict(sorted(Counter(event.kind for event in events).items())),
    )


def _origins(ledger: Ledger, role: str) -> Origins:
    amounts = dict.fromkeys(("measured", "manual", "reported"), 0.0)
    for stream, cells in ledger.select([role]):
        amounts[stream.origin] += ledger.grid.total(cells, [ledger.span])
    return Origins(
        unit=_unit(ledger, role),
        **{key: round_significant(value) for key, value in amounts.items()},
    )


def _months(ledger: Ledger, year: int, so_far: Span) -> Iterator[MonthLine]:
    for month, whole in enumerate(month_spans(year), 1):
        if overlap([whole], [so_far]):
            spans = overlap([whole], [ledger.span])
            by_consumer = fuel_by_consumer_t(ledger, spans)
            fuel_t = summed(by_consumer)
            cf = {fuel: ledger.profile.fuels.get(fuel, year).cf for fuel in fuel_t}
            yield MonthLine(
                month=month,
                fuel_by_consumer_t=by_consumer,
                co2_t=round_significant(formulas.co2_t(fuel_t, cf)),
                distance_nm=round_significant(ledger.total("distance", spans)),
            )


def _period_lines(ledger: Ledger) -> Iterator[PeriodLine]:
    for period in ledger.declared.periods:
        if spans := overlap([period.span], [ledger.span]):
            start_position, end_position, from_track = period_positions(period, ledger.position_at)
            yield PeriodLine(
                id=period.id,
                kind=period.kind,
                start=from_us(period.start),
                end=None if period.end == FOREVER else from_us(period.end),
                start_position=start_position,
                end_position=end_position,
                from_track=from_track,
                author=period.author,
                reason=period.reason,
                fuel_t={fuel: round_significant(t) for fuel, t in ledger.fuel_t(spans).items()},
                distance_nm=round_significant(ledger.total("distance", spans)),
            )


def _manual_lines(ledger: Ledger) -> Iterator[ManualLine]:
    roles = {meter.id: meter.role or "" for meter in ledger.meters}
    of = ledger.declared.of
    for entry, stated in (*of(ManualFigure), *of(LogEntry), *of(BoilOff)):
        if not overlap([stated.span], [ledger.span]):
            continue
        if isinstance(stated, ManualFigure):
            figures = [(stated.meter, roles[stated.meter], stated.amount, stated.replace)]
        elif isinstance(stated, LogEntry) and stated.origin == "manual":
            figures = [(part.role, part.role, part.amount, False) for part in stated.amounts]
        elif isinstance(stated, BoilOff):
            figures = [(f"{stated.fuel} from cargo tanks", stated.role, stated.mass_t, False)]
        else:
            continue
        for source, role, amount, replaces in figures:
            yield ManualLine(
                id=entry.id,
                source=source,
                start=stated.start,
                end=stated.end,
                amount=amount,
                unit=_unit(ledger, role),
                replaces=replaces,
                author=entry.author,
                reason=entry.reason,
            )


def _method_notes(ledger: Ledger, rated: CiiReport) -> Iterator[str]:
    if rated.distance_nm:
        yield "Distance is over ground: miles under way and not under way are both counted."
    if rated.deductions_t["electrical"]:
        yield (
            "Each kWh is assigned to the generators' fuels of the same hour, in proportion. "
            "Deriving kWh from automatically logged data needs the flag's approval."
        )
    if any(line.name == "sts" for line in rated.deductions):
        yield "An STS claim requires operation under MARPOL Annex I, regulation 41.2."
    unplaced = [
        period.id
        for period in ledger.declared.periods
        if period.kind in ("ice", "safety")
        and overlap([period.span], [ledger.span])
        and not all(period_positions(period, ledger.position_at)[:2])
    ]
    if unplaced:
        yield (
            "MEPC.355(78), appendix 2 requires the position at both ends of a voyage adjustment. "
            f"Take them from the logbook for period {', '.join(unplaced)}."
        )
    generators = ledger.profile.power.roles
    if rated.fuel_t and not ledger.fuel_t([ledger.span], generators):
        yield (
            f"No {' or '.join(generators)} fuel is recorded. All fuel burned on board must count: "
            "make sure that another meter includes it."
        )
