"""The typical plant of each kind of ship, for `init` and the demo. All figures are made up."""

from collections.abc import Mapping
from importlib.resources import files
from typing import NamedTuple, TypeVar

from wakelog.contract.shiptype import ShipType
from wakelog.plugins.registry import default_registry

T = TypeVar("T")


class Plant(NamedTuple):
    """`name` is that of a TOML file in this folder. The sizes are of a ship that suits it."""

    name: str
    dwt: int
    gt: int

    @property
    def settings(self) -> str:
        """The [power], [dcs] and [[meters]] tables, with their comments."""
        return (files(__name__) / f"{self.name}.toml").read_text("utf-8")


_GENERAL = Plant("general", 60_000, 40_000)
_PLANTS = {
    "tanker": Plant("tanker", 100_000, 57_000),
    "lng_carrier": Plant("lng_carrier", 95_000, 115_000),
    "container": Plant("container", 68_000, 54_000),
    "roro_cargo": Plant("roro", 14_000, 33_000),
    "roro_passenger": Plant("roro", 7_500, 36_000),
    "cruise": Plant("cruise", 11_000, 110_000),
}


def for_type(by_name: Mapping[str, T], ship_type: ShipType, otherwise: T) -> T:
    """A type that is not listed gets what its base gets."""
    if ship_type.name in by_name or not ship_type.base:
        return by_name.get(ship_type.name, otherwise)
    return for_type(by_name, default_registry().ship_type(ship_type.base), otherwise)


def typical_plant(ship_type: ShipType) -> Plant:
    return for_type(_PLANTS, ship_type, _GENERAL)
