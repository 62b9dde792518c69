"""The meters' past settings in the record, so that every change to ship.toml is reported."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from itertools import pairwise
from typing import Any

from wakelog.base.errors import InputError
from wakelog.base.model import validate
from wakelog.base.numbers import fmt
from wakelog.base.spans import Span
from wakelog.base.times import DAY, FOREVER, format_minute, from_us, now_us, to_us
from wakelog.cii.year_report import YearReport
from wakelog.contract.checks import Finding
from wakelog.metering.declarations import Entry, MeterSettings
from wakelog.metering.density import density_at_kg_m3
from wakelog.metering.ledger import Ledger
from wakelog.metering.meter import Meter
from wakelog_agent.store.sql import Connection

# These settings do not change the time before their date, so they are not listed as changes.
_DATED = {"changes", "in_service_until", "excluded"}

# An edit of one of these gives other totals for the readings that are stored already.
_REWRITING = {
    *("kind", "role", "return_of", "part_of", "per_device", "unit", "scale", "offset"),
    *("fuel", "fuel_selector", "fuels", "density", "density_15c", "temperature", "fallback"),
    *("min_rate", "sentinels", "period", "threshold"),
}
_BACKDATED_US = 7 * DAY
_GROSS_EDIT = 0.1


def last_recorded(entries: Sequence[Entry]) -> dict[str, dict[str, Any]]:
    return {e.body.meter: e.body.settings for e in entries if isinstance(e.body, MeterSettings)}


def unrecorded(meters: Sequence[Meter], entries: Sequence[Entry]) -> list[MeterSettings]:
    recorded = last_recorded(entries)
    return [
        MeterSettings(meter=meter.id, settings=meter.accounting_settings())
        for meter in meters
        if recorded.get(meter.id) != meter.accounting_settings()
    ]


def removed_meters(
    meters: Sequence[Meter], entries: Sequence[Entry], with_data: Collection[str]
) -> list[Meter]:
    """Meters that are no longer in ship.toml, but are named in `with_data`."""
    present = {meter.id for meter in meters}
    return [
        validate(Meter, settings, f"the removed meter {name}")
        for name, settings in last_recorded(entries).items()
        if name not in present and name in with_data
    ]


def change_notes(meters: Sequence[Meter], entries: Sequence[Entry], since: int) -> Iterator[str]:
    """A note for each dated change, and for each edit from `since` on that changed the past."""
    history = [
        (f"on {entry.recorded:%Y-%m-%d}", to_us(entry.recorded) >= since, entry.body)
        for entry in entries
        if isinstance(entry.body, MeterSettings)
    ]
    history += [("in the settings", True, body) for body in unrecorded(meters, entries)]
    for meter in meters:
        for change in meter.changes:
            stated = change.model_dump(exclude_unset=True, exclude={"since"})
            listed = ", ".join(f"{key} = {value}" for key, value in stated.items())
            yield f"From {format_minute(change.since_us)} the meter {meter.id} has {listed}."
    wanted = {meter.id for meter in meters}
    previous: dict[str, dict[str, Any]] = {}
    for when, recent, body in history:
        old, new = previous.get(body.meter), body.settings
        previous[body.meter] = new
        if old is None or not recent or body.meter not in wanted:
            continue
        differences = _differences(old, new, {*old, *new} - _DATED)
        if differences:
            yield (
                f"The meter {body.meter} was changed {when} ({', '.join(differences)}). All its "
                "history is computed with the new settings."
            )


def _differences(old: dict[str, Any], new: dict[str, Any], keys: set[str]) -> list[str]:
    return [
        f"{key} from {old.get(key, 'unset')} to {new.get(key, 'unset')}"
        for key in sorted(keys)
        if old.get(key) != new.get(key)
    ]


def meter_findings(
    record: Connection,
    configured: Sequence[Meter],
    ledger: Ledger,
    entries: Sequence[Entry],
    report: YearReport,
) -> Iterator[Finding]:
    """Meters that were removed, and edits that changed the totals of readings already stored."""
    history = defaultdict(list)
    for entry in entries:
        if isinstance(entry.body, MeterSettings):
            history[entry.body.meter].append((entry.id, to_us(entry.recorded), entry.body.settings))
    for body in unrecorded(configured, entries):
        history[body.meter].append((FOREVER, now_us(), body.settings))
    for meter in ledger.meters:
        line = report.meters.get(meter.id)
        is_counted = meter.role or meter.period
        if is_counted and all(meter.id != other.id for other in configured):
            amount = f" ({fmt(line.total)} {line.unit})" if line else ""
            message = (
                f"The meter {meter.id} is no longer in the settings. It still counts{amount}. Put "
                "it back with in_service_until, or with excluded and a reason."
            )
            yield Finding(code="meter_removed", severity="warning", message=message, meter=meter.id)
        edits = [
            (time, before)
            for (*_, before), (number, time, _) in pairwise(history[meter.id])
            if not meter.excluded and _had_readings(record, meter.id, ledger.span, number, time)
        ]
        if edits:
            yield from _rewritten(ledger, meter, edits, line.measured if line else 0)


def _had_readings(record: Connection, meter: str, span: Span, entry: int, time: int) -> bool:
    """Live readings of the same day do not count, so that commissioning gives no finding."""
    query = (
        "SELECT 1 FROM meter m CROSS JOIN reading_day d ON d.meter = m.key "
        "WHERE (m.id = ?1 OR substr(m.id, 1, length(?1) + 1) = ?1 || '/') "
        "AND d.day >= ?2 AND d.day < ?3 AND (EXISTS (SELECT 1 FROM reading_block b "
        "WHERE b.meter = d.meter AND b.day = d.day AND NOT withdrawn AND batch < ?4) "
        "OR NOT d.packed) LIMIT 1"
    )
    days = span[0] // DAY, min(-(-span[1] // DAY), time // DAY)
    return record.exec_driver_sql(query, (meter, *days, entry)).first() is not None


def _rewritten(
    ledger: Ledger, meter: Meter, edits: Sequence[tuple[int, dict[str, Any]]], total: float
) -> Iterator[Finding]:
    """Compares the settings with those before the first edit, so undoing it ends the finding."""
    (edited, old), new = edits[0], meter.accounting_settings()
    differences = _differences(old, new, _REWRITING)
    for change in meter.changes:
        stated = change.model_dump(mode="json", exclude_unset=True)
        added = min((t for t, before in edits if stated in before.get("changes", ())), default=None)
        added = max((t for t, _ in edits if added is None or t < added), default=None)
        if added and change.since_us < min(added - _BACKDATED_US, ledger.span[1]):
            if _REWRITING & change.model_fields_set:
                differences.append(f"a change dated back to {change.since:%Y-%m-%d}")
    if not differences:
        return
    hidden = 0.0
    with suppress(InputError):
        before = validate(Meter, old).at(ledger.span[1] - 1)
        if total and before.role == meter.role:
            ratio = _per_reading(ledger, before) / _per_reading(
                ledger, meter.at(ledger.span[1] - 1)
            )
            hidden = total * (ratio - 1) * (1 if meter.higher_is_worse else -1)
    is_fuel, is_distance = (
        meter.role in ledger.consumers and not meter.part_of,
        meter.role == "distance",
    )
    hidden = max(0.0, hidden) if is_fuel or is_distance else 0
    effect = f", which improves it by about {hidden:,.0f} {'t' if is_fuel else 'nm'}" * (
        hidden >= 1
    )
    yield Finding(
        code="meter_edited",
        severity="error" if hidden > _GROSS_EDIT * total else "warning",
        message=f"The meter {meter.id} was edited after it had readings "
        f"({', '.join(differences)[:500]}), and the year is calculated with the new "
        f"settings{effect}. If the meter itself changed, undo the edit and add [[meters.changes]] "
        "with the date; otherwise accept this.",
        meter=meter.id,
        start=from_us(ledger.span[0]),
        end=from_us(min(edited, ledger.span[1])),
        fuel_t=hidden if is_fuel else 0,
        distance_nm=hidden if is_distance else 0,
        count=len(edits),
    )


def _per_reading(ledger: Ledger, settings: Meter) -> float:
    """What one unit of a raw reading adds: tonnes of CO2, kWh or nm."""
    amount = settings.scale * settings.measure.to_base
    if settings.density_15c:
        degrees = settings.temperature if isinstance(settings.temperature, float) else 15
        amount *= density_at_kg_m3(settings.density_15c, degrees) / 1000
    elif settings.measure.dimension == "volume" and isinstance(settings.density, float):
        amount *= settings.density / 1000
    fuel = (
        ledger.profile.fuels.get(settings.fuel, from_us(ledger.span[0]).year)
        if settings.fuel
        else None
    )
    return amount * max(fuel.cf, 0.01) if fuel else amount
