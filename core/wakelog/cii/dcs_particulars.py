"""What the IMO Data Collection System asks about a ship, beyond what the CII needs."""

from typing import Literal

from pydantic import Field

from wakelog.model import NonNegative, Positive, Section

CargoUnit = Literal["t", "teu", "passengers"]


class DcsParticulars(Section):
    """The [dcs] table. "none" says that a thing does not apply, so that it is not missed.

    cargo_units: those in which the ship must state its transport work.
    """

    year_of_delivery: int | None = Field(default=None, ge=1900, le=2200)
    net_tonnage: Positive | Literal["none"] | None = None
    main_power_kw: Positive | None = None
    auxiliary_power_kw: NonNegative | None = None
    attained_eedi: Positive | Literal["none"] | None = None
    attained_eexi: Positive | Literal["none"] | None = None
    fuel_method: Literal["delivery_notes", "flow_meters", "tank_monitoring"] | None = None
    innovative_technology: Literal["A", "B-1", "B-2", "C-1", "C-2", "none"] | None = None
    shore_power: Literal["none"] | None = None
    cargo_units: tuple[CargoUnit, ...] | None = Field(default=None, min_length=1)
    lower_berths: int | None = Field(default=None, ge=1)
    lane_metres: Positive | None = None
