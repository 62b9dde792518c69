"""The rows of a table of `time,lat,lon`."""

from collections.abc import Sequence

from wakelog.base.errors import InputError
from wakelog.metering.meter import Meter
from wakelog_agent.files.angles import LAT, LON
from wakelog_agent.files.cells import Cell, text_of
from wakelog_agent.files.table import InputTable

_SHIP = ("mmsi", "vessel_id", "ship_id", "vessel", "ship")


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
