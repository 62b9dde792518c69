"""Propulsion power: P_ME, P_PTO and P_PTI."""

from dataclasses import dataclass, replace
from math import fsum

from wakelog.base.errors import InputError
from wakelog.contract.design import Basis, DesignCase
from wakelog.design import formulas
from wakelog.design.calculation_log import EEDI, EEXI, CalculationLog, fmt_sig, item_key
from wakelog.design.limits import is_shaft_limit


@dataclass(frozen=True, kw_only=True)
class Powers:
    """Propulsion powers, in kW.

    engines_kw: P_ME of each main engine.
    shaft_kw: the power at which V_ref is read.
    p_pti_kw: P_PTI of the shaft motors.
    generated_kw: the part of P_AE that shaft generators supply.
    """

    engines_kw: tuple[float, ...]
    shaft_kw: float
    p_pti_kw: float = 0
    generated_kw: float = 0

    @property
    def p_me_kw(self) -> float:
        return fsum(self.engines_kw)


def propulsion_powers(case: DesignCase, log: CalculationLog) -> Powers:
    """With shaft generators, `case.p_ae_kw` must be known."""
    if case.drive.motors:
        return _electric(case, log)
    design = case.design
    overridable = design.propulsion_limit_overridable
    limit_kw = None if overridable and case.index == "EEDI" else design.propulsion_limit_kw
    if design.shaft_generators and (overridable or not limit_kw):
        powers = _minus_shaft_generators(case, log)
    else:
        engines_kw = tuple(_counted_kw(case, at, log) for at in range(len(design.main_engines)))
        powers = Powers(engines_kw=engines_kw, shaft_kw=fsum(engines_kw))
    if design.shaft_generators:
        powers = replace(powers, generated_kw=case.drive.load * _p_pto_kw(case))
    if design.shaft_motors:
        powers = _with_shaft_motors(case, powers, log)
    if limit_kw:
        powers = _within_total_limit(case, powers, limit_kw, log)
    return powers


def generator_efficiency(case: DesignCase, needed_by: str) -> float:
    if efficiency := case.design.auxiliary.generator_efficiency:
        return efficiency
    raise InputError(
        f"design.auxiliary.generator_efficiency: is missing, and {needed_by} needs it. "
        "Give the generators' mean, weighted by power."
    )


def _counted_kw(case: DesignCase, position: int, log: CalculationLog) -> float:
    """The power at which one engine or motor enters the index."""
    design, load = case.design, case.drive.load
    unit = (design.propulsion_motors if case.drive.motors else design.main_engines)[position]
    rating, limit = case.ratings_kw[position], case.limits_kw[position]
    basis: Basis
    if limit is None:
        power, arithmetic = load * rating, f"{load:g} x {fmt_sig(rating)}"
        source, basis = f"{EEDI}, 2.2.5.1", "two sources"
    elif unit.limit_overridable:
        power = formulas.limited_p_me_kw(rating, limit, load)
        arithmetic = f"the lower of 0.83 x {fmt_sig(limit)} and {load:g} x {fmt_sig(rating)}"
        source, basis = f"{EEXI}, 2.2.1", "text"
    else:
        power, arithmetic = load * limit, f"{load:g} x {fmt_sig(limit)}, not overridable"
        source, basis = "IACS Rec. 172", "one source"
        _log_fixed_limit_unconfirmed(log)
    symbol, kind = ("P_motor", "Motor") if case.drive.motors else ("P_ME", "Main engine")
    symbol, label = f"{symbol}({position + 1})", unit.name or f"{kind} {position + 1}"
    return log.add("main", symbol, label, power, "kW", arithmetic, source, basis)


def _log_fixed_limit_unconfirmed(log: CalculationLog) -> None:
    log.unconfirmed.append(
        "IACS Rec. 172 was not seen. A limit that cannot be overridden is taken as a new rating "
        "for P_ME, as one calculator does. P_AE still uses the original rating, which is "
        "unconfirmed. For an engine that was actually re-rated, give the new mcr_kw and no limit."
    )


def _p_pto_kw(case: DesignCase) -> float:
    output_kw = fsum(generator.output_kw for generator in case.design.shaft_generators)
    return formulas.p_pto_kw(output_kw, case.p_ae_kw, case.drive.load)


def _minus_shaft_generators(case: DesignCase, log: CalculationLog) -> Powers:
    """The generators' load is divided among the engines in proportion to their power."""
    design, load = case.design, case.drive.load
    output_kw = fsum(generator.output_kw for generator in design.shaft_generators)
    p_pto_kw, label = _p_pto_kw(case), "Shaft generators"
    text = f"the lower of {load:g} x {fmt_sig(output_kw)} and {fmt_sig(case.p_ae_kw)} / {load:g}"
    log.add("main", "P_PTO", label, p_pto_kw, "kW", text, f"{EEDI}, 2.2.5.2")
    if p_pto_kw >= case.limited_kw:
        raise formulas.PowerOutOfRange(
            f"design.shaft_generators: they take {fmt_sig(p_pto_kw)} kW of the engines' "
            f"{fmt_sig(case.limited_kw)}, and leave none for the propeller. Check the limit."
        )
    engines_kw = []
    for position, engine in enumerate(design.main_engines):
        limit = case.limits_kw[position]
        available = limit or engine.mcr_kw
        pto_kw = p_pto_kw * available / case.limited_kw
        power = load * (available - pto_kw)
        arithmetic = f"{load:g} x ({fmt_sig(available)} - {fmt_sig(pto_kw)})"
        source = f"{EEDI}, 2.2.5.2, option 1"
        basis: Basis = "two sources"
        if limit and not engine.limit_overridable and is_shaft_limit(case):
            # The generators take their power before the shaft, so the propeller gets all the limit.
            power = load * min(limit, engine.mcr_kw - pto_kw)
            source = f"{EEDI}, 2.2.5.2, option 2"
            arithmetic = (
                f"{load:g} x the lower of {fmt_sig(limit)} and ({fmt_sig(engine.mcr_kw)} - "
                f"{fmt_sig(pto_kw)}), not overridable"
            )
        elif limit and not engine.limit_overridable:
            source, basis = "IACS Rec. 172", "one source"
            _log_fixed_limit_unconfirmed(log)
        elif limit:
            source, basis = f"{EEXI}, 2.2.1", "disputed"
            if design.shaft_generator_limit_percent == 83:
                power = formulas.limited_p_me_kw(engine.mcr_kw - pto_kw, limit - pto_kw, load)
                arithmetic = (
                    f"the lower of 0.83 x ({fmt_sig(limit)} - {fmt_sig(pto_kw)}) and "
                    f"{load:g} x ({fmt_sig(engine.mcr_kw)} - {fmt_sig(pto_kw)})"
                )
            log.unconfirmed.append(
                "A limit together with a shaft generator is disputed. Read literally, "
                f"{EEXI}, 2.2.1 takes 75% of MCR_lim minus P_PTO; some calculators take 83%. "
                f"This calculation takes {design.shaft_generator_limit_percent or 75}%. Ask the "
                "verifier."
            )
        symbol, label = f"P_ME({position + 1})", engine.name or f"Main engine {position + 1}"
        engines_kw.append(log.add("main", symbol, label, power, "kW", arithmetic, source, basis))
    return Powers(engines_kw=tuple(engines_kw), shaft_kw=fsum(engines_kw))


def _with_shaft_motors(case: DesignCase, powers: Powers, log: CalculationLog) -> Powers:
    motors, load, source = case.design.shaft_motors, case.drive.load, f"{EEDI}, 2.2.5.3"
    efficiency = generator_efficiency(case, "a shaft motor")
    input_kw = fsum(motor.input_kw for motor in motors)
    output_kw = fsum(motor.input_kw * motor.efficiency for motor in motors)
    p_pti_kw = formulas.p_pti_kw(input_kw, efficiency, load)
    arithmetic = f"{load:g} x {fmt_sig(input_kw)} / {efficiency:g}"
    log.add("main", "P_PTI", "Shaft motors", p_pti_kw, "kW", arithmetic, source)
    shaft_kw = powers.shaft_kw + load * output_kw
    arithmetic = f"{fmt_sig(powers.shaft_kw)} + {load:g} x {fmt_sig(output_kw)}"
    log.add("main", "", "Total propulsion power", shaft_kw, "kW", arithmetic, source)
    return replace(powers, p_pti_kw=p_pti_kw, shaft_kw=shaft_kw)


def _within_total_limit(
    case: DesignCase, powers: Powers, limit_kw: float, log: CalculationLog
) -> Powers:
    """Option 2 for shaft generators and the same for shaft motors, or an overridable ShaPoLi."""
    design, load, limit = case.design, case.drive.load, fmt_sig(limit_kw)
    source = f"{EEDI}, 2.2.5.3" if powers.p_pti_kw else f"{EEDI}, 2.2.5.2, option 2"
    basis: Basis = "two sources"
    if design.propulsion_limit_overridable:
        load, source, basis = formulas.LIMITED_LOAD, f"{EEXI}, 2.2.1", "text"
        if design.shaft_generators:
            load = max(case.drive.load, (design.shaft_generator_limit_percent or 75) / 100)
            limit_kw -= _p_pto_kw(case)
            limit, basis = f"({limit} - {fmt_sig(_p_pto_kw(case))})", "disputed"
            if limit_kw <= 0:
                raise formulas.PowerOutOfRange(
                    "design.propulsion_limit_kw: is no more than the shaft generators take. "
                    "Check both."
                )
    shaft_kw = min(powers.shaft_kw, load * limit_kw)
    label = "Propulsion power within its limit"
    arithmetic = f"the lower of {fmt_sig(powers.shaft_kw)} and {load:g} x {limit}"
    log.add("main", "", label, shaft_kw, "kW", arithmetic, source, basis)
    share = shaft_kw / powers.shaft_kw
    if powers.p_pti_kw and share < 1:
        log.unconfirmed.append(
            "The guidelines do not say how engines and shaft motors share a limit on total "
            "propulsion power. P_ME and P_PTI are lowered in the same proportion."
        )
    lowered_kw = tuple(share * power for power in powers.engines_kw)
    p_pti_kw = share * powers.p_pti_kw
    return replace(powers, engines_kw=lowered_kw, p_pti_kw=p_pti_kw, shaft_kw=shaft_kw)


def _electric(case: DesignCase, log: CalculationLog) -> Powers:
    outputs = [
        (_counted_kw(case, position, log), _motor_efficiency(case, position, log))
        for position in range(len(case.design.propulsion_motors))
    ]
    shaft_kw = fsum(power for power, _ in outputs)
    drawn_kw = fsum(power / efficiency for power, efficiency in outputs)
    arithmetic = " + ".join(f"{fmt_sig(power)} / {efficiency:g}" for power, efficiency in outputs)
    if case.drive.motors == "p_me":
        label = "Power generated for propulsion"
        log.add("main", "", label, drawn_kw, "kW", arithmetic, f"{EEDI}, 2.2.5.1")
        ratings = [engine.mcr_kw for engine in case.design.main_engines]
        shares = tuple(drawn_kw * rating / fsum(ratings) for rating in ratings)
        return Powers(engines_kw=shares, shaft_kw=shaft_kw)
    efficiency = generator_efficiency(case, "electric propulsion")
    p_pti_kw, arithmetic = drawn_kw / efficiency, f"({arithmetic}) / {efficiency:g}"
    label = "Propulsion motors, counted as shaft motors"
    log.add("main", "P_PTI", label, p_pti_kw, "kW", arithmetic, f"{EEDI}, 2.2.5.3")
    if any(case.limits_kw):
        log.unconfirmed.append(
            f"{EEXI} gives no P_PTI for limited propulsion motors. Its rule for main engines, "
            "the lower of 83% of the limit and 75% of the rating, is applied to them."
        )
    return Powers(engines_kw=(), shaft_kw=shaft_kw, p_pti_kw=p_pti_kw)


def _motor_efficiency(case: DesignCase, position: int, log: CalculationLog) -> float:
    motor, default = case.design.propulsion_motors[position], case.drive.efficiency
    key = f"{item_key('propulsion_motors', position, motor.name)}.efficiency"
    if motor.efficiency:
        if default and motor.efficiency > default:
            log.warnings.append(
                f"{key} is above the guidelines' {default:g}. It must be measured and verified."
            )
        return motor.efficiency
    if default is None:
        raise InputError(f"{key}: is missing. Include the transformer, converter and motor.")
    log.defaults.append(f"The electrical efficiency of propulsion is taken as {default:g}.")
    return default
