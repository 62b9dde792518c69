"""Cargo burned as fuel, from an LNG carrier's cargo tank figures (SEEMP guidelines, 7.1.4).

The method and its density are recalled. They have not been checked against the guidelines.
"""

METHANE_KG_M3 = 422.0
MAX_NITROGEN_SHARE = 0.3
_NITROGEN_G_PER_MOL, _METHANE_G_PER_MOL = 28.013, 16.043


def cargo_burned_t(liquid_m3: float, density_kg_m3: float, nitrogen_t: float) -> float:
    """The liquid that was used, less its nitrogen, which gives no CO2."""
    return liquid_m3 * density_kg_m3 / 1000 - nitrogen_t


def nitrogen_mass_share(nitrogen_mol_percent: float) -> float:
    """Nitrogen's share of the mass of a boil-off gas whose other part is methane."""
    nitrogen = nitrogen_mol_percent * _NITROGEN_G_PER_MOL
    return nitrogen / (nitrogen + (100 - nitrogen_mol_percent) * _METHANE_G_PER_MOL)
