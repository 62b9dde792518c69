"""Auxiliary power, P_AE. A power limit does not change it."""

from dataclasses import replace
from math import fsum

from wakelog.base.errors import InputError
from wakelog.contract.design import DesignCase
from wakelog.contract.fuels import FuelTable
from wakelog.design import formulas
from wakelog.design.calculation_log import EEDI, EEXI, CalculationLog, fmt_sig
from wakelog.design.consumption import main_gas_sfc
from wakelog.design.factors import corrections_to
from wakelog.design.propulsion import Powers, generator_efficiency, propulsion_powers

_MAX_ITERATIONS = 40


def unlimited_plant(
    case: DesignCase, fuels: FuelTable, log: CalculationLog
) -> tuple[Powers, float]:
    """The propulsion powers without any EEXI limit, and P_AE.

    P_AE can depend on P_ME through a gas compressor, and P_ME on P_AE through the cap on P_PTO.
    Each changes the other by only a few per cent, so the iteration converges quickly.
    """
    p_ae_kw = 0.0
    for _ in range(_MAX_ITERATIONS):
        powers = propulsion_powers(replace(case, index="EEDI", p_ae_kw=p_ae_kw), CalculationLog())
        gas = zip(powers.engines_kw, main_gas_sfc(case, fuels), strict=True)
        gas_kg_per_h = fsum(power * sfc for power, sfc in gas) / 1000
        known = replace(case, p_me_kw=powers.p_me_kw, gas_kg_per_h=gas_kg_per_h)
        if not case.design.shaft_generators:
            break
        before, p_ae_kw = p_ae_kw, _auxiliary_kw(known, powers, CalculationLog())
        if abs(p_ae_kw - before) < 1e-9:
            break
    return powers, _auxiliary_kw(known, powers, log)


def _auxiliary_kw(case: DesignCase, powers: Powers, log: CalculationLog) -> float:
    additions = corrections_to("p_ae_addition", case)
    if (measured_kw := _measured_kw(case, log)) is not None:
        log.warnings += [
            f"{addition.symbol} ({addition.label}) is not added: the ship's own figure for "
            "P_AE must include it."
            for addition in additions
        ]
        return measured_kw
    parts = [_basic_kw(case, powers, log)]
    for addition in additions:
        found = addition.work(case)
        if isinstance(found, str):
            # Unlike a factor, leaving out an addition would understate the index.
            raise InputError(f"{found}: is missing. {addition.symbol} needs it.")
        parts.append(log.add_correction("auxiliary", addition, found, "kW") or 0.0)
    if additions:
        arithmetic = " + ".join(map(fmt_sig, parts))
        label, source = "Total auxiliary power", f"{EEDI}, 2.2.5.6"
        log.add("auxiliary", "P_AE", label, fsum(parts), "kW", arithmetic, source)
    return fsum(parts)


def _measured_kw(case: DesignCase, log: CalculationLog) -> float | None:
    """MEPC.333(76), 2.2.2.2 and 2.2.2.3.1."""
    auxiliary = case.design.auxiliary
    if auxiliary.power_table:
        efficiency = generator_efficiency(case, "the power table")
        load_kw = fsum(
            row.rated_kw * row.load_factor * row.duty_factor * row.time_factor
            for row in auxiliary.power_table
        )
        if not load_kw:
            raise InputError("design.auxiliary.power_table: its loads add up to 0. Check them.")
        value, label = load_kw / efficiency, "Auxiliary power, from the electric power table"
        arithmetic = f"{fmt_sig(load_kw)} / {efficiency:g}"
        source = f"{EEDI}, 2.2.5.7" if case.index == "EEDI" else f"{EEXI}, 2.2.2.2"
        return log.add("auxiliary", "P_AE", label, value, "kW", arithmetic, source, "text")
    if auxiliary.monitored_kw and case.index == "EEXI":
        value, label = auxiliary.monitored_kw, "Auxiliary power, as monitored"
        arithmetic, source = "the yearly mean at sea", f"{EEXI}, 2.2.2.3.1"
        return log.add("auxiliary", "P_AE", label, value, "kW", arithmetic, source, "input")
    return None


def _basic_kw(case: DesignCase, powers: Powers, log: CalculationLog) -> float:
    if not case.design.auxiliary.by_formula:
        for rule in corrections_to("p_ae", case):
            found = log.add_correction("auxiliary", rule, rule.work(case), "kW")
            if found is not None:
                log.defaults.append(f"With no power table, P_AE follows {rule.source}.")
                return found
    rated_kw = 0.0 if case.drive.motors == "p_pti" else case.rated_kw
    p_pti_kw = powers.p_pti_kw
    if case.design.shaft_motors:
        # P_AE depends on the installed power, regardless of any limit.
        input_kw = fsum(motor.input_kw for motor in case.design.shaft_motors)
        efficiency = generator_efficiency(case, "a shaft motor")
        p_pti_kw = formulas.p_pti_kw(input_kw, efficiency, case.drive.load)
    total_kw = rated_kw + p_pti_kw / formulas.LOAD
    total = f"({fmt_sig(rated_kw)} + {fmt_sig(p_pti_kw)} / 0.75)" if p_pti_kw else fmt_sig(rated_kw)
    is_large = total_kw >= formulas.P_AE_STEP_KW
    arithmetic = f"0.025 x {total} + 250" if is_large else f"0.05 x {total}"
    value, label = formulas.p_ae_kw(total_kw), "Auxiliary power, by formula"
    return log.add("auxiliary", "P_AE", label, value, "kW", arithmetic, f"{EEDI}, 2.2.5.6")
