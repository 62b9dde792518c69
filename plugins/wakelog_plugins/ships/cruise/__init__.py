"""Cruise passenger ships."""

from collections.abc import Callable

from wakelog import RatingBand, ReferenceLine, ShipType, hookimpl
from wakelog_plugins.ships.cruise.design import CRUISE_DESIGN

CRUISE = ShipType(
    name="cruise",
    label="Cruise passenger ship",
    aliases=("cruise_ship", "cruise_passenger_ship", "cruise_passenger"),
    capacity="gt",
    reference_lines=(ReferenceLine(a=930, c=0.383),),
    rating_bands=(RatingBand(factors=(0.87, 0.95, 1.06, 1.16)),),
    cargo_units=("passengers",),
    design=CRUISE_DESIGN,
)


@hookimpl
def wakelog_register_ship_types(register: Callable[[ShipType], None]) -> None:
    register(CRUISE)
