"""What the IMO Data Collection System asks about a ship, beyond what the CII needs."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from wakelog.base.model import AS_NAME, NonNegative, Positive, Section, plain_name


def _number_or_none(value: object) -> object:
    if isinstance(value, str) and plain_name(value) == "none":
        return "none"
    if isinstance(value, bool) or not isinstance(value, int | float) or not 0 < value < 1e7:
        raise ValueError('needs a number above zero, or "none" if the ship has no such figure.')
    return value


_AS_LIST = BeforeValidator(lambda v: [v] if isinstance(v, str) else v)

NumberOrNone = Annotated[float | Literal["none"], BeforeValidator(_number_or_none)]
FuelMethod = Annotated[
    Literal["delivery_notes", "flow_meters", "tank_monitoring", "cargo_tank_monitoring"], AS_NAME
]
Technology = Annotated[
    Literal["A", "B-1", "B-2", "C-1", "C-2"],
    BeforeValidator(lambda v: v.strip().upper() if isinstance(v, str) else v),
]
Equipment = Annotated[
    Literal["main_engine", "auxiliary_engine", "boiler", "other_consumer", "shore_power"], AS_NAME
]


class DcsParticulars(Section):
    """The [dcs] table. What is left out is reported as missing.

    not_used: what the ship lacks or never uses, so that having no figure for it means zero.
    innovative_technology: the categories of MEPC.1/Circ.896.
    """

    year_of_delivery: int | None = Field(default=None, ge=1900, le=2200)
    net_tonnage: NumberOrNone | None = None
    main_power_kw: Positive | None = None
    auxiliary_power_kw: NonNegative | None = None
    attained_eedi: NumberOrNone | None = None
    attained_eexi: NumberOrNone | None = None
    fuel_method: FuelMethod | None = None
    innovative_technology: Annotated[tuple[Technology, ...], _AS_LIST] | None = None
    not_used: Annotated[tuple[Equipment, ...], _AS_LIST] = ()
    lower_berths: Positive | None = None
    lane_metres: Positive | None = None
