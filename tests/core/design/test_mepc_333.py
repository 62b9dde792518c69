"""MEPC.333(76), section 2, by paragraph. The ships are made up, and worked by hand."""

from math import log

import pytest
from pytest import approx

from support.designs import AUXILIARY, DIESEL, ENGINE, HULL, eedi, eexi, says, step

MAIN, AUX = DIESEL * 170, DIESEL * 200
LIMIT = {"mcr_limit_kw": 6000}
CURVE = [{"speed_kn": v, "power_kw": p} for v, p in ((10, 2000), (12, 4000), (14, 7500))]
ELECTRIC = {
    "propulsion": "diesel_electric",
    "propulsion_motors": [{"mpp_kw": 24_000, "mpp_limit_kw": 18_000, "efficiency": 0.9}],
}


def test_2_1_every_term_of_the_formula():
    report = eexi(
        "general_cargo",
        ship={"ice_class": "IA"},
        auxiliary=AUXILIARY | {"generator_efficiency": 0.9},
        shaft_motors=[{"input_kw": 1200, "efficiency": 0.95}],
        technologies=[
            {"name": "rotor", "kind": "mechanical", "saving_kw": 800, "availability": 0.5},
            {"name": "turbine", "kind": "electrical", "saving_kw": 100},
        ],
        details={"cranes": [{"swl_t": 40, "reach_m": 25}]},
        factors={"f_j": 0.9, "f_i": 1.02, "f_l": 1.03},
    )
    p_ae = 0.025 * (10_000 + 1000 / 0.75) + 250
    mixed = (7500 * MAIN + 1000 * AUX) / 8500  # the second footnote
    co2 = 0.9 * 7500 * MAIN + p_ae * AUX + (0.9 * 1000 - 100) * AUX - 400 * mixed
    assert report.attained == approx(co2 / (1.02 * 1.03 * 50_000 * 14 * 1.05))


def test_2_1_a_shaft_generators_share_counts_at_the_main_engines_rate():
    report = eexi(shaft_generators=[{"output_kw": 400}])
    assert report.attained == approx((7275 * MAIN + 225 * MAIN + 275 * AUX) / (50_000 * 14))


@pytest.mark.parametrize("propulsion", ["diesel_electric", "steam_turbine", "hybrid"])
def test_2_1_other_types_with_non_conventional_propulsion_are_outside_the_formula(propulsion):
    report = eexi("tanker", propulsion=propulsion)
    assert (report.attained, report.required, report.compliant) == (None, None, None)
    assert report.requirement.startswith("No requirement applies")


@pytest.mark.parametrize(
    ("ship_type", "propulsion", "required"),
    [
        ("cruise", "steam_turbine", 0.975 * 170.84 * 30_000**-0.214),
        ("cruise", "hybrid", 0.975 * 170.84 * 30_000**-0.214),
        ("lng_carrier", "hybrid", 0.7 * 2253.7 * 50_000**-0.474),
    ],
)
def test_2_1_cruise_ships_and_lng_carriers_are_inside_it(ship_type, propulsion, required):
    report = eexi(ship_type, propulsion=propulsion)
    assert (report.p_me_kw, report.required) == approx((7500, required))


def test_2_1_an_attained_eedi_that_meets_the_requirement_stands_in():
    report = eexi(attained_eedi=4.4, main_engines=None, v_ref_kn=None)
    assert (report.attained, report.compliant, report.eedi_stands_in) == (4.4, True, True)
    assert says(eexi(attained_eedi=4.4).warnings, "The particulars give 6.29")


def test_2_1_an_attained_eedi_above_the_requirement_does_not():
    report = eexi(attained_eedi=4.42)  # 4.413 is required
    assert report.attained == approx((7500 * MAIN + 500 * AUX) / 700_000)
    assert (
        says(report.warnings, "above the required EEXI, so it is not used")
        and not report.eedi_stands_in
    )


def test_2_2_the_parameters_of_the_eedi_apply():
    keys = {"ship": {"ice_class": "IA"}, "details": {"csr": True, "lightweight_t": 9000}}
    assert eexi(**keys).attained == eedi(**keys).attained != eedi().attained


def test_2_2_1_each_engine_takes_the_lower_of_83_and_75_per_cent():
    engines = [ENGINE | LIMIT, ENGINE | {"mcr_limit_kw": 9500}, ENGINE]
    report = eexi(main_engines=engines)
    assert report.p_me_kw == approx(4980 + 7500 + 7500)
    assert report.p_ae_kw == approx(1000)
    assert eedi(main_engines=engines).p_me_kw == 22_500


def test_2_2_1_a_limit_with_a_shaft_generator_by_either_reading():
    keys = {"engine": LIMIT, "shaft_generators": [{"output_kw": 400}]}
    assert eexi(**keys, shaft_generator_limit_percent=75).p_me_kw == approx(0.75 * (6000 - 300))
    assert eexi(**keys, shaft_generator_limit_percent=83).p_me_kw == approx(0.83 * (6000 - 300))
    assert says(eexi(**keys).unconfirmed, "disputed")


def test_2_2_1_a_limit_that_cannot_be_overridden_is_a_new_rating():
    report = eexi(engine=LIMIT | {"limit_overridable": False})
    assert (report.p_me_kw, report.p_ae_kw) == (4500, 500)
    assert says(report.unconfirmed, "which is unconfirmed")


def test_2_2_1_lng_carriers_with_steam_or_electric_propulsion():
    steam = eexi("lng_carrier", propulsion="steam_turbine", engine={"mcr_limit_kw": 9500})
    assert steam.p_me_kw == approx(0.83 * 9500)
    electric = eexi("lng_carrier", **ELECTRIC)
    assert (electric.p_me_kw, electric.p_ae_kw) == approx((0.83 * 18_000 / 0.9, 850))
    assert electric.v_ref_kn == approx(14 * 0.75 ** (1 / 3))


def test_2_2_1_an_approved_boil_off_deduction_shrinks_under_a_higher_limit():
    approved = {"deduction_kw": 2000, "at_limit_kw": 18_000, "document": "letter 7"}
    report = eexi("lng_carrier", **ELECTRIC, details={"approved_boil_off": approved})
    assert report.p_me_kw == approx(16_600 - 2000)
    other = approved | {"at_limit_kw": 17_100}
    report = eexi("lng_carrier", **ELECTRIC, details={"approved_boil_off": other})
    assert report.p_me_kw == approx(16_600 - (2000 - 900 / 0.9))


@pytest.mark.parametrize(("mcr_kw", "p_ae_kw"), [(8000, 400), (10_000, 500), (12_000, 550)])
def test_2_2_2_1_p_ae_goes_by_the_unlimited_rating(mcr_kw, p_ae_kw):
    assert eexi(engine=LIMIT | {"mcr_kw": mcr_kw}).p_ae_kw == approx(p_ae_kw)


def test_2_2_2_2_the_power_table():
    table = [
        {"name": "a", "rated_kw": 1000, "load_factor": 0.8, "duty_factor": 0.5, "time_factor": 0.9},
        {"name": "b", "rated_kw": 590},
    ]
    auxiliary = AUXILIARY | {"power_table": table, "generator_efficiency": 0.95}
    assert eexi("roro_passenger", auxiliary=auxiliary).p_ae_kw == approx(1000)


def test_2_2_2_3_monitored_and_approximate_p_ae_are_for_the_eexi_only():
    monitored = AUXILIARY | {"monitored_kw": 640}
    assert (eexi(auxiliary=monitored).p_ae_kw, eedi(auxiliary=monitored).p_ae_kw) == (640, 500)
    assert eexi("cruise").p_ae_kw == approx(0.1193 * 30_000 + 1814.4)
    assert eexi("roro_passenger").p_ae_kw == approx(0.866 * 30_000**0.732)
    report = eexi("cruise", auxiliary=AUXILIARY | {"by_formula": True})
    assert report.p_ae_kw == 500 and says(report.warnings, "understates a passenger ship")


def test_2_2_3_a_stated_speed_is_brought_down_to_the_limited_power():
    report = eexi(engine=LIMIT)
    assert report.v_ref_kn == approx(14 * (4980 / 7500) ** (1 / 3))
    assert says(report.unconfirmed, "14 kn at 7,500 kW, is scaled by the cube law")
    assert "lowered to the limited power" in report.v_ref_reason
    slack = eexi(engine={"mcr_limit_kw": 9500})
    assert (slack.v_ref_kn, slack.warnings) == (14, [])
    assert "lowered" not in slack.v_ref_reason


def test_2_2_3_1_and_2_a_curve_is_read_at_the_limited_power():
    report = eexi(engine=LIMIT, speed={"curve": CURVE})
    assert report.v_ref_route == "curve"
    assert report.v_ref_kn == approx(12 * (4980 / 4000) ** (log(14 / 12) / log(7500 / 4000)))
    assert eedi(v_ref_kn=None, speed={"curve": CURVE}).v_ref_kn == approx(14)


def test_2_2_3_3_a_trial_at_eedi_draught():
    trial = {"eedi_draught_trial": {"speed_kn": 15, "power_kw": 9000}}
    report = eexi(engine=LIMIT, v_ref_kn=None, speed=trial)
    assert report.v_ref_kn == approx(15 * (4980 / 9000) ** (1 / 3))
    assert says(report.warnings, "older than the EEDI")
    old = eexi(v_ref_kn=None, speed=trial, contract_date="2005-01-01")
    assert old.warnings == []


@pytest.mark.parametrize(
    ("ship_type", "dwt", "k", "capacity"),
    [
        ("container", 120_000, 0.95, 84_000),
        ("container", 120_010, 0.93, 84_007),
        ("bulk_carrier", 200_000, 0.97, 200_000),
        ("bulk_carrier", 200_001, 1, 200_001),
        ("tanker", 100_000, 0.97, 100_000),
        ("tanker", 100_001, 1, 100_001),
    ],
)
def test_2_2_3_4_a_trial_at_design_draught(ship_type, dwt, k, capacity):
    trial = {"design_draught_trial": {"speed_kn": 15, "power_kw": 9000, "dwt": 90_000}}
    report = eexi(ship_type, dwt, engine=LIMIT, v_ref_kn=None, speed=trial)
    assert report.v_ref_kn == approx(
        15 * (k * 4980 / 9000) ** (1 / 3) * (9e4 / capacity) ** (2 / 9)
    )


# The appendix: A, C, D and F.
APPENDIX = {
    "bulk_carrier": (10.6585, 0.02706, 23.7510, 0.54087),
    "gas_carrier": (7.4462, 0.07604, 21.4704, 0.59522),
    "tanker": (8.1358, 0.05383, 22.8415, 0.55826),
    "container": (3.2395, 0.18294, 0.5042, 1.03046),
    "general_cargo": (2.4538, 0.18832, 0.8816, 0.92050),
    "refrigerated_cargo": (1.0600, 0.31518, 0.0272, 1.38634),
    "combination_carrier": (8.1391, 0.05378, 22.8536, 0.55820),
    "lng_carrier": (11.0536, 0.05030, 20.7096, 0.63477),
    "vehicle_carrier": (16.6773, 0.01802, 262.7693, 0.39973),
    "roro_cargo": (8.0793, 0.09123, 37.7708, 0.63450),
    "roro_passenger": (4.1140, 0.19863, 9.1338, 0.91116),
    "cruise": (5.1240, 0.12714, 1.3550, 0.88664),
}


@pytest.mark.parametrize("ship_type", APPENDIX)
def test_2_2_3_5_the_approximation_for_every_type(ship_type):
    a, c, d, f = APPENDIX[ship_type]
    size = 30_000 if ship_type == "cruise" else 20_000
    speed = max(0.95 * a * size**c, a * size**c - 1)
    report = eexi(ship_type, 20_000, engine=LIMIT, v_ref_kn=None)
    assert report.v_ref_route == "approximation"
    assert report.v_ref_kn == approx(speed * (4980 / (0.75 * d * size**f)) ** (1 / 3))


def test_2_2_3_5_caps_a_container_ships_size_and_the_margin():
    report = eexi("container", 150_000, v_ref_kn=None)
    assert step(report, "V_avg") == approx(3.2395 * 80_000**0.18294)
    assert step(report, "MCR_avg") == approx(0.5042 * 95_000**1.03046)
    assert step(report, "m_V") == 1


@pytest.mark.parametrize(("ship_type", "size"), [("lng_carrier", 50_000), ("cruise", 30_000)])
@pytest.mark.parametrize("limit_kw", [None, 18_000])
def test_2_2_3_5_electric_propulsion_goes_by_the_motors(ship_type, size, limit_kw):
    a, c, d, f = APPENDIX[ship_type]
    report = eexi(
        ship_type,
        v_ref_kn=None,
        propulsion_motors=[{"mpp_kw": 24_000, "mpp_limit_kw": limit_kw, "efficiency": 0.9}],
        main_engines=None if ship_type == "cruise" else [ENGINE],
        auxiliary=AUXILIARY | {"generator_efficiency": 0.96},
    )
    ratio = (limit_kw or 24_000) / (d * size**f)
    assert report.v_ref_kn == approx(0.95 * a * size**c * ratio ** (1 / 3))


@pytest.mark.parametrize("basis", ["energy_saving_device", "in_service"])
def test_2_2_3_6_a_verified_speed_comes_before_all_else(basis):
    verified = {"basis": basis, "document": "report 12", "speed_kn": 13, "power_kw": 4980}
    report = eexi(engine=LIMIT, speed={"curve": CURVE, "verified": verified})
    assert (report.v_ref_kn, report.v_ref_route) == (13, basis)
    assert "ranks above the speed-power curve" in report.v_ref_reason
    elsewhere = eexi(speed={"verified": verified})
    assert elsewhere.v_ref_kn == approx(13 * (7500 / 4980) ** (1 / 3))
    assert says(elsewhere.warnings, "must accept")
    assert eedi(speed={"verified": verified}).v_ref_kn == 14


def test_2_2_4_sfc_is_interpolated_at_the_limited_power():
    engine = LIMIT | {"sfc": {"25": 190, "50": 175, "75": 170, "100": 174}}
    assert step(eexi(engine=engine, auxiliary=None), "C_F x SFC") == approx(3.114 * 215)
    main = next(each.value for each in eexi(engine=engine).steps if each.symbol == "C_F x SFC")
    assert main == approx(DIESEL * (175 + 15 * 0.2 / 25))  # at 49.8%
    assert eedi(engine=engine).attained == eedi().attained


def test_2_2_4_the_load_of_auxiliaries_with_a_power_table_is_flagged():
    points = AUXILIARY | {"sfc": {50: 200, 75: 190}}
    table = {"power_table": [{"name": "all", "rated_kw": 900}], "generator_efficiency": 0.9}
    report = eexi(auxiliary=points | table)
    assert report.attained == approx((7500 * MAIN + 1000 * AUX) / (50_000 * 14))
    assert says(report.unconfirmed, "may require 75%. That is recalled")
    assert not eexi(auxiliary=points).unconfirmed


def test_2_2_4_one_sfc_under_a_limit_is_used_with_a_warning():
    assert says(eexi(engine=LIMIT).warnings, "must be valid at 49.8% of MCR")
    assert eexi().warnings == []


def test_2_2_4_and_2_2_5_the_default_sfc_goes_with_3_114_whatever_the_fuel():
    report = eexi(engine={"sfc": None}, auxiliary=None)
    assert report.attained == approx(3.114 * (7500 * 190 + 500 * 215) / 700_000)
    assert len(report.defaults) == 2


def test_2_2_5_a_certified_sfc_goes_with_its_own_fuel():
    report = eexi(engine={"fuel": "lfo"}, auxiliary={"sfc": 200})
    assert report.attained == approx((7500 * 170 * 3.151 + 500 * AUX) / 700_000)
    assert says(report.defaults, "Diesel is assumed")


@pytest.mark.parametrize(
    ("ship_type", "alpha", "beta"), [("roro_cargo", 2, 0.5), ("roro_passenger", 2.5, 0.75)]
)
def test_2_2_6_f_j_roro_is_at_the_unlimited_speed(ship_type, alpha, beta):
    froude = 0.5144 * 21 / (180 * 9.81) ** 0.5
    f_j = 1 / (froude**alpha * 6**beta * 3.75**0.75 * 180 / 30)
    report = eexi(ship_type, 10_000, engine=LIMIT, v_ref_kn=21, hull=HULL)
    assert report.v_ref_kn < 19
    assert report.factors["f_j"] == approx(f_j) and f_j < 0.5
    assert eexi(ship_type, 10_000, v_ref_kn=8, hull=HULL).factors["f_j"] == 1


def test_2_2_6_takes_75_per_cent_of_mcr_even_with_a_shaft_generator():
    keys = {"v_ref_kn": 21, "hull": HULL, "shaft_generators": [{"output_kw": 400}]}
    ratio = (
        eexi("roro_cargo", 10_000, **keys).factors["f_j"]
        / (eedi("roro_cargo", 10_000, **keys).factors["f_j"])
    )
    assert ratio == approx((7275 / 7500) ** (2 / 3))


def test_2_2_7_f_c_vehicle_is_for_the_eexi_only():
    assert eexi("vehicle_carrier", 7500).factors["f_c"] == approx((0.25 / 0.35) ** -0.8)
    assert eexi("vehicle_carrier", 10_500).factors["f_c"] == 1
    assert eedi("vehicle_carrier", 7500).factors["f_c"] == 1
