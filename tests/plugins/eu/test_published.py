"""Published cases. The FuelEU ones are from the ESSF's guide to its calculations (May 2025)."""

import pytest
from pytest import approx

from support.eu import bio, certified, eu, route, stay, voyage
from wakelog import Burned, OwnFuel
from wakelog_plugins.eu import formulas, tables

MDO = Burned("diesel", 1400)


def hfo(mass_t):
    return Burned("hfo", mass_t)


def lng(mass_t, engine, fuel="lng"):
    return Burned(fuel, mass_t, engine=engine)


def wind(wind_kw, propulsion_kw):
    return {"wind": {"wind_kw": wind_kw, "propulsion_kw": propulsion_kw}}


B30 = OwnFuel(name="b30", blend=[{"fuel": "hfo", "mass_t": 70}, bio("x", 14.9, mass_t=30).blend[0]])
FUELS = [
    B30,
    *(bio(name, e, "lng", 50) for name, e in (("gas_19", 19.17), ("manure", -15), ("gas_0", 0))),
    *(OwnFuel(name=name, cf=0) for name in ("nh3", "meoh_10", "meoh_5", "recycled", "h2", "e_h2")),
]
PATHWAYS = {
    "nh3": certified("e_ammonia", 10),
    "meoh_10": certified("e_methanol", 10),
    "meoh_5": certified("e_methanol", 5),
    "recycled": certified("e_methanol", 28.2, rfnbo=False),
    "h2": {"pathway": "hydrogen_fuel_cell"},
    "e_h2": certified("e_hydrogen_fuel_cell", 10),
}
# By the guide's page: what is burned beside 1,400 t of MDO, the options, and the three results.
EXACT = {
    31: ([hfo(12_000)], {}, (91.63722, -1255.523, 802_011)),
    35: ([hfo(11_026), Burned("b30", 1000)], {}, (90.10454, -419.019, 272_217)),
    37: ([hfo(11_816), Burned("nh3", 400)], {}, (89.34512, -4.541, 2975)),
    39: (
        [lng(9491, "otto_medium"), lng(400, "otto_medium", "gas_19")],
        {},
        (87.33677, 1091.593, 0),
    ),
    41: ([hfo(11_803), Burned("meoh_10", 200), Burned("meoh_5", 200)], {}, (89.15129, 101.244, 0)),
}
ROUNDED = {
    "74a": ([hfo(11_250)], wind(900, 7000), (88.88, 234, 0)),
    "75": ([hfo(10_200)], wind(1100, 6750), (87.04, 1086, 0)),
    "76": ([hfo(11_100)], wind(400, 7000), (90.71, -701, 452_395)),
    "74b": ([hfo(12_000)], wind(50, 1000), (90.72, -755, 487_400)),
    "79a": ([lng(9720, "otto_medium", "manure")], {}, (9.43, 43_609, 0)),
    "79b": ([lng(6929, "otto_medium"), lng(2916, "otto_medium", "manure")], {}, (65.39, 13_068, 0)),
    "81": ([lng(9720, "diesel_slow", "manure")], {}, (-2.04, 49_871, 0)),
    "83": ([lng(6929, "diesel_slow"), lng(2916, "diesel_slow", "gas_0")], {}, (57.78, 17_224, 0)),
    "86": ([hfo(11_460), Burned("recycled", 1100)], {}, (89.21, 70, 0)),
}


def check(found, published, intensity=0.005, balance_t=1):
    fueleu = found["fueleu"]
    assert fueleu["intensity"] == approx(published[0], abs=intensity)
    assert fueleu["balance_t"] == approx(published[1], abs=balance_t)
    assert fueleu["penalty_eur"] == approx(published[2], abs=5)


@pytest.mark.parametrize("page", [*EXACT, *ROUNDED])
def test_fueleu_with_all_energy_in_scope(page):
    burned, options, published = (EXACT | ROUNDED)[page]
    found = eu(
        [voyage("NLRTM", "DEHAM", MDO, *burned)], fuels=FUELS, options={"fuels": PATHWAYS} | options
    )
    check(found, published, *((0.00001, 0.01) if page in EXACT else ()))


@pytest.mark.parametrize(
    ("ice_class", "published"), [(None, (91.39, -4.3, 2767)), ("IA Super", (91.39, -4.0, 2564))]
)
def test_fueleu_in_ice(ice_class, published):
    in_ice = {"distance_nm": 600, "ice_nm": 75, "burned_in_ice": [Burned("lfo", 7.5)]}
    found = eu([voyage("FIHEL", "SESTO", Burned("lfo", 51.25), **in_ice)], ice_class=ice_class)
    check(found, published, balance_t=0.05)
    assert found["fueleu"]["energy_mj"] == approx((47.5 if ice_class else 51.25) * 41_000)


@pytest.mark.parametrize(
    ("more", "kwh", "published"),
    [
        ([], 4.75e6, (88.63, -1602, 1_057_942)),
        ([Burned("h2", 285)], 0, (93.95, -4651, 2_897_664)),
        ([Burned("e_h2", 285)], 0, (81.58, 2312, 0)),
    ],
)
def test_fueleu_in_2030_with_the_potentials_that_the_guide_expects(
    monkeypatch, more, kwh, published
):
    monkeypatch.setitem(tables.FUELEU_POTENTIALS, 2030, tables.Potentials(28, 265))
    legs = [stay("NLRTM", MDO, hfo(11_578), *more, energy_kwh={"shore_power": kwh})]
    check(eu(legs, 2030, fuels=FUELS, options={"fuels": PATHWAYS}), published)


def atlantic():
    way = (
        lng(1500, "diesel_slow"),
        lng(500, "otto_medium"),
        Burned("lng", 200, "boiler", "none"),
        Burned("diesel", 100),
    )
    in_port = lng(50, "otto_medium"), hfo(50), Burned("diesel", 50)
    return [voyage("USHOU", "FRDKK", *way), stay("FRDKK", *in_port), voyage("FRDKK", "USHOU", *way)]


def to_china():
    return [
        voyage("GBFXT", "NLRTM", Burned("diesel", 100), hfo(400)),
        stay("NLRTM", Burned("diesel", 50)),
        voyage("NLRTM", "CNSHA", Burned("diesel", 100), Burned("b100", 2000)),
    ]


def canaries():
    return [
        voyage("ESSCT", "ESLPA", Burned("diesel", 50), Burned("b100", 300)),
        stay("ESLPA", Burned("b100", 50)),
        voyage("ESLPA", "ESCAD", Burned("diesel", 200), hfo(200)),
    ]


# The guide gives 18.6 from well to wake, which includes the CH4 and N2O of burning.
B100 = [bio("b100", 18.6 - (25 * 0.00005 + 298 * 0.00018) / 0.037)]


@pytest.mark.parametrize(
    ("legs", "expected"),
    [
        (atlantic, (118_905e3, 75.931263, 1593.985, 80.044113, 1104.947)),
        (to_china, (51_505e3, 18.6, 3643.299, 39.077633, 2588.598)),
        (canaries, (8320e3, 18.6, 588.530, 91.242909, -15.859)),
    ],
)
def test_the_cleanest_fuel_fills_the_scope_first(legs, expected):
    """Pages 59 to 63. The balances, and the second scope, were calculated apart from the code."""
    found = eu(legs(), fuels=B100, options={"exempt_ports": ["ESSCT", "ESLPA"]})["fueleu"]
    figures = [found[key] for key in ("energy_mj", "intensity", "balance_t")]
    figures += [found["pro_rata"][key] for key in ("intensity", "balance_t")]
    assert figures == approx(expected, abs=0.001)


def test_flexibility():
    limits_g = [
        1e6 * formulas.borrowing_limit_t(formulas.target_intensity(c), 15_000) for c in (2, 6)
    ]
    assert limits_g == approx([26_801.04, 25_707.12])
    assert formulas.penalty_eur(-1, 90, 2) == approx(formulas.penalty_eur(-1, 90) * 6000 / 5000)
    for after in ((30, 0, 0, 0, 0), (105, 0, 0, 5, -80)):
        assert all(map(formulas.pooling_is_allowed, (200, -30, -50, 10, -100), after))


def test_ets_cases():
    def co2(mass_t):
        return hfo(mass_t / 3.114)

    legs = [
        voyage("DEHAM", "NLRTM", co2(600)),
        stay("NLRTM", co2(200)),
        voyage("NLRTM", "USNYC", co2(200)),
    ]
    assert eu(legs)["ets"]["allowances_t"] == approx(630)
    legs, price = [voyage("NLRTM", "USNYC", Burned("mgo", 207))], {"allowance_price_eur": 85}
    costs = [
        eu(legs, year, options=price)["ets"]["cost_eur"] / (207 * 850) for year in (2024, 2026)
    ]
    assert costs == approx([0.06, 0.16], abs=0.005)
    a_tonne = hfo(1), Burned("lfo", 1), Burned("mgo", 1), lng(1, "diesel_slow")
    found = [eu([stay("NLRTM", burned)], 2026)["ets"]["allowances_t"] for burned in a_tonne]
    assert found == approx([3.163, 3.200, 3.255, 2.830], abs=0.0005)


@pytest.mark.parametrize(
    ("ports", "shares"),
    [
        ("USHOU NLRTM DEBRE SGSIN", [50, 100, 50]),
        ("USHOU NLRTM GBSOU DEBRE SGSIN", [50, 50, 50, 50]),
        ("USHOU NLRTM:bunkers DEBRE SGSIN", [50, 50, 50]),
        ("USHOU NLRTM:bunkers SGSIN", [0, 0]),
    ],
)
def test_ets_shares(ports, shares):
    assert eu(route(ports))["by_leg"]["ets.share_percent"] == shares


def test_ets_by_year():
    """Not published: calculated apart from the code."""
    for legs, expected in (
        (atlantic, (2707.585, 4738.274, 7405.186)),
        (to_china, (441.480, 772.590, 1169.985)),
    ):
        found = [eu(legs(), year, fuels=B100)["ets"]["allowances_t"] for year in (2024, 2025, 2026)]
        assert found == approx(expected, abs=0.001)
    legs = [stay("NLRTM", hfo(1000), lng(100, "otto_medium")), voyage("NLRTM", "USNYC", hfo(1000))]
    assert eu(legs, 2026, ice_class="IA")["ets"]["allowances_t"] == approx(4845.712, abs=0.001)
