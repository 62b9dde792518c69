"""The data of MARPOL Annex VI, appendix IX. The field names are the JSON keys."""

from datetime import datetime
from typing import Literal

from wakelog.base.model import Model
from wakelog.contract.ship import Grade

# Tonnes by consumer and fuel. A consumer is None if nothing is known of it.
ByConsumer = dict[str, dict[str, float] | None]


class Missing(Model):
    """`field` is a key of DcsData, with a dot before a key within it. `mend` is the fix."""

    field: str
    required: bool
    mend: str


class RatingPeriod(Model):
    """The time that is rated under regulation 28. Both dates are included, as dd/mm/yyyy."""

    start_date: str
    end_date: str
    fuel_t: dict[str, float] | None
    co2_t: float | None
    distance_nm: float | None


class CollectionPeriod(RatingPeriod):
    """The time that this company reports under regulation 27. The keys are as in DcsData."""

    fuel_by_consumer_t: ByConsumer
    fuel_under_way_t: ByConsumer | None
    fuel_not_under_way_t: ByConsumer | None
    distance_under_way_nm: float | None
    distance_not_under_way_nm: float | None
    laden_distance_nm: float | None
    hours_under_way: float | None
    shore_power_kwh: float | None
    transport_work: dict[str, float | None]


class DcsData(Model):
    """An unknown figure is None, never zero. `end` is the first moment that is left out.

    complete: the year has no open error, and no required field is missing.
    whole_year: all of the calendar year, or all of it from the ship's delivery.
    regulation_27, regulation_28: None if the data has no such period.
    transport_work: cargo x nm, by the cargo's unit.
    deductions_t: tonnes by term of MEPC.355(78) and fuel, before the year's factor.
    """

    complete: bool
    warnings: list[str]
    missing: list[Missing]
    imo: int | None
    name: str | None
    year: int
    start: datetime
    end: datetime
    whole_year: bool
    regulation_27: CollectionPeriod | None
    regulation_28: RatingPeriod | None
    ship_type: str
    year_of_delivery: int | None
    gt: float | None
    net_tonnage: float | Literal["none"] | None
    dwt: float | None
    main_power_kw: float | None
    auxiliary_power_kw: float | None
    attained_eedi: float | Literal["none"] | None
    attained_eexi: float | Literal["none"] | None
    ice_class: str
    innovative_technology: list[str] | None
    fuel_method: str | None
    fuel_t: dict[str, float] | None
    fuel_cf: dict[str, float]
    fuel_by_consumer_t: ByConsumer
    fuel_under_way_t: ByConsumer | None
    fuel_not_under_way_t: ByConsumer | None
    co2_t: float | None
    distance_nm: float | None
    distance_under_way_nm: float | None
    distance_not_under_way_nm: float | None
    laden_distance_nm: float | None
    hours_under_way: float | None
    shore_power_kwh: float | None
    transport_work: dict[str, float | None]
    indicator: Literal["AER", "cgDIST"]
    required: float | None
    attained_uncorrected: float | None
    attained: float | None
    rating: Grade | None
    voyage_nm: float
    deductions_t: dict[str, dict[str, float]]
    factors: dict[str, float]
    trial_indicators: dict[str, float]
    notes: list[str]
