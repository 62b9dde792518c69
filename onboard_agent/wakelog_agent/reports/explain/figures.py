"""From a figure's name to its explanation."""

from collections.abc import Sequence
from functools import reduce
from typing import Any

from wakelog.base.errors import InputError, choices
from wakelog.base.numbers import fmt, percent_down, round_significant, tonnes
from wakelog.base.spans import Span, overlap
from wakelog.base.times import DAY, from_us, iso, to_us, year_span
from wakelog.base.units import REPORTED_IN
from wakelog.cii.limits import limits_for
from wakelog.cii.measure import measure
from wakelog.cii.report import DeductionLine
from wakelog.cii.ship_changes import choice_note
from wakelog.cii.year_report import YearReport, rated_totals
from wakelog.contract.usage import Measurement
from wakelog.metering.declarations import BoilOff
from wakelog.metering.ledger import Ledger
from wakelog.reporting.transfers import transfer_notes
from wakelog.reporting.verdict import errors_to_resolve
from wakelog_agent.record.snapshot import Snapshot
from wakelog_agent.reports.explain.meters import explain_meter
from wakelog_agent.reports.explain.result import Cell, ExplainTable, Explanation
from wakelog_agent.reports.explain.scope import Scope, scope_of
from wakelog_agent.reports.formatting import accepted_notice, in_words, name_and_id, rated_part_text

_RESULTS = (
    *("attained", "attained_uncorrected", "rating", "rating_uncorrected", "required", "reference"),
    *("boundaries", "co2_t", "corrected_co2_t", "year_factor", "factors", "corrective_plan_due"),
    *("rated_part", "original_capacity", "other_choices"),
)
_COMPLETENESS = ("complete", "coverage", "gaps", "range", "findings")
_MAX_LISTED = 30


def explain_figure(
    snapshot: Snapshot, name: str, year: int, month: int | None = None, day: int | None = None
) -> Explanation:
    ledger = snapshot.ledger(year_span(year))
    report = snapshot.report(year, ledger)
    found = _find(snapshot, ledger, report, name, scope_of(year, month, day))
    errors = {f.message: f"Error {f.id}: {f.message}" for f in errors_to_resolve(report.findings)}
    steps = [
        *errors.values(),
        *filter(None, [accepted_notice(report)]),
        *(step for step in found.steps if step not in errors),
    ]
    tables = [table for table in found.tables if table.rows]
    return found.model_copy(update={"figure": name, "steps": steps, "tables": tables})


def has_time_scope(name: str) -> bool:
    """Whether the figure can be explained for one month or day."""
    return name.partition(".")[0] not in (*_RESULTS, *_COMPLETENESS, "period", "periods")


def _find(
    snapshot: Snapshot, ledger: Ledger, report: YearReport, name: str, scope: Scope
) -> Explanation:
    head, _, rest = name.partition(".")
    meters = {meter.id: meter for meter in ledger.meters}
    lines = [*report.deductions, *report.additional_deductions]
    wanted = rest.removesuffix(".total").removesuffix(".coverage") if head == "meters" else name
    if wanted in meters:
        return explain_meter(snapshot, ledger, meters[wanted], scope)
    if head in _RESULTS:
        return _result(ledger, report, name)
    if head in _COMPLETENESS:
        gaps = ExplainTable(title="Gaps", rows=[dict(gap) for gap in report.gaps])
        steps = [*report.warnings, *([report.range.method] if report.range else [])]
        known_percent = percent_down(report.coverage, 2)
        title = f"Fuel and distance are known for {known_percent:.2f}% of the time so far"
        return Explanation(
            figure=name, title=title, value=report.coverage, steps=steps, tables=[gaps]
        )
    if head in ("period", "periods"):
        return _period(ledger, report, rest)
    if head == "fuel_t":
        return _amount(ledger, ledger.consumers, rest or None, scope)
    if head in ("deductions_t", "deductions", "voyage_nm"):
        term = "voyage" if head == "voyage_nm" else rest
        chosen = [line for line in lines if term in (line.term, line.name, "")]
        if chosen or term in report.deductions_t:
            return _deductions(ledger, report, chosen, scope)
    if head.startswith("distance") or head == "hours_under_way":
        return _amount(ledger, ["distance"], None, scope)
    role, _, fuel = (
        rest if head in ("fuel_by_consumer_t", "energy_kwh", "role") else name
    ).partition(".")
    if role in ledger.profile.roles:
        return _amount(ledger, [role], fuel or None, scope)
    if chosen := [line for line in lines if line.name == name]:
        return _deductions(ledger, report, chosen, scope)
    known = [
        *("attained", "required", "co2_t", "fuel_t", "distance_nm", "gaps", "period.ID"),
        *(f"deductions_t.{term}" for term in report.deductions_t),
        *(f"meters.{meter}" for meter in meters),
        *ledger.profile.roles,
    ]
    raise InputError(f"{report.year} has no figure {name!r}. {choices(name, known)}")


def _result(ledger: Ledger, report: YearReport, name: str) -> Explanation:
    """The calculation from fuel to rating, with one line for each figure."""
    rated = rated_totals(report)

    def co2_step(fuel_t: dict[str, float], co2_t: float) -> str:
        burned = (f"{fmt(t)} t {f} x {report.fuel_factors[f].cf:.6g}" for f, t in fuel_t.items())
        return f"CO2 = {' + '.join(burned) or 0} = {fmt(co2_t)} t (MEPC.352(78), 4.1)"

    capacity, miles = f"{report.capacity:,.0f}", fmt(rated.distance_nm)
    factors = "".join(
        f"{value:g} ({key}) x " for key, value in report.factors.items() if value != 1
    )
    counted = [*report.deductions, *(x for x in report.additional_deductions if x.counted)]
    steps = [
        *report.warnings,
        *transfer_notes(ledger, ledger.span),
        co2_step(report.fuel_t, report.co2_t),
        *(
            [rated_part_text(rated), co2_step(rated.fuel_t, rated.co2_t)]
            if report.rated_part
            else []
        ),
        f"Uncorrected CII = {fmt(rated.co2_t)} t x 1,000,000 / ({capacity} x {miles} nm) = "
        f"{_cii(report.attained_uncorrected)}",
        *(f"{line.label}: {line.arithmetic}" for line in counted),
        f"Attained CII = {fmt(report.corrected_co2_t)} t x 1,000,000 / ({factors}{capacity} x "
        f"({miles} - {fmt(report.voyage_nm)}) nm) = {_cii(report.attained)} (MEPC.355(78), 4)",
    ]
    line = limits_for(ledger.profile, report.year).line
    size = line.fixed_capacity or ledger.profile.required_capacity
    if report.original_capacity:
        steps.append(f"The required CII stays on the original {report.original_capacity:,.0f}.")
    steps.append(f"Reference = {line.a:g} x {size:,.0f}^-{line.c:g} = {report.reference:.6f}")
    if report.boundaries and report.required:
        edges = ", ".join(
            f"{e / report.required:.2f} x = {e:.6f}" for e in report.boundaries.in_order()
        )
        steps += [
            f"Required = (1 - {report.reduction_percent:g}/100) x reference = "
            f"{report.required:.6f}",
            f"Boundaries of A to D: {edges}; so the rating is {report.rating}",
        ]
    steps += map(choice_note, report.other_choices)
    try:
        value: Any = reduce(getattr, name.split("."), report)
    except AttributeError:
        value = None
    value = value if isinstance(value, float | str) else None
    return Explanation(
        figure=name,
        title=f"{name} in {report.year}" + ("" if value is None else f": {value}"),
        value=value,
        steps=steps,
        deeper=[
            *(f"fuel_t.{fuel}" for fuel in report.fuel_t),
            "distance_nm",
            *(f"deductions.{line.name}" for line in report.deductions),
        ],
    )


def _cii(value: float | None) -> str:
    return "not defined" if value is None else f"{value:.6f}"


def _amount(ledger: Ledger, roles: Sequence[str], fuel: str | None, scope: Scope) -> Explanation:
    fuel = ledger.profile.fuels.name_of(fuel) if fuel else None
    unit = REPORTED_IN[ledger.profile.roles[roles[0]].quantity]
    streams = {
        " ".join(part for part in stream if part and part != "measured"): cells
        for stream, cells in ledger.select(roles)
        if fuel in (None, stream.fuel) and ledger.grid.total(cells, [scope.span])
    }
    rows: list[dict[str, Cell]] = []
    for label, part in scope.parts.items():
        amounts = {
            key: round_significant(ledger.grid.total(cells, [part]))
            for key, cells in streams.items()
        }
        rows.append(
            {scope.step: label, **amounts, "total": round_significant(sum(amounts.values()))}
        )
    total = round_significant(
        sum(ledger.grid.total(cells, [scope.span]) for cells in streams.values())
    )
    accounts = [account for account in ledger.accounts.values() if account.meter.role in roles]
    steps = list(transfer_notes(ledger, scope.span))
    for account in accounts:
        amount = sum(
            ledger.grid.total(cells, [scope.span])
            for name, cells in (*account.measured.items(), *account.manual.items())
            if fuel in (None, name)
        )
        off = f", subtracted from {account.meter.parent}" if account.meter.parent else ""
        named = name_and_id(account.meter.id, account.meter.label)
        steps.append(f"{named} counted {fmt(amount)} {unit}{off}.")
    for entry, figure in ledger.declared.of(BoilOff) if unit == "t" else ():
        if figure.role in roles and fuel in (None, figure.fuel):
            if overlap([figure.span], [scope.span]):
                steps.append(f"Entry {entry.id}: {in_words(figure, ledger.profile)}.")
    if roles == ["distance"]:
        passages = overlap(ledger.declared.spans("under_way"), ledger.own)
        under_way = ledger.total("distance", overlap(passages, [scope.span]))
        steps.append(f"{fmt(under_way)} nm are in under_way periods.")
        if len(accounts) > 1:
            steps.append("The first source has priority. A later one counts only in its gaps.")
    what = fuel or (roles[0] if len(roles) == 1 else "Fuel")
    return Explanation(
        figure=what,
        title=f"{what} in {scope.label}: {fmt(total)} {unit}",
        value=total,
        steps=steps,
        tables=[
            ExplainTable(title=f"By {scope.step}, in {unit}", rows=rows),
            _log_entries(ledger, roles, scope),
        ],
        deeper=[*scope.deeper, *(f"meters.{account.meter.id}" for account in accounts)],
    )


def _log_entries(ledger: Ledger, roles: Sequence[str], scope: Scope) -> ExplainTable:
    rows: list[dict[str, Cell]] = [
        {"start": entry.start, "end": entry.end, "origin": entry.origin, **dict(amount)}
        for entry in ledger.log
        for amount in entry.amounts
        if scope.step != "month" and amount.role in roles and overlap([entry.span], [scope.span])
    ]
    return ExplainTable(title="Log entries, which count where meters have gaps", rows=rows)


def _deductions(
    ledger: Ledger, report: YearReport, lines: Sequence[DeductionLine], scope: Scope
) -> Explanation:
    def measured_t(span: Span) -> dict[str, float]:
        rated = overlap([span], [ledger.rated])
        found = measure(ledger, report.year, rated[0]).measurements if rated else {}
        return {
            f"{x.name}_t": round_significant(sum(found.get(x.name, Measurement()).fuel_t.values()))
            for x in lines
        }

    rows: list[dict[str, Cell]] = []
    for label, part in scope.parts.items() if lines else ():
        if any((amounts := measured_t(part)).values()):
            rows.append({scope.step: label, **amounts})
    periods: list[dict[str, Cell]] = []
    for period in report.periods if lines else ():
        span = to_us(period.start), to_us(period.end or report.end)
        shared = overlap(overlap([span], [scope.span]), ledger.own)
        if period.kind != "under_way" and shared:
            if any((amounts := measured_t(shared[0])).values()):
                keys = ("id", "kind", "start", "end", "author")
                periods.append({key: getattr(period, key) for key in keys} | amounts)
    what = " and ".join(line.label for line in lines) or "Nothing"
    total = round_significant(
        sum(t for line in lines if line.counted for t in line.claimed_t.values())
    )
    return Explanation(
        figure="deductions",
        title=f"{what} in {report.year}: {fmt(total)} t claimed",
        value=total,
        steps=[
            *(f"{x.measured}: {x.arithmetic} ({x.paragraph or _approval(x)})" for x in lines),
            *(f"Not claimed: {reason}" for reason in report.unclaimed),
            *transfer_notes(ledger, scope.span),
        ],
        tables=[
            ExplainTable(title=f"Fuel measured for it, by {scope.step}", rows=rows),
            ExplainTable(
                title="By period (where two overlap, the total counts it once)", rows=periods
            ),
        ],
        deeper=[*scope.deeper, "period.ID"],
    )


def _approval(line: DeductionLine) -> str:
    if line.counted:
        return f"approved: {line.approval}"
    return "no approval is recorded, so it is not counted"


def _period(ledger: Ledger, report: YearReport, wanted: str) -> Explanation:
    period = next((period for period in report.periods if period.id == wanted), None)
    if period is None:
        ids = [f"period.{line.id} ({line.kind})" for line in report.periods]
        listed = ", ".join(ids[:_MAX_LISTED]) or "none"
        more = " `wakelog period list` has the rest." if len(ids) > _MAX_LISTED else ""
        raise InputError(f"{report.year} has no period {wanted!r}. It has: {listed}.{more}")
    spans = overlap([(to_us(period.start), to_us(period.end or report.end))], [ledger.span])
    rows: list[dict[str, Cell]] = []
    for day in range(spans[0][0] // DAY * DAY, spans[0][1], DAY):
        part = overlap([(day, day + DAY)], spans)
        amounts = {
            name: round_significant(account.total(part))
            for name, account in ledger.accounts.items()
        }
        rows.append({"day": iso(day)[:10], "from": from_us(part[0][0]), **amounts})
    reason = f": {period.reason}" if period.reason else "."
    return Explanation(
        figure=wanted,
        title=f"Period {wanted}, {period.kind}: {iso(spans[0][0])} to {iso(spans[0][1])}",
        value=round_significant(sum(period.fuel_t.values())),
        steps=[
            f"Declared by {period.author}{reason}",
            f"{tonnes(period.fuel_t)} and {fmt(period.distance_nm)} nm are in this period.",
        ],
        tables=[ExplainTable(title="Each meter by day, in t, kWh or nm", rows=rows)],
        deeper=[f"meters.{name} --day YYYY-MM-DD" for name in list(ledger.accounts)[:1]],
    )
