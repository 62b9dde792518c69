"""Findings on the record itself: gaps, open periods, meters that do not count, and imports."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from wakelog.base.numbers import fmt
from wakelog.base.spans import Span, hours, overlap, union
from wakelog.base.times import DAY, FOREVER, HOUR, format_minute, to_us
from wakelog.base.units import REPORTED_IN
from wakelog.checks.engines import sailing_without_fuel
from wakelog.checks.findings import in_time
from wakelog.checks.gaps import SourceGaps
from wakelog.cii.year_report import CiiRange
from wakelog.contract.checks import Finding
from wakelog.metering.declarations import Import, Interval, Outage
from wakelog.metering.declared import EARNS_NO_DEDUCTION
from wakelog.metering.ledger import Ledger

_STALE_REEFER_COUNT_US = 60 * DAY
_NEXT_REPORT_US = 3 * DAY // 2
_MIN_HOURS_WITHOUT_FUEL = 12
_NETTING_NOISE, _METER_ERROR = 0.002, 0.005


def gap_finding(ledger: Ledger, gaps: Sequence[SourceGaps], allowed: CiiRange) -> Finding:
    """Its `count` is the hours, so that an acceptance ends when a gap grows."""
    listed = "; ".join(
        f"{_named(ledger, source)} {fmt(round(hours(source.spans), 2))} h, first from "
        f"{format_minute(source.spans[0][0])}"
        for source in gaps
    )
    worst = "no upper bound" if allowed.worst is None else f"{allowed.worst:.3f}"
    grades = f" (ratings {allowed.best_rating} to {allowed.worst_rating})"
    sources = {source.source for source in gaps}
    finding = Finding(
        code="gaps",
        severity="error",
        message=f"Provisional: the year is incomplete, with gaps in fuel or distance ({listed}). "
        f"They allow a CII from {allowed.best:.3f} to "
        f"{worst}{grades if allowed.best_rating else ''}: enter the missing figures by hand."
        + "".join(_sparse_fixes(ledger, source) for source in gaps),
        meter=min(sources) if len(sources) == 1 and sources <= ledger.accounts.keys() else None,
        count=max(1, round(sum(hours(source.spans) for source in gaps))),
    )
    return in_time(finding, union(*(source.spans for source in gaps)))


def _sparse_fixes(ledger: Ledger, gaps: SourceGaps) -> str:
    """Advice for a position meter whose usual interval is longer than it accepts."""
    account = ledger.accounts.get(gaps.source)
    if not account or account.meter.kind != "position":
        return ""
    times = ledger.amounts.fixes(account.meter, ledger.span).times
    steps = sorted(after - before for before, after in pairwise(times))
    if len(steps) < 2 or (usual_us := steps[len(steps) // 2]) <= account.meter.max_gap_us:
        return ""
    return (
        f" The fixes of {gaps.source} are about {fmt(round(usual_us / HOUR, 1))} h apart. To count "
        "the straight line between them, raise its max_gap_s."
    )


def awaiting_report(ledger: Ledger, gaps: Sequence[SourceGaps], until: int) -> Finding | None:
    """In a running year, the time since the last noon report is not a fault yet."""
    spans = union(*(source.spans for source in gaps))
    since = max((entry.span[1] for entry in ledger.log if entry.origin == "reported"), default=None)
    if since is None or spans != [(since, until)] or until == ledger.span[1]:
        return None
    if until - since > _NEXT_REPORT_US or any(g.source in ledger.accounts for g in gaps):
        return None
    message = f"Provisional: the figures end with the report of {format_minute(since)} UTC."
    return in_time(Finding(code="awaiting_report", severity="error", message=message), spans)


def _named(ledger: Ledger, gaps: SourceGaps) -> str:
    """The fuel is named if the consumer has several."""
    has_several = len(ledger.fuel_t([ledger.span], [gaps.source])) > 1
    return f"{gaps.source} ({gaps.fuel})" if has_several else gaps.source


def record_findings(ledger: Ledger, until: int) -> Iterator[Finding]:
    """`until` is the end of the time for which figures can be expected."""
    span = ledger.span
    if until < span[1]:
        state = f"the year is only partly logged, up to {format_minute(until)} UTC"
        if until <= span[0]:
            state = f"{ledger.year} has not begun, by this computer's clock"
        yield Finding(code="year_not_over", severity="error", message=f"Provisional: {state}.")
    yield from _periods(ledger, span)
    yield from _negative_net(ledger, span)
    yield from _meters_not_counted(ledger)
    yield from _imports(ledger, span)
    yield from _outages(ledger, span)
    if hours(idle := sailing_without_fuel(ledger, span)) >= _MIN_HOURS_WITHOUT_FUEL:
        message = (
            f"The ship made {fmt(round(ledger.total('distance', idle)))} nm in "
            f"{hours(idle):,.0f} h in which the main engines show no fuel. Check for a stuck meter."
        )
        count = round(hours(idle))
        finding = Finding(
            code="miles_without_fuel", severity="warning", message=message, count=count
        )
        yield in_time(finding, idle)
    if counts := [(t, n) for t, n in ledger.declared.reefer_counts().items() if t < span[1]]:
        since, count = counts[-1]
        known = overlap(ledger.known["distance"], [span])
        if count and known and known[-1][1] - since > _STALE_REEFER_COUNT_US:
            message = (
                f"Check the count of {count} reefers from {format_minute(since)}: still in use."
            )
            finding = Finding(code="old_reefer_count", severity="warning", message=message)
            yield in_time(finding, [(since, known[-1][1])])


def _periods(ledger: Ledger, span: Span) -> Iterator[Finding]:
    for period in ledger.declared.periods:
        if (
            period.kind not in EARNS_NO_DEDUCTION
            and period.end == FOREVER
            and period.start < span[1]
        ):
            message = (
                f"Provisional: the {period.kind} period {period.id} is open since "
                f"{format_minute(period.start)}, and counts until it is closed."
            )
            finding = Finding(
                code="open_period", severity="error", message=message, subject=period.kind
            )
            yield in_time(finding, [period.span])
        if period.kind not in ledger.profile.periods and overlap([period.span], [span]):
            message = f"The period {period.id} is ignored: this ship has no {period.kind}."
            finding = Finding(
                code="period_ignored", severity="warning", message=message, subject=period.kind
            )
            yield in_time(finding, [period.span])


def _negative_net(ledger: Ledger, span: Span) -> Iterator[Finding]:
    netted = (ledger.accounts.get(a.meter.parent or "") for a in ledger.accounts.values())
    for role in sorted(
        {parent.meter.role or "" for parent in netted if parent} & {*ledger.consumers}
    ):
        hourly_t = ledger.grid.by_hour(ledger.grid.only(ledger.cells([role]), [span]))
        daily_t = [sum(hourly_t[hour : hour + 24]) for hour in range(0, len(hourly_t), 24)]
        below = [day for day, t in enumerate(daily_t) if t < 0]
        below_t = sum(daily_t[day] for day in below)
        first = ledger.grid.span[0]
        days = overlap(union((first + day * DAY, first + (day + 1) * DAY) for day in below), [span])
        # Oil circulates through an idle engine, and two meters never agree exactly.
        supplies = (account for account in ledger.accounts_of(role) if account.returns)
        noise_t = _METER_ERROR * sum(supply.total(days) for supply in supplies)
        if below_t < -max(0.0005, noise_t, _NETTING_NOISE * sum(daily_t)):
            finding = Finding(
                code="negative_net",
                severity="error",
                message=f"Provisional: {role} nets to {fmt(below_t)} t over the days when a return "
                "meter or sub-meter shows more than its parent. Check them and their settings.",
                subject=role,
                fuel_t=len(below) * max(0, *daily_t) - below_t,
            )
            yield in_time(finding, days)


def _meters_not_counted(ledger: Ledger) -> Iterator[Finding]:
    for meter in ledger.meters:
        if meter.excluded:
            message = f"The meter {meter.id} is excluded, and none of it counts: {meter.excluded}"
            yield Finding(
                code="meter_excluded", severity="warning", message=message, meter=meter.id
            )
        elif amount := ledger.out_of_service.get(meter.id):
            quantity = meter.measure.quantity
            yield Finding(
                code="outside_service",
                severity="warning",
                message=f"The meter {meter.id} counted {fmt(amount)} {REPORTED_IN[quantity]} "
                "outside its time in service, and that is left out.",
                meter=meter.id,
                fuel_t=amount if quantity == "fuel" else 0,
            )


def _outages(ledger: Ledger, span: Span) -> Iterator[Finding]:
    """Gaps do not show all that is lost: a counter covers its silence, and events leave none."""
    for _, outage in reversed(ledger.declared.with_closings(Outage)):
        if inside := overlap([outage.span], [span]):
            start, end = outage.span
            when = f"From {format_minute(start)} "
            when += "UTC until now" if end == FOREVER else f"to {format_minute(end)} UTC"
            what = "lost the logger's session, and any messages of that time"
            if outage.cause == "subscription":
                more = f" and {len(outage.topics) - 3} more" * (len(outage.topics) > 3)
                what = f"refused the subscription to {', '.join(outage.topics[:3])}{more}"
            message = (
                f"{when}, the broker {what}. Check that time for missing readings, operations and "
                "fuel changes, and enter them by hand."
            )
            finding = Finding(
                code="messages_lost", severity="warning", message=message, subject=outage.cause
            )
            yield in_time(finding, [(inside[0][0], end)] if end == FOREVER else inside)


def _imports(ledger: Ledger, span: Span) -> Iterator[Finding]:
    """What the latest version of each file has shown."""
    declared = ledger.declared
    entries = {entry.id: entry.body for entry in declared.entries}
    for number, latest in reversed(declared.versions.items()):
        body = entries[number]
        if not (isinstance(body, Import) and body.start and body.end):
            continue
        start = to_us(body.start)
        own = [(start, max(start + 1, to_us(body.end)))]
        for found in body.findings or ():
            rows = [entries[n] for n in found.entries or () if str(n) not in declared.withdrawn]
            covered = overlap(union(own, (r.span for r in rows if isinstance(r, Interval))), [span])
            if offer := found.offered:
                is_open = not overlap([offer.span], declared.spans(offer.kind))
                covered = [offer.span] if is_open and overlap([offer.span], [span]) else []
            if covered and (rows if found.entries else number == latest):
                message = f"{body.file} (import {number}): {found.message}"
                fields = found.model_dump(exclude={"message", "entries", "offered"})
                yield in_time(Finding(**fields, message=message), covered)
