"""Reads OVD's log abstract."""

import re
from collections.abc import Sequence

from wakelog import AmountKey, InputError, InputFile, InputRow, LogRow
from wakelog_plugins.formats.ovd import columns as ovd
from wakelog_plugins.formats.ovd import read_stock, stops
from wakelog_plugins.formats.ovd.fuel_types import NITROGEN
from wakelog_plugins.formats.ovd.read_fuel import FuelColumns

_AMOUNTS = ovd.WORK_KWH | {"Distance": AmountKey("distance")}
_NUMBERS = (
    *(*ovd.HOURS.values(), *_AMOUNTS, "Distance_Ice", *ovd.CARGO, *ovd.REEFER_COUNTS),
    *(f"{name}_SFOC" for name in ovd.SUPPLIES.values()),
    *read_stock.NUMBERS,
    *stops.NUMBERS,
)
# Named like fuel, but already in the consumers' figures and not deductible, or not an amount.
_NOT_MORE_FUEL = re.compile(r"dpconsumption.*|.*fuelbdn\d*|.*fueleu")
# As in "Roundtrip-STS", but not in "Non-STS" or "Sea tests".
_STS = re.compile(r"(?<![A-Za-z])(STS|[Ss]ts(?![a-z]))|(?<=[a-z])STS")
_NOT_STS = re.compile(r"(?<![a-z])(no[nt]?|without)[\W_]*sts", re.IGNORECASE)


def read(file: InputFile) -> list[LogRow]:
    if file.timezone:
        raise InputError("an OVD log's times are UTC. Leave out the time zone.")
    fuel = FuelColumns(file)
    ignore = [header for header in file.headers if _NOT_MORE_FUEL.fullmatch(ovd.plain(header))]
    rows = []
    for cells in file.rows("Date_UTC", "Time_UTC", [*_NUMBERS, *fuel.numbers], ignore):
        row = _row(cells)
        fuel.read(cells, row)
        if not row.has_time_of_day:
            file.warn("A row without a time of day is read as 12:00 UTC.", row.number)
        if row.gaps:
            file.warn("The row says that it is incomplete, so its time stays a gap.", row.number)
        if row.nitrogen_t:
            file.warn(
                f"{NITROGEN} is the nitrogen that was deducted from the LNG. It gives no CO2, and "
                "is not counted as fuel."
            )
        rows.append((cells, row))
    read_stock.read_stock(file, rows)
    in_order = sorted(rows, key=lambda pair: pair[1].time)
    _mark_events(file, in_order)
    stops.read_stops(file, in_order)
    if not any(row.has_fuel for _, row in rows):
        file.warn("The file gives no fuel.")
    return [row for _, row in rows]


def _row(cells: InputRow) -> LogRow:
    mass_t, teu, passengers = map(cells.amount, ovd.CARGO)
    counts = [n for name in ovd.REEFER_COUNTS if (n := cells.amount(name)) is not None]
    row = LogRow(
        number=cells.number,
        time=cells.time,
        has_time_of_day=cells.has_time_of_day,
        event=cells.text("Event"),
        voyage=cells.text("Voyage_Number"),
        position=_position(cells),
        gaps={"unknown"} if cells.text("Remarks").startswith(ovd.INCOMPLETE) else set(),
        ice_nm=cells.amount("Distance_Ice"),
        cargo=(mass_t, teu, passengers),
        reefers=sum(counts) if counts else None,
    )
    if _STS.search(kind := cells.text("Voyage_Type")) and not _NOT_STS.search(kind):
        row.periods.add("sts")
    for field, name in ovd.HOURS.items():
        setattr(row, field, cells.hours(name))
    for name, key in _AMOUNTS.items():
        if (amount := cells.amount(name)) is not None:
            row.amounts[key] = amount
    for role, name in ovd.SUPPLIES.items():
        if sfoc := cells.amount(f"{name}_SFOC"):
            row.supply[role] = sfoc, None
    return row


def _position(cells: InputRow) -> str | None:
    axes = [[cells.text(name) for name in axis] for axis in ovd.POSITION]
    if all(degrees and side for degrees, _, side in axes):
        return " ".join(f"{degrees}°{minutes or 0}'{side}" for degrees, minutes, side in axes)
    return cells.text("Position") or None


def _mark_events(file: InputFile, rows: Sequence[tuple[InputRow, LogRow]]) -> None:
    """Off-hire is stated in each row, or lasts from a Beginofoffhire to an Endofoffhire."""
    lasting, in_ice = "", False
    for cells, row in rows:
        event, reason = ovd.plain(row.event), ovd.plain(cells.text("Offhire_Reasons"))
        # The row that begins it covers the time before.
        if "emergency" in (lasting if event == "beginofoffhire" else reason or lasting):
            row.periods.add("safety")
        lasting = {"beginofoffhire": reason, "endofoffhire": ""}.get(event, lasting)
        if in_ice and row.hours and not (row.hours_in_ice or row.ice_nm):
            file.warn(
                "A row between StartIce and EndIce is claimed only with its Time_Elapsed_Ice.",
                row.number,
            )
        in_ice = {"startice": True, "endice": False}.get(event, in_ice)
