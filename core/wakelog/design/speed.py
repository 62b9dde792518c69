"""The reference speed, V_ref, by each route of MEPC.333(76), 2.2.3."""

from math import isclose
from typing import NamedTuple

from wakelog.base.errors import InputError
from wakelog.contract.design import Basis, DesignCase
from wakelog.contract.design_data import SpeedPoint
from wakelog.design import formulas
from wakelog.design.calculation_log import EEDI, EEXI, CalculationLog, fmt_sig
from wakelog.design.propulsion import Powers
from wakelog.design.report import Route

# A stated speed is rounded, and a curve is interpolated.
CURVE_TOLERANCE = 0.01

_ROUTE_LABELS: dict[Route, str] = {
    "in_service": "the verified in-service measurement",
    "energy_saving_device": "the verified speed with an energy-saving device",
    "curve": "the speed-power curve",
    "stated": "design.v_ref_kn",
    "eedi_draught_trial": "the trial at EEDI draught",
    "design_draught_trial": "the trial at design draught",
    "approximation": "the statistical approximation",
}


class _Speed(NamedTuple):
    speed_kn: float
    arithmetic: str
    source: str
    basis: Basis = "text"


def choose_route(case: DesignCase, limited: bool) -> tuple[Route, str]:
    """The best evidence that the ship has, and the reason in words."""
    design, speed = case.design, case.design.speed
    offered: list[tuple[Route, object]] = [("stated", design.v_ref_kn), ("curve", speed.curve)]
    if case.index == "EEXI":
        if limited:
            offered.reverse()
        if speed.verified:
            offered.insert(0, (speed.verified.basis, True))
        offered += [
            ("eedi_draught_trial", speed.eedi_draught_trial),
            ("design_draught_trial", speed.design_draught_trial),
        ]
    routes = [route for route, given in offered if given]
    source = _ROUTE_LABELS[routes[0]] if routes else ""
    if limited and routes[:1] == ["stated"]:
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
    _check_stated_against_curve(case, unlimited.shaft_kw)
    if route == "stated":
        found = _stated(case, power_kw, unlimited.shaft_kw, log)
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
    label = f"Reference speed at {fmt_sig(power_kw)} kW"
    return log.add(
        "speed", "V_ref", label, found.speed_kn, "kn", found.arithmetic, found.source, found.basis
    )


def _scaled(point: SpeedPoint, power_kw: float) -> tuple[float, str]:
    return (
        formulas.speed_at_power_kn(point.speed_kn, point.power_kw, power_kw),
        f"{point.speed_kn:g} x ({fmt_sig(power_kw)} / {fmt_sig(point.power_kw)})^(1/3)",
    )


def _curve(case: DesignCase) -> list[tuple[float, float]]:
    return [(point.power_kw, point.speed_kn) for point in case.design.speed.curve]


def _check_stated_against_curve(case: DesignCase, power_kw: float) -> None:
    stated_kn, read_kn = case.design.v_ref_kn, formulas.speed_on_curve_kn(_curve(case), power_kw)
    if stated_kn and read_kn and abs(stated_kn / read_kn - 1) > CURVE_TOLERANCE:
        raise InputError(
            f"design.v_ref_kn: is {stated_kn:g}, but design.speed.curve gives {read_kn:.2f} kn "
            f"at {fmt_sig(power_kw)} kW, the power with no limit. Fix or remove one of them."
        )


def _stated(case: DesignCase, power_kw: float, unlimited_kw: float, log: CalculationLog) -> _Speed:
    stated_kn = case.design.v_ref_kn or 0.0
    if isclose(power_kw, unlimited_kw):
        return _Speed(stated_kn, "as given", f"{EEDI}, 2.2.2", "input")
    log.warnings.append(
        f"design.v_ref_kn, {stated_kn:g}, is taken as the speed with no limit, at "
        f"{fmt_sig(unlimited_kw)} kW, and is lowered to the limited power by the cube law. If it "
        "is already the speed at that power, as in an EEXI technical file, move it to "
        "design.speed.curve or design.speed.eedi_draught_trial, which take its power_kw too."
    )
    point = SpeedPoint.model_construct(speed_kn=stated_kn, power_kw=unlimited_kw)
    return _Speed(*_scaled(point, power_kw), f"{EEXI}, 2.2.3.3")


def _from_curve(case: DesignCase, power_kw: float) -> _Speed:
    curve = _curve(case)
    speed_kn = formulas.speed_on_curve_kn(curve, power_kw)
    if speed_kn is None:
        raise formulas.PowerOutOfRange(
            f"design.speed.curve: runs from {fmt_sig(curve[0][0])} to {fmt_sig(curve[-1][0])} kW, "
            f"and is needed at {fmt_sig(power_kw)} kW. Add a point."
        )
    high = next((at for at in range(1, len(curve)) if curve[at][0] >= power_kw), len(curve) - 1)
    ends = " and ".join(f"{kn:g} kn at {fmt_sig(kw)} kW" for kw, kn in curve[high - 1 : high + 1])
    source = f"{EEDI}, 2.2.2" if case.index == "EEDI" else f"{EEXI}, 2.2.3.1 and 2.2.3.2"
    return _Speed(speed_kn, f"by a power law between {ends}", source)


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
    if abs(point.power_kw - power_kw) < 1:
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
    symbol = "MPP_avg" if case.drive.motors else "MCR_avg"
    text = f"{mean.d:.7g} x {fmt_sig(size)}^{mean.f:g}"
    average_kw = note(symbol, "Mean power of such ships", mean.d * size**mean.f, "kW", text)
    if case.drive.motors:
        ratio = case.limited_kw / average_kw
        text = f"{fmt_sig(case.limited_kw)} / {fmt_sig(average_kw)}"
    else:
        ratio = powers.p_me_kw / (formulas.LOAD * average_kw)
        text = f"{fmt_sig(powers.p_me_kw)} / (0.75 x {fmt_sig(average_kw)})"
    return _Speed(
        formulas.approximate_speed_kn(average_kn, ratio),
        f"({fmt_sig(average_kn)} - {fmt_sig(margin_kn)}) x ({text})^(1/3)",
        source,
    )
