"""Correction factors and plant. No published example was found: these are worked by hand."""

import pytest
from pytest import approx

from support.designs import AUXILIARY, DIESEL, ENGINE, HULL, eedi, eexi, says, step

PLAIN = (7500 * 170 + 500 * 200) * DIESEL / (50_000 * 14)
CLASSES = ("IA Super", "IA", "IB", "IC")
ICE = {
    "tanker": (17.444, 0.5766, 0.2488, 0.0903, 0.4541, 0.0524, 0.7783, 0.0145, 0.8741, 0.0079),
    "bulk_carrier": (
        17.207,
        0.5705,
        0.2515,
        0.0851,
        0.3918,
        0.0556,
        0.8075,
        0.0071,
        0.8573,
        0.0087,
    ),
    "general_cargo": (1.974, 0.7987, 0.1381, 0.1435, 0.1574, 0.144, 0.3256, 0.0922, 0.4966, 0.0583),
    "reefer": (5.598, 0.696, 0.5254, 0.0357, 0.6325, 0.0278, 0.767, 0.0159, 0.8918, 0.0079),
}


def hull(block):
    return {"lpp_m": 250, "breadth_m": 40, "draught_m": 15, "displacement_m3": 150_000 * block}


@pytest.mark.parametrize("ship_type", ICE)
def test_f_j_for_ice_lies_between_its_floor_and_1(ship_type):
    k, e, *floors = ICE[ship_type]

    def f_j(ice_class, mcr_kw):
        report = eedi(ship_type, 12_000, ship={"ice_class": ice_class}, engine={"mcr_kw": mcr_kw})
        return step(report, "f_jIce")

    assert f_j("IA Super", k * 12_000**e / 0.9) == approx(0.9)
    assert f_j("IA", 1000) == 1
    for ice_class, m, n in zip(CLASSES, floors[::2], floors[1::2], strict=True):
        assert f_j(ice_class, 50_000) == approx(m * 12_000**n)


def test_a_polar_class_has_ice_factors_only_with_a_baltic_class():
    polar = eedi("tanker", ship={"ice_class": "PC7"})
    assert polar.attained == eedi("tanker").attained
    assert any("baltic_ice_class" in warning for warning in polar.warnings)
    stated = eedi("tanker", ship={"ice_class": "PC7", "baltic_ice_class": "IA"})
    assert stated.attained == eedi("tanker", ship={"ice_class": "IA"}).attained < polar.attained


@pytest.mark.parametrize(
    ("ice_class", "f_i", "f_m"),
    [("IA Super", 1.03797, 1.05), ("IA", 1.01941, 1.05), ("IB", 1.01297, 1), ("IC", 1.00995, 1)],
)
def test_f_i_and_f_m_for_ice(ice_class, f_i, f_m):
    report = eedi("container", 10_000, ship={"ice_class": ice_class})
    assert (report.factors["f_i"], report.factors["f_m"]) == approx((f_i, f_m))
    assert report.attained == approx(eedi("container", 10_000).attained / (f_i * f_m))


@pytest.mark.parametrize(
    ("ship_type", "references"),
    [
        ("bulk_carrier", (0.78, 0.80, 0.82, 0.86, 0.86)),
        ("tanker", (0.78, 0.78, 0.80, 0.83, 0.83)),
        ("general_cargo", (0.80,) * 5),
    ],
)
def test_a_fine_ice_hull_earns_f_icb(ship_type, references):
    for dwt, reference in zip((9e3, 2e4, 5e4, 6e4, 8e4), references, strict=True):
        report = eedi(ship_type, dwt, ship={"ice_class": "IC"}, hull=hull(0.75))
        assert report.factors["f_i"] == approx((1.0041 + 58.5 / dwt) * reference / 0.75)
        assert says(report.unconfirmed, "disputed") == (ship_type == "tanker" and 1e4 < dwt < 6e4)
    assert step(eedi(ship_type, ship={"ice_class": "IC"}, hull=hull(0.9)), "f_iCb") == 1


def test_the_parts_of_f_i_are_multiplied():
    report = eedi(reference_design_dwt=50_500, details={"csr": True, "lightweight_t": 10_000})
    assert report.attained == approx(PLAIN / (1.01 * 1.016))


def test_details_may_be_typed_as_text():
    assert eedi(details={"CSR": True, "lightweight_t": "10000"}).attained == approx(PLAIN / 1.016)


def test_a_shuttle_tanker_with_redundancy():
    shuttle = {"ship": {"details": {"shuttle": True}}}
    report = eedi("tanker", 160_000, **shuttle, details={"propulsion_redundancy": True})
    assert report.attained == approx((0.77 * 7500 * 170 + 500 * 200) * DIESEL / (160_000 * 14))
    unclaimed = eedi("tanker", 80_000, **shuttle)
    assert unclaimed.factors["f_j"] == 1 and says(unclaimed.warnings, "propulsion_redundancy")


@pytest.mark.parametrize(("speed_kn", "froude"), [(19, 0.569718), (24, 0.6)])
def test_f_j_of_a_fast_general_cargo_ship(speed_kn, froude):
    report = eedi("general_cargo", 15_000, v_ref_kn=speed_kn, hull=HULL)
    assert report.factors["f_j"] == approx(0.174 / (froude**2.3 * 0.625**0.3), rel=1e-5)
    assert eedi("general_cargo", 15_000, v_ref_kn=12, hull=HULL).factors["f_j"] == 1


def test_cargo_gear():
    details = {
        "cranes": [{"swl_t": 40, "reach_m": 25}] * 2,
        "side_loaders_t": 100,
        "ramps_t": 200,
    }
    report = eedi("general_cargo", 10_000, details=details)
    assert report.factors["f_l"] == approx(1.016802 * 1.01 * 1.02)
    assert says(report.unconfirmed, "recalled")


@pytest.mark.parametrize(
    ("ship_type", "flags", "details", "f_c"),
    [
        ("tanker", {"chemical": True}, {"cargo_volume_m3": 62_500}, 0.8**-0.7 - 0.014),
        ("tanker", {"chemical": True}, {"cargo_volume_m3": 51_000}, 1),
        ("tanker", {}, {"cargo_volume_m3": 62_500}, 1),
        ("gas_carrier", {}, {"carries_lng": True, "cargo_volume_m3": 100_000}, 0.5**-0.56),
        ("lng_carrier", {}, {"cargo_volume_m3": 100_000}, 1),
        ("bulk_carrier", {}, {"cargo_volume_m3": 100_000}, 0.5**-0.15),
        ("bulk_carrier", {}, {"cargo_volume_m3": 90_000}, 1),
    ],
)
def test_f_c_by_cargo_volume(ship_type, flags, details, f_c):
    report = eedi(ship_type, ship={"details": flags}, details=details)
    assert report.attained == approx(PLAIN / f_c)


def test_f_c_of_a_ro_ro_passenger_ship():
    assert eedi("roro_passenger", 6000).factors["f_c"] == approx(0.8**-0.8)
    assert eedi("roro_passenger", 7500).factors["f_c"] == 1


@pytest.mark.parametrize(
    ("ship_type", "dwt", "f_w"),
    [
        ("bulk_carrier", 1e5, 0.787905),
        ("tanker", 1e5, 0.800008),
        ("container", 1e5 / 0.7, 0.872469),
    ],
)
def test_the_standard_f_w_gives_a_separate_index(ship_type, dwt, f_w):
    report = eedi(ship_type, dwt, standard_f_w=True)
    assert report.attained == approx(PLAIN / 2)
    assert report.attained_weather == approx(PLAIN / 2 / f_w, rel=1e-5)


def test_a_factor_without_its_particulars_is_left_out_with_a_warning():
    report = eedi("roro_cargo")
    assert report.factors["f_j"] == 1 and says(report.warnings, "needs [design.hull]")


def test_a_technical_files_factor_overrides_and_is_shown_as_such():
    report = eedi(details={"csr": True, "lightweight_t": 10_000}, factors={"f_i": 1.02})
    (line,) = [each for each in report.steps if each.symbol == "f_i"]
    assert report.attained == approx(PLAIN / 1.02) and report.overridden == ["f_i"]
    assert line.basis == "input" and "in place of the computed 1.016" in line.arithmetic
    assert not eedi("roro_cargo", factors={"f_j": 0.4}).warnings


def test_a_stated_f_c_of_a_vehicle_carrier_stays_out_of_its_eedi():
    keys = {"factors": {"f_c": 1.3}}
    assert eexi("vehicle_carrier", 7500, **keys).factors["f_c"] == 1.3
    report = eedi("vehicle_carrier", 7500, **keys)
    assert (report.factors["f_c"], report.overridden) == (1, [])
    assert says(report.defaults, "for the EEXI only")


def test_the_cii_takes_only_the_ice_part_of_f_i():
    ship = {"ice_class": "IA", "details": {"chemical": True}}
    details = {"csr": True, "lightweight_t": 10_000, "cargo_volume_m3": 62_500}
    report = eedi("tanker", ship=ship, details=details, hull=hull(0.75), reference_design_dwt=51e3)
    assert report.cii_factors == approx(
        {"f_i": 1.011802 * 0.8 / 0.75, "f_m": 1.05, "f_c": 0.8**-0.7 - 0.014, "f_ivse": 1}
    )
    assert says(report.warnings, "The CII could use f_m = 1.0500")


def test_the_cii_takes_f_ivse_and_f_c_only_where_mepc_355_grants_them():
    unloader = {"details": {"self_unloading": True}}
    assert eedi(ship=unloader, factors={"f_ivse": 1.04}).cii_factors["f_ivse"] == 1.04
    assert eedi(reference_design_dwt=52_000).cii_factors["f_ivse"] == 1
    assert eedi("roro_passenger", 6000).cii_factors["f_c"] == 1


@pytest.mark.parametrize(("entered", "warned"), [(1.005, False), (1.006, True), (1, True)])
def test_ship_factors_are_held_against_the_calculation(entered, warned):
    report = eedi("container", ship={"ice_class": "IC", "factors": {"f_i": entered}})
    assert says(report.warnings, "but this calculation gives 1.0053") == warned


def test_engines_are_weighted_by_power():
    report = eedi(
        main_engines=[ENGINE, {"mcr_kw": 2000, "sfc": 200, "fuel": "hfo"}],
        auxiliary={"engines": [ENGINE | {"sfc": 190}, ENGINE | {"mcr_kw": 5000, "sfc": 220}]},
    )
    co2 = 7500 * 170 * DIESEL + 1500 * 200 * 3.114 + 550 * 200 * DIESEL
    assert report.attained == approx(co2 / 700_000)


def test_gas_consumption_may_be_given_as_heat_and_f_dfgas_from_the_file():
    engine = {"gas_kj_per_kwh": 6965, "gas_fuel": "methanol", "pilot_sfc": 10}
    gas = 350 * 1.375 + 10 * DIESEL
    for f_dfgas, main in ((0.5, gas), (0.4, 0.4 * gas + 0.6 * 170 * DIESEL)):
        report = eedi(engine=engine, factors={"f_dfgas": f_dfgas})
        assert report.attained == approx((7500 * main + 500 * 200 * DIESEL) / 700_000)


def test_a_compressor_and_a_shaft_generator_settle_each_other():
    report = eedi(
        "lng_carrier",
        engine={"gas_sfc": 140, "pilot_sfc": 5},
        shaft_generators=[{"output_kw": 3000}],
        details={"compressors": "high_pressure"},
    )
    # P_ME = 7500 - P_AE, and P_AE = 500 + 0.33 x 0.140 x P_ME.
    assert (report.p_me_kw, report.p_ae_kw) == approx((7000 / 1.0462, 7500 - 7000 / 1.0462))


def test_a_limit_on_total_power_binds_engines_and_shaft_motors():
    report = eedi(
        auxiliary=AUXILIARY | {"generator_efficiency": 0.75},
        shaft_motors=[{"input_kw": 2500, "efficiency": 0.8}],
        propulsion_limit_kw=9600,
    )
    assert (report.p_me_kw, report.p_pti_kw) == approx((0.8 * 7500, 0.8 * 2500))
    assert report.p_ae_kw == approx(0.025 * (10_000 + 2500 / 0.75) + 250)


def test_a_limit_on_a_cruise_ships_motors_is_flagged_as_our_reading():
    report = eexi(
        "cruise",
        main_engines=None,
        propulsion_motors=[{"mpp_kw": 20_000, "mpp_limit_kw": 10_000, "efficiency": 0.83}],
        auxiliary=AUXILIARY | {"generator_efficiency": 0.8},
    )
    assert report.p_pti_kw == approx(12_500) and says(report.unconfirmed, "gives no P_PTI")
