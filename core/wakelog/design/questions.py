"""The inputs of a ship that can be read in more than one way, or that it has left out."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from wakelog.contract.design import DesignCase
from wakelog.contract.design_data import Consumer, FuelTank, PowerLimit
from wakelog.contract.fuels import FuelTable
from wakelog.design.attained import Attained, attained
from wakelog.design.calculation_log import CalculationLog, item_key
from wakelog.design.consumption import (
    LIQUID_FILLING,
    LOW_FILLING,
    design_fuel,
    gas_of,
    propulsion_sfc,
)
from wakelog.design.copies import scaled, with_design
from wakelog.design.factors import corrections_to
from wakelog.design.limits import has_limit, is_shaft_limit
from wakelog.design.required import LATE_PHASE_1, has_dates
from wakelog.design.speed import curve_speed_kn

Change = Callable[[DesignCase], DesignCase]

_ENGINE_TABLES = ("main_engines", "auxiliary.engines")
# In g/kWh. Engines on oil or LNG burn less, and steam plants more.
_MAX_ENGINE_SFC = 230
# An efficiency of 75%, which no engine reaches.
_MIN_KJ_PER_KWH = 4800
_DIESEL_MJ_PER_KG = 42.7


class Question(NamedTuple):
    """`readings` holds a change to the case, by its description. The first is the usual one."""

    key: str
    advice: str
    readings: dict[str, Change]


def _as_given(case: DesignCase) -> DesignCase:
    return case


def _setting(**keys: Any) -> Change:
    return partial(with_design, **keys)


def questions(case: DesignCase, fuels: FuelTable) -> list[Question]:
    """Raises InputError if the ship cannot be calculated as it is given."""
    if not case.ratings_kw:
        return [*_dates(case), *_plant(case, fuels)]
    log = CalculationLog()
    found = attained(case, fuels, log)
    return [
        *_dates(case),
        *_plant(case, fuels),
        *_limits(case, found),
        *_speeds(case, found),
        *_load_under_permanent_limit(case),
        *_hotel_load(case),
        *_test_fuels(case),
        *_gas_fuel(case),
        *_availability(case),
        *_gas_by_heat_value(case, fuels),
        *_tanks(case, fuels),
        *_details(case),
        *_factors_left_out(log),
    ]


def _dates(case: DesignCase) -> Iterator[Question]:
    design = case.design
    if case.index == "EEXI" and design.attained_eedi and not has_dates(design):
        readings = [
            ("if the ship is older than the EEDI", _as_given),
            ("if it was built under the EEDI", _setting(delivery_date=LATE_PHASE_1.delivery)),
        ]
        yield Question(
            "design.contract_date",
            "An attained EEDI stands in only for a ship within the EEDI's scope. Give "
            "contract_date and delivery_date.",
            dict(readings if case.ratings_kw else reversed(readings)),
        )
    elif design.delivery_date and not (design.contract_date or design.keel_date):
        yield Question(
            "design.contract_date",
            "The contract may put the ship under later rules. Give its date, or keel_date if "
            "there was none.",
            {
                "by the delivery date alone": _as_given,
                "with the latest possible contract": _setting(contract_date=design.delivery_date),
            },
        )
    elif case.ship.delivered and not design.delivery_date:
        day = case.ship.delivered.date()
        yield Question(
            "design.delivery_date",
            "A late delivery puts the ship under later rules. Give the date of delivery from the "
            "yard.",
            {"without it": _as_given, f"if it is {day}": _setting(delivery_date=day)},
        )


def _plant(case: DesignCase, fuels: FuelTable) -> Iterator[Question]:
    """A plant that has no requirement, or a steam plant that only its SFC shows."""
    if case.design.propulsion or case.design.propulsion_motors:
        return
    is_steam = case.ratings_kw and propulsion_sfc(case, fuels) > _MAX_ENGINE_SFC
    others = [
        drive
        for drive in case.rules.drives
        if drive is not case.drive
        and (drive.exempt or (is_steam and drive.name == "steam_turbine"))
    ]
    if others:
        yield Question(
            "design.propulsion",
            "Give the kind of plant.",
            {
                f"with {drive.name} propulsion": partial(replace, drive=drive)
                for drive in (case.drive, *others)
            },
        )


def _limits(case: DesignCase, found: Attained) -> Iterator[Question]:
    design = case.design
    if design.propulsion_limit_kw and design.propulsion_limit_overridable is None:
        # A stated speed that agrees with the curve at one power would contradict it at the other.
        speed = {"v_ref_kn": None} if curve_speed_kn(case, found.shaft_kw) else {}
        yield Question(
            "design.propulsion_limit_overridable",
            "Set it to true for a limit that the crew can override, as is usual for a ShaPoLi, "
            "or to false for a permanent one.",
            {
                "if the limit cannot be overridden": _as_given,
                "if it can": _setting(propulsion_limit_overridable=True, **speed),
            },
        )
    if design.shaft_generators and has_limit(case) and not design.shaft_generator_limit_percent:
        yield Question(
            "design.shaft_generator_limit_percent",
            "The rule for a limit with a shaft generator is disputed. Set it to 75 or 83, as the "
            "verifier requires.",
            {
                "at 75% of the limit": _as_given,
                "at 83%": _setting(shaft_generator_limit_percent=83),
            },
        )


def _speeds(case: DesignCase, found: Attained) -> Iterator[Question]:
    design, stated_kn, averages = case.design, case.design.v_ref_kn, case.rules.averages
    if case.index == "EEDI":
        return
    is_unchecked = found.route == "stated" and not curve_speed_kn(case, found.shaft_kw)
    if stated_kn and is_unchecked and has_limit(case):
        yield Question(
            "design.v_ref_limited_kn",
            "design.v_ref_kn does not say at which power it holds. Give it as v_ref_limited_kn "
            "if it is from an EEXI technical file, or else as v_ref_unlimited_kn.",
            {
                f"if {stated_kn:g} kn is the speed at the EEDI's power": _as_given,
                "at the limited power": _setting(v_ref_kn=None, v_ref_limited_kn=stated_kn),
            }
            | (
                {"with no limit at all": _setting(v_ref_kn=None, v_ref_unlimited_kn=stated_kn)}
                if design.propulsion_limit_kw
                else {}
            ),
        )
    if found.v_ref_f_at_least_kn:
        yield Question(
            "design.v_ref_unlimited_kn",
            "f_j needs the design speed at 75% of the unlimited MCR, and the cube law usually "
            "overstates it. Give that speed.",
            {
                "with that speed by the cube law": _as_given,
                f"if it is only {found.v_ref_f_at_least_kn:.2f} kn": partial(
                    replace, v_ref_f_kn=found.v_ref_f_at_least_kn
                ),
            },
        )
    if averages and found.route == "approximation" and design.shaft_motors:

        def counting(power: Any) -> Change:
            counted = replace(averages, power=power)
            return lambda each: replace(each, rules=replace(each.rules, averages=counted))

        if averages.power == "motors":
            yield Question(
                "design.v_ref_unlimited_kn",
                "The approximate speed is not defined for a hybrid plant. Give the ship's speed "
                "or its speed-power curve.",
                {
                    "with the speed from the motors' power": _as_given,
                    "from the engines' power": counting("engines"),
                    "from both": counting("both"),
                },
            )


def _load_under_permanent_limit(case: DesignCase) -> Iterator[Question]:
    """The EEDI's rule reads SFC at 75% of MCR, and that for an EEXI limit reads it at P_ME."""
    is_permanent = case.design.propulsion_limit_overridable is False
    if case.index == "EEDI" or not is_permanent or is_shaft_limit(case) or any(case.limits_kw):
        return
    yield Question(
        "design.power_limit",
        "Give a limit that was set for the EEXI there. Otherwise give the SFC as one figure.",
        {
            "with the SFC at 75% of MCR": _as_given,
            "at the limited power": _setting(
                power_limit=PowerLimit(kind="shapoli", overridable=False)
            ),
        },
    )


def _hotel_load(case: DesignCase) -> Iterator[Question]:
    """A type with an approximate P_AE for the EEXI has a load that the formula does not cover."""
    auxiliary = case.design.auxiliary
    if case.index == "EEXI" or auxiliary.power_table or auxiliary.by_formula:
        return
    estimates = [
        rule for rule in corrections_to("p_ae", replace(case, index="EEXI")) if rule.eexi_only
    ]
    if not estimates:
        return
    corrections = tuple(
        replace(rule, eexi_only=False, basis="our reading") if rule in estimates else rule
        for rule in case.rules.corrections
    )
    yield Question(
        "design.auxiliary.power_table",
        "The EEDI of this ship needs its electric power table. Add it.",
        {
            "with P_AE estimated as for the EEXI": lambda each: replace(
                each, rules=replace(each.rules, corrections=corrections)
            ),
            "with the general formula, which has no hotel load": _as_given,
        },
    )


def _lacks_fuel(engine: Consumer) -> bool:
    return bool(engine.sfc and not engine.fuel)


def _lacks_gas(engine: Consumer) -> bool:
    return engine.dual_fuel and not engine.gas_fuel


def _on_engines(
    chosen: Callable[[Consumer], bool],
    change: Callable[[Consumer], Consumer],
    tables: tuple[str, ...] = _ENGINE_TABLES,
) -> Change:
    def changed(engine: Consumer) -> Consumer:
        return change(engine) if chosen(engine) else engine

    def apply(case: DesignCase) -> DesignCase:
        main, auxiliary = case.design.main_engines, case.design.auxiliary
        if "main_engines" in tables:
            case = with_design(case, main_engines=tuple(map(changed, main)))
        if "auxiliary.engines" in tables:
            engines = {"engines": tuple(map(changed, auxiliary.engines))}
            case = with_design(case, auxiliary=changed(auxiliary).model_copy(update=engines))
        return case

    return apply


def _burning(**keys: str) -> Callable[[Consumer], Consumer]:
    return lambda engine: engine.model_copy(update=keys)


def _first_engine(
    case: DesignCase, chosen: Callable[[Consumer], bool], tables: tuple[str, ...] = _ENGINE_TABLES
) -> str | None:
    """The key of the first such engine."""
    auxiliary = case.design.auxiliary
    for table in tables:
        if table != "main_engines" and chosen(auxiliary):
            return "design.auxiliary"
        engines = case.design.main_engines if table == "main_engines" else auxiliary.engines
        for position, engine in enumerate(engines):
            if chosen(engine):
                return item_key(table, position, engine.name)
    return None


def _test_fuels(case: DesignCase) -> Iterator[Question]:
    burns_cargo = case.rules.gas_is_primary and case.drive.name == "steam_turbine"
    for table in _ENGINE_TABLES:
        if key := _first_engine(case, _lacks_fuel, (table,)):
            on = partial(_on_engines, _lacks_fuel, tables=(table,))
            readings = {"on diesel": _as_given, "on HFO": on(_burning(fuel="hfo"))}
            if burns_cargo and table == "main_engines":
                readings = {"on LNG": on(_burning(fuel="lng"))} | readings
            yield Question(f"{key}.fuel", "Give the fuel on which the SFC was certified.", readings)


def _gas_fuel(case: DesignCase) -> Iterator[Question]:
    """Tanks or the cargo show which gas it is. Of the others, butane has the highest C_F."""
    if case.design.fuel_tanks or case.rules.gas_is_primary:
        return
    if key := _first_engine(case, _lacks_gas):
        butane = _on_engines(_lacks_gas, _burning(gas_fuel="butane"))
        readings = {"on LNG": _as_given, "on butane": butane}
        yield Question(f"{key}.gas_fuel", "Give the gas that the engine burns.", readings)


def _availability(case: DesignCase) -> Iterator[Question]:
    given = case.design.technologies
    if unstated := [each for each in given if "availability" not in each.model_fields_set]:
        yield Question(
            f"{item_key('technologies', 0, unstated[0].name)}.availability",
            "Give f_eff. It is 1 only for a technology that is always available.",
            {
                "if it is always available": _as_given,
                "if never": _setting(technologies=tuple(t for t in given if t not in unstated)),
            },
        )


def _gas_by_heat_value(case: DesignCase, fuels: FuelTable) -> Iterator[Question]:
    """Makers often state the consumption of gas as the mass of diesel with the same energy."""

    def heat_mj_per_kg(engine: Consumer) -> float:
        return gas_of(engine, fuels).lcv_mj_per_kg or _DIESEL_MJ_PER_KG

    def is_too_low(engine: Consumer) -> bool:
        given = engine.gas_sfc
        least = min(given.values()) if isinstance(given, dict) else given
        return bool(least and least * heat_mj_per_kg(engine) < _MIN_KJ_PER_KWH)

    def as_mass(engine: Consumer) -> Consumer:
        return scaled(engine, gas_sfc=_DIESEL_MJ_PER_KG / heat_mj_per_kg(engine))

    if key := _first_engine(case, is_too_low):
        yield Question(
            f"{key}.gas_kj_per_kwh",
            "No engine needs so little of this fuel. Give its energy per kWh instead of gas_sfc, "
            "or correct gas_sfc to the fuel's own mass.",
            {
                "with gas_sfc as given": _as_given,
                "if that is the equivalent in diesel": _on_engines(is_too_low, as_mass),
            },
        )


def _tanks(case: DesignCase, fuels: FuelTable) -> Iterator[Question]:
    design, tanks = case.design, case.design.fuel_tanks
    engines = (*design.main_engines, design.auxiliary, *design.auxiliary.engines)
    gases = {gas_of(engine, fuels).name for engine in engines if engine.dual_fuel}
    if not (tanks and gases) or "f_dfgas" in design.factors:
        return
    names = [design_fuel(fuels, tank.fuel, "design.fuel_tanks").name for tank in tanks]
    # MEPC.411(84), 4.2.3.2 gives a filling rate for LNG and the fuel oils only.
    unstated = [
        at for at, name in enumerate(names) if name in gases - {"lng"} and not tanks[at].filling
    ]
    if unstated:
        filled = tuple(
            tank.model_copy(update={"filling": LIQUID_FILLING}) if at in unstated else tank
            for at, tank in enumerate(tanks)
        )
        yield Question(
            f"{item_key('fuel_tanks', unstated[0], tanks[unstated[0]].name)}.filling",
            "The guidelines have no default for this fuel. Give the design's own filling rate.",
            {
                f"if the tanks are {LOW_FILLING:.0%} full": _as_given,
                f"if they are {LIQUID_FILLING:.0%} full": _setting(fuel_tanks=filled),
            },
        )
    if gases.issuperset(names) and not case.rules.gas_is_primary:
        volume_m3 = 2 * sum(tank.volume_m3 for tank in tanks)
        oil = FuelTank.model_construct(name="Assumed tanks", fuel="diesel", volume_m3=volume_m3)
        yield Question(
            "design.fuel_tanks",
            "Add the tanks of liquid fuel, or give design.factors.f_dfgas from the technical file.",
            {
                "with no liquid fuel": _as_given,
                "with twice the gas tanks' volume of diesel": lambda each: with_design(
                    each, fuel_tanks=(*each.design.fuel_tanks, oil)
                ),
            },
        )


def _details(case: DesignCase) -> Iterator[Question]:
    def setting(key: str, value: object, each: DesignCase) -> DesignCase:
        return replace(each, details=each.details.model_copy(update={key: value}))

    for key, values in (
        case.rules.possible_details(case) if case.rules.possible_details else {}
    ).items():
        if values and key not in case.details.model_fields_set:
            readings: dict[str, Change] = {"without it": _as_given}
            for value in values:
                label = "with it" if value is True else f"with {value}"
                readings[label] = partial(setting, key, value)
            yield Question(f"design.details.{key}", "Give it, even if the ship has none.", readings)


def _factors_left_out(log: CalculationLog) -> Iterator[Question]:
    def setting(name: str, value: float, each: DesignCase) -> DesignCase:
        return with_design(each, factors=each.design.factors | {name: value})

    for rule, key in log.left_out:
        if rule.at_best:
            name = rule.symbol.lower()
            yield Question(
                key.strip("[]"),
                f"Add it, or give design.factors.{name} from the technical file.",
                {
                    f"without {rule.symbol}": _as_given,
                    f"if it is as favourable as {rule.at_best:g}": partial(
                        setting, name, rule.at_best
                    ),
                },
            )
