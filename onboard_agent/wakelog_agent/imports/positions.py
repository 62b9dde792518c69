"""The rows of a table of `time,lat,lon`."""

from collections.abc import Sequence
from math import nan

from wakelog.base.errors import InputError
from wakelog.metering.meter import Meter
from wakelog.metering.track import parse_angle
from wakelog_agent.files.cells import Cell, is_nothing, key_of, plain_text, shown, text_of
from wakelog_agent.files.table import InputTable

LAT = ("lat", "latitude", "lat_deg", "latitude_deg")
LON = ("lon", "longitude", "long", "lng", "lon_deg", "longitude_deg")
_SHIP = ("mmsi", "vessel_id", "ship_id", "vessel", "ship")


def has_positions(keys: Sequence[str]) -> bool:
    return all(any(key_of(name) in keys for name in names) for names in (LAT, LON))


def only_position_meter(table: InputTable, meters: Sequence[Meter]) -> Meter:
    found = [meter for meter in meters if meter.kind == "position"]
    if not found:
        raise InputError(
            f"{table.place}: has positions, and the ship has no meter for them. Add [[meters]] "
            'with id = "gps" and kind = "position". A noon sheet needs --mapping.'
        )
    if len(found) > 1:
        raise InputError(
            f"{table.place}: add a column `meter` that says whose positions these are: "
            f"{' or '.join(meter.id for meter in found)}."
        )
    return found[0]


class PositionColumns:
    def __init__(self, table: InputTable) -> None:
        lat_at, lon_at, self.ship_at = table.column(*LAT), table.column(*LON), table.column(*_SHIP)
        assert lat_at is not None and lon_at is not None
        self.axes, self.columns = ((lat_at, "NS"), (lon_at, "EW")), (lat_at, lon_at, self.ship_at)
        self._ship = ""

    def check_ship(self, cell: Cell) -> None:
        ship = text_of(cell)
        self._ship = self._ship or ship
        if ship and ship != self._ship:
            raise InputError(f"the file has several ships, {self._ship} and {ship}. Keep only one.")


def read_angle(cell: Cell, sides: str) -> float:
    """An angle is below 1,000, so a comma in it is a decimal mark."""
    try:
        return float(plain_text(cell).replace(",", ".").rstrip("°"))
    except ValueError:
        angle = nan if is_nothing(cell) else parse_angle(text_of(cell), sides)
    if angle is None:
        raise InputError(
            f"{shown(cell)} is not an angle. Write it like -24.97 or 24 58.2{sides[1]}."
        )
    return angle
