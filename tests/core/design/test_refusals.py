"""Missing, contradictory and impossible inputs name their key."""

import re

import pytest

from support.designs import AUXILIARY, ENGINE, HULL, eedi, eexi
from wakelog import InputError

GAS = {"gas_sfc": 140, "pilot_sfc": 5}
CURVE = [{"speed_kn": 12, "power_kw": 5000}, {"speed_kn": 15, "power_kw": 9000}]
MOTORS = {"propulsion_motors": [{"mpp_kw": 9000}]}
TRIAL = {"speed_kn": 15, "power_kw": 9000, "dwt": 40_000}


def tank(fuel, volume_m3=1000):
    return {"fuel": fuel, "volume_m3": volume_m3}


def saving(kind, saving_kw):
    return {"technologies": [{"name": "x", "kind": kind, "saving_kw": saving_kw}]}


def lng(**details):
    return {"ship_type": "lng_carrier", "details": details}


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"contract_date": None}, "design.contract_date: is missing"),
        ({"v_ref_kn": None}, "design.v_ref_kn: is missing"),
        ({"engine": {"sfc": None}}, "design.main_engines[1].sfc: is missing"),
        ({"engine": {"fuel": None, "name": "Port"}}, "design.main_engines[Port].fuel: is missing"),
        ({"auxiliary": None}, "design.auxiliary.sfc: is missing"),
    ],
)
def test_what_only_the_eedi_needs(keys, words):
    with pytest.raises(InputError, match=re.escape(words)):
        eedi(**keys)
    assert eexi(**keys).attained > 0


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"main_engines": None}, "design.main_engines: is missing"),
        ({"ship_type": "roro_cargo", "dwt": None}, "ship.dwt: is missing"),
        ({"contract_date": 2018}, "design.contract_date: needs a full date"),
        ({"delivery_date": "2020-01-01"}, "contract_date is after delivery_date"),
        ({"v_ref_kn": 140}, "design.v_ref_kn:"),
        ({"v_ref_kn": float("nan")}, "design.v_ref_kn:"),
        ({"engine": {"mcr_kw": 0}}, "design.main_engines[1].mcr_kw:"),
        ({"engine": {"mcr_limit_kw": 10_001}}, "mcr_limit_kw is above mcr_kw"),
        ({"engine": {"sfc": 0.17}}, "sfc: needs a number from 80 to 700 g/kWh"),
        ({"engine": {"sfc": True}}, "sfc: needs a number"),
        ({"engine": {"sfc": float("nan")}}, "sfc: needs a number"),
        ({"engine": {"sfc": {"75": 170}}}, "sfc: needs one number, or 2"),
        ({"engine": {"sfc": {"0.5": 175, "0.75": 170}}}, "per cent of MCR"),
        ({"engine": {"sfc": {"62": {"5": 170}}}}, "needs quotes"),
        ({"engine": {"sfc": {"75": 170, "90": 172}, "mcr_limit_kw": 6000}}, "needed at 49.8%"),
        ({"engine": {"fuel": "vlsfo"}}, "design.main_engines[1].fuel: 'vlsfo'"),
        ({"engine": {"gas_sfc": 140}}, "pilot_sfc is missing"),
        ({"engine": {"pilot_sfc": 5}}, "gas_sfc is missing"),
        ({"engine": GAS}, "design.fuel_tanks: is missing"),
        ({"engine": GAS, "fuel_tanks": [tank("hfo")]}, "none holds lng"),
        ({"engine": GAS, "fuel_tanks": [tank("lng"), tank("lfo")]}, "fuel_tanks[2].density"),
        ({"engine": GAS | {"sfc": None}, "factors": {"f_dfgas": 0.3}}, "liquid mode counts"),
        ({"auxiliary": AUXILIARY | {"engines": [ENGINE]}}, "not both"),
        ({"shaft_motors": [{"input_kw": 500, "efficiency": 0.9}]}, "generator_efficiency: is"),
        ({"shaft_motors": [{"input_kw": 500, "efficiency": 95}]}, "shaft_motors[1].efficiency"),
        ({"shaft_generators": [{"output_kw": 10_000}]}, "design.shaft_generators:"),
        ({"shaft_generators": [{"output_kw": 900}], "engine": {"mcr_limit_kw": 600}}, "leave none"),
        ({"propulsion_limit_kw": 10_001}, "design.propulsion_limit_kw: is above"),
        (saving("mechanical", 7501), "design.technologies:"),
        (saving("electrical", 501), "design.technologies:"),
        ({"hull": {"lpp_m": 180}}, "design.hull.breadth_m: is missing"),
        ({"hull": HULL | {"displacement_m3": 50_000}}, "block coefficient of 1.16"),
        ({"hull": HULL}, "too small for"),
        ({"speed": {"curve": CURVE}, "v_ref_kn": 15}, "but design.speed.curve gives 14.00"),
        ({"speed": {"curve": CURVE}, "engine": {"mcr_limit_kw": 6000}}, "needed at 4,980 kW"),
        ({"speed": {"curve": [CURVE[0], CURVE[1] | {"speed_kn": 11}]}}, "speed must rise"),
        ({"speed": {"design_draught_trial": TRIAL | {"dwt": 60_000}}}, "is above ship.dwt"),
        ({"ship_type": "gas_carrier", "speed": {"design_draught_trial": TRIAL}}, "has no k"),
        ({"reference_design_dwt": 49_000}, "design.reference_design_dwt:"),
        ({"details": {"cargo_volume_m3": 60}}, "design.details.cargo_volume_m3:"),
        ({"ship_type": "lng_carrier", "propulsion": "diesel_electric"}, "propulsion_motors: is"),
        ({"ship_type": "lng_carrier", "propulsion": "diesel"} | MOTORS, "propulsion_motors: need"),
        ({"ship_type": "cruise"} | MOTORS, "design.auxiliary.engines"),
        (lng() | MOTORS | {"engine": {"mcr_limit_kw": 6000}}, "mpp_limit_kw on the motors"),
        (lng() | {"propulsion": "steam_turbine", "engine": {"sfc": None}}, "for diesel engines"),
        (lng(reliquefied_share=1), "design.details.cargo_volume_m3: is missing"),
        (lng(compressors="high_pressure"), "design.details.compressors:"),
        (lng(turbo_generators=True), "design.details.turbo_generators:"),
        (lng(ccs_boil_off=True, cargo_volume_m3=1e5), "gas as their primary fuel"),
        (lng(ccs_boil_off=True, cargo_volume_m3=1e5) | MOTORS, "is for direct drive"),
    ],
)
def test_bad_input_is_named(keys, words):
    with pytest.raises(InputError, match=re.escape(words)):
        eexi(**keys)


@pytest.mark.parametrize(
    ("ship_type", "keys", "words"),
    [
        # The 1700 TEU paper lists an f_CSR of 1.281 for its container ship, and does not use it.
        ("container", {"factors": {"f_icsr": 1.281}}, "a container has no such factor"),
        ("container", {"factors": {"f_i": 1.281}}, "f_i: this ship cannot have it"),
        ("container", {"details": {"csr": True}}, "design.details.csr: a container has no"),
        ("container", {"factors": {"f_j": 0.8}}, "no container has it"),
        ("vehicle_carrier", {"factors": {"f_jroro": 0.5}}, "no such factor"),
        ("tanker", {"factors": {"f_c": 1.1}}, "chemical = true"),
        ("tanker", {"factors": {"f_l": 1.1}}, "no tanker has it"),
        ("tanker", {"factors": {"f_m": 1.05}, "ship": {"ice_class": "IB"}}, "IA or IA Super"),
        ("tanker", {"factors": {"f_dfgas": 0.6}}, "with a dual-fuel engine"),
        ("tanker", {"details": {"propulsion_redundancy": True}}, "shuttle = true"),
        ("tanker", {"factors": {"f_i": 1.1, "f_ivse": 1.1}}, "is a part of f_i"),
        ("roro_cargo", {"factors": {"f_j": 1.2}}, "must be from 0.05 to 1"),
        ("roro_cargo", {"standard_f_w": True}, "has no curve"),
        ("general_cargo", {"details": {"ramps_t": 49_000}}, "ramps_t:"),
    ],
)
def test_a_factor_that_the_ship_cannot_have_is_refused(ship_type, keys, words):
    with pytest.raises(InputError, match=re.escape(words)):
        eedi(ship_type, **keys)
