"""One meter: its amounts over time, each judgement on it, and a day's readings."""

from wakelog.cii.report import figure, tidy
from wakelog.metering.ledger import Ledger
from wakelog.metering.meter import Meter
from wakelog.metering.series import UNKNOWN
from wakelog.metering.spans import hours, overlap, without
from wakelog.metering.units import REPORTED_IN
from wakelog.times import DAY, HOUR, brief, from_us
from wakelog_agent.explain.result import Cell, Explanation, Table
from wakelog_agent.explain.scope import Scope
from wakelog_agent.snapshot import Snapshot
from wakelog_agent.store.readings import meter_keys, read_day

_MOST_LISTED = 500


def explain_meter(snapshot: Snapshot, ledger: Ledger, meter: Meter, scope: Scope) -> Explanation:
    events = list(snapshot.amounts.events(meter, scope.span))
    judgements: list[dict[str, Cell]] = [
        {"time": from_us(event.time), "judgement": event.kind, "why": event.text}
        for event in events[: None if scope.step == "hour" else _MOST_LISTED]
    ]
    tables = [Table(title=f"Judgements ({len(events):,})", rows=judgements)]
    if scope.step == "hour":
        tables.append(_readings(snapshot, meter, scope))
    account = ledger.accounts.get(meter.id)
    if account is None:
        why = f"is excluded: {meter.excluded}" if meter.excluded else f"signals {meter.period}"
        return Explanation(figure=meter.id, title=f"{meter.id} {why}", value=None, tables=tables)

    unit, span = REPORTED_IN[meter.measure.quantity], [scope.span]
    steps = [f"A {meter.kind} in {meter.unit}, with the role {meter.role}."]
    if meter.parent:
        steps.append(f"Its amount comes off that of {meter.parent}, while that one is counting.")
    for filling in account.flow:
        if filling.fuel and (shared := overlap([filling.span], span)):
            density = f" at {filling.to_reported * 1000:g} kg/m3" * (filling.to_reported != 1)
            steps.append(f"From {brief(shared[0][0])}: {filling.fuel}{density}.")
    amounts: list[dict[str, Cell]] = [
        {
            scope.step: label,
            f"measured_{unit}": tidy(account.total([part], account.measured)),
            f"manual_{unit}": tidy(account.total([part], account.manual)),
            "covered_h": hours(overlap(account.covered, [part])),
        }
        for label, part in scope.parts.items()
    ]
    gaps: list[dict[str, Cell]] = [
        {"start": from_us(start), "end": from_us(end), "hours": (end - start) / HOUR}
        for start, end in without(overlap(account.service, span), account.covered)
    ]
    total = tidy(account.total(span))
    return Explanation(
        figure=meter.id,
        title=f"{meter.id} in {scope.label}: {figure(total)} {unit}",
        value=total,
        steps=steps,
        tables=[
            Table(title=f"By {scope.step}", rows=amounts),
            Table(title=f"Gaps ({len(gaps):,})", rows=gaps[:_MOST_LISTED]),
            *tables,
        ],
        deeper=scope.deeper,
    )


def _readings(snapshot: Snapshot, meter: Meter, scope: Scope) -> Table:
    """Each reading with the step that ends on it, in the meter's own terms."""
    key = meter_keys(snapshot.record).get(meter.id, 0)
    reach = scope.span[0] - 1, scope.span[1]
    steps = {segment[1]: segment for segment in snapshot.amounts.segments(meter, reach)}
    rows: list[dict[str, Cell]] = []
    for time, value, mark in read_day(snapshot.record, key, scope.span[0] // DAY):
        row: dict[str, Cell] = {
            "time": from_us(time),
            "value": "unknown" if mark == UNKNOWN else value,
        }
        if segment := steps.pop(time, None):
            unit = meter.at(time).measure
            row["step"] = tidy(segment[2] if unit.is_rate else segment[2] / unit.to_base)
            row["since"] = from_us(segment[0])
        rows.append(row)
    step_unit = meter.unit
    if meter.unit and meter.measure.is_rate:
        dimension = meter.measure.dimension
        step_unit = "m3" if dimension == "volume" else REPORTED_IN[meter.measure.quantity]
    return Table(
        title=f"Readings as stored, and the step counted at each in {step_unit}", rows=rows
    )
