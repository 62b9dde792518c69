"""Examples whose printed results were not seen. The expected values were computed apart."""

import pytest
from pytest import approx

from support.designs import eedi, eexi, says, step
from wakelog import InputError

GAS_MAIN = {"mcr_kw": 9930, "gas_sfc": 136, "pilot_sfc": 6, "sfc": 165, "fuel": "diesel"}
MIXED = [
    {"mcr_kw": 5000, "sfc": 180, "fuel": "diesel"},
    {"mcr_kw": 4000, "gas_sfc": 158, "pilot_sfc": 6, "sfc": 185, "fuel": "diesel"},
]


def recomputed(value):
    return approx(value, abs=6e-6)


def test_the_diesel_kamsarmax_of_mepc_364_appendix_4():
    engine, auxiliary = {"mcr_kw": 9930, "sfc": 165}, {"sfc": 210, "fuel": "diesel"}
    report = eedi(dwt=81_200, engine=engine, auxiliary=auxiliary)
    assert (report.p_me_kw, report.p_ae_kw) == approx((7447.5, 496.5))
    assert report.attained == recomputed(3.75961)


@pytest.mark.parametrize(
    ("engines", "volumes", "f_dfgas", "attained"),
    [
        ([GAS_MAIN], (3100, 1200, 400), 0.50676, 2.77817),
        ([GAS_MAIN], (600, 1800, 400), 0.12608, 3.60773),
        (MIXED, (1000, 1200, 400), 0.51950, 3.28409),
        (MIXED, (600, 1200, 400), 0.34617, 3.56006),  # 3.54 is recalled, and looks misprinted
    ],
)
def test_the_dual_fuel_kamsarmaxes_of_mepc_364_appendix_4(engines, volumes, f_dfgas, attained):
    fuels = ("lng", "hfo", "diesel")
    report = eedi(
        dwt=81_200,
        main_engines=engines,
        auxiliary={"gas_sfc": 160, "pilot_sfc": 7, "sfc": 187, "fuel": "diesel"},
        fuel_tanks=[{"fuel": f, "volume_m3": v} for f, v in zip(fuels, volumes, strict=True)],
    )
    assert report.factors["f_dfgas"] == recomputed(f_dfgas)
    assert report.attained == recomputed(attained)
    assert says(report.unconfirmed, "MEPC.411(84)") == (f_dfgas == 0.51950)


SAMPLE = {"dwt": 150_000, "v_ref_kn": 14.25, "auxiliary": {"sfc": 220, "fuel": "diesel"}}


def test_the_sample_eexi_technical_file():
    report = eexi(
        **SAMPLE | {"v_ref_kn": None},
        engine={"mcr_kw": 15_000, "mcr_limit_kw": 9940, "sfc": 166.5},
        speed={"eedi_draught_trial": {"speed_kn": 13.2, "power_kw": 8250.2}},
    )
    assert (report.p_me_kw, report.p_ae_kw) == approx((8250.2, 625))
    assert report.attained == recomputed(2.44686)
    assert report.required == recomputed(2.61321)


def generator(output_kw):
    return {"shaft_generators": [{"output_kw": output_kw}]}


MOTOR = {"shaft_motors": [{"input_kw": 2000, "efficiency": 0.97}]}


@pytest.mark.parametrize(
    ("mcr_kw", "plant", "speed_kn", "p_me_kw", "p_ae_kw", "attained"),
    [
        (20_000, {}, 20, 15_000, 750, 24.13517),
        (20_000, generator(500), 19.89, 14_718.75, 750, 23.78131),
        (20_000, generator(1333), 19.71, 14_250.19, 750, 23.17917),
        (20_000, generator(2000), 19.71, 14_250, 750, 23.17884),
        (20_000, generator(2000) | {"propulsion_limit_kw": 18_000}, 19.41, 13_500, 750, 22.36024),
        (18_000, MOTOR, 20, 13_500, 753.76, 24.63677),
    ],
)
def test_the_shaft_machines_of_iacs_pr_38(mcr_kw, plant, speed_kn, p_me_kw, p_ae_kw, attained):
    report = eedi(
        dwt=20_000,
        engine={"mcr_kw": mcr_kw, "sfc": 190},
        auxiliary={"sfc": 215, "fuel": "diesel", "generator_efficiency": 0.93},
        v_ref_kn=speed_kn,
        **plant,
    )
    assert (report.p_me_kw, report.p_ae_kw) == approx((p_me_kw, p_ae_kw), abs=0.006)
    assert report.attained == recomputed(attained)


def test_the_cruise_ship_of_iacs_pr_38():
    report = eedi(
        "cruise",
        ship={"gt": 160_000},
        v_ref_kn=22.5,
        main_engines=None,
        propulsion_motors=[{"mpp_kw": 20_000, "efficiency": 0.945}] * 2,
        auxiliary={
            "sfc": 185,
            "fuel": "diesel",
            "generator_efficiency": 0.974,
            "power_table": [{"name": "hotel", "rated_kw": 15_779}],
        },
    )
    powers = (report.p_me_kw, report.p_pti_kw, report.p_ae_kw)
    assert powers == approx((0, 32_593.46, 16_200.21), abs=0.006)
    assert report.attained == recomputed(8.03889)


def test_the_diesel_electric_lng_carrier_of_iacs_pr_38():
    report = eedi(
        "lng_carrier",
        75_000,
        v_ref_kn=18.4,
        propulsion="diesel_electric",
        propulsion_motors=[{"mpp_kw": 24_000}],
        main_engines=[{"mcr_kw": 10_000, "gas_sfc": 162, "pilot_sfc": 6}] * 3,
        auxiliary={"gas_sfc": 162.6, "pilot_sfc": 6.1},
        details={"compressors": "low_pressure"},
    )
    assert (report.p_me_kw, report.p_ae_kw) == approx((21_818.18, 850 + 436.36), abs=0.006)
    assert report.attained == recomputed(7.78264)


def test_the_lng_carrier_with_reliquefaction_of_iacs_pr_38():
    report = eedi(
        "lng_carrier",
        109_000,
        v_ref_kn=19.7,
        main_engines=[{"mcr_kw": 18_660, "sfc": 165, "fuel": "diesel"}] * 2,
        auxiliary={"sfc": 198, "fuel": "diesel"},
        details={
            "cargo_volume_m3": 211_900,
            "boil_off_percent_per_day": 0.15,
            "reliquefied_share": 1,
        },
    )
    assert (report.p_me_kw, report.p_ae_kw) == approx((27_990, 1183 + 4812.94), abs=0.006)
    assert report.attained == recomputed(8.66790)


def test_the_steam_lng_carrier_of_iacs_pr_38():
    report = eedi(
        "lng_carrier",
        75_000,
        v_ref_kn=18.7,
        propulsion="steam_turbine",
        engine={"mcr_kw": 25_000, "sfc": 241, "fuel": "lng"},
        auxiliary=None,
        details={"turbo_generators": True},
    )
    assert (report.p_me_kw, report.p_ae_kw) == approx((20_750, 0))
    assert report.attained == recomputed(9.80539)


def boil_off(limit_kw, volume_m3=174_000):
    """Made up: the CCS notice has no example."""
    return eexi(
        "lng_carrier",
        90_000,
        engine={"mcr_kw": 26_000, "mcr_limit_kw": limit_kw, "gas_sfc": 140, "pilot_sfc": 5},
        details={"cargo_volume_m3": volume_m3, "ccs_boil_off": True, "compressors": "none"},
    )


@pytest.mark.parametrize(
    ("limit_kw", "surplus_kw", "p_me_kw"),
    [(26_000, 0, 19_500), (20_000, 6000, 10_600), (16_000, 10_000, 3280)],
)
def test_the_ccs_boil_off_deduction(limit_kw, surplus_kw, p_me_kw):
    report = boil_off(limit_kw)
    assert (step(report, "P_Excessive"), report.p_me_kw) == approx((surplus_kw, p_me_kw))
    assert report.v_ref_kn == approx(14 * ((p_me_kw + surplus_kw) / 19_500) ** (1 / 3))
    co2 = p_me_kw * (2.75 * 140 + 3.206 * 5) + 900 * 3.206 * 200
    assert report.attained == approx(co2 / (90_000 * report.v_ref_kn))
    assert says(report.unconfirmed, "not IMO text")


def test_boil_off_below_the_cap_counts_as_it_is_and_never_adds_power():
    assert step(boil_off(20_000, 91_000), "P_Excessive") == approx(23_400 - 20_900)
    assert boil_off(20_000, 60_000).p_me_kw == approx(16_600)


def test_a_boil_off_deduction_that_leaves_no_power_is_refused():
    assert boil_off(14_208).p_me_kw > 0
    with pytest.raises(InputError, match=r"design\.details\.ccs_boil_off: .* must be positive"):
        boil_off(14_207)
