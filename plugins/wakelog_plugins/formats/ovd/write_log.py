"""Writes OVD's log abstract."""

from collections.abc import Iterator, Sequence

from wakelog import AmountKey, LogRow, ShipLog
from wakelog_plugins.formats.ovd import columns as ovd
from wakelog_plugins.formats.ovd import stops, write_fuel
from wakelog_plugins.formats.ovd.fuel_types import is_listed
from wakelog_plugins.formats.ovd.mandatory import warn_of_missing
from wakelog_plugins.formats.ovd.write_fuel import Cells

_FIRST = ("IMO", "Date_UTC", "Time_UTC", "Event", "Time_Since_Previous_Report", "Distance")
# These are mandatory, so they are there even if the record cannot fill them.
_ALWAYS = {
    *("Voyage_From", "Voyage_To", "Time_Elapsed_Anchoring", "Shore_Side_Electricity_Reception"),
    *(name for axis in ovd.POSITION for name in axis),
}
# By their beginnings, in about the order of DNV's workbook.
_ORDER = (
    *("Voyage", "Other", "Purposes", "Offhire", "Time", "Distance", *ovd.POSITION[0]),
    *(*ovd.POSITION[1], "Position", *ovd.CARGO, *ovd.CONSUMERS, *ovd.STOCKS, "O_ROB", *ovd.PARTS),
    *("Reefer", "Cargo", "Discharge", "Shore", ""),
)
_REEFERS = "Reefer_40_Frozen"


def write(log: ShipLog) -> list[dict[str, str | None]]:
    imo, rows = ovd.imo_of(log), log.rows
    lines: list[Cells] = []
    voyage, stop = rows[0], None
    for row, event in zip(rows, _events(rows), strict=True):
        lines.append({"IMO": imo, **_cells(row, event, log), **stops.stop_cells(row, voyage)})
        # The notes count the time of a ship-to-ship transfer as time at anchor.
        if stop and stop.purpose == "sts":
            lines[-1]["Time_Elapsed_Anchoring"] = row.hours
        stop = row if row.event == "arrival" else None if row.event == "departure" else stop
        voyage = voyage if stops.stop_event(row) and not stops.is_at_berth(row) else row
    _warn(log)
    warn_of_missing(log)
    used = {name for line in lines for name, cell in line.items() if cell is not None}
    names = [*_FIRST, *sorted((used | _ALWAYS).difference(_FIRST), key=_place)]
    return [{name: _text(line.get(name)) for name in names} for line in lines]


def _place(name: str) -> tuple[int, str]:
    return next(place for place, start in enumerate(_ORDER) if name.startswith(start)), name


def _text(cell: str | float | None) -> str | None:
    return cell if isinstance(cell, str) else ovd.number(cell)


def _events(rows: Sequence[LogRow]) -> Iterator[str]:
    for row, following in zip(rows, [*rows[1:], rows[-1]], strict=True):
        in_ice, stays_in_ice = ("ice" in each.periods for each in (row, following))
        if row.event:
            yield stops.stop_event(row) or row.event.upper()
        elif in_ice != stays_in_ice and row.hours:
            yield "StartIce" if stays_in_ice else "EndIce"
        elif f"{row.time:%H:%M}" == "12:00":
            yield "Noon (Position) - Sea passage" if row.hours_under_way else "Noon"
        else:
            yield "Other event"


def _cells(row: LogRow, event: str, log: ShipLog) -> Cells:
    remarks = [f"{ovd.INCOMPLETE} a gap in {', '.join(sorted(row.gaps))}."] if row.gaps else []
    remarks += ["MARPOL Annex VI, regulation 3.1 applies."] * ("safety" in row.periods)
    remarks += ["The reefer count includes all sizes and temperatures."] * bool(row.reefers)
    return {
        "Date_UTC": f"{row.time:%Y-%m-%d}",
        "Time_UTC": f"{row.time:%H:%M}",
        "Event": event,
        "Voyage_Type": "STS" if "sts" in row.periods else None,
        "Voyage_Number": row.voyage or None,
        "Offhire_Reasons": "Emergency" if "safety" in row.periods else None,
        **{name: getattr(row, field) for field, name in ovd.HOURS.items()},
        "Distance": row.amounts.get(AmountKey("distance")),
        "Distance_Ice": row.ice_nm,
        **_position(row),
        **dict(zip(ovd.CARGO, row.cargo, strict=True)),
        _REEFERS: row.reefers,
        **write_fuel.fuel_cells(row, log),
        **write_fuel.stock_cells(row, log),
        **write_fuel.work_cells(row),
        "Remarks": " ".join(remarks)[:250] or None,
    }


def _position(row: LogRow) -> Cells:
    if not row.lat_lon:
        return {"Position": row.position and row.position[:30]}
    cells: Cells = {}
    for names, angle, sides in zip(ovd.POSITION, row.lat_lon, ("NS", "EW"), strict=True):
        degrees, hundredths = divmod(round(abs(angle) * 6000), 6000)
        cells |= zip(names, (degrees, hundredths / 100, sides[angle < 0]), strict=True)
    return cells


def _warn(log: ShipLog) -> None:
    rows = log.rows
    if any(row.gaps for row in rows):
        log.warn(
            "Rows with a gap say so in Remarks. A program that reads the file may take their "
            "empty cells for idle consumers, so fill the gaps before it goes to a verifier."
        )
    if any("safety" in row.periods for row in rows):
        log.warn(
            "Safety periods are written as off-hire for an Emergency. If wakelog imports this "
            "file, it offers them, and claims them only once they are confirmed."
        )
    if any(row.reefers for row in rows):
        log.warn(
            "OVD divides the reefer count by size and temperature, which are not recorded. The "
            f"whole count is in {_REEFERS}, as Remarks says. The CII needs only the sum."
        )
    burned = {key.fuel for row in rows for key, t in row.amounts.items() if key.fuel and t}
    if own := sorted(fuel for fuel in burned if not is_listed(fuel)):
        log.warn(f"Agree the name and factor of {' and '.join(own)} with DNV before submitting.")
    write_fuel.warn_of_missing_columns(log)
