"""The attained index: MEPC.364(79), 2.1, and MEPC.333(76), 2.1."""

from dataclasses import dataclass, replace
from math import fsum, prod
from typing import NamedTuple

from wakelog.contract.design import DesignCase
from wakelog.contract.fuels import FuelTable
from wakelog.design import formulas
from wakelog.design.auxiliary import unlimited_plant
from wakelog.design.calculation_log import EEDI, EEXI, CalculationLog, fmt_sig
from wakelog.design.consumption import Rates, co2_rates, main_gas_sfc
from wakelog.design.factors import ComputedFactors, compute_factors, corrections_to, weather_factor
from wakelog.design.propulsion import Powers, propulsion_powers
from wakelog.design.report import Route
from wakelog.design.speed import choose_route, full_power_speed_kn, reference_speed_kn

# A deduction that leaves less than this share of P_ME gets a warning.
LOW_P_ME_SHARE = 0.5


class FixedSpeed(NamedTuple):
    """A speed set by a study. With `power_kw`, it varies with power by the cube law.

    full_ratio: the ship's V_ref,F divided by what the cube law gives for it.
    """

    speed_kn: float
    power_kw: float | None = None
    full_ratio: float = 1.0


@dataclass(frozen=True, kw_only=True)
class Attained:
    value: float
    weather: float | None
    p_me_kw: float
    p_ae_kw: float
    p_pti_kw: float
    shaft_kw: float
    v_ref_kn: float
    v_ref_f_kn: float | None
    v_ref_f_at_least_kn: float | None
    route: Route
    route_reason: str
    factors: dict[str, float]
    overridden: list[str]
    cii_factors: dict[str, float]


def attained(
    case: DesignCase, fuels: FuelTable, log: CalculationLog, speed: FixedSpeed | None = None
) -> Attained:
    _log_capacity(case, log)
    unlimited, p_ae_kw = unlimited_plant(case, fuels, log)
    case = replace(case, p_ae_kw=p_ae_kw)
    powers = propulsion_powers(case, log)
    rates = co2_rates(case, powers, unlimited, fuels, log)
    engines = zip(case.design.main_engines, main_gas_sfc(case, fuels), strict=True)
    gas = [(engine.mcr_kw, sfc) for engine, sfc in engines if sfc]
    case = replace(
        case,
        p_me_kw=powers.p_me_kw,
        gas_sfc=formulas.weighted_mean(gas) if gas else 0.0,
        gas_is_primary=(rates.f_dfgas or 0) >= formulas.GAS_PRIMARY_FROM,
    )
    case = replace(case, p_me_kw=_counted_p_me_kw(case, log))

    route, reason = choose_route(case, powers, unlimited)
    case, at_least_kn = _with_speeds(case, route, powers, unlimited, speed, log)

    factors = compute_factors(case, log)
    f_w = weather_factor(case, log)
    value = _index(case, _co2_g_per_h(case, powers, rates, factors, log), factors, log)
    if f_w:
        label, source = f"{case.index} in weather", "MEPC.411(84), appendix 1, 7"
        arithmetic = f"{fmt_sig(value)} / {fmt_sig(f_w)}"
        log.add("attained", "", label, value / f_w, "", arithmetic, source, "text")
    others = {"f_w": f_w or 1.0} | ({} if rates.f_dfgas is None else {"f_dfgas": rates.f_dfgas})
    return Attained(
        value=value,
        weather=value / f_w if f_w else None,
        p_me_kw=case.p_me_kw,
        p_ae_kw=p_ae_kw,
        p_pti_kw=powers.p_pti_kw,
        shaft_kw=powers.shaft_kw,
        v_ref_kn=case.v_ref_kn,
        v_ref_f_kn=case.v_ref_f_kn,
        v_ref_f_at_least_kn=at_least_kn,
        route=route,
        route_reason=reason,
        factors=factors.values | others,
        overridden=factors.overridden,
        cii_factors=factors.cii,
    )


def _log_capacity(case: DesignCase, log: CalculationLog) -> None:
    share, unit = case.rules.capacity_share, case.rules.size.upper()
    arithmetic = f"{fmt_sig(case.size)} {unit}"
    arithmetic = arithmetic if share == 1 else f"{share:g} x {arithmetic}"
    unit = "t" if unit == "DWT" else unit
    log.add("ship", "", "Capacity", case.capacity, unit, arithmetic, f"{EEDI}, 2.2.3")


def _counted_p_me_kw(case: DesignCase, log: CalculationLog) -> float:
    p_me_kw, arithmetic = case.p_me_kw, fmt_sig(case.p_me_kw)
    rules = corrections_to("p_me_deduction", case)
    for rule in rules:
        if deduction_kw := log.add_correction("main", rule, rule.work(case), "kW"):
            p_me_kw -= deduction_kw
            arithmetic += f" - {fmt_sig(deduction_kw)}"
            if p_me_kw <= 0:
                raise formulas.PowerOutOfRange(
                    f"{rule.condition}: {rule.symbol} of {fmt_sig(deduction_kw)} kW leaves a P_ME "
                    f"of {fmt_sig(p_me_kw)} kW, which must be positive. Raise the limit, or remove "
                    "the deduction."
                )
    if p_me_kw < LOW_P_ME_SHARE * case.p_me_kw:
        log.warnings.append(
            f"The deduction leaves a P_ME of only {fmt_sig(p_me_kw)} kW out of "
            f"{fmt_sig(case.p_me_kw)} kW, while V_ref stays that of the whole power. Do not rely "
            "on this index until the verifier has approved the deduction."
        )
    if p_me_kw == case.p_me_kw:
        arithmetic = "from the above" if p_me_kw else "no engine drives a shaft"
    source = f"{EEXI}, 2.2.1" if case.index == "EEXI" else f"{EEDI}, 2.2.5.1"
    return log.add("main", "P_ME", "Total main engine power", p_me_kw, "kW", arithmetic, source)


def _with_speeds(
    case: DesignCase,
    route: Route,
    powers: Powers,
    unlimited: Powers,
    fixed: FixedSpeed | None,
    log: CalculationLog,
) -> tuple[DesignCase, float | None]:
    """Sets V_ref and V_ref,F. The second value is the least that an estimated V_ref,F can be."""
    if fixed:
        full_kw = powers.shaft_kw if case.index == "EEDI" else formulas.LOAD * case.rated_kw
        known = (fixed.speed_kn, fixed.power_kw or powers.shaft_kw)
        v_ref_kn = formulas.speed_at_power_kn(*known, powers.shaft_kw)
        full_kn = fixed.full_ratio * formulas.speed_at_power_kn(*known, full_kw)
        return replace(case, v_ref_kn=v_ref_kn, v_ref_f_kn=full_kn), None
    v_ref_kn = reference_speed_kn(case, route, powers, unlimited, log)
    if case.index == "EEDI":
        return replace(case, v_ref_kn=v_ref_kn, v_ref_f_kn=v_ref_kn), None
    found_kn, at_least_kn = full_power_speed_kn(case, route, powers, unlimited)
    return replace(case, v_ref_kn=v_ref_kn, v_ref_f_kn=case.v_ref_f_kn or found_kn), at_least_kn


def _saving_kw(
    case: DesignCase, kind: str, symbol: str, at_most_kw: float, log: CalculationLog
) -> float:
    chosen = [each for each in case.design.technologies if each.kind == kind]
    if not chosen:
        return 0.0
    saving_kw = fsum(each.availability * each.saving_kw for each in chosen)
    if saving_kw > at_most_kw:
        raise formulas.PowerOutOfRange(
            f"design.technologies: the {kind} ones save {fmt_sig(saving_kw)} kW, but the index "
            f"counts only {fmt_sig(at_most_kw)} kW. Check saving_kw."
        )
    arithmetic = " + ".join(
        f"{each.availability:g} x {fmt_sig(each.saving_kw)} ({each.name})" for each in chosen
    )
    source = f"{EEDI}, {'2.2.5.4' if kind == 'mechanical' else '2.2.5.5'}"
    label = f"Innovative {kind} technology"
    return log.add("attained", f"f_eff x {symbol}", label, saving_kw, "kW", arithmetic, source)


def _co2_g_per_h(
    case: DesignCase, powers: Powers, rates: Rates, factors: ComputedFactors, log: CalculationLog
) -> float:
    """The numerator. It includes the P_eff term, although one translation prints that outside."""
    f_j, p_me_kw, p_pti_kw = factors.values["f_j"], case.p_me_kw, powers.p_pti_kw
    p_eff_kw = _saving_kw(case, "mechanical", "P_eff", f_j * (p_me_kw + p_pti_kw), log)
    p_aeeff_kw = _saving_kw(case, "electrical", "P_AEeff", case.p_ae_kw + f_j * p_pti_kw, log)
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
        log.add("attained", "", label, prod(parts), "g/h", _product_text(parts), source, "text")
        for label, parts in terms
        if abs(prod(parts)) > 1e-6
    )
    if total < 0:
        raise formulas.PowerOutOfRange(
            "design.technologies: they save more CO2 than the ship emits."
        )
    return total


def _product_text(parts: tuple[float, ...]) -> str:
    return " x ".join(fmt_sig(part) for part in parts if part != 1)


def _index(
    case: DesignCase, co2_g_per_h: float, factors: ComputedFactors, log: CalculationLog
) -> float:
    divisors = tuple(factors.values[name] for name in ("f_i", "f_c", "f_l", "f_m"))
    value = formulas.attained_index(co2_g_per_h, prod(divisors), case.capacity, case.v_ref_kn)
    denominator = _product_text((*divisors, case.capacity, case.v_ref_kn))
    arithmetic = f"{fmt_sig(co2_g_per_h)} / ({denominator})"
    source = f"{EEDI if case.index == 'EEDI' else EEXI}, 2.1"
    return log.add("attained", "", f"Attained {case.index}", value, "", arithmetic, source, "text")
