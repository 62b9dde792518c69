"""Tankers."""

from collections.abc import Callable

from wakelog import PeriodKind, RatingBand, ReferenceLine, Role, ShipType, hookimpl
from wakelog_plugins.ships.tanker.deductions import DEDUCTIONS, TankerDetails
from wakelog_plugins.ships.tanker.design import TANKER_DESIGN

TANKER = ShipType(
    name="tanker",
    label="Tanker",
    aliases=("oil_tanker", "crude_oil_tanker", "product_tanker", "chemical_tanker"),
    capacity="dwt",
    reference_lines=(ReferenceLine(a=5247, c=0.610),),
    rating_bands=(RatingBand(factors=(0.82, 0.93, 1.08, 1.28)),),
    details=TankerDetails,
    roles=(
        Role("discharge_pump", "energy", "Electric discharge pumps"),
        Role("engine_pump", "fuel", "Engine-driven cargo pumps"),
    ),
    periods=(
        PeriodKind("sts", "Ship-to-ship voyage"),
        PeriodKind("cargo_heating", "Cargo heating"),
        PeriodKind("discharge", "Cargo discharge"),
    ),
    deductions=DEDUCTIONS,
    factors={"f_c": "chemical"},
    cargo_units=("t",),
    design=TANKER_DESIGN,
)


@hookimpl
def wakelog_register_ship_types(register: Callable[[ShipType], None]) -> None:
    register(TANKER)
