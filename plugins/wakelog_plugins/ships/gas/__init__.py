"""Gas carriers, and the cargo cooling that they share with LNG carriers."""

from collections.abc import Callable

from wakelog import Deduction, RatingBand, ReferenceLine, Role, ShipType, hookimpl
from wakelog_plugins.ships.gas.design import GAS_DESIGN

COOLING_ROLE = Role("cargo_cooling", "energy", "Cargo cooling")
COOLING = Deduction(
    name="cargo_cooling",
    label="Cargo cooling and reliquefaction",
    measure=lambda usage: usage.electricity("cargo_cooling"),
)

GAS_CARRIER = ShipType(
    name="gas_carrier",
    label="Gas carrier",
    aliases=("lpg_carrier", "lpg_tanker", "gas_tanker"),
    capacity="dwt",
    reference_lines=(
        ReferenceLine(max_size=65_000, a=8104, c=0.639),
        ReferenceLine(min_size=65_000, a=14_405e7, c=2.071),
    ),
    rating_bands=(
        RatingBand(max_size=65_000, factors=(0.85, 0.95, 1.06, 1.25)),
        RatingBand(min_size=65_000, factors=(0.81, 0.91, 1.12, 1.44)),
    ),
    roles=(COOLING_ROLE,),
    deductions=(COOLING,),
    cargo_units=("t",),
    design=GAS_DESIGN,
)


@hookimpl
def wakelog_register_ship_types(register: Callable[[ShipType], None]) -> None:
    register(GAS_CARRIER)
