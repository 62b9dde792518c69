import pytest
from pytest import approx

from wakelog import InputError, OwnFuel, Ship, Totals, calculate_cii

FAME = {"fuel": "diesel", "mass_t": 147, "lcv_mj_per_kg": 37, "wtw_g_per_mj": 20}
CERTIFIED = FAME | {"certificate": "a made-up proof of sustainability"}
LFO = {"fuel": "lfo", "mass_t": 353}


def burn(name, year=2026, *fuels):
    totals = Totals(year=year, distance_nm=10_000, fuel_t={name: 1000})
    return calculate_cii(Ship(type="tanker", dwt=50_000), totals, fuels=fuels)


def blend(*parts, year=2026):
    report = burn("b30", year, OwnFuel(name="b30", blend=parts))
    factor = report.fuel_factors["b30"]
    assert report.co2_t == approx(1000 * factor.cf)
    return factor


@pytest.mark.parametrize(
    ("name", "cf", "carbon", "lcv"),
    [
        ("diesel", 3.206, 0.8744, 42.7),
        ("lfo", 3.151, 0.8594, 41.2),
        ("hfo", 3.114, 0.8493, 40.2),
        ("propane", 3.000, 0.8182, 46.3),
        ("butane", 3.030, 0.8264, 45.7),
        ("ethane", 2.927, 0.7989, 46.4),
        ("lng", 2.750, 0.7500, 48.0),
        ("methanol", 1.375, 0.3750, 19.9),
        ("ethanol", 1.913, 0.5217, 26.8),
    ],
)
def test_the_imo_table(name, cf, carbon, lcv):
    co2_t = burn(name).co2_t
    assert co2_t == approx(1000 * cf)
    assert co2_t == approx(1000 * carbon * 44 / 12, rel=1e-3)
    # Beside a carbon-free part of 50 MJ/kg, the factor shows the fuel's share of the energy.
    clean = CERTIFIED | {"mass_t": 1, "lcv_mj_per_kg": 50, "wtw_g_per_mj": 0}
    assert blend({"fuel": name, "mass_t": 1}, clean).cf == approx(cf * lcv / (lcv + 50))


@pytest.mark.parametrize(
    ("given", "name"), [("MGO", "diesel"), ("mdo", "diesel"), ("RMG", "hfo"), ("RMD", "lfo")]
)
def test_other_names_are_reported_under_one(given, name):
    assert burn(given).fuel_t == {name: 1000}


@pytest.mark.parametrize(
    ("given", "advice"),
    [("VLSFO", "ISO 8217 grade"), ("lpg", "propane or butane"), ("hf", "'hfo'")],
)
def test_a_name_that_fixes_no_factor_is_refused(given, advice):
    with pytest.raises(InputError, match=advice):
        burn(given)


def test_a_ships_own_fuel():
    report = burn("ammonia", 2026, OwnFuel(name="ammonia", cf=0))
    assert (report.co2_t, report.attained, report.rating) == (0, 0, "A")
    assert "supplier must document" in report.fuel_factors["ammonia"].source


def test_an_imo_factor_cannot_be_overridden():
    with pytest.raises(InputError, match="name is taken"):
        burn("mgo", 2026, OwnFuel(name="mgo", cf=1))


@pytest.mark.parametrize(("year", "cf"), [(2024, 2.494758), (2026, 2.494758), (2027, 2.442166)])
def test_a_blend_goes_by_energy_and_from_2027_by_mass(year, cf):
    """353 t of LFO and 147 t of FAME, whose factor is 20 g/MJ x 37 MJ/kg, computed apart."""
    assert blend(LFO, CERTIFIED, year=year).cf == approx(cf, abs=5e-7)


@pytest.mark.parametrize(
    ("part", "year", "cf", "remark"),
    [
        (CERTIFIED, 2026, 0.740, "Circ.905"),
        (CERTIFIED | {"wtw_g_per_mj": 33}, 2026, 1.221, "Circ.905"),
        (CERTIFIED | {"wtw_g_per_mj": 33.01}, 2026, 3.206, "is above 33"),
        (CERTIFIED | {"wtw_g_per_mj": -15}, 2026, 0, "Circ.905"),
        (FAME, 2026, 3.206, "no certificate"),
        (FAME | {"certificate": " "}, 2026, 3.206, "no certificate"),
        (CERTIFIED, 2022, 3.206, "did not yet apply"),
        (CERTIFIED, 2023, 0.740, "from 1 October"),
    ],
)
def test_a_biofuel_needs_a_certificate_and_at_most_33_grams(part, year, cf, remark):
    factor = blend(part, year=year)
    assert factor.cf == approx(cf)
    assert remark in factor.source


def test_mixing_fossil_fuels_changes_no_co2():
    mixed = blend({"fuel": "hfo", "mass_t": 700}, {"fuel": "methanol", "mass_t": 300})
    assert 1000 * mixed.cf == approx(700 * 3.114 + 300 * 1.375)
