"""The reference speed, V_ref, by each route of MEPC.333(76), 2.2.3."""

from dataclasses import replace
from math import isclose
from typing import NamedTuple

from wakelog.base.errors import InputError
from wakelog.contract.design import Basis, DesignCase
from wakelog.contract.design_data import SpeedPoint
from wakelog.design import formulas
from wakelog.design.calculation_log import EEDI, EEXI, CalculationLog, fmt_sig
from wakelog.design.copies import with_design
from wakelog.design.limits import has_limit
from wakelog.design.propulsion import Powers, propulsion_powers
from wakelog.design.report import Route
from wakelog.design.required import has_dates, is_eedi_ship

# A stated speed is rounded, and a curve is interpolated.
CURVE_TOLERANCE = 0.01
# A technical file gives powers in whole kW.
ROUNDING_KW = 1.0
# Power rises with about the third or fourth power of speed, and no faster than this.
MAX_EXPONENT = 5
CUBE_LAW = "The cube law"
COATING = "CCS EEXI guidelines, 2024 change notice 1, 2.2.5 (8)"

_ROUTE_LABELS: dict[Route, str] = {
    "in_service": "the verified in-service measurement",
    "energy_saving_device": "the verified speed with an energy-saving device",
    "low_friction_coating": "the verified speed with a low-friction coating",
    "stated_limited": "the stated speed at the limited power",
    "curve": "the speed-power curve",
    "stated": "the stated speed",
    "eedi_draught_trial": "the trial at EEDI draught",
    "design_draught_trial": "the trial at design draught",
    "approximation": "the statistical approximation",
}


class _Speed(NamedTuple):
    speed_kn: float
    arithmetic: str
    source: str
    basis: Basis = "text"


def choose_route(case: DesignCase, powers: Powers, unlimited: Powers) -> tuple[Route, str]:
    """The best evidence that the ship has, and the reason in words."""
    design, speed = case.design, case.design.speed
    stated = _stated_point(case, unlimited)
    limited = stated and not isclose(stated.power_kw, powers.shaft_kw)
    offered: list[tuple[Route, object]] = [("curve", speed.curve)]
    if case.index == "EEXI":
        offered.append(("eedi_draught_trial", speed.eedi_draught_trial))
    # The guidelines do not provide for lowering a stated speed, so it then ranks lower.
    offered.insert(len(offered) if limited else 0, ("stated", stated))
    if case.index == "EEXI":
        offered.insert(0, ("stated_limited", design.v_ref_limited_kn))
        if speed.verified:
            offered.insert(0, (speed.verified.basis, True))
        offered.append(("design_draught_trial", speed.design_draught_trial))
    routes = [route for route, given in offered if given]
    source = _ROUTE_LABELS[routes[0]] if routes else ""
    if limited and routes[0] == "stated":
        source += " lowered to the limited power"
    if len(routes) > 1:
        others = " and ".join(_ROUTE_LABELS[route] for route in routes[1:])
        return routes[0], f"V_ref comes from {source}, which ranks above {others}."
    if routes and case.index == "EEDI":
        return routes[0], f"V_ref comes from {source}."
    if routes:
        return routes[0], f"V_ref comes from {source}, since no other route is given."
    if case.index == "EEDI" or not case.rules.averages:
        raise InputError(
            f"design.v_ref_kn: is missing. The {case.index} of this ship needs it, or else "
            "design.speed.curve."
        )
    return "approximation", (
        "V_ref comes from the statistical approximation, since no speed, curve or trial is "
        "given. It includes a margin, so a measured speed usually gives a better index."
    )


def reference_speed_kn(
    case: DesignCase, route: Route, powers: Powers, unlimited: Powers, log: CalculationLog
) -> float:
    speed, power_kw = case.design.speed, powers.shaft_kw
    if stated := _stated_point(case, unlimited):
        key = "v_ref_kn" if case.design.v_ref_kn else "v_ref_unlimited_kn"
        _check_against_curve(case, key, stated)
    if route == "stated" and stated:
        found = _stated(stated, power_kw, f"{EEDI}, 2.2.2", log)
    elif route == "stated_limited":
        found = _stated_limited(case, power_kw, stated, log)
    elif route == "curve":
        found = _from_curve(case, power_kw)
    elif route == "eedi_draught_trial" and speed.eedi_draught_trial:
        found = _Speed(*_scaled(speed.eedi_draught_trial, power_kw), f"{EEXI}, 2.2.3.3")
    elif route == "design_draught_trial":
        found = _from_design_draught(case, power_kw)
    elif route == "approximation":
        found = _approximated(case, powers, log)
    else:
        found = _verified(case, power_kw, log)
    if route.endswith("_trial") and is_eedi_ship(case):
        found = found._replace(basis="our reading")
        log.warnings.append(
            f"{EEXI} allows sea trials for ships older than the EEDI. This ship is newer, so it "
            "has an approved speed-power curve, which 2.2.3.1 requires. Give design.speed.curve."
        )
    label = f"Reference speed at {fmt_sig(power_kw)} kW"
    return log.add(
        "speed", "V_ref", label, found.speed_kn, "kn", found.arithmetic, found.source, found.basis
    )


def full_power_speed_kn(
    case: DesignCase, route: Route, powers: Powers, unlimited: Powers
) -> tuple[float | None, float | None]:
    """V_ref,F of MEPC.333(76), 2.2.6: the design speed at 75% of the unlimited MCR.

    If it is scaled up from a measurement at a lower power, the second value is the measured speed.
    """
    design, speed, full_kw = case.design, case.design.speed, formulas.LOAD * case.rated_kw
    stated, on_curve_kn = _stated_point(case, unlimited), curve_speed_kn(case, full_kw)
    if stated and (isclose(stated.power_kw, full_kw) or not on_curve_kn):
        return _scaled(stated, full_kw)[0], None
    if speed.curve:
        return on_curve_kn, None
    point = speed.eedi_draught_trial
    if not point and (speed.design_draught_trial or route == "approximation"):
        route = "design_draught_trial" if speed.design_draught_trial else route
        full, as_eedi = Powers(engines_kw=(full_kw,), shaft_kw=full_kw), replace(case, index="EEDI")
        return reference_speed_kn(as_eedi, route, full, unlimited, CalculationLog()), None
    point = point or speed.verified
    point = point or _point(design.v_ref_limited_kn, design.v_ref_limited_at_kw or powers.shaft_kw)
    assert point
    is_lower = point.power_kw < full_kw - ROUNDING_KW
    return _scaled(point, full_kw)[0], point.speed_kn if is_lower else None


def _point(speed_kn: float | None, power_kw: float) -> SpeedPoint | None:
    return SpeedPoint.model_construct(speed_kn=speed_kn, power_kw=power_kw) if speed_kn else None


def _stated_point(case: DesignCase, unlimited: Powers) -> SpeedPoint | None:
    """v_ref_kn holds at the EEDI's power, which a permanent propulsion_limit_kw lowers."""
    design = case.design
    if design.v_ref_unlimited_kn and design.propulsion_limit_kw:
        free = replace(with_design(case, propulsion_limit_kw=None), index="EEDI")
        unlimited = propulsion_powers(free, CalculationLog())
    return _point(design.v_ref_kn or design.v_ref_unlimited_kn, unlimited.shaft_kw)


def _scaled(point: SpeedPoint, power_kw: float) -> tuple[float, str]:
    return (
        formulas.speed_at_power_kn(point.speed_kn, point.power_kw, power_kw),
        f"{point.speed_kn:g} x ({fmt_sig(power_kw)} / {fmt_sig(point.power_kw)})^(1/3)",
    )


def _curve(case: DesignCase) -> list[tuple[float, float]]:
    return [(point.power_kw, point.speed_kn) for point in case.design.speed.curve]


def curve_speed_kn(case: DesignCase, power_kw: float) -> float | None:
    for point in case.design.speed.curve[:1] + case.design.speed.curve[-1:]:
        if abs(point.power_kw - power_kw) < ROUNDING_KW:
            return formulas.speed_on_curve_kn(_curve(case), power_kw) or _scaled(point, power_kw)[0]
    return formulas.speed_on_curve_kn(_curve(case), power_kw)


def _check_against_curve(case: DesignCase, key: str, stated: SpeedPoint) -> None:
    read_kn = curve_speed_kn(case, stated.power_kw)
    if read_kn and abs(stated.speed_kn / read_kn - 1) > CURVE_TOLERANCE:
        raise InputError(
            f"design.{key}: is {stated.speed_kn:g}, but design.speed.curve gives {read_kn:.2f} kn "
            f"at {fmt_sig(stated.power_kw)} kW, the power that this key is for. Fix or remove one "
            "of them."
        )


def _stated(point: SpeedPoint, power_kw: float, source: str, log: CalculationLog) -> _Speed:
    if abs(point.power_kw - power_kw) < ROUNDING_KW / 2:
        return _Speed(point.speed_kn, "as given", source, "input")
    log.unconfirmed.append(
        f"The stated speed, {point.speed_kn:g} kn at {fmt_sig(point.power_kw)} kW, is scaled by "
        f"the cube law. {EEXI} has that law only for the sea trials of ships older than the EEDI. "
        "A verifier may ask for the speed-power curve."
    )
    return _Speed(*_scaled(point, power_kw), CUBE_LAW, "our reading")


def _stated_limited(
    case: DesignCase, power_kw: float, unlimited: SpeedPoint | None, log: CalculationLog
) -> _Speed:
    design = case.design
    if not (has_limit(case) or design.v_ref_limited_at_kw):
        raise InputError(
            "design.v_ref_limited_kn: the ship has no power limit. Add limit_kw in "
            "[design.power_limit], or give the speed as v_ref_kn."
        )
    point = _point(design.v_ref_limited_kn, design.v_ref_limited_at_kw or power_kw)
    assert point
    _check_against_curve(case, "v_ref_limited_kn", point)
    for known in filter(None, (unlimited, design.speed.eedi_draught_trial)):
        ratio = min(1, point.power_kw / known.power_kw) ** (1 / MAX_EXPONENT)
        if point.power_kw < known.power_kw + ROUNDING_KW:
            if point.speed_kn > known.speed_kn * ratio * (1 + CURVE_TOLERANCE):
                log.warnings.append(
                    f"design.v_ref_limited_kn, {point.speed_kn:g} kn at {fmt_sig(point.power_kw)} "
                    f"kW, is not plausible for a ship that makes {known.speed_kn:g} kn at "
                    f"{fmt_sig(known.power_kw)} kW. It must be the speed at P_ME, not at the limit."
                )
    if abs(point.power_kw - power_kw) >= ROUNDING_KW:
        if curve_speed_kn(case, power_kw):
            return _from_curve(case, power_kw)
        if unlimited and point.power_kw < power_kw <= unlimited.power_kw + 1e-6:
            ends = [(each.power_kw, each.speed_kn) for each in (point, unlimited)]
            speed_kn = formulas.speed_on_curve_kn(ends, power_kw)
            assert speed_kn
            return _Speed(speed_kn, _between(ends), "The two stated speeds", "our reading")
    return _stated(point, power_kw, f"{EEXI}, 2.2.3", log)


def _between(ends: list[tuple[float, float]]) -> str:
    return "by a power law between " + " and ".join(
        f"{kn:g} kn at {fmt_sig(kw)} kW" for kw, kn in ends
    )


def _from_curve(case: DesignCase, power_kw: float) -> _Speed:
    curve, speed_kn = _curve(case), curve_speed_kn(case, power_kw)
    if speed_kn is None:
        raise formulas.PowerOutOfRange(
            f"design.speed.curve: runs from {fmt_sig(curve[0][0])} to {fmt_sig(curve[-1][0])} kW, "
            f"and is needed at {fmt_sig(power_kw)} kW. Add a point."
        )
    high = next((at for at in range(1, len(curve)) if curve[at][0] >= power_kw), len(curve) - 1)
    source = f"{EEDI}, 2.2.2" if case.index == "EEDI" else f"{EEXI}, 2.2.3.1 and 2.2.3.2"
    return _Speed(speed_kn, _between(curve[high - 1 : high + 1]), source)


def _from_design_draught(case: DesignCase, power_kw: float) -> _Speed:
    trial, trial_k = case.design.speed.design_draught_trial, case.rules.trial_k
    assert trial and trial_k
    k = trial_k(case.dwt)
    speed_kn, text = _scaled(trial, power_kw)
    return _Speed(
        formulas.draught_correction(k, trial.dwt, case.capacity) * speed_kn,
        f"{k:g}^(1/3) x ({fmt_sig(trial.dwt)} / {fmt_sig(case.capacity)})^(2/9) x {text}",
        f"{EEXI}, 2.2.3.4",
    )


def _verified(case: DesignCase, power_kw: float, log: CalculationLog) -> _Speed:
    point = case.design.speed.verified
    assert point
    source = "MEPC.1/Circ.901" if point.basis == "in_service" else f"{EEXI}, 2.2.3.6"
    if point.basis == "low_friction_coating":
        source = COATING
        if point.method != "sea_trial" and (is_eedi_ship(case) or not has_dates(case.design)):
            raise InputError(
                f"design.speed.verified.method: {point.method} is accepted for a coating only if "
                "contract_date and delivery_date show a ship older than the EEDI. Any other ship "
                "needs a new sea_trial."
            )
        log.unconfirmed.append(
            "The credit for a low-friction coating follows China Classification Society. It is "
            "not IMO text, and needs the verifier's approval."
        )
    if abs(point.power_kw - power_kw) < ROUNDING_KW:
        return _Speed(point.speed_kn, f"as verified in {point.document}", source, "input")
    log.warnings.append(
        f"design.speed.verified is for {fmt_sig(point.power_kw)} kW, and is scaled to "
        f"{fmt_sig(power_kw)} kW by the cube law. The verifier must accept that step."
    )
    speed_kn, text = _scaled(point, power_kw)
    return _Speed(speed_kn, f"{text}, from {point.document}", source, "our reading")


def _approximated(case: DesignCase, powers: Powers, log: CalculationLog) -> _Speed:
    mean, source = case.rules.averages, f"{EEXI}, 2.2.3.5"
    assert mean

    def note(symbol: str, label: str, value: float, unit: str, arithmetic: str) -> float:
        return log.add("speed", symbol, label, value, unit, arithmetic, source, "text")

    size = min(case.size, mean.speed_size_cap or case.size)
    text = f"{mean.a:g} x {fmt_sig(size)}^{mean.c:g}"
    average_kn = note("V_avg", "Mean speed of such ships", mean.a * size**mean.c, "kn", text)
    margin_kn = formulas.speed_margin_kn(average_kn)
    note("m_V", "Margin", margin_kn, "kn", f"the lower of 5% of {fmt_sig(average_kn)} and 1")
    size = min(case.size, mean.power_size_cap or case.size)
    motors_kw = (powers.shaft_kw - powers.p_me_kw) / case.drive.load
    by_motors = case.drive.motors or mean.power != "engines"
    symbol = "MPP_avg" if by_motors else "MCR_avg"
    text = f"{mean.d:.7g} x {fmt_sig(size)}^{mean.f:g}"
    average_kw = note(symbol, "Mean power of such ships", mean.d * size**mean.f, "kW", text)
    if case.drive.motors:
        ratio = case.limited_kw / average_kw
        text = f"{fmt_sig(case.limited_kw)} / {fmt_sig(average_kw)}"
    elif by_motors and case.design.shaft_motors:
        counted_kw = motors_kw + (powers.p_me_kw / formulas.LOAD if mean.power == "both" else 0)
        ratio, text = counted_kw / average_kw, f"{fmt_sig(counted_kw)} / {fmt_sig(average_kw)}"
    else:
        ratio = powers.p_me_kw / (formulas.LOAD * average_kw)
        text = f"{fmt_sig(powers.p_me_kw)} / (0.75 x {fmt_sig(average_kw)})"
    return _Speed(
        formulas.approximate_speed_kn(average_kn, ratio),
        f"({fmt_sig(average_kn)} - {fmt_sig(margin_kn)}) x ({text})^(1/3)",
        source,
        "our reading"
        if case.drive.name == "hybrid" or (by_motors and not case.drive.motors)
        else "text",
    )
