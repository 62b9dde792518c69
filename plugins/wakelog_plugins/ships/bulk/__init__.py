"""Bulk carriers and combination carriers."""

from collections.abc import Callable

from wakelog import Details, RatingBand, ReferenceLine, ShipType, hookimpl
from wakelog_plugins.ships.bulk.design import BULK_DESIGN, COMBINATION_DESIGN


class BulkDetails(Details):
    self_unloading: bool = False


BULK_CARRIER = ShipType(
    name="bulk_carrier",
    label="Bulk carrier",
    aliases=("bulker", "bulk", "ore_carrier"),
    capacity="dwt",
    reference_lines=(
        ReferenceLine(max_size=279_000, a=4745, c=0.622),
        ReferenceLine(min_size=279_000, a=4745, c=0.622, fixed_capacity=279_000),
    ),
    rating_bands=(RatingBand(factors=(0.86, 0.94, 1.06, 1.18)),),
    details=BulkDetails,
    factors={"f_ivse": "self_unloading"},
    cargo_units=("t",),
    design=BULK_DESIGN,
)

COMBINATION_CARRIER = ShipType(
    name="combination_carrier",
    label="Combination carrier",
    aliases=("obo",),
    capacity="dwt",
    reference_lines=(ReferenceLine(a=5119, c=0.622),),
    rating_bands=(RatingBand(factors=(0.87, 0.96, 1.06, 1.14)),),
    cargo_units=("t",),
    design=COMBINATION_DESIGN,
)


@hookimpl
def wakelog_register_ship_types(register: Callable[[ShipType], None]) -> None:
    register(BULK_CARRIER)
    register(COMBINATION_CARRIER)
