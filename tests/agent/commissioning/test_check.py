"""The rates and the mistakes that `check` finds in made-up readings, one a minute."""

import json

import pytest

from support import feeds as f
from support.commissioning import while_listening
from support.ships import meter, reading, write_ship
from wakelog import Message
from wakelog_agent.intake.discover.listen import Incoming
from wakelog_agent.intake.discover.meter_check import MeterCheck
from wakelog_agent.intake.discover.mistakes import find_mistakes
from wakelog_agent.record.clock import Clock
from wakelog_agent.settings.ship_file import load_ship

GPS = meter("gps", "distance", "rate", "kn")


def rate(name, unit="kg/h", **more):
    return meter(name, kind="rate", unit=unit, **more)


def messages(**values):
    return [
        (f"ship/{name.replace('__', '/')}", reading(f.at(60 * minute), value))
        for name, series in values.items()
        for minute, value in enumerate(series)
    ]


@pytest.fixture
def check(tmp_path):
    def run(*meters, **values):
        clock = Clock()
        clock.read()
        roll = MeterCheck(load_ship(write_ship(tmp_path, *meters)), clock, listening=True)
        for topic, body in messages(**values):
            roll.add(Incoming(Message(topic, json.dumps(body).encode()), None, ""))
        present = roll.present_rates()
        rates = present.summary()
        found = find_mistakes(present, rates, roll.readings)
        return rates, [(mistake.code, mistake.severity, mistake.meter) for mistake in found]

    return run


def test_net_rates_give_the_cii(check):
    meters = meter("me", unit="kg"), rate("back", return_of="me"), GPS
    rates, found = check(*meters, me=[0, 50, 100], back=[1500], gps=[12, 12])
    assert rates.fuel_t_per_day == {"main_engine": {"hfo": pytest.approx(36)}}
    assert rates.attained == pytest.approx(1.5e6 * 3.114 / (100_000 * 12))
    assert (rates.notes, found) == ([], [])


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"me": [0, 50], "gps": [0.2]}, "not moving"),
        ({"me": [0], "gps": [12]}, "too briefly for: me"),
        ({"me": [0, 50]}, "speed is not known"),
    ],
)
def test_it_says_why_there_is_no_cii(check, values, words):
    rates, _ = check(meter("me", unit="kg"), GPS, **values)
    assert rates.attained is None
    assert words in " ".join(rates.notes)


def test_a_counter_that_moved_one_count_is_marked_as_rough(check):
    assert check(meter("me", unit="kg"), me=[7, 7, 8])[0].too_brief == ["me"]


def test_a_supply_is_not_shown_while_its_return_is_silent(check):
    rates, _ = check(rate("me"), rate("back", return_of="me"), GPS, me=[3000], gps=[12])
    assert (rates.fuel_t_per_day, rates.attained) == ({}, None)


def test_devices_are_summed_and_a_valve_selects_the_fuel(check):
    reefers = meter("r", "reefer", unit="kWh", topic="ship/r/+") + "per_device = true\n"
    fuels = 'fuels = [{ when = 0, fuel = "hfo" }, { when = 1, fuel = "diesel" }]\n'
    engine = rate("ae", fuel=None, fuel_selector="v") + fuels + meter("v", None, "sensor", None)
    rates, found = check(reefers, engine, r__a=[1, 1.1], r__b=[9, 9.05], ae=[500], v=[True])
    assert rates.power_kw == {"reefer": pytest.approx(6 + 3)}
    assert (rates.fuel_t_per_day, found) == ({"main_engine": {"diesel": pytest.approx(12)}}, [])
    assert check(engine, ae=[500], v=[2])[1][0] == ("unlisted_fuel", "error", "ae")


HOT = rate("a", "l/h", density_15c=991, temperature="t") + meter("t", None, "sensor", "degC")


@pytest.mark.parametrize(
    ("meters", "values", "expected"),
    [
        (rate("a"), {"a": [8e6, 8e6 + 9, 8e6 + 18]}, "total_as_rate error a"),
        (rate("a"), {"a": range(20_000, 20_300, 30)}, "total_as_rate error a"),
        (rate("a"), {"a": range(1000, 1300, 30)}, "total_as_rate warning a"),
        (meter("a", unit="kg"), {"a": [900, 905, 898, 903, 899]}, "rate_as_counter error a"),
        (rate("a") + rate("me_ret"), {"a": [3000], "me_ret": [90]}, "return_added error me_ret"),
        (rate("a") + rate("b"), {"a": [3000], "b": [1800]}, "return_added warning b"),
        (rate("a") + rate("b", return_of="a"), {"a": [9], "b": [20]}, "return_over_supply error b"),
        (rate("a", "l/h", density=991), {"a": [900]}, "cold_density warning a"),
        (HOT, {"a": [900], "t": [403]}, "sensor_range error t"),
        (HOT, {"a": [900]}, "sensor_lost warning a"),
        (rate("a", max_rate=800), {"a": [700, 900, 700]}, "over_limit error a"),
        (rate("a", max_gap_s=30), {"a": [700, 700, 700]}, "slow_rate error a"),
        (rate("a") + GPS, {"a": [5000], "gps": [12]}, "high_cii warning None"),
    ],
)
def test_a_mistake_is_pointed_out(check, meters, values, expected):
    assert " ".join(map(str, check(meters, **values)[1][0])) == expected


def test_two_engines_and_an_engine_that_speeds_up_are_not_mistakes(check):
    assert check(rate("me1"), rate("me2"), me1=[900, 950, 990], me2=[800])[1] == []


def test_an_error_gives_exit_2_unless_it_only_validates(tmp_path, broker, wakelog):
    ship = write_ship(tmp_path, rate("me"), rate("me_return"), GPS, port=broker.port)
    sent = messages(me=[3000], me_return=[1500], gps=[12])
    out = while_listening(broker, sent, "check", ship, "--seconds", 2, expect=2, as_json=False)
    assert "108.00" in out
    assert 'Set return_of = "me"' in out
    assert "return_of" in wakelog("check", ship, "--seconds", 0).out
