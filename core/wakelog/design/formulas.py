"""The formulas of the design indices that apply to every ship type.

Paragraphs are those of MEPC.364(79) for the EEDI and of MEPC.333(76) for the EEXI.
"""

from collections.abc import Iterable, Sequence
from itertools import pairwise
from math import fsum, log

from wakelog.base.errors import InputError

LOAD = 0.75
LIMITED_LOAD = 0.83
P_AE_STEP_KW = 10_000
GAS_PRIMARY_FROM = 0.5

# MEPC.333(76), 2.2.4 and 2.2.5.
FALLBACK_SFC_MAIN = 190.0
FALLBACK_SFC_AUXILIARY = 215.0
FALLBACK_CF = 3.114

# MEPC.364(79), 2.2.11.1: f_i = a + b / DWT.
ICE_CAPACITY = {
    "IC": (1.0041, 58.5),
    "IB": (1.0067, 62.7),
    "IA": (1.0099, 95.1),
    "IA Super": (1.0151, 228.7),
}


def weighted_mean(pairs: Iterable[tuple[float, float]]) -> float:
    """The mean of (weight, value) pairs."""
    listed = list(pairs)
    return fsum(weight * value for weight, value in listed) / fsum(weight for weight, _ in listed)


def reference_line(a: float, size: float, c: float) -> float:
    """MARPOL Annex VI, regulation 24.3."""
    return float(a * size**-c)


def required_index(reference: float, reduction_percent: float) -> float:
    """MARPOL Annex VI, regulations 24.1 and 25.1."""
    return (1 - reduction_percent / 100) * reference


def attained_index(co2_g_per_h: float, factors: float, capacity: float, v_ref_kn: float) -> float:
    """MEPC.364(79), 2.1. `factors` is f_i x f_c x f_l x f_w x f_m."""
    return co2_g_per_h / (factors * capacity * v_ref_kn)


def limited_p_me_kw(rated_kw: float, limit_kw: float, load: float = LOAD) -> float:
    """Under an overridable limit (MEPC.333(76), 2.2.1)."""
    return min(LIMITED_LOAD * limit_kw, load * rated_kw)


def p_ae_kw(propulsion_kw: float) -> float:
    """From the main engines' MCR plus P_PTI / 0.75 (MEPC.364(79), 2.2.5.6)."""
    return 0.025 * propulsion_kw + 250 if propulsion_kw >= P_AE_STEP_KW else 0.05 * propulsion_kw


def p_pto_kw(output_kw: float, p_ae_kw: float, load: float = LOAD) -> float:
    """Capped so that P_ME falls by no more than P_AE (MEPC.364(79), 2.2.5.2, option 1)."""
    return min(load * output_kw, p_ae_kw / load)


def p_pti_kw(input_kw: float, generator_efficiency: float, load: float = LOAD) -> float:
    """MEPC.364(79), 2.2.5.3."""
    return load * input_kw / generator_efficiency


def f_dfgas(total_kw: float, dual_fuel_kw: float, gas_mj: float, liquid_mj: float) -> float:
    """The availability of gas (MEPC.364(79), 2.2.1)."""
    return min(1.0, total_kw / dual_fuel_kw * gas_mj / (gas_mj + liquid_mj))


def sfc_at_load(points: Sequence[tuple[float, float]], load_percent: float) -> float | None:
    """Interpolates linearly. None outside the test points (MEPC.333(76), 2.2.4)."""
    for (low, low_sfc), (high, high_sfc) in pairwise(points):
        if low - 1e-9 <= load_percent <= high + 1e-9:
            return low_sfc + (high_sfc - low_sfc) * (load_percent - low) / (high - low)
    return None


def speed_on_curve_kn(points: Sequence[tuple[float, float]], power_kw: float) -> float | None:
    """Interpolates (kW, kn) points by a power law. None outside the points."""
    for (low_kw, low_kn), (high_kw, high_kn) in pairwise(points):
        if low_kw - 1e-6 <= power_kw <= high_kw + 1e-6:
            exponent = log(high_kn / low_kn) / log(high_kw / low_kw)
            return float(low_kn * (power_kw / low_kw) ** exponent)
    return None


def speed_at_power_kn(known_kn: float, known_kw: float, power_kw: float) -> float:
    """From a trial at EEDI draught (MEPC.333(76), 2.2.3.3)."""
    return float(known_kn * (power_kw / known_kw) ** (1 / 3))


def draught_correction(k: float, trial_dwt: float, capacity: float) -> float:
    """From design draught to EEDI draught (MEPC.333(76), 2.2.3.4)."""
    return float(k ** (1 / 3) * (trial_dwt / capacity) ** (2 / 9))


def speed_margin_kn(average_kn: float) -> float:
    """m_V (MEPC.333(76), 2.2.3.5)."""
    return min(0.05 * average_kn, 1.0)


def approximate_speed_kn(average_kn: float, power_ratio: float) -> float:
    """V_ref,app (MEPC.333(76), 2.2.3.5)."""
    return float((average_kn - speed_margin_kn(average_kn)) * power_ratio ** (1 / 3))


def f_i_ice(ice_class: str, dwt: float) -> float:
    """MEPC.364(79), 2.2.11.1."""
    constant, per_tonne = ICE_CAPACITY[ice_class]
    return constant + per_tonne / dwt


def standard_f_w(a: float, b: float, capacity: float) -> float:
    """MEPC.1/Circ.796, part 2, 2.3."""
    return a * log(capacity) + b


class PowerOutOfRange(InputError):
    """The ship's data is valid at some powers, but not at this one."""
