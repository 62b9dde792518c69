"""LNG carriers."""

from collections.abc import Callable

from wakelog import RatingBand, ReferenceLine, ShipType, hookimpl
from wakelog_plugins.ships.gas import COOLING, COOLING_ROLE
from wakelog_plugins.ships.lng.design import LNG_DESIGN

LNG_CARRIER = ShipType(
    name="lng_carrier",
    label="LNG carrier",
    aliases=("lng", "lng_tanker", "lngc"),
    capacity="dwt",
    reference_lines=(
        # 14779 is what the resolution prints, although 14479 would join the next band's line.
        ReferenceLine(max_size=65_000, a=14_779e10, c=2.673, fixed_capacity=65_000),
        ReferenceLine(min_size=65_000, max_size=100_000, a=14_479e10, c=2.673),
        ReferenceLine(min_size=100_000, a=9.827, c=0),
    ),
    rating_bands=(
        RatingBand(max_size=100_000, factors=(0.78, 0.92, 1.10, 1.37)),
        RatingBand(min_size=100_000, factors=(0.89, 0.98, 1.06, 1.13)),
    ),
    roles=(COOLING_ROLE,),
    deductions=(COOLING,),
    cargo_units=("t",),
    design=LNG_DESIGN,
)


@hookimpl
def wakelog_register_ship_types(register: Callable[[ShipType], None]) -> None:
    register(LNG_CARRIER)
