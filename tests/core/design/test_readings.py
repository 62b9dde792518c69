"""Inputs that can be read in two ways, and the keys that settle them. The ships are made up."""

import pytest
from pytest import approx

from support.designs import AUXILIARY, DIESEL, ENGINE, HULL, eedi, eexi, inputs, says, step
from wakelog import InputError
from wakelog.design.solver import solve_limit
from wakelog.design.study import Variation, study
from wakelog.plugins.profile import ShipProfile

MAIN, AUX = DIESEL * 170, DIESEL * 200
LIMIT = {"mcr_limit_kw": 6000}
OLD = {"contract_date": "2005-01-01", "delivery_date": "2007-01-01"}
GAS = {"sfc": None, "fuel": None, "gas_sfc": 150, "pilot_sfc": 2}
UNLIMITED = {"v_ref_kn": None, "v_ref_unlimited_kn": 14}


def index(p_me_kw, speed_kn, dwt=50_000):
    return (p_me_kw * MAIN + 500 * AUX) / (dwt * speed_kn)


def cubed(p_me_kw):
    return 14 * (p_me_kw / 7500) ** (1 / 3)


def deciding(report):
    """Each key that withholds the verdict, with the index of each reading."""
    found = {q.key: [r.attained for r in q.readings] for q in report.open_questions if q.decides}
    assert (report.compliant is None) == bool(found)
    assert all(says(report.warnings, key) for key in found)
    return found


def solved(*arguments, **keys):
    ship, design = inputs(*arguments, **keys)
    return solve_limit(ShipProfile(ship), design)


def test_a_stated_speed_under_a_limit_may_be_at_either_power():
    report = eexi(engine=LIMIT)  # 4.413 is required
    both = [index(4980, cubed(4980)), index(4980, 14)]
    assert deciding(report) == {"design.v_ref_limited_kn": approx(both)}
    assert report.attained == approx(both[0])
    limited = eexi(engine=LIMIT, v_ref_kn=None, v_ref_limited_kn=14)
    assert (limited.attained, limited.compliant) == (approx(both[1]), True)
    unlimited = eexi(engine=LIMIT, **UNLIMITED)
    assert (unlimited.attained, unlimited.compliant) == (approx(both[0]), False)
    speed = next(each for each in unlimited.steps if each.symbol == "V_ref")
    assert speed.basis == "our reading" and "2.2.3.3" not in speed.source


def test_readings_that_agree_give_a_verdict_and_a_warning():
    report = eexi(engine={"mcr_limit_kw": 8000})
    assert report.compliant is False and says(report.warnings, "v_ref_limited_kn is missing")


def test_a_total_limit_may_be_overridable():
    keys = UNLIMITED | {"propulsion_limit_kw": 5200}
    both = [index(3900, cubed(3900)), index(4316, cubed(4316))]
    assert deciding(eexi(**keys)) == {"design.propulsion_limit_overridable": approx(both)}
    assert eexi(**keys, propulsion_limit_overridable=False).compliant is True
    assert eexi(**keys, propulsion_limit_overridable=True).compliant is False
    assert eedi(**keys, propulsion_limit_overridable=True).p_me_kw == 7500
    assert [limit.met for limit in eedi(**keys).phases] == [None, None, None, False]


def test_a_permanent_total_limit_may_need_the_sfc_at_its_own_load():
    keys = UNLIMITED | {"engine": {"sfc": {39: 190, 75: 170}}, "propulsion_limit_kw": 5200}
    both = [index(3900, cubed(3900)), index(3900 * 190 / 170, cubed(3900))]
    report = eexi(**keys, propulsion_limit_overridable=False)
    assert deciding(report) == {"design.power_limit": approx(both)}


def test_readings_are_combined():
    report = eexi(propulsion_limit_kw=5200)
    assert report.compliant is None and report.attained == approx(index(4316, cubed(4316)))
    assert len(deciding(report)) == 2


def test_a_reading_that_cannot_be_calculated_is_no_agreement():
    curve = [{"speed_kn": 10, "power_kw": 2000}, {"speed_kn": 13, "power_kw": 4000}]
    report = eexi(v_ref_kn=None, propulsion_limit_kw=5200, speed={"curve": curve})
    assert deciding(report)["design.propulsion_limit_overridable"][1] is None
    ship, design = inputs(v_ref_kn=None, propulsion_limit_kw=5200, speed={"curve": curve})
    (table,) = study(ShipProfile(ship), design, "EEXI", {"sfc": [Variation(170)]})
    assert table.rows[0].compliant is None


@pytest.mark.parametrize("kind", ["EPL", "ShaPoLi"])
@pytest.mark.parametrize(("overridable", "p_me_kw"), [(True, 4980), (False, 4500)])
def test_a_technical_files_own_terms(kind, overridable, p_me_kw):
    keys = UNLIMITED | {
        "main_engines": [ENGINE | {"mcr_kw": 7000}, ENGINE | {"mcr_kw": 3000}],
        "power_limit": {"kind": kind, "overridable": overridable, "limit_kw": 6000},
        "v_ref_limited_kn": 12.5,
    }
    report = eexi(**keys)
    assert (report.attained, report.open_questions) == (approx(index(p_me_kw, 12.5)), [])
    assert f"({kind}) of 6,000 kW" in report.power_limit
    assert report.power_limit.startswith("Overridable" if overridable else "Non-overridable")
    assert eedi(**keys).attained == approx(index(7500, 14))


def test_a_shaft_limit_covers_shaft_motors_and_allows_for_generators():
    limit = {"power_limit": {"kind": "shapoli", "overridable": True, "limit_kw": 6000}}
    motor = {"shaft_motors": [{"input_kw": 1000, "efficiency": 1}]}
    auxiliary = AUXILIARY | {"generator_efficiency": 1}
    report = eexi(**UNLIMITED, **limit, **motor, auxiliary=auxiliary)
    assert report.p_me_kw + report.p_pti_kw == approx(4980)
    total = {"propulsion_limit_kw": 6000, "propulsion_limit_overridable": True}
    generator = {"shaft_generators": [{"output_kw": 400}], "shaft_generator_limit_percent": 83}
    assert eexi(**total, **generator).p_me_kw == approx(0.83 * (6000 - 300))


EPL = {"kind": "epl", "overridable": True, "limit_kw": 6000}


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"v_ref_limited_kn": 12}, "has no power limit"),
        ({"v_ref_limited_kn": 15, "engine": LIMIT}, "above the speed with no limit"),
        ({"v_ref_unlimited_kn": 14}, "not both"),
        ({"propulsion_limit_overridable": True}, "needs propulsion_limit_kw"),
        ({"power_limit": EPL, "engine": LIMIT}, "only once"),
        ({"power_limit": EPL, "engine": {"limit_overridable": False}}, "contradicts"),
        (
            {
                "power_limit": {"kind": "shapoli", "overridable": True},
                "propulsion_limit_kw": 6000,
                "propulsion_limit_overridable": False,
            },
            "contradicts",
        ),
        ({"power_limit": EPL | {"limit_kw": 11_000}}, "above the 10,000 kW installed"),
        ({"power_limit": {"kind": "epl", "limit_kw": 6000}}, "overridable: is missing"),
        ({"attained_eedi": 4.4, "main_engines": None, **OLD}, "built under the EEDI"),
    ],
)
def test_contradictions_are_refused(keys, words):
    with pytest.raises(InputError, match=words):
        eexi(**keys)


def test_a_curve_that_ends_at_the_rounded_power_is_enough():
    curve = [{"speed_kn": 10, "power_kw": 2000}, {"speed_kn": 13, "power_kw": 4980}]
    report = eexi(v_ref_kn=None, engine={"mcr_limit_kw": 6001}, speed={"curve": curve})
    assert report.v_ref_kn == approx(13, abs=0.001)


def test_a_trial_ranks_above_a_stated_speed_lowered_by_the_cube_law():
    trial = {"eedi_draught_trial": {"speed_kn": 12.6, "power_kw": 4980}}
    assert eexi(engine=LIMIT, speed=trial, **OLD).v_ref_kn == approx(12.6)


@pytest.mark.parametrize("dates", [OLD, {"contract_date": "2005-01-01"}])
def test_an_attained_eedi_does_not_stand_in_outside_the_eedis_scope(dates):
    report = eexi(attained_eedi=4.4, **dates)
    assert (report.attained, report.compliant) == (approx(index(7500, 14)), False)


def test_an_attained_eedi_without_dates_gives_no_verdict():
    keys = {"attained_eedi": 4.4, "contract_date": None}
    assert deciding(eexi(**keys)) == {"design.contract_date": approx([index(7500, 14), 4.4])}
    assert deciding(eexi(**keys, main_engines=None)) == {"design.contract_date": [4.4, None]}


def test_a_delivery_date_alone_may_hide_a_later_phase():
    report = eedi(contract_date=None, delivery_date="2023-01-01", v_ref_kn=19)
    assert list(deciding(report)) == ["design.contract_date"] and report.phase == 2


def test_f_j_roro_takes_the_design_speed_beside_a_verified_one():
    verified = {"basis": "in_service", "document": "report 3", "speed_kn": 19, "power_kw": 4980}
    keys = {"engine": LIMIT, "hull": HULL, "speed": {"verified": verified}}
    f_j = 1 / ((0.5144 * 20) ** 2 / (180 * 9.81) * 6**0.5 * 3.75**0.75 * 6)
    assert eexi("roro_cargo", 2400, v_ref_kn=20, **keys).factors["f_j"] == approx(f_j)
    (question,) = eexi("roro_cargo", 2400, v_ref_kn=None, **keys).open_questions
    lowest = (4980 * MAIN * f_j * (20 / 19) ** 2 + 500 * AUX) / (2400 * 19)
    assert (question.key, question.readings[1].attained) == (
        "design.v_ref_unlimited_kn",
        approx(lowest),
    )
    ship, design = inputs("roro_cargo", 2400, v_ref_kn=20, **keys)
    (table,) = study(ShipProfile(ship), design, "EEXI", {"sfc": [Variation(170)]})
    assert table.rows[0].attained == approx((4980 * MAIN * f_j + 500 * AUX) / (2400 * 19))


def test_a_passenger_ships_eedi_needs_its_power_table():
    report = eedi("cruise", propulsion="hybrid", v_ref_kn=12)
    hotel_kw = 0.1193 * 30_000 + 1814.4
    both = [(7500 * MAIN + p_ae * AUX) / (30_000 * 12) for p_ae in (hotel_kw, 500)]
    assert deciding(report) == {"design.auxiliary.power_table": approx(both)}
    assert report.attained == approx(both[0])


def test_the_engines_of_an_electric_lng_carrier_supply_p_ae():
    motors = [{"mpp_kw": 20_000}]
    report = eexi("lng_carrier", engine=GAS, propulsion_motors=motors, auxiliary=None)
    rate = 2.75 * 150 + DIESEL * 2
    assert report.attained == approx((0.83 * 20_000 / 0.913 + 750) * rate / 700_000)


def test_the_approximate_speed_of_a_hybrid_cruise_ship_is_our_reading():
    report = eexi(
        "cruise",
        propulsion="hybrid",
        v_ref_kn=None,
        shaft_motors=[{"input_kw": 12_000, "efficiency": 0.95}],
        auxiliary=AUXILIARY | {"generator_efficiency": 0.96},
        main_engines=[ENGINE | {"mcr_kw": 30_000}],
    )
    (speed,) = [each for each in report.steps if each.symbol == "V_ref"]
    ratio = 11_400 / (1.3550 * 30_000**0.88664)
    assert speed.value == approx(0.95 * 5.1240 * 30_000**0.12714 * ratio ** (1 / 3))
    assert speed.basis == "our reading" and len(report.open_questions[0].readings) == 3


STEAM = {"propulsion": "steam_turbine", "auxiliary": None, "details": {"turbo_generators": True}}
METHANOL = {
    "engine": {"gas_fuel": "methanol", "gas_sfc": 300, "pilot_sfc": 5},
    "fuel_tanks": [
        {"fuel": "methanol", "volume_m3": 1000, "density": 790},
        {"fuel": "diesel", "volume_m3": 440},
    ],
}
DUAL_FUEL = {"engine": {"gas_sfc": 140, "pilot_sfc": 2}}
UNDER_HALF = [{"fuel": "lng", "volume_m3": 1000}, {"fuel": "diesel", "volume_m3": 583}]
AS_DIESEL = {
    "engine": {"gas_fuel": "methanol", "gas_sfc": 160, "pilot_sfc": 9},
    "factors": {"f_dfgas": 1},
}
BOIL_OFF = {"cargo_volume_m3": 100_000, "boil_off_percent_per_day": 0.12}


@pytest.mark.parametrize(
    ("ship_type", "keys", "key"),
    [
        ("tanker", {"engine": {"fuel": None}}, "main_engines[1].fuel"),
        ("tanker", {"auxiliary": {"sfc": 200}}, "auxiliary.fuel"),
        ("tanker", {"engine": GAS, "factors": {"f_dfgas": 1}}, "main_engines[1].gas_fuel"),
        ("tanker", METHANOL, "fuel_tanks[1].filling"),
        ("tanker", {"details": {"csr": True}}, "details.lightweight_t"),
        (
            "tanker",
            {"technologies": [{"name": "sail", "kind": "mechanical", "saving_kw": 500}]},
            "technologies[sail].availability",
        ),
        (
            "tanker",
            {"engine": LIMIT, "shaft_generators": [{"output_kw": 400}]},
            "shaft_generator_limit_percent",
        ),
        ("tanker", DUAL_FUEL | {"fuel_tanks": [{"fuel": "lng", "volume_m3": 900}]}, "fuel_tanks"),
        ("tanker", AS_DIESEL, "main_engines[1].gas_kj_per_kwh"),
        ("general_cargo", {}, "hull"),
        ("lng_carrier", {"engine": {"sfc": 290, "fuel": "lng"}}, "propulsion"),
        ("lng_carrier", {"details": BOIL_OFF}, "details.reliquefied_share"),
        ("lng_carrier", {"engine": GAS}, "details.compressors"),
        ("lng_carrier", STEAM | {"details": {}}, "details.turbo_generators"),
        ("lng_carrier", STEAM | {"engine": {"fuel": None}}, "main_engines[1].fuel"),
    ],
)
def test_a_default_never_decides_the_verdict(ship_type, keys, key):
    def at(speed_kn):
        return eexi(ship_type, **keys, v_ref_kn=None, v_ref_unlimited_kn=speed_kn)

    # The index falls with the speed, so one speed puts the limit between the readings.
    report = at(14)
    (question,) = report.open_questions
    figures = [reading.attained for reading in question.readings]
    between = (min(figures) + max(figures)) / 2
    assert list(deciding(at(14 * between / report.required))) == [f"design.{key}"]


def test_a_steam_lng_carrier_without_a_fuel_is_shown_on_lng():
    report = eexi("lng_carrier", **STEAM, engine={"sfc": 500, "fuel": None})
    assert report.attained == approx(8300 * 500 * 2.75 / 700_000)


def test_a_deduction_that_leaves_little_power_gets_a_warning():
    def warnings(deduction_kw):
        approved = {"deduction_kw": deduction_kw, "at_limit_kw": 10_000, "document": "letter 7"}
        details = {"approved_boil_off": approved, "compressors": "none"}
        return eexi("lng_carrier", engine=GAS, details=details).warnings

    assert says(warnings(7000), "P_ME of only 500 kW") and not warnings(2000)


@pytest.mark.parametrize(
    ("method", "dates", "accepted"),
    [
        ("sea_trial", {}, True),
        ("cfd", OLD, True),
        ("model_test", {}, False),
        ("model_test_and_cfd", {"contract_date": None}, False),
        (None, OLD, False),
    ],
)
def test_a_low_friction_coating(method, dates, accepted):
    verified = {"basis": "low_friction_coating", "method": method, "document": "report 5"}
    keys = dates | {"speed": {"verified": verified | {"speed_kn": 14.3, "power_kw": 7500}}}
    if accepted:
        report = eexi(**keys)
        assert (report.attained, report.v_ref_route) == (
            approx(index(7500, 14.3)),
            verified["basis"],
        )
    else:
        with pytest.raises(InputError, match="method"):
            eexi(**keys)


@pytest.mark.parametrize("approved_at_kw", [8000, 30_000])
@pytest.mark.parametrize(
    ("keys", "efficiency", "p_ae_kw"),
    [
        (STEAM, 1, 0),
        ({"propulsion_motors": [{"mpp_kw": 30_000}], "auxiliary": None}, 0.913, 1000),
    ],
)
def test_the_solver_with_a_stated_boil_off_deduction(keys, efficiency, p_ae_kw, approved_at_kw):
    def complies(limit_kw):
        deduction_kw = max(0, 3000 - max(0, limit_kw - approved_at_kw) / efficiency)
        power_kw = 0.83 * limit_kw / efficiency - deduction_kw + p_ae_kw
        speed_kn = 19 * (limit_kw / 30_000) ** (1 / 3)
        return power_kw * 2.75 * 290 / (50_000 * speed_kn) <= 0.7 * 2253.7 * 50_000**-0.474

    approved = {"deduction_kw": 3000, "at_limit_kw": approved_at_kw, "document": "letter 7"}
    keys = keys | {"details": keys.get("details", {}) | {"approved_boil_off": approved}}
    engine = {"mcr_kw": 30_000, "sfc": 290, "fuel": "lng"}
    found = solved("lng_carrier", **keys, engine=engine, v_ref_kn=19)
    assert found.limit_kw == max(filter(complies, range(3000, 30_000)))
    assert says(found.at_limit.warnings, "must approve it again")
    assert step(found.at_limit, "P_BoilOff") <= 3000


def test_the_solver_keeps_a_limited_speed_at_its_own_power():
    limit = {"kind": "shapoli", "overridable": True, "limit_kw": 6000}
    found = solved(power_limit=limit, v_ref_kn=None, v_ref_limited_kn=cubed(4980))
    assert found.limit_kw == solved().limit_kw and "ShaPoLi" in found.at_limit.power_limit
    assert "usually overstates" in found.reason


def test_a_study_gives_no_verdict_where_the_readings_differ():
    ship, design = inputs(engine=LIMIT)
    changes = {"sfc": [Variation(140), Variation(170), Variation(200)]}
    (table,) = study(ShipProfile(ship), design, "EEXI", changes)
    assert [row.compliant for row in table.rows] == [True, None, False]


def test_a_study_shows_the_same_reading_as_the_result():
    ship, design = inputs(**UNLIMITED, propulsion_limit_kw=5200)
    (table,) = study(ShipProfile(ship), design, "EEXI", {"sfc": [Variation(170)]})
    assert table.rows[0].attained == approx(index(4316, cubed(4316)))


def test_a_missing_filling_rate_gives_a_range():
    def at(filling):
        gas_mj, oil_mj = 1000 * 790 * 19.9 * filling, 440 * 900 * 42.7 * 0.98
        share = 8000 / 7500 * gas_mj / (gas_mj + oil_mj)
        share = 1 if share >= 0.5 else share
        rate = share * (1.375 * 300 + DIESEL * 5) + (1 - share) * MAIN
        return (7500 * rate + 500 * AUX) / 700_000

    report = eedi(**METHANOL)
    assert report.attained_range == approx((at(0.98), at(0.85)))
    assert report.attained == approx(at(0.85)) and eedi().attained_range is None


PERMANENT = {"kind": "shapoli", "overridable": False, "limit_kw": 6000}
GENERATOR = {"shaft_generators": [{"output_kw": 800}]}


def test_a_permanent_shaft_limit_leaves_the_propeller_all_its_power():
    keys = GENERATOR | UNLIMITED
    assert eexi(**keys, power_limit=PERMANENT).p_me_kw == 0.75 * 6000
    assert eexi(**keys, power_limit=PERMANENT | {"kind": "epl"}).p_me_kw == 0.75 * (6000 - 600)
    limit_kw = solved(**keys, power_limit=PERMANENT).limit_kw
    typed = [eexi(**keys, power_limit=PERMANENT | {"limit_kw": limit_kw + n}) for n in (0, 1)]
    assert [report.compliant for report in typed] == [True, False]


@pytest.mark.parametrize(
    ("keys", "load_percent"),
    [
        (
            {
                "power_limit": PERMANENT,
                "shaft_motors": [{"input_kw": 2000, "efficiency": 1}],
                "auxiliary": AUXILIARY | {"generator_efficiency": 1},
            },
            37.5,
        ),
        ({"power_limit": PERMANENT | {"limit_kw": None}, "propulsion_limit_kw": 6000}, 45),
        (
            {
                "power_limit": EPL | {"limit_kw": 8000},
                "propulsion_limit_kw": 6000,
                "propulsion_limit_overridable": False,
            },
            45,
        ),
    ],
)
def test_sfc_is_read_at_the_limited_power_whichever_limit_sets_it(keys, load_percent):
    report = eexi(**keys, **UNLIMITED, engine={"sfc": {25: 195, 75: 170}})
    (rate,) = [each.value for each in report.steps if each.label == "Main engine 1"][1:]
    assert rate == approx(DIESEL * (170 + (75 - load_percent) / 2)) and not report.open_questions


@pytest.mark.parametrize("calculate", [eedi, eexi])
def test_the_curve_gives_the_speed_under_a_permanent_total_limit(calculate):
    curve = [{"speed_kn": 11, "power_kw": 4500}, {"speed_kn": 14, "power_kw": 7500}]
    limit = {"propulsion_limit_kw": 6000, "propulsion_limit_overridable": False}
    assert calculate(**UNLIMITED, **limit, speed={"curve": curve}).v_ref_kn == approx(11)


def test_a_shaft_limit_lowers_a_hybrid_cruise_ships_approximate_speed():
    report = eexi(
        "cruise",
        propulsion="hybrid",
        v_ref_kn=None,
        power_limit=PERMANENT | {"limit_kw": 10_000},
        shaft_motors=[{"input_kw": 10_000, "efficiency": 1}],
        auxiliary=AUXILIARY | {"generator_efficiency": 0.96},
    )
    ratio = 5000 / (1.3550 * 30_000**0.88664)
    assert report.v_ref_kn == approx(0.95 * 5.1240 * 30_000**0.12714 * ratio ** (1 / 3))


def test_boil_off_follows_a_limit_on_the_total():
    approved = {"deduction_kw": 1000, "at_limit_kw": 6000, "document": "letter 7"}
    details = {"turbo_generators": True, "approved_boil_off": approved}
    limit = {"propulsion_limit_kw": 6000, "propulsion_limit_overridable": True}
    assert eexi("lng_carrier", **STEAM | {"details": details}, **limit).p_me_kw == approx(3980)


def test_the_solver_passes_no_limit_at_which_the_ship_has_no_verdict():
    keys = GENERATOR | {"power_limit": EPL, "v_ref_kn": None, "v_ref_limited_kn": 12.15}
    assert list(deciding(eexi(**keys))) == ["design.shaft_generator_limit_percent"]
    assert solved(**keys).limit_kw < 6000


def test_the_solver_says_that_it_keeps_a_total_limit():
    found = solved(**UNLIMITED, propulsion_limit_kw=4000)
    assert found.outcome == "not_needed" and "4,000 kW, which must stay" in found.reason


def test_the_ships_own_delivery_date_may_set_the_phase():
    report = eedi(contract_date="2019-11-01", v_ref_kn=19, ship={"delivered": "2024-03-01"})
    assert list(deciding(report)) == ["design.delivery_date"] and report.phase == 2


def test_an_early_delivery_alone_does_not_show_that_the_eedi_cannot_stand_in():
    report = eexi(attained_eedi=4.4, contract_date=None, delivery_date="2015-01-01")
    assert deciding(report) == {"design.contract_date": approx([index(7500, 14), 4.4])}


@pytest.mark.parametrize(
    ("calculate", "keys", "words"),
    [
        (eedi, {"contract_date": None, "keel_date": "2020-05-01"}, "put the ship in phase 2"),
        (eexi, {"contract_date": None, "keel_date": "2013-09-01", "attained_eedi": 4}, "keel"),
        (eexi, {"power_limit": EPL | {"limit_kw": None}}, "is not counted"),
        (eexi, {"power_limit": EPL, "main_engines": [ENGINE] * 2}, "total for all 2"),
        (eexi, {"power_limit": EPL, "v_ref_limited_kn": 13.8}, "is not plausible"),
        (eexi, DUAL_FUEL | {"fuel_tanks": UNDER_HALF}, "only 48.3% of the fuel's energy"),
        (eexi, {"engine": {"fuel": "lng"}}, "and nothing else"),
        (eexi, {"ship_type": "lng_carrier"}, "no reliquefaction"),
        (eexi, {"ship": {"ice_class": "IC"}, "factors": {"f_j": 0.8}}, "data gives"),
    ],
)
def test_a_likely_mistake_that_favours_the_ship_gets_a_warning(calculate, keys, words):
    assert says(calculate(**keys).warnings, words)
