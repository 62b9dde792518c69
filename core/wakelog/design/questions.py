"""The inputs of a ship that can be read in more than one way, or that it has left out."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from wakelog.contract.design import DesignCase
from wakelog.contract.design_data import Consumer
from wakelog.contract.fuels import FuelTable
from wakelog.design.attained import Attained, attained
from wakelog.design.calculation_log import CalculationLog, item_key
from wakelog.design.consumption import design_fuel
from wakelog.design.factors import corrections_to
from wakelog.design.limits import has_limit, with_design, with_limits
from wakelog.design.required import LATE_PHASE_1, has_dates
from wakelog.design.speed import curve_speed_kn

Change = Callable[[DesignCase], DesignCase]

# A range chosen here: the guidelines give no filling rate for these fuels.
_OTHER_FILLINGS = (0.85, 0.98)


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
        return list(_scope(case))
    log = CalculationLog()
    found = attained(case, fuels, log)
    return [
        *_scope(case),
        *_limits(case, found),
        *_speeds(case, found),
        *_load_under_permanent_limit(case),
        *_hotel_load(case),
        *_test_fuels(case),
        *_gas_fuel(case),
        *_availability(case),
        *_fillings(case, fuels),
        *_details(case),
        *_factors_left_out(log),
    ]


def _scope(case: DesignCase) -> Iterator[Question]:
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
    if case.index == "EEDI" and design.delivery_date:
        if not (design.contract_date or design.keel_date):
            yield Question(
                "design.contract_date",
                "The contract may put the ship in a later phase. Give its date, or keel_date if "
                "there was none.",
                {
                    "by the delivery date alone": _as_given,
                    "with the latest possible contract": _setting(
                        contract_date=design.delivery_date
                    ),
                },
            )
    exempt = next((drive for drive in case.rules.drives if drive.exempt), case.drive)
    if exempt is not case.drive and not (design.propulsion or design.propulsion_motors):
        yield Question(
            "design.propulsion",
            "Give the kind of plant.",
            {
                f"with {case.drive.name} propulsion": _as_given,
                f"with {exempt.name} propulsion": partial(replace, drive=exempt),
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
    if design.shaft_generators and has_limit(case):
        if "shaft_generator_limit_percent" not in design.model_fields_set:
            yield Question(
                "design.shaft_generator_limit_percent",
                "The rule for a limit with a shaft generator is disputed. Set it to 75 or 83, as "
                "the verifier requires.",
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
    design, limit_kw = case.design, case.design.propulsion_limit_kw
    if case.index == "EEDI" or not limit_kw or design.propulsion_limit_overridable is not False:
        return
    if design.shaft_generators or design.shaft_motors or any(case.limits_kw):
        return

    def on_engines(each: DesignCase) -> DesignCase:
        limited = with_limits(each, [limit_kw * kw / each.rated_kw for kw in each.ratings_kw])
        fixed = {"limit_overridable": False}
        return with_design(
            each,
            main_engines=tuple(engine.model_copy(update=fixed) for engine in limited.main_engines),
            propulsion_limit_kw=None,
            v_ref_kn=None,
            v_ref_limited_kn=each.design.v_ref_limited_kn or each.design.v_ref_kn,
        )

    yield Question(
        "design.power_limit",
        "Give a limit that was set for the EEXI there. Otherwise give the SFC as one figure.",
        {"with the SFC at 75% of MCR": _as_given, "at the limited power": on_engines},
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


def _on_engines(lacks: Callable[[Consumer], bool], tables: str, **keys: str) -> Change:
    """Sets the keys on each engine that lacks them. `tables` is main, auxiliary or both."""

    def filled(engine: Consumer) -> Consumer:
        return engine.model_copy(update=keys) if lacks(engine) else engine

    def change(case: DesignCase) -> DesignCase:
        main, auxiliary = case.design.main_engines, case.design.auxiliary
        if tables != "auxiliary":
            case = with_design(case, main_engines=tuple(map(filled, main)))
        if tables != "main":
            engines = {"engines": tuple(map(filled, auxiliary.engines))}
            case = with_design(case, auxiliary=filled(auxiliary).model_copy(update=engines))
        return case

    return change


def _first_engine(case: DesignCase, lacks: Callable[[Consumer], bool], table: str) -> str | None:
    """The key of the first such engine in main_engines or auxiliary.engines."""
    auxiliary = case.design.auxiliary
    if table != "main_engines" and lacks(auxiliary):
        return "design.auxiliary"
    engines = case.design.main_engines if table == "main_engines" else auxiliary.engines
    keys = (item_key(table, at, each.name) for at, each in enumerate(engines) if lacks(each))
    return next(keys, None)


def _test_fuels(case: DesignCase) -> Iterator[Question]:
    for tables, table in (("main", "main_engines"), ("auxiliary", "auxiliary.engines")):
        if key := _first_engine(case, _lacks_fuel, table):
            on = partial(_on_engines, _lacks_fuel, tables)
            readings = {"on diesel": _as_given, "on HFO": on(fuel="hfo")}
            if (
                tables == "main"
                and case.rules.gas_is_primary
                and case.drive.name == "steam_turbine"
            ):
                readings = {"on LNG": on(fuel="lng")} | readings
            yield Question(f"{key}.fuel", "Give the fuel on which the SFC was certified.", readings)


def _gas_fuel(case: DesignCase) -> Iterator[Question]:
    """Tanks or the cargo show which gas it is. Of the others, butane has the highest C_F."""
    if case.design.fuel_tanks or case.rules.gas_is_primary:
        return
    first = partial(_first_engine, case, _lacks_gas)
    if key := first("main_engines") or first("auxiliary.engines"):
        yield Question(
            f"{key}.gas_fuel",
            "Give the gas that the engine burns.",
            {
                "on LNG": _as_given,
                "on butane": _on_engines(_lacks_gas, "both", gas_fuel="butane"),
            },
        )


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


def _fillings(case: DesignCase, fuels: FuelTable) -> Iterator[Question]:
    """MEPC.411(84), 4.2.3.2 gives a filling rate for LNG and the fuel oils only."""
    tanks = case.design.fuel_tanks
    unstated = [
        position
        for position, tank in enumerate(tanks)
        if not tank.filling
        and design_fuel(
            fuels, tank.fuel, f"{item_key('fuel_tanks', position, tank.name)}.fuel"
        ).name
        not in ("lng", "hfo", "lfo", "diesel")
    ]
    if not unstated:
        return
    readings: dict[str, Change] = {"with the default filling": _as_given}
    for filling in _OTHER_FILLINGS:
        filled = tuple(
            tank.model_copy(update={"filling": filling}) if position in unstated else tank
            for position, tank in enumerate(tanks)
        )
        readings[f"if it is {filling:.0%}"] = _setting(fuel_tanks=filled)
    yield Question(
        f"{item_key('fuel_tanks', unstated[0], tanks[unstated[0]].name)}.filling",
        "The guidelines have no default for this fuel. Give the design's own filling rate.",
        readings,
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
