"""DNV's OVD log abstract and bunker report."""

import re
from collections.abc import Mapping, Sequence
from math import inf

from wakelog.base.errors import InputError
from wakelog.base.times import to_us
from wakelog.cii.generators import general_sfoc
from wakelog.metering.declarations import Bunkering
from wakelog.metering.density import ANY_DENSITY, check_density
from wakelog.plugins.profile import ShipProfile
from wakelog_agent.files import ovd_columns as ovd
from wakelog_agent.files.cells import is_nothing, key_of, text_of
from wakelog_agent.files.fuel_words import looks_like_fuel
from wakelog_agent.files.table import InputTable
from wakelog_agent.imports.identity import ImoCheck
from wakelog_agent.imports.log_rows import DISTANCE, LogReader, LogRow, RowCells, Use, says_sts
from wakelog_agent.imports.ovd_fuel import FuelColumns, fuel_named
from wakelog_agent.imports.warnings import RowWarnings
from wakelog_agent.record.deliveries import identity

_MAX_SULPHUR_PERCENT = 5
_MAX_T_M3 = 1.5
_HOURS = {
    "hours": "Time_Since_Previous_Report",
    "hours_under_way": "Time_Elapsed_Sailing",
    "hours_in_ice": "Time_Elapsed_Ice",
    "hours_on_shore_power": "Duration_Shore_Side_Electricity_Reception",
}
_POSITION = (
    ("Latitude_Degree", "Latitude_Minutes", "Latitude_North_South"),
    ("Longitude_Degree", "Longitude_Minutes", "Longitude_East_West"),
)
_AMOUNTS = ("Distance", "Distance_Ice", *ovd.CARGO, *ovd.WORK, *ovd.SFOC, *ovd.REEFER_COUNTS)
_NUMBERS = (*_HOURS.values(), *_AMOUNTS)
_TEXTS = (
    *("IMO", "Date_UTC", "Time_UTC", "Event", "Voyage_Type", "Voyage_Number"),
    *("Position", "Remarks"),
    *(name for axis in _POSITION for name in axis),
)
_KNOWN = {key_of(name) for name in (*_NUMBERS, *_TEXTS)}
_BUNKER_KEYS = {"bunkerdeliverydate", "fueltype", "mass"}
# Named like fuel, but already in the consumers' figures and not deductible, or not an amount.
_NOT_MORE_FUEL = re.compile(r"dpconsumption.*|.*fuelbdn\d*|.*fueleu")
_SFOC_TOLERANCE = 0.02
_Columns = Mapping[str, int | None]


def recognise_log(keys: Sequence[str]) -> int:
    known = len(_KNOWN.intersection(keys)) + sum("consumption" in key for key in keys)
    return known if "dateutc" in keys and known >= 3 and "meter" not in keys else 0


def recognise_bunkers(keys: Sequence[str]) -> int:
    return len(_BUNKER_KEYS) if _BUNKER_KEYS.issubset(keys) else 0


def read_log(
    table: InputTable, profile: ShipProfile, deliveries: Sequence[Bunkering], warnings: RowWarnings
) -> list[LogRow]:
    """`deliveries` are the record's, which give the fuel of each delivery note."""
    if table.options.timezone:
        raise InputError(f"{table.place}: an OVD log's times are UTC. Leave out the time zone.")
    at = {name: table.column(name) for name in (*_NUMBERS, *_TEXTS)}
    fuel = FuelColumns(table, profile, deliveries, warnings)
    _refuse_unknown_fuel_columns(table, profile, fuel.numeric)
    date = at["Date_UTC"]
    assert date is not None
    reader = LogReader(table, date, at["Time_UTC"], [*map(at.get, _NUMBERS), *fuel.numeric])
    imo, rows = ImoCheck(profile.ship.imo, warnings), []
    for cells in reader:
        with table.at(cells.number, at["IMO"]):
            imo.check(cells.cell(at["IMO"]))
        row = _row(cells, at)
        if not row.has_time_of_day:
            warnings.add("A row without a time of day is read as 12:00 UTC.", row.number)
        if cells.text(at["Remarks"]).startswith("Incomplete:"):
            row.is_partial = True
            warnings.add("The row says that it is incomplete, so its time stays a gap.", row.number)
        fuel.read(cells, row)
        _check_sfoc(cells, at, row, profile, warnings)
        rows.append(row)
    if not any(row.has_fuel for row in rows):
        warnings.add("The file gives no fuel.")
    return rows


def _row(cells: RowCells, at: _Columns) -> LogRow:
    time, exact = cells.when()
    mass_t, teu, passengers = (cells.amount(at[name]) for name in ovd.CARGO)
    counts = [n for name in ovd.REEFER_COUNTS if (n := cells.amount(at[name])) is not None]
    row = LogRow(
        number=cells.number,
        time=time,
        has_time_of_day=exact,
        event=cells.text(at["Event"]),
        voyage=cells.text(at["Voyage_Number"]),
        periods={"sts"} if says_sts(cells.text(at["Voyage_Type"])) else set(),
        position=_position(cells, at),
        ice_nm=cells.amount(at["Distance_Ice"]),
        cargo=(mass_t, teu, passengers),
        reefers=sum(counts) if counts else None,
    )
    for field, name in _HOURS.items():
        setattr(row, field, cells.hours(at[name]))
    uses = {name: Use(role, None, within) for name, (role, within) in ovd.WORK.items()}
    for name, use in (uses | {"Distance": DISTANCE}).items():
        if (amount := cells.amount(at[name])) is not None:
            row.amounts[use] = amount
    return row


def _position(cells: RowCells, at: _Columns) -> str | None:
    axes = [[cells.text(at[name]) for name in axis] for axis in _POSITION]
    if all(degrees and side for degrees, _, side in axes):
        text = " ".join(f"{degrees}°{minutes or 0}'{side}" for degrees, minutes, side in axes)
    else:
        text = cells.text(at["Position"])
    return text[:100] or None


def _check_sfoc(
    cells: RowCells, at: _Columns, row: LogRow, profile: ShipProfile, warnings: RowWarnings
) -> None:
    """Only the SFOC in the ship's settings is used. Warn if the file has another."""
    general = general_sfoc(profile)
    own = {source.sfoc for source in profile.power.sources if source.since_us <= to_us(row.time)}
    own |= {general.g_per_kwh} if general else set()
    for name in ovd.SFOC:
        if not cells.amount(at[name.replace("SFOC", "Work")]):
            continue
        stated = cells.amount(at[name])
        if not own:
            warnings.add(
                "The kWh earn no deduction until [power] in the ship's settings has an sfoc.",
                row.number,
                f"{name} is {stated:g}" if stated else "",
            )
        elif stated and all(abs(stated / sfoc - 1) > _SFOC_TOLERANCE for sfoc in own):
            values = " or ".join(f"{sfoc:.4g}" for sfoc in sorted(own))
            warnings.add(
                f"The file's SFOC is not used. The ship's settings give {values} g/kWh.",
                row.number,
                f"{name} is {stated:g}",
            )


def _refuse_unknown_fuel_columns(
    table: InputTable, profile: ShipProfile, used: Sequence[int]
) -> None:
    names = list(profile.fuels.spellings)
    for column, (header, key) in enumerate(zip(table.headers, table.keys, strict=True)):
        if column in used or _NOT_MORE_FUEL.fullmatch(key) or not looks_like_fuel(header, names):
            continue
        if not all(is_nothing(c) or not text_of(c).strip("0.,") for c in table.cells([column])):
            raise table.error(
                table.header_row,
                column,
                "looks like fuel, but is not an OVD column. Name it like ME_Consumption_HFO; "
                "remove it if the other columns include it; or read the file through --mapping.",
            )


def read_bunkers(table: InputTable, profile: ShipProfile, warnings: RowWarnings) -> list[Bunkering]:
    date, kind, mass = (table.column(n) for n in ("Bunker_Delivery_Date", "Fuel_Type", "Mass"))
    note, imo_at = table.column("BDN_Number"), table.column("IMO")
    assert date is not None
    imo = ImoCheck(profile.ship.imo, warnings)
    density, sulphur = table.column("Density_At_15dg"), table.column("Sulphur_Content")
    port = table.column("Bunker_Port")
    deliveries: dict[object, Bunkering] = {}
    for cells in LogReader(table, date, table.column("Bunker_Delivery_Time"), [mass]):
        with table.at(cells.number, imo_at):
            imo.check(cells.cell(imo_at))
        with table.at(cells.number, kind):
            fuel = fuel_named(cells.text(kind), profile.fuels, table.options)
        if (mass_t := cells.amount(mass)) is None:
            raise table.error(cells.number, mass, "is empty. Give the tonnes delivered.")
        time = cells.when()[0]
        delivery = Bunkering(
            time=time,
            fuel=fuel,
            mass_t=mass_t,
            note=cells.text(note) or None,
            density_15c=_density_15c(cells, density, fuel, warnings),
            sulphur_percent=_optional(cells, sulphur, warnings, _MAX_SULPHUR_PERCENT),
            port=cells.text(port)[:100] or None,
        )
        if identity(delivery) in deliveries:
            warnings.add("A row that repeats another counts once.", cells.number)
        deliveries.setdefault(identity(delivery), delivery)
    return list(deliveries.values())


def _optional(
    cells: RowCells, column: int | None, warnings: RowWarnings, most: float
) -> float | None:
    """A figure that no total needs. A bad one is left out, so that the delivery still counts."""
    try:
        value = cells.amount(column)
    except InputError:
        value = inf
    if value is None or value <= most:
        return value
    _left_out(cells, column, warnings)
    return None


def _density_15c(
    cells: RowCells, column: int | None, fuel: str, warnings: RowWarnings
) -> float | None:
    """Files give it in kg/m3 or in t/m3. No liquid fuel can be mistaken for the other unit."""
    if not (density := _optional(cells, column, warnings, ANY_DENSITY[1])):
        return None
    try:
        return check_density(round(density * 1000, 3) if density < _MAX_T_M3 else density, fuel)
    except InputError:
        _left_out(cells, column, warnings)
        return None


def _left_out(cells: RowCells, column: int | None, warnings: RowWarnings) -> None:
    text = "A density or sulphur content that is not plausible is left out."
    warnings.add(text, cells.number, cells.text(column)[:20])
