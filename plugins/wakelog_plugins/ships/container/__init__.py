"""Container ships. Any ship may deduct for reefers, so those rules are in the core."""

from collections.abc import Callable

from wakelog import RatingBand, ReferenceLine, ShipType, hookimpl
from wakelog_plugins.ships.container.design import CONTAINER_DESIGN

CONTAINER = ShipType(
    name="container",
    label="Container ship",
    aliases=("container_ship", "containership", "container_vessel"),
    capacity="dwt",
    reference_lines=(ReferenceLine(a=1984, c=0.489),),
    rating_bands=(RatingBand(factors=(0.83, 0.94, 1.07, 1.19)),),
    cargo_units=("t", "teu"),
    design=CONTAINER_DESIGN,
)


@hookimpl
def wakelog_register_ship_types(register: Callable[[ShipType], None]) -> None:
    register(CONTAINER)
