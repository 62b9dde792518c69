"""Latitudes and longitudes in a table."""

from collections.abc import Sequence
from math import nan

from wakelog.base.errors import InputError
from wakelog.metering.position_text import parse_angle
from wakelog_agent.files.cells import Cell, has_any, is_nothing, plain_text, shown, text_of

LAT = ("lat", "latitude", "lat_deg", "latitude_deg")
LON = ("lon", "longitude", "long", "lng", "lon_deg", "longitude_deg")


def has_positions(keys: Sequence[str]) -> bool:
    return has_any(keys, LAT) and has_any(keys, LON)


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
