"""The attained index: MEPC.364(79), 2.1, and MEPC.333(76), 2.1."""

from contextlib import suppress
from dataclasses import dataclass, replace
from math import fsum, isclose, prod
from typing import NamedTuple

from wakelog.contract.design import DesignCase
from wakelog.contract.fuels import FuelTable
from wakelog.design import formulas
from wakelog.design.auxiliary import unlimited_plant
from wakelog.design.calculation_log import EEDI, EEXI, CalculationLog, PowerOutOfRange, fmt_sig
from wakelog.design.consumption import Rates, co2_rates, main_gas_sfc
from wakelog.design.factors import (
    ComputedFactors,
    correction_factors,
    corrections_to,
    weather_factor,
)
from wakelog.design.propulsion import Powers, propulsion_powers
from wakelog.design.report import Route
from wakelog.design.speed import choose_route, reference_speed_kn


class SetSpeed(NamedTuple):
    """A speed that a study imposes. With `power_kw` it follows power by the cube law."""

    speed_kn: float
    power_kw: float | None = None


@dataclass(frozen=True, kw_only=True)
class Attained:
    value: float
    weather: float | None
    p_me_kw: float
    p_ae_kw: float
    p_pti_kw: float
    shaft_kw: float
    v_ref_kn: float
    route: Route
    route_reason: str
    factors: dict[str, float]
    overridden: list[str]
    cii_factors: dict[str, float]


def attained(
    case: DesignCase, fuels: FuelTable, sheet: CalculationLog, speed: SetSpeed | None = None
) -> Attained:
    _note_capacity(case, sheet)
    unlimited, p_ae_kw = unlimited_plant(case, fuels, sheet)
    case = replace(case, p_ae_kw=p_ae_kw)
    powers = propulsion_powers(case, sheet)
    rates = co2_rates(case, powers, unlimited, fuels, sheet)
    engines = zip(case.design.main_engines, main_gas_sfc(case, fuels), strict=True)
    gas = [(engine.mcr_kw, sfc) for engine, sfc in engines if sfc]
    case = replace(
        case,
        p_me_kw=powers.p_me_kw,
        gas_sfc=formulas.weighted_mean(gas) if gas else 0.0,
        gas_is_primary=(rates.f_dfgas or 0) >= formulas.GAS_PRIMARY_FROM,
    )
    case = replace(case, p_me_kw=_counted_p_me_kw(case, sheet))

    route, reason = choose_route(case, not isclose(powers.shaft_kw, unlimited.shaft_kw))
    case = _with_speeds(case, route, powers, unlimited, speed, sheet)

    factors = correction_factors(case, sheet)
    f_w = weather_factor(case, sheet)
    value = _index(case, _co2_g_per_h(case, powers, rates, factors, sheet), factors, sheet)
    if f_w:
        label, arithmetic = (f"{case.index} in weather", f"{fmt_sig(value)} / {fmt_sig(f_w)}")
        sheet.note("attained", "", label, value / f_w, "", arithmetic, f"{EEDI}, 2.2.9", "recalled")
    others = {"f_w": f_w or 1.0} | ({} if rates.f_dfgas is None else {"f_dfgas": rates.f_dfgas})
    return Attained(
        value=value,
        weather=value / f_w if f_w else None,
        p_me_kw=case.p_me_kw,
        p_ae_kw=p_ae_kw,
        p_pti_kw=powers.p_pti_kw,
        shaft_kw=powers.shaft_kw,
        v_ref_kn=case.v_ref_kn,
        route=route,
        route_reason=reason,
        factors=factors.values | others,
        overridden=factors.overridden,
        cii_factors=factors.cii,
    )


def _note_capacity(case: DesignCase, sheet: CalculationLog) -> None:
    share, unit = case.rules.capacity_share, case.rules.size.upper()
    arithmetic = f"{fmt_sig(case.size)} {unit}"
    arithmetic = arithmetic if share == 1 else f"{share:g} x {arithmetic}"
    unit = "t" if unit == "DWT" else unit
    sheet.note("ship", "", "Capacity", case.capacity, unit, arithmetic, f"{EEDI}, 2.2.3")


def _counted_p_me_kw(case: DesignCase, sheet: CalculationLog) -> float:
    p_me_kw, arithmetic = case.p_me_kw, fmt_sig(case.p_me_kw)
    rules = corrections_to("p_me_deduction", case)
    for rule in rules:
        if deduction_kw := sheet.note_correction("main", rule, rule.work(case), "kW"):
            p_me_kw -= deduction_kw
            arithmetic += f" - {fmt_sig(deduction_kw)}"
            if p_me_kw <= 0:
                raise PowerOutOfRange(
                    f"{rule.condition}: {rule.symbol} of {fmt_sig(deduction_kw)} kW leaves a P_ME "
                    f"of {fmt_sig(p_me_kw)} kW, which must be positive. Raise the limit, or drop "
                    "the deduction."
                )
    if p_me_kw == case.p_me_kw:
        arithmetic = "from the above" if p_me_kw else "no engine drives a shaft"
    source = f"{EEXI}, 2.2.1" if case.index == "EEXI" else f"{EEDI}, 2.2.5.1"
    return sheet.note("main", "P_ME", "Main engine power in all", p_me_kw, "kW", arithmetic, source)


def _with_speeds(
    case: DesignCase,
    route: Route,
    powers: Powers,
    unlimited: Powers,
    imposed: SetSpeed | None,
    sheet: CalculationLog,
) -> DesignCase:
    """V_ref, and V_ref,F of MEPC.333(76), 2.2.6."""
    full_kw = powers.shaft_kw if case.index == "EEDI" else formulas.LOAD * case.rated_kw
    if imposed:
        known = (imposed.speed_kn, imposed.power_kw or powers.shaft_kw)
        return replace(
            case,
            v_ref_kn=formulas.speed_at_power_kn(*known, powers.shaft_kw),
            v_ref_f_kn=formulas.speed_at_power_kn(*known, full_kw),
        )
    v_ref_kn = reference_speed_kn(case, route, powers, unlimited, sheet)
    if isclose(powers.shaft_kw, full_kw):
        return replace(case, v_ref_kn=v_ref_kn, v_ref_f_kn=v_ref_kn)
    v_ref_f_kn = None
    with suppress(PowerOutOfRange):
        full = Powers(engines_kw=(full_kw,), shaft_kw=full_kw)
        free_route, _ = choose_route(case, limited=False)
        free = replace(case, index="EEDI")
        v_ref_f_kn = reference_speed_kn(free, free_route, full, unlimited, CalculationLog())
    return replace(case, v_ref_kn=v_ref_kn, v_ref_f_kn=v_ref_f_kn)


def _saving_kw(
    case: DesignCase, kind: str, symbol: str, at_most_kw: float, sheet: CalculationLog
) -> float:
    chosen = [each for each in case.design.technologies if each.kind == kind]
    if not chosen:
        return 0.0
    saving_kw = fsum(each.availability * each.saving_kw for each in chosen)
    if saving_kw > at_most_kw:
        raise PowerOutOfRange(
            f"design.technologies: the {kind} ones save {fmt_sig(saving_kw)} kW, of only "
            f"{fmt_sig(at_most_kw)} kW that the index counts. Check saving_kw."
        )
    arithmetic = " + ".join(
        f"{each.availability:g} x {fmt_sig(each.saving_kw)} ({each.name})" for each in chosen
    )
    source = f"{EEDI}, {'2.2.5.4' if kind == 'mechanical' else '2.2.5.5'}"
    label = f"Innovative {kind} technology"
    return sheet.note("attained", f"f_eff x {symbol}", label, saving_kw, "kW", arithmetic, source)


def _co2_g_per_h(
    case: DesignCase, powers: Powers, rates: Rates, factors: ComputedFactors, sheet: CalculationLog
) -> float:
    """The numerator. The P_eff term is part of it, although one translation prints it apart."""
    f_j, p_me_kw, p_pti_kw = factors.values["f_j"], case.p_me_kw, powers.p_pti_kw
    p_eff_kw = _saving_kw(case, "mechanical", "P_eff", f_j * (p_me_kw + p_pti_kw), sheet)
    p_aeeff_kw = _saving_kw(case, "electrical", "P_AEeff", case.p_ae_kw + f_j * p_pti_kw, sheet)
    propulsion_rate = formulas.weighted_mean([(p_me_kw, rates.main), (p_pti_kw, rates.auxiliary)])
    terms = [
        ("Main engines", (f_j, p_me_kw, rates.main)),
        ("P_AE from shaft generators", (powers.generated_kw, rates.main)),
        ("Auxiliary engines", (case.p_ae_kw - powers.generated_kw, rates.auxiliary)),
        ("Shaft motors", (f_j, p_pti_kw, rates.auxiliary)),
        ("Electrical saving", (-p_aeeff_kw, rates.auxiliary)),
        ("Mechanical saving", (-p_eff_kw, propulsion_rate)),
    ]
    source = f"{EEDI if case.index == 'EEDI' else EEXI}, 2.1"
    total = fsum(
        sheet.note("attained", "", label, prod(parts), "g/h", _times(parts), source, "text")
        for label, parts in terms
        if abs(prod(parts)) > 1e-6
    )
    if total < 0:
        raise PowerOutOfRange("design.technologies: they save more CO2 than the ship emits.")
    return total


def _times(parts: tuple[float, ...]) -> str:
    return " x ".join(fmt_sig(part) for part in parts if part != 1)


def _index(
    case: DesignCase, co2_g_per_h: float, factors: ComputedFactors, sheet: CalculationLog
) -> float:
    below = tuple(factors.values[name] for name in ("f_i", "f_c", "f_l", "f_m"))
    return sheet.note(
        "attained",
        "",
        f"Attained {case.index}",
        formulas.attained_index(co2_g_per_h, prod(below), case.capacity, case.v_ref_kn),
        "",
        f"{fmt_sig(co2_g_per_h)} / ({_times((*below, case.capacity, case.v_ref_kn))})",
        f"{EEDI if case.index == 'EEDI' else EEXI}, 2.1",
        "text",
    )
