"""C_F x SFC: the CO2 per kWh of each engine, on one fuel or two."""

from dataclasses import KW_ONLY, dataclass
from math import fsum

from wakelog.base.errors import InputError
from wakelog.contract.design import Basis, DesignCase
from wakelog.contract.design_data import ByLoad, Consumer
from wakelog.contract.fuels import Fuel, FuelTable
from wakelog.design import formulas
from wakelog.design.calculation_log import EEDI, EEXI, CalculationLog, fmt_sig, item_key
from wakelog.design.limits import is_shaft_limit
from wakelog.design.propulsion import Powers

AUXILIARY_LOAD_PERCENT = 50.0

# MEPC.411(84), 4.2.3.2.
DENSITY_KG_PER_M3 = {"lng": 450.0, "hfo": 991.0, "diesel": 900.0}
LNG_FILLING, LIQUID_FILLING = 0.95, 0.98
# Chosen here, on the cautious side: the guidelines give no filling rate for another "gas".
LOW_FILLING = 0.85
_ALTERNATIVE_FUELS = ("lng", "ethane", "propane", "butane", "methanol", "ethanol")


@dataclass(frozen=True)
class Engine:
    """An engine at the load where its SFC is read."""

    key: str
    label: str
    consumer: Consumer
    power_kw: float
    load_percent: float
    _: KW_ONLY
    main: bool
    limited: bool = False

    @property
    def fallback_sfc(self) -> float:
        return formulas.FALLBACK_SFC_MAIN if self.main else formulas.FALLBACK_SFC_AUXILIARY


@dataclass(frozen=True, kw_only=True)
class Rates:
    """Grams of CO2 per kWh, weighted by power."""

    main: float
    auxiliary: float
    f_dfgas: float | None


def design_fuel(fuels: FuelTable, name: str, key: str) -> Fuel:
    try:
        found = fuels.name_of(name)
    except InputError as error:
        raise InputError(f"{key}: {error}") from None
    # The design indices count a blend as its fossil parts, as in years before the biofuel circular.
    return fuels.get(found, year=0)


def main_gas_sfc(case: DesignCase, fuels: FuelTable) -> list[float]:
    """Each main engine's gas SFC with no limit, or 0 if it is not dual-fuel."""
    engines = _main_engines(case, None, None)
    return [_gas_sfc(engine, fuels)[0] if engine.consumer.dual_fuel else 0.0 for engine in engines]


def gas_of(engine: Consumer, fuels: FuelTable, key: str = "design") -> Fuel:
    return design_fuel(fuels, engine.gas_fuel or "lng", f"{key}.gas_fuel")


def propulsion_sfc(case: DesignCase, fuels: FuelTable) -> float:
    """The propulsion engines' mean SFC without any limit. Dual-fuel engines count in gas mode."""

    def sfc(engine: Engine) -> float:
        if engine.consumer.dual_fuel:
            return _gas_sfc(engine, fuels)[0]
        return _value_at_load(engine, "sfc", engine.consumer.sfc or engine.fallback_sfc)

    engines = _main_engines(case, None, None) or _auxiliary_engines(case, 1.0)
    return formulas.weighted_mean((engine.power_kw, sfc(engine)) for engine in engines)


def co2_rates(
    case: DesignCase, powers: Powers, unlimited: Powers, fuels: FuelTable, log: CalculationLog
) -> Rates:
    main = _main_engines(case, powers, unlimited)
    given = case.design.auxiliary
    one_plant = case.drive.motors == "p_me" and not (
        given.engines or given.sfc or given.fuel or given.dual_fuel
    )
    auxiliary = [] if one_plant else _auxiliary_engines(case, case.p_ae_kw + powers.p_pti_kw)
    gas_share = _gas_share(case, [*main, *auxiliary], fuels, log)

    def mean(engines: list[Engine]) -> float:
        pairs = [(each.power_kw, _rate(case, each, gas_share, fuels, log)) for each in engines]
        return formulas.weighted_mean(pairs) if pairs else 0.0

    main_rate = mean(main)
    if one_plant:
        log.defaults.append(
            "No auxiliary engines are given, so the engines that feed the motors also supply P_AE."
        )
    return Rates(
        main=main_rate, auxiliary=main_rate if one_plant else mean(auxiliary), f_dfgas=gas_share
    )


def _main_engines(
    case: DesignCase, powers: Powers | None, unlimited: Powers | None
) -> list[Engine]:
    engines = []
    for position, engine in enumerate(case.design.main_engines):
        power_kw = powers.engines_kw[position] if powers else engine.mcr_kw
        load, limited = 100 * (formulas.LOAD if case.drive.motors else case.drive.load), False
        if unlimited and case.drive.motors:
            if limited := power_kw < unlimited.engines_kw[position] - 1e-6:
                load *= power_kw / unlimited.engines_kw[position]
        elif unlimited and _has_eexi_limit(case, position):
            # A permanent limit on the total has lowered the power in `unlimited` too.
            free_kw = unlimited.engines_kw[position]
            if case.design.propulsion_limit_kw and not case.design.propulsion_limit_overridable:
                free_kw = case.drive.load * engine.mcr_kw
            if limited := power_kw < free_kw - 1e-6:
                load = 100 * power_kw / engine.mcr_kw
        key = item_key("main_engines", position, engine.name)
        label = engine.name or f"Main engine {position + 1}"
        engines.append(Engine(key, label, engine, power_kw, load, main=True, limited=limited))
    return engines


def _has_eexi_limit(case: DesignCase, position: int) -> bool:
    on_total = case.design.propulsion_limit_overridable or is_shaft_limit(case)
    return case.index == "EEXI" and bool(case.limits_kw[position] or on_total)


def _auxiliary_engines(case: DesignCase, power_kw: float) -> list[Engine]:
    if not power_kw:
        return []
    auxiliary, load = case.design.auxiliary, AUXILIARY_LOAD_PERCENT
    total_kw = fsum(engine.mcr_kw for engine in auxiliary.engines)
    engines = []
    for position, engine in enumerate(auxiliary.engines):
        key = item_key("auxiliary.engines", position, engine.name)
        label = engine.name or f"Auxiliary engine {position + 1}"
        share = engine.mcr_kw / total_kw
        engines.append(Engine(key, label, engine, share * power_kw, load, main=False))
    as_one = Engine("design.auxiliary", "Auxiliary engines", auxiliary, power_kw, load, main=False)
    return engines or [as_one]


def _value_at_load(engine: Engine, key: str, given: ByLoad) -> float:
    if not isinstance(given, dict):
        return given
    value = formulas.sfc_at_load(list(given.items()), engine.load_percent)
    if value is None:
        raise formulas.PowerOutOfRange(
            f"{engine.key}.{key}: its points run from {min(given):g}% to {max(given):g}% of MCR, "
            f"and it is needed at {engine.load_percent:.4g}%. Add a point from the test report."
        )
    return value


def _gas_sfc(engine: Engine, fuels: FuelTable) -> tuple[float, Fuel]:
    consumer = engine.consumer
    fuel = gas_of(consumer, fuels, engine.key)
    if consumer.gas_sfc:
        return _value_at_load(engine, "gas_sfc", consumer.gas_sfc), fuel
    heat_kj = _value_at_load(engine, "gas_kj_per_kwh", consumer.gas_kj_per_kwh or 0.0)
    return heat_kj / _lcv_mj_per_kg(fuel, f"{engine.key}.gas_fuel"), fuel


def _lcv_mj_per_kg(fuel: Fuel, key: str) -> float:
    if fuel.lcv_mj_per_kg is None:
        raise InputError(f"{key}: {fuel.name} has no lcv_mj_per_kg. Add it under [[fuels]].")
    return fuel.lcv_mj_per_kg


def _rate(
    case: DesignCase, engine: Engine, gas_share: float | None, fuels: FuelTable, log: CalculationLog
) -> float:
    consumer = engine.consumer
    source = f"{EEDI}, 2.2.1 and 2.2.7"
    basis: Basis = "two sources"
    if consumer.dual_fuel and gas_share is not None:
        rate, arithmetic = _gas_mode(engine, fuels, log)
        if gas_share < formulas.GAS_PRIMARY_FROM:
            if consumer.sfc is None:
                raise InputError(
                    f"{engine.key}.sfc: is missing. f_DFgas is {gas_share:.4f}, under 0.5, so "
                    "the liquid mode counts too."
                )
            liquid, liquid_text = _liquid_mode(case, engine, consumer.sfc, fuels, log)
            rate = gas_share * rate + (1 - gas_share) * liquid
            arithmetic = (
                f"{fmt_sig(gas_share)} x ({arithmetic}) + {fmt_sig(1 - gas_share)} x {liquid_text}"
            )
    elif consumer.sfc is not None:
        rate, arithmetic = _liquid_mode(case, engine, consumer.sfc, fuels, log)
    else:
        rate, arithmetic = _fallback(case, engine, fuels, log)
        source, basis = f"{EEXI}, 2.2.4 and 2.2.5", "text"
    figures = [consumer.sfc, consumer.gas_sfc, consumer.gas_kj_per_kwh, consumer.pilot_sfc]
    if by_load := any(isinstance(given, dict) for given in figures):
        arithmetic += f", read at {engine.load_percent:.4g}% of MCR"
    if by_load and not engine.main and case.design.auxiliary.power_table:
        log.unconfirmed.append(
            "The auxiliaries' SFC is read at 50% of MCR, as the survey guidelines list it. Where "
            f"P_AE comes from a power table, {EEDI}, 2.2.7 may require 75%. That is recalled, "
            "not checked. To use 75%, give that figure as one number."
        )
    if engine.limited and by_load:
        source, basis = f"{EEXI}, 2.2.4", "text"
        if case.drive.motors:
            log.unconfirmed.append(
                "The guidelines do not say at what load generating engines run under a limit on "
                "the motors. Their 75% is lowered in proportion to P_ME."
            )
    key = next((key for key in ("gas_sfc", "gas_kj_per_kwh") if getattr(consumer, key)), "sfc")
    if engine.limited and isinstance(getattr(consumer, key), float):
        log.warnings.append(
            f"{engine.key}.{key} is one figure, and is used unchanged. With a limit it must "
            f"be valid at {engine.load_percent:.3g}% of MCR. Give the test report's values by load."
        )
    return log.add("fuel", "C_F x SFC", engine.label, rate, "g/kWh", arithmetic, source, basis)


def _gas_mode(engine: Engine, fuels: FuelTable, log: CalculationLog) -> tuple[float, str]:
    consumer = engine.consumer
    gas_sfc, gas = _gas_sfc(engine, fuels)
    pilot = design_fuel(fuels, consumer.pilot_fuel or "diesel", f"{engine.key}.pilot_fuel")
    pilot_sfc = _value_at_load(engine, "pilot_sfc", consumer.pilot_sfc or 0.0)
    if not consumer.gas_fuel:
        log.defaults.append("Where no gas_fuel is given, the gas is LNG.")
    if not consumer.pilot_fuel:
        log.defaults.append("Where no pilot_fuel is given, the pilot fuel is diesel.")
    return (
        gas.cf * gas_sfc + pilot.cf * pilot_sfc,
        f"{gas.cf:g} x {fmt_sig(gas_sfc)} ({gas.name}) + "
        f"{pilot.cf:g} x {fmt_sig(pilot_sfc)} (pilot)",
    )


def _liquid_mode(
    case: DesignCase, engine: Engine, given: ByLoad, fuels: FuelTable, log: CalculationLog
) -> tuple[float, str]:
    if not engine.consumer.fuel:
        if case.index == "EEDI":
            raise InputError(
                f"{engine.key}.fuel: is missing. Give the fuel on which the SFC was certified."
            )
        log.defaults.append(
            f"{engine.key} has an sfc and no fuel. Diesel is assumed: it is the usual test fuel, "
            "and has the highest C_F."
        )
    fuel = design_fuel(fuels, engine.consumer.fuel or "diesel", f"{engine.key}.fuel")
    sfc = _value_at_load(engine, "sfc", given)
    if fuel.name in _ALTERNATIVE_FUELS and case.drive.name != "steam_turbine":
        log.warnings.append(
            f"{engine.key} is counted as burning {sfc:g} g/kWh of {fuel.name} and nothing else. "
            "For a dual-fuel engine, give gas_sfc, pilot_sfc and design.fuel_tanks instead."
        )
    return fuel.cf * sfc, f"{fuel.cf:.4g} x {fmt_sig(sfc)} ({fuel.name})"


def _fallback(
    case: DesignCase, engine: Engine, fuels: FuelTable, log: CalculationLog
) -> tuple[float, str]:
    """MEPC.333(76), 2.2.4 and 2.2.5."""
    if case.index == "EEDI":
        raise InputError(f"{engine.key}.sfc: is missing. The EEDI has no default for it.")
    if engine.main and case.drive.name == "steam_turbine":
        raise InputError(f"{engine.key}.sfc: is missing. The default is for diesel engines.")
    sfc = engine.fallback_sfc
    text = f"{engine.key} has no sfc: {sfc:g} g/kWh is assumed, with C_F {formulas.FALLBACK_CF}"
    if engine.consumer.fuel:
        fuel = design_fuel(fuels, engine.consumer.fuel, f"{engine.key}.fuel")
        text += f", whatever the fuel ({fuel.name})"
    log.defaults.append(f"{text}.")
    return formulas.FALLBACK_CF * sfc, f"{formulas.FALLBACK_CF} x {sfc:g}, both defaults"


def _gas_share(
    case: DesignCase, engines: list[Engine], fuels: FuelTable, log: CalculationLog
) -> float | None:
    """f_DFgas, or None with no dual-fuel engine."""
    dual = [engine for engine in engines if engine.consumer.dual_fuel]
    if not dual:
        if "f_dfgas" in case.design.factors:
            raise InputError(
                "design.factors.f_dfgas: is for ships with a dual-fuel engine. Give that "
                "engine's gas_sfc, or remove the factor."
            )
        return None
    basis: Basis
    if "f_dfgas" in case.design.factors:
        value, basis = case.design.factors["f_dfgas"], "input"
        arithmetic = "from the approved technical file"
    elif case.design.fuel_tanks:
        gases = {_gas_sfc(engine, fuels)[1].name for engine in dual}
        gas_mj, liquid_mj = _tank_energy_mj(case, gases, fuels, log)
        total_kw = fsum(engine.power_kw for engine in engines)
        dual_kw = fsum(engine.power_kw for engine in dual)
        value, basis = formulas.f_dfgas(total_kw, dual_kw, gas_mj, liquid_mj), "one source"
        arithmetic = (
            f"{fmt_sig(total_kw)} / {fmt_sig(dual_kw)} kW x {fmt_sig(gas_mj)} / "
            f"{fmt_sig(gas_mj + liquid_mj)} MJ, at most 1"
        )
        if (share := gas_mj / (gas_mj + liquid_mj)) < formulas.GAS_PRIMARY_FROM <= value:
            log.warnings.append(
                f"Gas counts as primary by f_DFgas, but is only {share:.1%} of the fuel's energy. "
                "The flag must accept that. If it does not, the index is higher: give its value "
                "as design.factors.f_dfgas."
            )
            log.unconfirmed.append(
                "f_DFgas includes a ratio of powers. The test for the primary fuel in "
                "MEPC.411(84), 4.2.3.2 has none, and asks for 50% of the energy."
            )
    elif case.rules.gas_is_primary:
        value, arithmetic, basis = 1.0, "the engines burn cargo", "our reading"
        log.defaults.append("With no fuel_tanks listed, the cargo is taken as the primary fuel.")
    else:
        raise InputError(
            "design.fuel_tanks: is missing. With a dual-fuel engine, the tanks decide whether "
            "gas is the primary fuel. List them, or give f_dfgas in [design.factors]."
        )
    primary = "primary" if value >= formulas.GAS_PRIMARY_FROM else "not primary"
    label = f"Availability of gas ({primary})"
    return log.add("fuel", "f_DFgas", label, value, "", arithmetic, f"{EEDI}, 2.2.1", basis)


def _tank_energy_mj(
    case: DesignCase, gases: set[str], fuels: FuelTable, log: CalculationLog
) -> tuple[float, float]:
    gas_mj = liquid_mj = 0.0
    for position, tank in enumerate(case.design.fuel_tanks):
        key = item_key("fuel_tanks", position, tank.name)
        fuel = design_fuel(fuels, tank.fuel, f"{key}.fuel")
        density = tank.density or DENSITY_KG_PER_M3.get(fuel.name)
        if density is None:
            raise InputError(f"{key}.density: is missing. Give it in kg/m3.")
        usual = LOW_FILLING if fuel.name in gases else LIQUID_FILLING
        filling = tank.filling or (LNG_FILLING if fuel.name == "lng" else usual)
        if not tank.density:
            log.defaults.append(f"The density of {fuel.name} is taken as {density:g} kg/m3.")
        if not tank.filling:
            log.defaults.append(f"Tanks of {fuel.name} are taken as {filling:.0%} full.")
        heat = _lcv_mj_per_kg(fuel, f"{key}.fuel")
        energy_mj = tank.volume_m3 * density * heat * filling
        arithmetic = f"{fmt_sig(tank.volume_m3)} x {density:g} x {heat:g} x {filling:g}"
        label = tank.name or f"Tanks of {fuel.name}"
        log.add("fuel", "", label, energy_mj, "MJ", arithmetic, "MEPC.411(84), 4.2.3.2", "text")
        if fuel.name in gases:
            gas_mj += energy_mj
        else:
            liquid_mj += energy_mj
    if not gas_mj:
        raise InputError(
            f"design.fuel_tanks: none holds {' or '.join(sorted(gases))}, which the dual-fuel "
            "engines burn. Add that tank."
        )
    if not liquid_mj:
        log.warnings.append("design.fuel_tanks lists no liquid fuel, so gas counts as primary.")
    return gas_mj, liquid_mj
