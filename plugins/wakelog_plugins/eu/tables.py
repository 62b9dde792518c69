"""The EU rules' numbers, by the year from which they apply. docs/eu.md lists their sources."""

from collections.abc import Mapping
from typing import Literal, NamedTuple, TypeVar

T = TypeVar("T")

MRV = "Regulation (EU) 2015/757"
ETS = "Directive 2003/87/EC"
FUELEU = "Regulation (EU) 2023/1805"


def in_force(table: Mapping[int, T], year: int) -> T | None:
    """The tables are steps. Nothing is interpolated."""
    since = max((first for first in table if first <= year), default=None)
    return None if since is None else table[since]


class Potentials(NamedTuple):
    """Tonnes of CO2 that warm as much as a tonne of the gas."""

    ch4: float
    n2o: float


MRV_POTENTIALS = {2018: Potentials(0, 0), 2024: Potentials(28, 265)}
ETS_POTENTIALS = {2024: Potentials(0, 0), 2026: Potentials(28, 265)}
FUELEU_POTENTIALS = {2025: Potentials(25, 298)}

MIN_GT = 5000
MRV_GENERAL_CARGO_MIN_GT = {2025: 400}
ETS_PHASE_IN = {2024: 0.4, 2025: 0.7, 2026: 1.0}
ETS_ICE_REBATE = {2024: 0.05, 2031: 0.0}
ETS_OUTERMOST_EXEMPT = {2024: True, 2031: False}

FUELEU_REFERENCE_G_PER_MJ = 91.16
FUELEU_CUT_PERCENT = {2025: 2, 2030: 6, 2035: 14.5, 2040: 31, 2045: 62, 2050: 80}
FUELEU_RFNBO_REWARD = {2025: 2, 2034: 1}
FUELEU_SAILING_IN_ICE = {2025: True, 2035: False}
FUELEU_PORT_EXEMPTIONS = {2025: True, 2030: False}
# The factor, by the least ratio of wind power to propulsion power.
WIND_FACTORS = {0.15: 0.95, 0.10: 0.97, 0.05: 0.99}

SLIP_PERCENT = {
    "otto_medium": 3.1,
    "otto_slow": 1.7,
    "diesel_slow": 0.2,
    "lean_burn": 2.6,
    "none": 0,
}
# A biofuel must save at least half of the 94 gCO2e/MJ of fossil fuel. Recalled, and not checked.
MAX_SUSTAINABLE_G_PER_MJ = 47
# An RFNBO or a recycled-carbon fuel must save 70%. Also recalled, so it gives only a warning.
MAX_E_FUEL_G_PER_MJ = 28.2


class Pathway(NamedTuple):
    """A row of FuelEU's annex II. The gases are in g per g of fuel.

    wtt_g_per_mj: None if it comes from the certificate.
    fossil: the pathway that it counts as without a certificate.
    combustion_g_per_mj: for an e-fuel, the part of its certified figure that is combustion.
    """

    kind: Literal["fossil", "bio", "e"]
    lcv_mj_per_kg: float
    wtt_g_per_mj: float | None
    co2: float
    ch4: float = 0.00005
    n2o: float = 0.00018
    fossil: str | None = None
    combustion_g_per_mj: float = 0


PATHWAYS = {
    "hfo": Pathway("fossil", 40.5, 13.5, 3.114),
    "lfo": Pathway("fossil", 41.0, 13.2, 3.151),
    "diesel": Pathway("fossil", 42.7, 14.4, 3.206),
    "lng": Pathway("fossil", 49.1, 18.5, 2.750, 0, 0.00011),
    "butane": Pathway("fossil", 46.0, 7.8, 3.030),
    "propane": Pathway("fossil", 46.0, 7.8, 3.000),
    "ethane": Pathway("fossil", 46.4, 18.5, 2.927),  # not in the annex: one guide suggests it
    "methanol": Pathway("fossil", 19.9, 31.3, 1.375),
    "ammonia": Pathway("fossil", 18.6, 121, 0),
    "hydrogen": Pathway("fossil", 120, 132, 0, 0),
    "hydrogen_fuel_cell": Pathway("fossil", 120, 132, 0, 0, 0),
    "biodiesel": Pathway("bio", 37, None, 2.834, fossil="diesel"),
    "hvo": Pathway("bio", 44, None, 3.115, fossil="diesel"),
    "other_biofuel": Pathway("bio", 37, None, 3.115, fossil="hfo"),
    "bio_lng": Pathway("bio", 50, None, 2.750, 0, 0.00011, "lng"),
    "bio_methanol": Pathway("bio", 20, None, 1.375, fossil="methanol"),
    "bio_ethanol": Pathway("bio", 27, None, 1.913, fossil="methanol"),
    "e_diesel": Pathway("e", 42.7, None, 3.206, fossil="diesel", combustion_g_per_mj=73.2),
    "e_methanol": Pathway("e", 19.9, None, 1.375, fossil="methanol", combustion_g_per_mj=68.9),
    "e_lng": Pathway("e", 49.1, None, 2.750, 0, 0.00011, "lng", 56.2),
    "e_ammonia": Pathway("e", 18.6, None, 0, fossil="ammonia"),
    "e_hydrogen": Pathway("e", 120, None, 0, 0, fossil="hydrogen"),
    "e_hydrogen_fuel_cell": Pathway("e", 120, None, 0, 0, 0, "hydrogen_fuel_cell"),
}
