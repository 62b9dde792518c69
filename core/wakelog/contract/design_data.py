"""The [design] table."""

from collections.abc import Mapping
from datetime import date
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, PlainValidator, field_validator, model_validator

from wakelog.base.model import Name, Number, Positive, Section, plain_name

MAX_ITEMS = 50

Propulsion = Literal["diesel", "diesel_electric", "steam_turbine", "hybrid"]

# Wider than any real value. They catch a percentage, a wrong unit or a misplaced decimal point.
Kilowatts = Annotated[Number, Field(ge=10, le=500_000)]
Knots = Annotated[Number, Field(ge=3, le=60)]
Efficiency = Annotated[Number, Field(ge=0.5, le=1)]
Share = Annotated[Number, Field(ge=0, le=1)]
Tonnes = Annotated[Number, Field(ge=1, le=1_000_000)]
CubicMetres = Annotated[Number, Field(ge=0.1, le=1_000_000)]
Metres = Annotated[Number, Field(ge=0.5, le=600)]
Text = Annotated[str, Field(min_length=1, max_length=300)]
AnySpelling = BeforeValidator(lambda given: plain_name(given) if isinstance(given, str) else given)

# One value, or a test report's values by load in per cent of MCR.
ByLoad = float | dict[float, float]


def _number_in_range(given: Any, low: float, high: float, unit: str) -> float:
    try:
        if not isinstance(given, bool) and low <= float(given) <= high:
            return float(given)
    except (TypeError, ValueError, OverflowError):
        pass
    raise ValueError(f"needs a number from {low:g} to {high:g} {unit}, not {given!r:.40}.")


def _by_load(low: float, high: float, unit: str) -> PlainValidator:
    def read(given: Any) -> ByLoad:
        if not isinstance(given, Mapping):
            return _number_in_range(given, low, high, unit)
        if any(isinstance(value, Mapping) for value in given.values()):
            raise ValueError('a load with a decimal point needs quotes, as in "62.5" = 168.')
        points = {
            _number_in_range(str(load).rstrip("% "), 5, 110, "per cent of MCR"): _number_in_range(
                value, low, high, unit
            )
            for load, value in given.items()
        }
        if len(points) < len(given) or not 2 <= len(points) <= MAX_ITEMS:
            raise ValueError(
                f"needs one number, or 2 to {MAX_ITEMS} different loads in per cent, "
                "as in { 50 = 171.2, 75 = 166.8 }."
            )
        return dict(sorted(points.items()))

    return PlainValidator(read)


def _reject_number(given: object) -> object:
    if isinstance(given, int | float):
        raise ValueError(f"needs a full date, such as 2018-06-01, not {given!r:.40}.")
    return given


Date = Annotated[
    date, BeforeValidator(_reject_number), Field(ge=date(1900, 1, 1), le=date(2100, 1, 1))
]


class Consumer(Section):
    """An engine's fuel consumption. For dual fuel, `sfc` and `fuel` describe the liquid mode."""

    sfc: Annotated[ByLoad, _by_load(80, 700, "g/kWh")] | None = None
    fuel: Name | None = None
    gas_sfc: Annotated[ByLoad, _by_load(80, 700, "g/kWh")] | None = None
    gas_kj_per_kwh: Annotated[ByLoad, _by_load(4000, 20_000, "kJ/kWh")] | None = None
    gas_fuel: Name | None = None
    pilot_sfc: Annotated[ByLoad, _by_load(0, 80, "g/kWh")] | None = None
    pilot_fuel: Name | None = None
    model: Text | None = None
    serial_number: Text | None = None
    nox_file: Text | None = None

    @property
    def dual_fuel(self) -> bool:
        return bool(self.gas_sfc or self.gas_kj_per_kwh)

    @model_validator(mode="after")
    def _check_gas_keys(self) -> Self:
        if self.gas_sfc and self.gas_kj_per_kwh:
            raise ValueError("give either gas_sfc or gas_kj_per_kwh, not both.")
        if self.dual_fuel and self.pilot_sfc is None:
            raise ValueError("pilot_sfc is missing. Add it, as 0 if the engine needs no pilot.")
        if not self.dual_fuel and (self.gas_fuel or self.pilot_fuel or self.pilot_sfc is not None):
            raise ValueError("gas_sfc is missing. Add it, or remove the other gas and pilot keys.")
        return self


class AuxiliaryEngine(Consumer):
    name: Text | None = None
    mcr_kw: Kilowatts


class MainEngine(AuxiliaryEngine):
    mcr_limit_kw: Kilowatts | None = None
    limit_overridable: bool = True

    @model_validator(mode="after")
    def _limit_below_rating(self) -> Self:
        if (self.mcr_limit_kw or 0) > self.mcr_kw:
            raise ValueError("mcr_limit_kw is above mcr_kw. A limit can only lower the power.")
        return self


class PropulsionMotor(Section):
    """`efficiency` covers the whole electrical chain. Its extent depends on the ship type."""

    name: Text | None = None
    mpp_kw: Kilowatts
    mpp_limit_kw: Kilowatts | None = None
    limit_overridable: bool = True
    efficiency: Efficiency | None = None

    @model_validator(mode="after")
    def _limit_below_rating(self) -> Self:
        if (self.mpp_limit_kw or 0) > self.mpp_kw:
            raise ValueError("mpp_limit_kw is above mpp_kw. A limit can only lower the power.")
        return self


class PowerLimit(Section):
    """An EPL or ShaPoLi. `limit_kw` is the total, unless each engine or motor gives its own."""

    kind: Annotated[Literal["epl", "shapoli"], AnySpelling]
    overridable: bool
    limit_kw: Kilowatts | None = None
    document: Text | None = None


class ShaftGenerator(Section):
    name: Text | None = None
    output_kw: Kilowatts


class ShaftMotor(Section):
    name: Text | None = None
    input_kw: Kilowatts
    efficiency: Efficiency


class ElectricLoad(Section):
    """A row of the electric power table."""

    name: Text
    rated_kw: Annotated[Positive, Field(le=500_000)]
    load_factor: Share = 1
    duty_factor: Share = 1
    time_factor: Share = 1


class Auxiliary(Consumer):
    engines: tuple[AuxiliaryEngine, ...] = Field(default=(), max_length=MAX_ITEMS)
    generator_efficiency: Efficiency | None = None
    power_table: tuple[ElectricLoad, ...] = Field(default=(), max_length=2000)
    monitored_kw: Kilowatts | None = None
    by_formula: bool = False

    @model_validator(mode="after")
    def _check_alternatives(self) -> Self:
        if self.engines and (self.sfc or self.fuel or self.dual_fuel):
            raise ValueError("give sfc and fuel either here or in each of engines, not both.")
        if sum(map(bool, (self.power_table, self.monitored_kw, self.by_formula))) > 1:
            raise ValueError("give only one of power_table, monitored_kw and by_formula.")
        return self


class Technology(Section):
    """A mechanical saving is P_eff, an electrical one P_AEeff. `availability` is f_eff."""

    name: Text
    kind: Annotated[Literal["mechanical", "electrical"], AnySpelling]
    saving_kw: Positive
    availability: Share = 1


class FuelTank(Section):
    name: Text | None = None
    fuel: Name
    volume_m3: CubicMetres
    density: Annotated[Number, Field(ge=50, le=1200)] | None = None
    filling: Annotated[Number, Field(ge=0.1, le=1)] | None = None


class Hull(Section):
    """Hull dimensions at the summer load draught."""

    lpp_m: Metres
    breadth_m: Metres
    draught_m: Metres
    displacement_m3: CubicMetres

    @property
    def block_coefficient(self) -> float:
        return self.displacement_m3 / (self.lpp_m * self.breadth_m * self.draught_m)


class SpeedPoint(Section):
    speed_kn: Knots
    power_kw: Kilowatts


class DesignDraughtTrial(SpeedPoint):
    dwt: Tonnes


class VerifiedSpeed(SpeedPoint):
    basis: Annotated[
        Literal["in_service", "energy_saving_device", "low_friction_coating"], AnySpelling
    ]
    method: Annotated[
        Literal["sea_trial", "model_test", "cfd", "model_test_and_cfd"] | None, AnySpelling
    ] = None
    document: Text

    @model_validator(mode="after")
    def _coating_has_a_method(self) -> Self:
        if self.basis == "low_friction_coating" and not self.method:
            raise ValueError(
                "method is missing. For a coating, give sea_trial, model_test, cfd or "
                "model_test_and_cfd."
            )
        return self


class Speed(Section):
    document: Text | None = None
    curve: tuple[SpeedPoint, ...] = Field(default=(), max_length=500)
    eedi_draught_trial: SpeedPoint | None = None
    design_draught_trial: DesignDraughtTrial | None = None
    verified: VerifiedSpeed | None = None

    @field_validator("curve")
    @classmethod
    def _sort_and_check_curve(cls, given: tuple[SpeedPoint, ...]) -> tuple[SpeedPoint, ...]:
        curve = tuple(sorted(given, key=lambda point: point.power_kw))
        if len(curve) == 1:
            raise ValueError(
                "needs at least two points. Add another. If the one point is the speed at the "
                "limited power, give it as v_ref_limited_kn in [design] instead."
            )
        for low, high in pairwise(curve):
            if low.power_kw == high.power_kw or low.speed_kn >= high.speed_kn:
                raise ValueError(
                    f"speed must rise with power, but does not from {low.power_kw:g} to "
                    f"{high.power_kw:g} kW. Check those points."
                )
        return curve


class DesignData(Section):
    """The [design] table: the particulars from which the EEDI and EEXI are calculated.

    docs/design-data.md lists the keys of the nested tables.

    contract_date, keel_date, delivery_date: they decide the EEDI phase. The keel date counts only
        if there is no contract date.
    exemption: the reason, if no requirement applies to the ship.
    attained_eedi: from the ship's certificate, in g of CO2 per capacity-mile. If it meets the
        required EEXI, and the dates show an EEDI ship, it is used as the EEXI.
    v_ref_kn: the speed in knots at the EEDI's power and draught, without any EEXI limit.
    v_ref_limited_kn: the speed in knots at the limited power, as an EEXI technical file gives it.
    v_ref_limited_at_kw: the power in kW at which that speed holds, if it is for another limit.
    v_ref_unlimited_kn: the speed in knots with no limit. It replaces v_ref_kn on a limited ship.
    power_limit: the kind of EEXI limit, whether it is overridable, and its total in kW.
    propulsion: the kind of plant. The default depends on the ship type and its motors.
    propulsion_limit_kw: a verified technical limit on the total propulsion power, in kW.
    propulsion_limit_overridable: whether the crew can override that limit.
    shaft_generator_limit_percent: 75 or 83. The share of an overridable limit that counts, on a
        ship with a shaft generator.
    reference_design_dwt: the deadweight in t without voluntary strengthening, for f_iVSE.
    standard_f_w: true to calculate the weather index too, from the standard f_w curve.
    main_engines: each engine's MCR and limit in kW, and its consumption in g/kWh.
    propulsion_motors: each electric propulsion motor's rated output and limit, in kW.
    shaft_generators: each one's rated electrical output, in kW.
    shaft_motors: each one's rated electrical input in kW, and its efficiency.
    auxiliary: the auxiliary engines' consumption, and how P_AE is found.
    technologies: innovative technologies, with the power that each saves in kW.
    fuel_tanks: each tank's fuel and volume in m3. Used for dual-fuel ships.
    hull: the dimensions in m and the displacement in m3, at the summer load draught.
    speed: a speed-power curve, sea trials or a verified speed, in knots and kW.
    factors: values from an approved technical file, by name. They replace the calculated ones.
    details: the keys that the ship type defines.
    """

    contract_date: Date | None = None
    keel_date: Date | None = None
    delivery_date: Date | None = None
    exemption: Text | None = None
    attained_eedi: Annotated[Positive, Field(le=1000)] | None = None
    v_ref_kn: Knots | None = None
    v_ref_limited_kn: Knots | None = None
    v_ref_limited_at_kw: Kilowatts | None = None
    v_ref_unlimited_kn: Knots | None = None
    power_limit: PowerLimit | None = None
    propulsion: Annotated[Propulsion, AnySpelling] | None = None
    propulsion_limit_kw: Kilowatts | None = None
    propulsion_limit_overridable: bool | None = None
    shaft_generator_limit_percent: Literal[75, 83] | None = None
    reference_design_dwt: Tonnes | None = None
    standard_f_w: bool = False
    main_engines: tuple[MainEngine, ...] = Field(default=(), max_length=MAX_ITEMS)
    propulsion_motors: tuple[PropulsionMotor, ...] = Field(default=(), max_length=MAX_ITEMS)
    shaft_generators: tuple[ShaftGenerator, ...] = Field(default=(), max_length=MAX_ITEMS)
    shaft_motors: tuple[ShaftMotor, ...] = Field(default=(), max_length=MAX_ITEMS)
    auxiliary: Auxiliary = Field(default_factory=Auxiliary)
    technologies: tuple[Technology, ...] = Field(default=(), max_length=MAX_ITEMS)
    fuel_tanks: tuple[FuelTank, ...] = Field(default=(), max_length=MAX_ITEMS)
    hull: Hull | None = None
    speed: Speed = Field(default_factory=Speed)
    factors: dict[Name, Number] = Field(default_factory=dict)
    details: dict[Name, Any] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _check_speeds_and_limit(self) -> Self:
        if self.v_ref_kn and self.v_ref_unlimited_kn:
            raise ValueError("give either v_ref_kn or v_ref_unlimited_kn, not both.")
        unlimited_kn = self.v_ref_kn or self.v_ref_unlimited_kn
        if unlimited_kn and (self.v_ref_limited_kn or 0) > unlimited_kn:
            raise ValueError("v_ref_limited_kn is above the speed with no limit. Check both.")
        if self.v_ref_limited_at_kw and not self.v_ref_limited_kn:
            raise ValueError("v_ref_limited_at_kw needs v_ref_limited_kn. Add it.")
        if self.propulsion_limit_overridable is not None and not self.propulsion_limit_kw:
            raise ValueError("propulsion_limit_overridable needs propulsion_limit_kw. Add it.")
        return self

    @model_validator(mode="after")
    def _delivery_comes_last(self) -> Self:
        for key, day in (("contract_date", self.contract_date), ("keel_date", self.keel_date)):
            if day and self.delivery_date and day > self.delivery_date:
                raise ValueError(f"{key} is after delivery_date. Check both.")
        return self
