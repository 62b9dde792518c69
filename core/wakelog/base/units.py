"""Meter units, and their conversion to t, m3, kWh and nm."""

from typing import Literal, NamedTuple

from wakelog.base.errors import InputError, choices

Quantity = Literal["fuel", "energy", "distance"]
Dimension = Literal["mass", "volume", "energy", "distance"]
METRES_PER_NM = 1852


class Unit(NamedTuple):
    """`to_base` converts a value to t, m3, kWh or nm. For a rate, to those units per hour."""

    dimension: Dimension
    to_base: float
    is_rate: bool = False
    is_standard_volume: bool = False  # a gas at normal or standard temperature and pressure

    @property
    def quantity(self) -> Quantity:
        return "fuel" if self.dimension in ("mass", "volume") else self.dimension


UNITS = {
    "kg": Unit("mass", 1e-3),
    "t": Unit("mass", 1),
    "l": Unit("volume", 1e-3),
    "m3": Unit("volume", 1),
    "Nm3": Unit("volume", 1, is_standard_volume=True),
    "Sm3": Unit("volume", 1, is_standard_volume=True),
    "Wh": Unit("energy", 1e-3),
    "kWh": Unit("energy", 1),
    "MWh": Unit("energy", 1e3),
    "nm": Unit("distance", 1),
    "km": Unit("distance", 1000 / METRES_PER_NM),
    "m": Unit("distance", 1 / METRES_PER_NM),
    "kg/h": Unit("mass", 1e-3, True),
    "t/h": Unit("mass", 1, True),
    "kg/s": Unit("mass", 3.6, True),
    "l/h": Unit("volume", 1e-3, True),
    "l/min": Unit("volume", 0.06, True),
    "m3/h": Unit("volume", 1, True),
    "m3/s": Unit("volume", 3600, True),
    "Nm3/h": Unit("volume", 1, True, is_standard_volume=True),
    "Sm3/h": Unit("volume", 1, True, is_standard_volume=True),
    "W": Unit("energy", 1e-3, True),
    "kW": Unit("energy", 1, True),
    "MW": Unit("energy", 1e3, True),
    "kn": Unit("distance", 1, True),
    "km/h": Unit("distance", 1000 / METRES_PER_NM, True),
    "m/s": Unit("distance", 3600 / METRES_PER_NM, True),
}
REPORTED_IN: dict[Quantity, str] = {"fuel": "t", "energy": "kWh", "distance": "nm"}

_SPELLINGS = {name.lower(): name for name in UNITS} | {
    **dict.fromkeys(("kt", "kts", "knot", "knots", "nm/h"), "kn"),
    **dict.fromkeys(("litre", "litres", "liter", "liters", "ltr"), "l"),
    **dict.fromkeys(("mt", "tonne", "tonnes"), "t"),
    "nmi": "nm",
}


class SensorUnit(NamedTuple):
    """value x scale + offset is in degrees C, or in kg/m3."""

    measures: str
    scale: float = 1
    offset: float = 0


SENSOR_UNITS = {
    "degC": SensorUnit("temperature"),
    "K": SensorUnit("temperature", 1, -273.15),
    "degF": SensorUnit("temperature", 5 / 9, -32 * 5 / 9),
    "kg/m3": SensorUnit("density"),
    "t/m3": SensorUnit("density", 1000),
}
_SENSOR_SPELLINGS = {name.lower(): name for name in SENSOR_UNITS} | {
    **dict.fromkeys(("c", "°c", "℃", "cel", "celsius"), "degC"),
    **dict.fromkeys(("f", "°f", "fahrenheit"), "degF"),
    **dict.fromkeys(("kg/nm3", "kg/sm3", "g/l"), "kg/m3"),
    **dict.fromkeys(("kg/l", "g/cm3", "g/ml"), "t/m3"),
    "kelvin": "K",
}


def _plain(unit: str) -> str:
    return unit.lower().replace(" ", "").replace("³", "3").replace("^", "").replace("/hr", "/h")


def known_unit(given: str) -> str | None:
    """A unit's usual spelling, or None."""
    return _SPELLINGS.get(_plain(given))


def sensor_unit(given: str) -> str:
    """A sensor can have any unit. A known one gets its usual spelling."""
    return _SENSOR_SPELLINGS.get(_plain(given)) or known_unit(given) or given.strip()


def unit_name(given: str) -> str:
    if name := known_unit(given):
        return name
    raise InputError(f"unknown unit {given!r}. {choices(given, UNITS)}")
