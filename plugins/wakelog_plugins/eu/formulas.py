"""The formulas of MRV, the ETS and FuelEU. An intensity is in gCO2e/MJ."""

from typing import NamedTuple

from wakelog_plugins.eu.places import Place
from wakelog_plugins.eu.tables import (
    FUELEU_REFERENCE_G_PER_MJ,
    WIND_FACTORS,
    Pathway,
    Potentials,
)

MJ_PER_KWH = 3.6
REPAYMENT_FACTOR = 1.1  # FuelEU, article 20(2)


class Gases(NamedTuple):
    """Each in the unit of the fuel's mass."""

    co2: float
    ch4: float
    n2o: float


def emitted(mass: float, pathway: Pathway, slip_percent: float) -> Gases:
    """Slipped fuel is not burned, and leaves as methane (MRV, annex I, part A)."""
    slipped = mass * slip_percent / 100
    burned = mass - slipped
    return Gases(burned * pathway.co2, burned * pathway.ch4 + slipped, burned * pathway.n2o)


def co2_equivalent(gases: Gases, potentials: Potentials) -> float:
    """MRV, annex I, part A, and FuelEU, annex I."""
    return gases.co2 + potentials.ch4 * gases.ch4 + potentials.n2o * gases.n2o


def ets_share(origin: Place, destination: Place, *, outermost_exempt: bool) -> float:
    """Of a voyage's emissions (ETS, articles 3ga(1) and 12(3-b))."""
    is_home = origin.state == destination.state and (
        origin.is_outermost or destination.is_outermost
    )
    if is_home and outermost_exempt:
        return 0
    return (bool(origin.state) + bool(destination.state)) / 2


def fueleu_share(origin: Place, destination: Place) -> float:
    """Of a voyage's energy (FuelEU, article 2(1))."""
    if origin.is_outermost or destination.is_outermost:
        return 0.5
    return (bool(origin.state) + bool(destination.state)) / 2


def allowances_t(covered_t: float, ice_rebate: float, phase_in: float) -> float:
    """MRV, annex II, part C, steps 6 and 7."""
    return covered_t * (1 - ice_rebate) * phase_in


def biofuel_wtt_g_per_mj(certified_g_per_mj: float, co2: float, lcv_mj_per_kg: float) -> float:
    """E - Cf / LCV (FuelEU, annex II)."""
    return certified_g_per_mj - co2 * 1000 / lcv_mj_per_kg


def fuel_intensity(pathway: Pathway, slip_percent: float, potentials: Potentials) -> float:
    """One fuel, from well to wake (FuelEU, annex I)."""
    assert pathway.wtt_g_per_mj is not None
    burning = co2_equivalent(emitted(1000, pathway, slip_percent), potentials)
    return pathway.wtt_g_per_mj + burning / pathway.lcv_mj_per_kg


def wind_factor(wind_kw: float, propulsion_kw: float) -> float:
    """FuelEU, annex I."""
    return next((f for least, f in WIND_FACTORS.items() if wind_kw / propulsion_kw >= least), 1.0)


def ship_intensity(grams: float, rewarded_energy_mj: float, wind: float) -> float:
    """An RFNBO's energy is multiplied by its reward in the denominator (FuelEU, annex I)."""
    return wind * grams / rewarded_energy_mj


def target_intensity(cut_percent: float) -> float:
    """FuelEU, article 4(2)."""
    return round(FUELEU_REFERENCE_G_PER_MJ * (1 - cut_percent / 100), 10)


def balance_t(target: float, intensity: float, energy_mj: float) -> float:
    """Below zero it is a deficit (FuelEU, annex IV, part A)."""
    return (target - intensity) * energy_mj / 1e6


def penalty_eur(balance_t: float, intensity: float, penalised_years_before: int = 0) -> float:
    """FuelEU, annex IV, part B, and article 23(2)."""
    if balance_t >= 0 or intensity <= 0:
        return 0.0
    return -balance_t * 1e6 / (intensity * 41_000) * 2400 * (1 + penalised_years_before / 10)


def sailing_in_ice_mj(total_mj: float, ice_mj: float, total_nm: float, ice_nm: float) -> float:
    """The energy beyond what the same miles take in open water (FuelEU, annex V)."""
    if total_nm <= ice_nm:
        return 0.0
    open_mj = total_mj - ice_mj
    return max(0.0, min(ice_mj - ice_nm * open_mj / (total_nm - ice_nm), 1.3 * open_mj))


def ice_class_mj(total_mj: float, sailing_in_ice_mj: float) -> float:
    """For the hull of class IA or IA Super (FuelEU, annex V)."""
    return 0.05 * (total_mj - sailing_in_ice_mj)


def borrowing_limit_t(target: float, energy_mj: float) -> float:
    """FuelEU, article 20(2)."""
    return 0.02 * target * energy_mj / 1e6


def pooling_is_allowed(before_t: float, after_t: float) -> bool:
    """A deficit may not grow, and a surplus may not become one (FuelEU, article 21(4))."""
    return after_t >= min(before_t, 0)
