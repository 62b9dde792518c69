"""Ro-ro ships: vehicle carriers, cargo ships, passenger ships and high-speed craft."""

from collections.abc import Callable

from wakelog import RatingBand, ReferenceLine, ShipType, hookimpl
from wakelog_plugins.ships.roro.design import (
    RORO_CARGO_DESIGN,
    RORO_PASSENGER_DESIGN,
    VEHICLE_DESIGN,
)

VEHICLE_CARRIER = ShipType(
    name="vehicle_carrier",
    label="Ro-ro cargo ship (vehicle carrier)",
    aliases=("ro_ro_cargo_ship_vehicle_carrier", "car_carrier", "pctc", "pcc"),
    capacity="gt",
    reference_lines=(
        ReferenceLine(max_size=30_000, a=330, c=0.329),
        ReferenceLine(min_size=30_000, max_size=57_700, a=3627, c=0.590),
        ReferenceLine(min_size=57_700, a=3627, c=0.590, fixed_capacity=57_700),
    ),
    rating_bands=(RatingBand(factors=(0.86, 0.94, 1.06, 1.16)),),
    cargo_units=("t",),
    design=VEHICLE_DESIGN,
)

RORO_CARGO = ShipType(
    name="roro_cargo",
    label="Ro-ro cargo ship",
    aliases=("ro_ro_cargo", "ro_ro_cargo_ship", "roro_cargo_ship"),
    capacity="gt",
    reference_lines=(ReferenceLine(a=1967, c=0.485),),
    rating_bands=(RatingBand(factors=(0.76, 0.89, 1.08, 1.27)),),
    cargo_units=("t",),
    design=RORO_CARGO_DESIGN,
)

RORO_PASSENGER = ShipType(
    name="roro_passenger",
    label="Ro-ro passenger ship",
    aliases=("ro_ro_passenger", "ro_ro_passenger_ship", "roro_passenger_ship", "ropax", "ro_pax"),
    capacity="gt",
    reference_lines=(ReferenceLine(a=2023, c=0.460),),
    rating_bands=(RatingBand(factors=(0.76, 0.92, 1.14, 1.30)),),
    cargo_units=("t", "passengers"),
    design=RORO_PASSENGER_DESIGN,
)

RORO_PASSENGER_HSC = ShipType(
    name="roro_passenger_hsc",
    label="Ro-ro passenger high-speed craft",
    aliases=("ro_ro_passenger_hsc", "ro_ro_passenger_high_speed_craft", "high_speed_craft"),
    base="roro_passenger",
    reference_lines=(ReferenceLine(a=4196, c=0.460),),
    notes=("MEPC.354(78) has no row for high-speed craft: the ro-ro passenger one is used.",),
)


@hookimpl
def wakelog_register_ship_types(register: Callable[[ShipType], None]) -> None:
    register(VEHICLE_CARRIER)
    register(RORO_CARGO)
    register(RORO_PASSENGER)
    register(RORO_PASSENGER_HSC)
