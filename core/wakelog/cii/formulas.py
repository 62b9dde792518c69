"""The CII formulas. A CII is in grams of CO2 per capacity-mile."""

from bisect import bisect_left
from collections.abc import Mapping, Sequence
from math import fsum
from typing import Literal

G5_FIRST_YEAR = 2023
UNMETERED_REEFER_KW = 2.75
ICE_F_M = 1.05  # MEPC.364(79), 2.2.19

# In binary, 10 x 0.94 is slightly under 9.4. A ship at 9.4 must keep its rating.
_FLOAT_NOISE = 1e-14


def co2_t(fuel_t: Mapping[str, float], cf: Mapping[str, float]) -> float:
    """M, the mass of CO2 (MEPC.352(78), 4.1)."""
    return fsum(mass_t * cf[fuel] for fuel, mass_t in fuel_t.items())


def attained_cii(co2_t: float, capacity: float, distance_nm: float) -> float:
    """M / W (MEPC.352(78), 4 and 4.2)."""
    return co2_t * 1e6 / (capacity * distance_nm)


def corrected_fuel_t(
    burned_t: float, *, voyage_t: float, tanker_t: float, reduced_t: float, year_factor: float
) -> float:
    """One fuel's term in the numerator of MEPC.355(78), 4.

    `reduced_t` is FC_electrical + FC_boiler + FC_others.
    """
    return burned_t - (voyage_t + tanker_t + year_factor * reduced_t)


def corrected_cii(
    co2_t: float, capacity: float, distance_nm: float, *, voyage_nm: float, factors: float
) -> float:
    """MEPC.355(78), 4. `factors` is f_i x f_m x f_c x f_iVSE."""
    return attained_cii(co2_t, factors * capacity, distance_nm - voyage_nm)


def year_factor(year: int) -> float:
    """0.75 - 0.03 y, with y = 0 in 2023 (MEPC.355(78), 4). Never below zero."""
    return max(0, 75 - 3 * (year - G5_FIRST_YEAR)) / 100


def reference_cii(a: float, c: float, capacity: float) -> float:
    """a x Capacity^-c (MEPC.353(78), 4)."""
    return float(a * capacity**-c)


def required_cii(reference: float, reduction_percent: float) -> float:
    """(1 - Z/100) x reference (MARPOL Annex VI, regulation 28.4)."""
    return (1 - reduction_percent / 100) * reference


def rating_boundaries(required: float, factors: Sequence[float]) -> tuple[float, ...]:
    """Superior, lower, upper and inferior: exp(d) x required (MEPC.354(78), 4)."""
    return tuple(required * factor for factor in factors)


def rating(attained: float, boundaries: Sequence[float]) -> Literal["A", "B", "C", "D", "E"]:
    """MEPC.354(78), 4. It has no rule for a value on a boundary, which gets the better rating."""
    grades: tuple[Literal["A", "B", "C", "D", "E"], ...] = ("A", "B", "C", "D", "E")
    return grades[bisect_left(boundaries, attained * (1 - _FLOAT_NOISE))]


def corrective_plan_due(ratings: Sequence[str | None]) -> bool | None:
    """One E, or D in three consecutive years (MARPOL Annex VI, regulation 28.7).

    Takes this year's rating, last year's and the one before. None if one that matters is unknown.
    """
    if ratings[0] == "E":
        return True
    if any(grade not in ("D", None) for grade in ratings[:3]):
        return False
    return True if list(ratings[:3]) == ["D", "D", "D"] else None


def electrical_fuel_t(energy_kwh: float, sfoc_g_per_kwh: float) -> float:
    """kWh x SFOC (MEPC.355(78), appendix 1, A.1.1, A.2 and A.3)."""
    return energy_kwh * sfoc_g_per_kwh / 1e6


def weighted_sfoc_g_per_kwh(engines: Sequence[tuple[float, float]]) -> float:
    """The mean SFOC of (kW, SFOC) engines (MEPC.355(78), appendix 1, A.1.1)."""
    return sum(kw * sfoc for kw, sfoc in engines) / sum(kw for kw, _ in engines)


def default_sfoc_g_per_kwh(stroke: Literal[2, 4]) -> float:
    """For ships without a technical file (MEPC.355(78), appendix 1, part A)."""
    return {2: 175.0, 4: 200.0}[stroke]


def unmetered_reefer_kwh(reefer_days: float) -> float:
    """Cx x 24 x reefer-days (MEPC.355(78), appendix 1, A.1.2)."""
    return UNMETERED_REEFER_KW * 24 * reefer_days


def port_reefer_days(on_arrival: float, on_departure: float, days_in_port: float) -> float:
    """The mean of the two counts, times the days (MEPC.355(78), appendix 1, A.1.2)."""
    return (on_arrival + on_departure) / 2 * days_in_port
