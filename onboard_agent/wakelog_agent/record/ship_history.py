"""Edits to [ship], [power] and [[fuels]]. They have no date, so they rate the past again.

The store keeps the settings that it last saw, and the record gets an entry for each edit. A setting
is named by its place, like `ship.dwt`. A dated entry or a fuel adds its identity in brackets.
"""

import json
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from wakelog.base.times import iso, now_us, parse_time, to_us
from wakelog.cii.year_report import YearReport
from wakelog.contract.checks import Finding
from wakelog.contract.ship import new_particulars
from wakelog.metering.declarations import Entry, SettingsEdit
from wakelog.plugins.profile import ShipProfile
from wakelog_agent.record.years import years_with_data
from wakelog_agent.store.entries import add_entry, read_state, write_state
from wakelog_agent.store.sql import Connection

_PARTICULARS = {
    *("type", "dwt", "gt", "original_capacity", "capped_capacity", "delivered"),
    *("ice_class", "baltic_ice_class", "factors", "details"),
}
# To add one of these is the right way to state a change, or fills in what was missing.
_MAY_BE_ADDED = re.compile(r"ship\.(dwt|gt|delivered)$|fuels\[|.*\bsince ")
_SINCE = re.compile(r"\bsince ([^\]]+)\]")
_FIXES = {
    "ship": "restore the old value and add a [[ship.changes]] entry with the date",
    "power": "restore the old value and add a [[power.sources]] entry with since; "
    "[[ship.changes]] does the same for the particulars",
    "fuels": "restore the old value and add the new fuel under a name of its own; "
    "[[ship.changes]] is for the particulars",
}


def _flat(place: str, value: Any) -> Iterator[tuple[str, Any]]:
    if isinstance(value, Mapping):
        for key, part in value.items():
            yield from _flat(f"{place}.{key}", part)
    else:
        yield place, value


def _settings(profile: ShipProfile) -> dict[str, Any]:
    ship = profile.stated.model_dump(mode="json", include=_PARTICULARS, exclude_defaults=True)
    ship["details"] = profile.at(0).details.model_dump(mode="json", exclude_defaults=True)
    power = profile.power.model_dump(mode="json", exclude={"sources"}, exclude_defaults=True)
    for generator in power.get("generators", ()):
        generator.pop("name", None)
    tables = {"ship": ship, "power": power}
    for change in profile.stated.changes:
        changed = {k: v for k, v in new_particulars(change).items() if k in _PARTICULARS}
        tables[f"ship.changes[since {iso(to_us(change.since))}]"] = changed
    for source in profile.power.sources:
        parts = source.role, source.fuel, f"since {iso(source.since_us)}" if source.since else ""
        tables[f"power.sources[{' '.join(filter(None, parts))}]"] = {"sfoc": source.sfoc}
    for fuel in profile.own_fuels:
        stated = fuel.model_dump(mode="json", exclude={"name"}, exclude_defaults=True)
        tables[f"fuels[{fuel.name}]"] = stated
    flat = dict(pair for place, table in tables.items() for pair in _flat(place, table))
    return dict(json.loads(json.dumps(flat, default=str)))


def _edited_keys(before: Mapping[str, Any], now: Mapping[str, Any]) -> list[str]:
    return [
        key
        for key in sorted({*before, *now})
        if before.get(key) != now.get(key) and (key in before or not _MAY_BE_ADDED.match(key))
    ]


def is_edited(before: ShipProfile, now: ShipProfile) -> bool:
    return bool(_edited_keys(_settings(before), _settings(now)))


def _unrecorded_edit(
    record: Connection, profile: ShipProfile, entries: Sequence[Entry], seen: Mapping[str, Any]
) -> SettingsEdit | None:
    now = _settings(profile)
    edited = _edited_keys(seen, now)
    if not edited:
        return None
    return SettingsEdit(
        before={key: seen[key] for key in edited if key in seen},
        after={key: now[key] for key in edited if key in now},
        years=tuple(sorted(years_with_data(record, entries))),
    )


def record_settings(
    record: Connection, profile: ShipProfile, entries: Sequence[Entry], author: str
) -> None:
    seen = read_state(record, "ship").get("settings")
    if seen and (edit := _unrecorded_edit(record, profile, entries, seen)):
        add_entry(record, edit, author)
    state = {"settings": _settings(profile), "settings_seen": now_us()}
    write_state(record, [("ship", key, value) for key, value in state.items()])


def edit_findings(
    record: Connection, profile: ShipProfile, entries: Sequence[Entry], report: YearReport
) -> Iterator[Finding]:
    """Compares each setting with what it was when the year first had data. Undoing ends it."""
    edits = [
        (f"recorded on {entry.recorded:%Y-%m-%d}, entry {entry.id}", entry.body)
        for entry in entries
        if isinstance(entry.body, SettingsEdit)
    ]
    state = read_state(record, "ship")
    if state.get("settings"):
        if edit := _unrecorded_edit(record, profile, entries, state["settings"]):
            edits.append((f"edited on or after {iso(state['settings_seen'])[:10]}", edit))
    original: dict[str, Any] = {}
    latest: dict[str, str] = {}
    for when, edit in edits:
        for key in {**edit.before, **edit.after} if report.year in edit.years else ():
            original.setdefault(key, edit.before.get(key))
            latest[key] = when
    now = _settings(profile) if original else {}
    for table, fix in _FIXES.items():
        listed = [
            f"{key} from {setting_text(old)} to {setting_text(now.get(key))} ({latest[key]})"
            for key, old in original.items()
            if key.startswith(table) and old != now.get(key) and _can_affect(key, report)
        ]
        if listed:
            message = (
                f"The settings were edited after {report.year} had data, and all of it is "
                f"calculated with the new values: {'; '.join(listed)}. If this is a real change "
                f"and not a correction, {fix}."
            )
            count = sum(
                key.startswith(table) for _, edit in edits for key in {**edit.before, **edit.after}
            )
            yield Finding(
                code="settings_edited",
                severity="warning",
                message=message,
                subject=table,
                count=count,
            )


def setting_text(value: object) -> str:
    if value is None:
        return "unset"
    return value if isinstance(value, str) else json.dumps(value).removesuffix(".0")


def _can_affect(key: str, report: YearReport) -> bool:
    if (since := _SINCE.search(key)) and parse_time(since[1]) >= report.end:
        return False
    if key.startswith("fuels["):
        return key.removeprefix("fuels[").partition("]")[0] in report.fuel_t
    if key.startswith("power"):
        claimed = report.deductions_t["electrical"] or report.additional_deductions
        return bool(claimed or report.unclaimed or report.energy_kwh.keys() - {"shore_power"})
    return bool(report.fuel_t or report.distance_nm)
