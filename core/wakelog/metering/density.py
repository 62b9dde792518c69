"""Fuel densities: the conversion from volume to mass, and the values that are plausible."""

from functools import lru_cache
from math import exp
from typing import NamedTuple

from wakelog.base.errors import InputError
from wakelog.contract.fuels import FuelTable


class _Band(NamedTuple):
    below_kg_m3: float
    k0: float
    k1: float
    a: float


# Table 54B: gasolines, the transition zone, jet fuels and fuel oils. Light gas oil is in the jet
# fuel band, so the density decides, not the fuel's name.
_BANDS_54B = (
    _Band(770.5, 346.4228, 0.4388, 0),
    _Band(788, 2680.3206, 0, -0.00336312),
    _Band(839, 594.5418, 0, 0),
    _Band(float("inf"), 186.9696, 0.4862, 0),
)
_MAX_54B_KG_M3 = 1075
_MIN_OIL_KG_M3 = 800  # alcohols and liquefied gases are lighter
MAX_VAPOUR_KG_M3 = 50

# In kg/m3. A liquefied gas may be metered as a liquid or as its vapour; each minimum is still
# above the liquid's density in t/m3, which is the usual typing error.
ANY_DENSITY = (0.05, 1500)
_OWN_FUEL_DENSITY = (MAX_VAPOUR_KG_M3, 1500)
_LIQUID_DENSITY = (700.0, 1100)
_GAS_DENSITIES = {
    **dict.fromkeys(("ethane", "propane", "butane"), (1.0, 1100)),
    "lng": (0.6, 1100),
}
_STANDARD_DENSITY = (0.05, 3)  # from hydrogen to butane

# The lowest and highest density at a meter, hot or cold, for use when a density sensor is lost.
_DENSITIES_AT_METER = {
    "diesel": (780, 900),
    "lfo": (800, 975),
    "hfo": (830, 1010),
    "methanol": (750, 810),
    "ethanol": (750, 810),
}
_ANY_OIL_AT_METER = (780, 1010)


@lru_cache(maxsize=64)
def _expansion_per_c(density_15c_kg_m3: float) -> float:
    band = next(band for band in _BANDS_54B if density_15c_kg_m3 < band.below_kg_m3)
    return band.k0 / density_15c_kg_m3**2 + band.k1 / density_15c_kg_m3 + band.a


def volume_correction_54b(density_15c_kg_m3: float, temperature_c: float) -> float:
    """The volume at 15 C of one unit of volume (ASTM D1250-80 and ISO 91-1, table 54B)."""
    expansion = _expansion_per_c(density_15c_kg_m3) * (temperature_c - 15)
    return exp(-expansion * (1 + 0.8 * expansion))


def density_at_kg_m3(density_15c_kg_m3: float, temperature_c: float) -> float:
    """The density in vacuum at a temperature, by table 54B."""
    return density_15c_kg_m3 * volume_correction_54b(density_15c_kg_m3, temperature_c)


def plausible_densities(fuel: str | None, *, standard_volume: bool = False) -> tuple[float, float]:
    """`fuel` is the fuel's main name, or None if it is not known yet."""
    if fuel is None:
        return ANY_DENSITY
    if fuel in _DENSITIES_AT_METER:
        return _LIQUID_DENSITY
    if standard_volume:
        return _GAS_DENSITIES.get(fuel, _STANDARD_DENSITY)[0], _STANDARD_DENSITY[1]
    return _GAS_DENSITIES.get(fuel, _OWN_FUEL_DENSITY)


def check_density(
    density: float, fuel: str | None = None, *, standard_volume: bool = False
) -> float:
    """`standard_volume` means a gas in Nm3 or Sm3."""
    if standard_volume and fuel in _DENSITIES_AT_METER:
        raise InputError(f"{fuel} is a liquid, and Nm3 and Sm3 are for gas. Use l or m3.")
    low, high = plausible_densities(fuel, standard_volume=standard_volume)
    if not low <= density <= high:
        hint = (
            "Give the gas's density, such as 0.75." if standard_volume else "Write 991, not 0.991."
        )
        raise InputError(
            f"{density:g} is not the density of {fuel or 'a fuel'}, which is {low:g} to "
            f"{high:,} kg/m3. {hint}"
        )
    return density


def check_density_15c(density_15c: float, fuel: str, fuels: FuelTable) -> None:
    check_density(density_15c, fuel)
    is_known_oil = fuel in _DENSITIES_AT_METER or density_15c >= _MIN_OIL_KG_M3
    if not (fuels.is_oil(fuel) and is_known_oil and density_15c <= _MAX_54B_KG_M3):
        raise InputError(
            f"table 54B is for petroleum oils, and does not cover {fuel} of {density_15c:g} kg/m3. "
            "Give the density at the meter instead, as a number or from a sensor."
        )


def cautious_temperature_c(higher_is_worse: bool) -> float:
    """For a lost sensor. Cold oil weighs most, so that is cautious for a supply meter."""
    return 15 if higher_is_worse else 150


def cautious_density_kg_m3(fuel: str, fuels: FuelTable, higher_is_worse: bool) -> float | None:
    """For a lost sensor. None for a gas, whose density depends on its pressure."""
    limits = _DENSITIES_AT_METER.get(fuel, _ANY_OIL_AT_METER if fuels.is_oil(fuel) else None)
    return limits[higher_is_worse] if limits else None
