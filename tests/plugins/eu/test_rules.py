"""Scope, fuels and flexibility. The expected values are worked by hand from the rules."""

from datetime import UTC, datetime

import pytest
from pytest import approx

import wakelog_plugins.eu
from support.eu import bio, certified, eu, route, stay, voyage
from support.plugins import plugin
from wakelog import (
    Burned,
    Figure,
    InputError,
    Leg,
    OwnFuel,
    Regulation,
    RegulationResult,
    Ship,
    Stop,
)
from wakelog.plugins.profile import ShipProfile
from wakelog.regulations.run import run_regulation
from wakelog.reporting.verdict import errors_to_resolve
from wakelog.testing import check_plugin

HFO_G_PER_MJ = 13.5 + (3.114 + 25 * 0.00005 + 298 * 0.00018) / 0.0405


@pytest.mark.parametrize(
    ("ports", "more", "ets", "fueleu"),
    [
        ("SGSIN MAPTM MAPTM NLRTM", {"type": "container"}, [50] * 3, [50] * 3),
        ("ESALG MAPTM MAPTM NLRTM", {"type": "container"}, [100] * 3, [100] * 3),
        ("SGSIN MAPTM MAPTM NLRTM", {}, [0, 0, 50], [0, 0, 50]),
        ("ESCAD ESLPA ESLPA ESSCT ESSCT PTLIS", {}, [0, 0, 0, 100, 100], [50, 100, 50, 100, 50]),
        ("FRLEH GPPTP USMIA", {}, [0, 50], [50, 50]),
        ("FRLEH GPPTP", {"year": 2031}, [100], [50]),
        ("NLRTM NOOSL NOOSL ISREY GBABD", {}, [100, 100, 100, 50], [50, 0, 0, 0]),
        (
            "NLRTM NOOSL",
            {"year": 2027, "options": {"fueleu_from": {"no": "2027-01-01"}}},
            [100],
            [100],
        ),
        ("NLRTM DEHAM", {"gt": 5000}, [100], [0]),
    ],
)
def test_shares(ports, more, ets, fueleu):
    by_leg = eu(route(ports), **more)["by_leg"]
    assert (by_leg["ets.share_percent"], by_leg["fueleu.share_percent"]) == (ets, fueleu)


def test_a_position_shows_an_outermost_port_that_is_not_listed():
    island = Stop(port="ESXYZ", lat=28, lon=-15.5)
    leg = Leg(origin=Stop(port="ESCAD"), destination=island, burned=[Burned("hfo", 1)])
    assert eu([leg])["ets"]["allowances_t"] == 0


@pytest.mark.parametrize(
    ("origin", "destination", "share"),
    [(None, "NLRTM", 100), ("SGSIN", None, 0), ("QQABC", "SGSIN", 50)],
)
def test_an_unknown_port_is_an_error(origin, destination, share):
    found = eu([voyage(origin, destination, Burned("hfo", 1))])
    assert found["by_leg"]["ets.share_percent"] == [share]
    assert "unknown_port" in found["codes"] and not found["report"].complete


@pytest.mark.parametrize(("month", "code"), [(4, "no_destination"), (5, "unknown_port")])
def test_a_destination_is_awaited_for_45_days(month, code):
    times = {"start": datetime(2025, 3, 1, tzinfo=UTC), "end": datetime(2025, month, 1, tzinfo=UTC)}
    report = eu([voyage("NLRTM", None, Burned("hfo", 1), **times)])["report"]
    # Without `year_not_over`, neither is pending.
    assert [line.code for line in errors_to_resolve(report.findings)] == [code]
    assert not report.complete


def test_a_label_names_the_fuel_and_the_engine_in_words():
    report = eu([voyage("NLRTM", "DEHAM", Burned("lng", 1, engine="otto_slow"))])["report"]
    labels = {figure.name: figure.label for figure in report.figures}
    assert labels["mrv.fuel_t.lng_otto_slow"] == "Fuel: LNG in slow-speed Otto engines"


def test_it_applies_only_to_a_ship_that_calls_in_europe():
    assert not eu(route("SGSIN NLRTM:bunkers USHOU"))["report"].applies
    assert not eu(route("SGSIN NLRTM"), gt=4000)["report"].applies
    small = eu(route("SGSIN NLRTM"), gt=4000, type="general_cargo")
    assert small["report"].applies and small["ets"]["allowances_t"] == 0
    found = eu([voyage("SGSIN", "USHOU", stops=[Stop(port="NLRTM", purpose=None)])])
    assert found["report"].applies and "unconfirmed_stop" in found["codes"]


def test_a_share_can_be_set_with_a_reason():
    times = {"start": datetime(2025, 3, 1, tzinfo=UTC), "end": datetime(2025, 3, 2, tzinfo=UTC)}
    legs = [voyage("GRPIR", "GRJMK", **times), *route("GRJMK GRPIR GRHER")]
    shares = [
        {"at": "2025-03-01T12:00", "ets_percent": 50, "reason": "Agreed"},
        {"origin": "GRJMK", "destination": "GRPIR", "ets_percent": 0, "reason": "Island route"},
    ]
    found = eu(legs, options={"shares": shares})
    assert found["by_leg"]["ets.share_percent"] == [50, 0, 100]
    assert "Island route" in found["by_leg"]["mrv.scope"][1] and "share_by_hand" in found["codes"]
    with pytest.raises(InputError, match="reason"):
        eu(legs, options={"shares": [{"at": "2025-03-01", "ets_percent": 0}]})


def test_mrv_totals():
    gas = Burned("lng", 100, engine="otto_slow")
    legs = [
        voyage("SGSIN", "USHOU", Burned("hfo", 999), distance_nm=9000),
        voyage("USHOU", "NLRTM", gas, distance_nm=5000, hours_at_sea=300, cargo={"t": 40_000}),
        stay("NLRTM", Burned("diesel", 10), distance_nm=3),
    ]
    mrv = eu(legs)["mrv"]
    assert (mrv["co2_t"], mrv["ch4_t"]) == approx((98.3 * 2.75 + 32.06, 1.7005))
    assert mrv["n2o_t"] == approx(98.3 * 0.00011 + 0.0018)
    assert mrv["co2e_by_kind_t"]["in_port"] == approx(32.551)
    assert (mrv["distance_nm"], mrv["transport_work"]) == (5000, {"t": 2e8})
    assert mrv["efficiency"]["fuel_g_per_nm"] == approx(22_000)


def test_lng_without_an_engine_has_the_highest_slip():
    legs = [stay("NLRTM", Burned("lng", 100))]
    unknown, stated = eu(legs), eu(legs, options={"engines": {"main_engine": "Diesel slow"}})
    assert (unknown["mrv"]["ch4_t"], stated["mrv"]["ch4_t"]) == approx((3.1, 0.2))
    assert "engine_unknown" in unknown["codes"] - stated["codes"]
    boiler = eu([stay("NLRTM", Burned("lng", 100, "boiler"))])
    assert boiler["mrv"]["ch4_t"] == approx(3.1) and "engine_unknown" in boiler["codes"]


@pytest.mark.parametrize(
    ("fuel", "crop", "allowances_t", "intensity"),
    [
        (bio("b", 15), False, 0.0491, 15 + 0.05489 / 0.037),
        (bio("b", 15), True, 0.0491, 90.76745),
        (bio("b", 15, "MGO", certificate=None), False, 2.8831, 90.76745),
        (bio("b", 60, "hfo"), False, 2.8831, 91.74420),
    ],
)
def test_biofuel_needs_its_certificate(fuel, crop, allowances_t, intensity):
    options = {"fuels": {"b": {"crop": crop}}}
    found = eu([stay("NLRTM", Burned("b", 1))], 2026, [fuel], options)
    assert (found["ets"]["allowances_t"], found["fueleu"]["intensity"]) == approx(
        (allowances_t, intensity)
    )


def test_a_fuel_without_factors_is_an_error():
    found = eu([stay("NLRTM", Burned("own", 1))], fuels=[OwnFuel(name="own", cf=0.5)])
    assert found["mrv"]["co2_t"] == 3.114 and "pathway_unknown" in found["codes"]


def test_the_reward_can_put_an_rfnbo_before_a_cleaner_biofuel():
    """The scope is 400 t of HFO in energy, and each renewable fuel could fill 60% of it."""
    scope_mj = 400 * 40_500
    burned = (
        Burned("hfo", 320),
        Burned("b", 0.6 * scope_mj / 37_000),
        Burned("e", 0.6 * scope_mj / 18_600),
    )
    fuels = [bio("b", 20), OwnFuel(name="e", cf=0)]
    found = eu(
        [voyage("NLRTM", "USNYC", *burned)],
        2025,
        fuels,
        {"fuels": {"e": certified("e_ammonia", 22)}},
    )
    grams = 0.6 * (22 + 0.05489 / 0.0186) + 0.4 * (20 + 0.05489 / 0.037)
    assert found["fueleu"]["intensity"] == approx(grams / 1.6)


def test_the_biofuel_that_closes_a_deficit():
    options = {"biofuel": "b"}
    found = eu([stay("NLRTM", Burned("hfo", 1000))], fuels=[bio("b", 15)], options=options)[
        "fueleu"
    ]
    saved_g_per_t = 37_000 * (HFO_G_PER_MJ - 15 - 0.05489 / 0.037)
    assert found["biofuel_to_close_t"] == approx(
        (HFO_G_PER_MJ - 89.3368) * 40.5e6 / saved_g_per_t, abs=0.001
    )


DEFICIT_T = (90.76745 - 89.3368) * 42.7  # of 1,000 t of diesel: 61.1 t, and the limit is 76.3 t


@pytest.mark.parametrize(
    ("years", "change_t", "refused"),
    [
        ({2026: {"banked_t": 20}}, 20, None),
        ({2026: {"borrowed_t": 61.1}}, 61.1, None),
        ({2026: {"borrowed_t": 70}}, 0, "borrowed"),
        ({2026: {"borrowed_t": 80}}, 0, "borrowed"),
        ({2025: {"borrowed_t": 10}}, -11, None),
        ({2025: {"borrowed_t": 10}, 2026: {"borrowed_t": 72.1}}, -11, "borrowed"),
        ({2025: {"borrowed_t": 10}, 2026: {"banked_t": 5}}, -11, "banked"),
        ({2026: {"pooled_t": 30, "borrowed_t": 31.1}}, 30, "borrowed"),
        ({2026: {"pooled_t": -5}}, 0, "pooled"),
    ],
)
def test_stated_amounts_are_checked(years, change_t, refused):
    found = eu([stay("NLRTM", Burned("diesel", 1000))], 2026, options={"years": years})
    left_t = change_t - DEFICIT_T
    assert found["fueleu"]["adjusted_balance_t"] == approx(left_t, abs=0.001)
    assert found["fueleu"]["penalty_eur"] == approx(
        max(0, -left_t) / 90.76745 / 0.041 * 2400, abs=1
    )
    assert found["codes"] == ({f"{refused}_refused"} if refused else set())


def test_a_stay_across_new_year_is_exempt_only_if_both_voyages_are():
    def allowances_t(came_from):
        ports = came_from, "ESLPA", "ESCAD"
        times = (
            datetime(*day, tzinfo=UTC) for day in ((2025, 12, 20), (2025, 12, 31), (2026, 1, 9))
        )
        calls = [Stop(port=port, start=time) for port, time in zip(ports, times, strict=True)]
        legs = [
            Leg(kind="port", origin=calls[1], destination=calls[1], burned=[Burned("hfo", 1)]),
            Leg(origin=calls[1], destination=calls[2], burned=[Burned("hfo", 1)]),
        ]
        profile = ShipProfile(Ship(type="tanker", dwt=50_000, gt=30_000))
        report = run_regulation(profile.registry.regulation("eu"), profile, 2026, legs, calls, {})
        return report.values()["ets"]["allowances_t"]

    assert (allowances_t("ESVLC"), allowances_t("PTLIS")) == approx((0, 3.1631))


@pytest.mark.parametrize(("lon", "applies"), [(4, True), (140, False)])
def test_a_stop_without_a_port_is_shown_if_it_is_near_europe(lon, applies):
    stops = [Stop(port=None, purpose=None, lat=52, lon=lon)]
    assert eu([voyage(None, None, Burned("hfo", 1), stops=stops)])["report"].applies == applies


def test_doubtful_settings_keep_the_figures():
    options = {"biofuel": "b31", "fuels": {"Green Fuel": certified("e_ammonia", 40)}}
    fuels = [OwnFuel(name="green_fuel", cf=0)]
    found = eu([stay("NLRTM", Burned("green_fuel", 1))], 2026, fuels, options, ice_class="PC6")
    assert found["codes"] == {"biofuel_unknown", "above_threshold", "polar_class"}
    marks = {figure.name: figure.confirmed for figure in found["report"].figures}
    assert marks["ets.allowances_t"] == "recalled"


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"distance_nm": -1}, "distance_nm"),
        ({"energy_kwh": {"shore": 5}}, "shore_power"),
        ({"ice_nm": 10}, "in ice"),
        ({"cargo": {"tonnes": 5}}, "cargo unit"),
        ({"start": datetime.fromisoformat("2024-12-30")}, "lies in 2025"),
    ],
)
def test_bad_plain_totals_are_refused(fields, message):
    with pytest.raises(InputError, match=message):
        eu([voyage("NLRTM", "DEHAM", **fields)])


@pytest.mark.parametrize(
    ("calculate", "fault"),
    [
        (lambda year: 1 / len(year.legs) and RegulationResult(), "fails with no legs"),
        (lambda year: RegulationResult(figures=[Figure(name="year", label="", value=1)]), "taken"),
    ],
)
def test_the_kit_finds_a_faulty_regulation(calculate, fault):
    with pytest.raises(AssertionError, match=fault):
        check_plugin(plugin(Regulation(name="levy", label="Levy", calculate=calculate)))


def test_the_plugin_keeps_the_contract():
    check_plugin(wakelog_plugins.eu)


def test_a_stop_in_port_with_no_clear_purpose_is_a_warning():
    found = eu([voyage("SGSIN", "USHOU", stops=[Stop(port="NLRTM", purpose="other")])])
    assert found["report"].applies and found["codes"] == {"purpose_unclear"}
    assert "no port call at NLRTM" in found["by_leg"]["mrv.scope"][0]
