"""An empty noon sheet for one ship. Its headers say what they hold, so it needs no mapping."""

from collections.abc import Sequence

from wakelog.base.model import validate
from wakelog.metering import declarations as d
from wakelog.plugins.profile import ShipProfile
from wakelog_agent.files.cells import key_of
from wakelog_agent.imports.mapping import NoonMapping
from wakelog_agent.imports.replacing import Record
from wakelog_agent.record.logbook import Logbook

# Filled templates are kept for years. Never change these headers, or the form of an amount's.
_COLUMNS = {
    "date": "Report date",
    "time": "Report time (UTC)",
    "hours": "Hours since last report",
    "hours_under_way": "Hours under way",
    "hours_in_ice": "Hours in ice",
    "distance": "Distance over ground (nm)",
    "position": "Position",
    "cargo_t": "Cargo on board (t)",
}
_REQUIRED = [key_of(_COLUMNS[name]) for name in ("date", "time", "hours")]
_USUAL_FUELS = ("hfo", "diesel")
_HELP = (
    "Add one row for each report. Write the date like 2026-03-01, and the time like 12:00, in UTC.",
    "Hours, miles, fuel and energy are those since the previous report.",
    "Write 0 where nothing was used. An empty cell means that the figure is unknown.",
    "Delete the columns that this ship never needs. Do not rename the others.",
    "For another fuel, copy a column and change the fuel in its header to one of: {fuels}.",
    "Import the same file again whenever you have added or corrected rows.",
)


def _header(role: str, fuel: str | None) -> str:
    name = role.replace("_", " ").capitalize()
    return f"{name} {fuel.upper()} (t)" if fuel else f"{name} (kWh)"


def _uses(profile: ShipProfile, fuels: Sequence[str]) -> list[tuple[str, str | None]]:
    roles = profile.roles.values()
    burned = [(role.name, fuel) for role in roles if role.quantity == "fuel" for fuel in fuels]
    return [*burned, *((role.name, None) for role in roles if role.quantity == "energy")]


def recognise(keys: Sequence[str]) -> int:
    return len(keys) if set(_REQUIRED) <= set(keys) else 0


def mapping_for(keys: Sequence[str], profile: ShipProfile) -> NoonMapping:
    """For the template's columns that the sheet has."""
    columns = {name: header for name, header in _COLUMNS.items() if key_of(header) in keys}
    amounts = [
        {"column": header, "role": role, "fuel": fuel}
        for role, fuel in _uses(profile, list(profile.fuels.names))
        if key_of(header := _header(role, fuel)) in keys
    ]
    return validate(NoonMapping, {"columns": columns, "amounts": amounts})


def workbook(logbook: Logbook) -> bytes:
    """It has the consumers that the ship has, and the fuels that its settings and record name."""
    from wakelog_common.xlsx_writer import WorkbookWriter

    profile, dcs = logbook.profile, logbook.ship.settings.dcs
    named = {*_USUAL_FUELS, *(fuel.name for fuel in profile.own_fuels)}
    named |= {meter.fuel for meter in logbook.meters if meter.fuel}
    named |= {option.fuel for meter in logbook.meters for option in meter.fuels}
    for entry in Record(logbook.entries()).active.values():
        if isinstance(entry.body, d.Bunkering | d.FuelChange | d.Sounding):
            named.add(entry.body.fuel)
        elif isinstance(entry.body, d.LogEntry):
            named |= {amount.fuel for amount in entry.body.amounts if amount.fuel}
    used = {profile.fuels.spellings.get(name) for name in named}
    uses = _uses(profile, [fuel for fuel in profile.fuels.names if fuel in used])
    headers = [
        h for key, h in _COLUMNS.items() if key != "hours_in_ice" or "ice" in profile.periods
    ]
    headers += [_header(role, fuel) for role, fuel in uses if not (dcs and role in dcs.not_used)]

    book = WorkbookWriter()
    book.sheet("Reports").table(headers, [], alone=True)
    notes = book.sheet("How to fill it in")
    notes.row(f"Noon reports of {profile.ship.name}", style="title")
    for line in _HELP:
        notes.row(line.format(fuels=", ".join(map(str.upper, profile.fuels.names))))
    return book.to_bytes()
