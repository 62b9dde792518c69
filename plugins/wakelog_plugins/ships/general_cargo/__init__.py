"""General cargo ships and refrigerated cargo carriers."""

from collections.abc import Callable

from wakelog import RatingBand, ReferenceLine, ShipType, hookimpl
from wakelog_plugins.ships.general_cargo.design import GENERAL_CARGO_DESIGN, REFRIGERATED_DESIGN

GENERAL_CARGO = ShipType(
    name="general_cargo",
    label="General cargo ship",
    aliases=("general_cargo_ship",),
    capacity="dwt",
    reference_lines=(
        ReferenceLine(max_size=20_000, a=588, c=0.3885),
        ReferenceLine(min_size=20_000, a=31_948, c=0.792),
    ),
    rating_bands=(RatingBand(factors=(0.83, 0.94, 1.06, 1.19)),),
    cargo_units=("t",),
    design=GENERAL_CARGO_DESIGN,
)

REFRIGERATED_CARGO = ShipType(
    name="refrigerated_cargo",
    label="Refrigerated cargo carrier",
    aliases=("refrigerated_cargo_carrier", "refrigerated_cargo_ship", "reefer_ship", "reefer"),
    capacity="dwt",
    reference_lines=(ReferenceLine(a=4600, c=0.557),),
    rating_bands=(RatingBand(factors=(0.78, 0.91, 1.07, 1.20)),),
    cargo_units=("t",),
    design=REFRIGERATED_DESIGN,
)


@hookimpl
def wakelog_register_ship_types(register: Callable[[ShipType], None]) -> None:
    register(GENERAL_CARGO)
    register(REFRIGERATED_CARGO)
