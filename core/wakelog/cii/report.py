"""A year's totals, and the report that they give. The field names are the JSON keys."""

from datetime import datetime

from pydantic import Field

from wakelog.base.model import Model, Name, NonNegative
from wakelog.contract.ship import Grade


class Totals(Model):
    """One ship's calendar year, before any deduction.

    year: the calendar year.
    distance_nm: all miles sailed over ground.
    fuel_t: all tonnes burned, by fuel.
    claims_t: tonnes by fuel for `voyage`, `sts` (all fuel of STS voyages), `electrical`, `boiler`
        and `others`, or for any of the ship's deductions by its name.
    voyage_nm: the miles sailed during voyage adjustments.
    """

    year: int = Field(ge=1990, le=2200)
    distance_nm: NonNegative
    fuel_t: dict[Name, NonNegative]
    voyage_nm: NonNegative = 0
    claims_t: dict[Name, dict[Name, NonNegative]] = Field(default_factory=dict)


class Boundaries(Model):
    superior: float
    lower: float
    upper: float
    inferior: float

    def in_order(self) -> tuple[float, float, float, float]:
        return self.superior, self.lower, self.upper, self.inferior


class DeductionLine(Model):
    """One deduction, explained. `effect` is the change that it makes to the CII."""

    name: str
    label: str
    term: str | None
    paragraph: str | None
    approval: str | None = None
    measured: str
    measured_t: dict[str, float]
    claimed_t: dict[str, float]
    arithmetic: str
    effect: float | None
    counted: bool


class Alternative(Model):
    """A set of deductions that excludes the claimed one, and what it would give."""

    deductions: list[str]
    attained: float | None
    rating: Grade | None


class OtherChoice(Model):
    """The result if the [[ship.changes]] entry of `since` had `key = value`."""

    since: datetime
    key: str
    value: bool
    meaning: str
    attained: float | None
    required: float | None
    rating: Grade | None


class FuelFactor(Model):
    cf: float
    source: str


class CiiReport(Model):
    """One ship's rated year. Each CII is in g of CO2 per capacity-mile.

    complete, warnings: whether the figures are final, and what to check.
    imo, name, ship_type, year: the ship and the calendar year.
    capacity, capacity_unit: the size in the formula, in "dwt" or "gt".
    original_capacity: the size that the required CII stays on after a conversion, or None.
    other_choices: what the other ways to rate a converted ship would give.
    fuel_t, co2_t, distance_nm: the totals before deductions, with fuel by type.
    attained_uncorrected, rating_uncorrected: the result without MEPC.355(78).
    attained, rating: the result with it. None without fuel or distance.
    reference, reduction_percent, required: the reference line, Z and the required CII.
    boundaries: the CII values between the ratings A to E.
    regulation_28_applies, corrective_plan_due: None if it cannot be decided.
    corrected_co2_t, voyage_nm: the CO2 after deductions, and the miles deducted.
    year_factor, factors: 0.75 - 0.03 y, and the correction factors.
    deductions_t: the tonnes claimed, by term of the formula.
    deductions, additional_deductions: those of MEPC.355(78), and those that plugins add.
    alternatives: other allowed sets of deductions, with their results.
    unclaimed: what was measured but not deducted, and why.
    notes: how the rules were interpreted.
    fuel_factors: each fuel's t of CO2 per t, and its source.
    plugins, rules: the plugin versions and the resolutions that were used.
    """

    complete: bool = True
    warnings: list[str] = Field(default_factory=list)
    imo: int | None
    name: str | None
    ship_type: str
    year: int
    capacity: float
    capacity_unit: str
    original_capacity: float | None = None
    other_choices: list[OtherChoice] = Field(default_factory=list)
    fuel_t: dict[str, float]
    co2_t: float
    distance_nm: float
    attained_uncorrected: float | None
    rating_uncorrected: Grade | None
    attained: float | None
    rating: Grade | None
    reference: float
    reduction_percent: float | None
    required: float | None
    boundaries: Boundaries | None
    regulation_28_applies: bool | None
    corrective_plan_due: bool | None
    corrected_co2_t: float
    voyage_nm: float
    year_factor: float | None
    factors: dict[str, float]
    deductions_t: dict[str, float]
    deductions: list[DeductionLine]
    additional_deductions: list[DeductionLine]
    alternatives: list[Alternative]
    unclaimed: list[str]
    notes: list[str]
    fuel_factors: dict[str, FuelFactor]
    plugins: dict[str, str]
    rules: list[str]
