"""One meter: its amounts over time, its anomalies, and a day's readings."""

from wakelog.base.numbers import fmt, round_significant
from wakelog.base.spans import hours, overlap, without
from wakelog.base.times import DAY, HOUR, format_minute, from_us, now_us
from wakelog.base.units import REPORTED_IN
from wakelog.metering.ledger import Ledger
from wakelog.metering.meter import Meter, meter_id_of
from wakelog.metering.positions import position_in
from wakelog.metering.sensor_values import SensorValues
from wakelog.metering.series import INFERRED, UNKNOWN
from wakelog.metering.track import Track
from wakelog_agent.record.snapshot import Snapshot
from wakelog_agent.reports.conversions import conversion_text, fallbacks, fuel_spans, sensor_unit
from wakelog_agent.reports.explain.result import Cell, ExplainTable, Explanation
from wakelog_agent.reports.explain.scope import Scope
from wakelog_agent.reports.formatting import name_and_id
from wakelog_agent.store.readings import meter_keys, read_day

_MAX_LISTED = 500


def explain_meter(snapshot: Snapshot, ledger: Ledger, meter: Meter, scope: Scope) -> Explanation:
    events = list(snapshot.amounts.events(meter, scope.span))
    anomalies: list[dict[str, Cell]] = [
        {"time": from_us(event.time), "judgement": event.kind, "why": event.text}
        for event in events[: None if scope.step == "hour" else _MAX_LISTED]
    ]
    tables = [ExplainTable(title=f"Anomalies ({len(events):,})", rows=anomalies)]
    if scope.step == "hour" and meter.per_device:
        tables.append(_device_readings(snapshot, meter, scope))
    elif scope.step == "hour" and meter.kind == "position":
        tables.append(_fixes(snapshot, meter, scope))
    elif scope.step == "hour":
        tables.append(_readings(snapshot, meter, scope))
    if meter.kind == "sensor":
        return _explain_sensor(ledger.sensors[meter.id], scope, tables)
    account = ledger.accounts.get(meter.id)
    if account is None:
        why = f"is excluded: {meter.excluded}" if meter.excluded else f"signals {meter.period}"
        if meter.kind == "position" and not meter.excluded:
            nm = Track(snapshot.amounts.fixes(meter, scope.span)).distance_nm
            why = f"gives the track: {nm:,.0f} nm from fix to fix. It adds to no total"
        return Explanation(figure=meter.id, title=f"{meter.id} {why}", value=None, tables=tables)

    unit, span = REPORTED_IN[meter.measure.quantity], [scope.span]
    steps = [f"A {meter.kind} in {meter.unit}, with the role {meter.role}."]
    if meter.kind == "position":
        steps = ["The miles from fix to fix, without false fixes and noise at rest."]
    if meter.is_last_resort:
        steps.append("The ship has no distance meter, so they count where the log has no miles.")
    if meter.parent:
        steps.append(f"Its amount is subtracted from {meter.parent}, while that meter counts.")
    if meter.per_device:
        steps.append("It is the sum of its devices. What one counts while away is left out.")
    for (since, _), use in fuel_spans(account, scope.span)[:_MAX_LISTED]:
        steps.append(f"From {format_minute(since)}: {use.fuel}, {conversion_text(meter, use)}.")
    for sensor, used, lost in fallbacks(account, (scope.span[0], min(scope.span[1], now_us()))):
        steps.append(f"{sensor} is lost for {hours(lost):,.1f} h. In its place: {used}.")
    amounts: list[dict[str, Cell]] = [
        {
            scope.step: label,
            f"measured_{unit}": round_significant(account.total([part], account.measured)),
            f"manual_{unit}": round_significant(account.total([part], account.manual)),
            "covered_h": hours(overlap(account.covered, [part])),
        }
        for label, part in scope.parts.items()
    ]
    gaps: list[dict[str, Cell]] = [
        {"start": from_us(start), "end": from_us(end), "hours": (end - start) / HOUR}
        for start, end in without(overlap(account.service, span), account.covered)
    ]
    total = round_significant(account.total(span))
    return Explanation(
        figure=meter.id,
        title=f"{name_and_id(meter.id, meter.label)} in {scope.label}: {fmt(total)} {unit}",
        value=total,
        steps=steps,
        tables=[
            ExplainTable(title=f"By {scope.step}", rows=amounts),
            ExplainTable(title=f"Gaps ({len(gaps):,})", rows=gaps[:_MAX_LISTED]),
            *tables,
        ],
        deeper=scope.deeper,
    )


def _explain_sensor(values: SensorValues, scope: Scope, tables: list[ExplainTable]) -> Explanation:
    sensor, rows = values.sensor, []
    unit = sensor_unit(sensor)
    for label, part in scope.parts.items():
        mean = values.mean([part])
        row: dict[str, Cell] = {scope.step: label, "mean": mean and round_significant(mean)}
        rows.append(row | {"known_h": hours(overlap(values.known, [part]))})
    mean = values.mean([scope.span])
    result = "no value" if mean is None else f"a mean of {fmt(mean)} {unit}".strip()
    return Explanation(
        figure=sensor.id,
        title=f"{name_and_id(sensor.id, sensor.label)} in {scope.label}: {result}",
        value=mean and round_significant(mean),
        steps=["A sensor. Each value is held until the next one, and adds to no total."],
        tables=[ExplainTable(title=f"By {scope.step}", rows=rows), *tables],
        deeper=scope.deeper,
    )


def _value_cells(value: float, mark: int) -> dict[str, Cell]:
    if mark == INFERRED:
        return {"value": value, "note": "inferred"}
    return {"value": "unknown" if mark == UNKNOWN else value}


def _device_readings(snapshot: Snapshot, meter: Meter, scope: Scope) -> ExplainTable:
    rows: list[dict[str, Cell]] = [
        {
            "device": name.partition("/")[2],
            "time": from_us(time),
            **_value_cells(value, mark),
        }
        for name, key in sorted(meter_keys(snapshot.record).items())
        if meter_id_of(name) == meter.id
        for time, value, mark in read_day(snapshot.record, key, scope.span[0] // DAY)
    ]
    return ExplainTable(title=f"Each device's readings as stored, in {meter.unit}", rows=rows)


def _fixes(snapshot: Snapshot, meter: Meter, scope: Scope) -> ExplainTable:
    key = meter_keys(snapshot.record).get(meter.id, 0)
    rows: list[dict[str, Cell]] = [
        {"time": from_us(time), "lat": f"{at[0]:.5f}", "lon": f"{at[1]:.5f}"}
        for time, value, _ in read_day(snapshot.record, key, scope.span[0] // DAY)
        if (at := position_in(value))
    ]
    return ExplainTable(title="Fixes as stored, in degrees north and east", rows=rows)


def _readings(snapshot: Snapshot, meter: Meter, scope: Scope) -> ExplainTable:
    """Each reading with the step that ends at it, in the meter's own unit."""
    key = meter_keys(snapshot.record).get(meter.id, 0)
    reach = scope.span[0] - 1, scope.span[1]
    steps = {segment[1]: segment for segment in snapshot.amounts.segments(meter, reach)}
    rows: list[dict[str, Cell]] = []
    for time, value, mark in read_day(snapshot.record, key, scope.span[0] // DAY):
        row: dict[str, Cell] = {
            "time": from_us(time),
            **_value_cells(value, mark),
        }
        if meter.role and (segment := steps.pop(time, None)):
            unit = meter.at(time).measure
            row["step"] = round_significant(
                segment[2] if unit.is_rate else segment[2] / unit.to_base
            )
            row["since"] = from_us(segment[0])
        rows.append(row)
    step_unit = meter.unit
    if meter.role and meter.measure.is_rate:
        dimension = meter.measure.dimension
        step_unit = "m3" if dimension == "volume" else REPORTED_IN[meter.measure.quantity]
    return ExplainTable(
        title=f"Readings as stored, and the step counted at each in {step_unit}", rows=rows
    )
