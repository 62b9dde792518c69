"""Made-up volume meters, with temperatures, densities and valves."""

from math import exp

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from support.plant import YEAR, Plant, at, gap_hours, said
from wakelog import InputError, OwnFuel
from wakelog.base.times import DAY, HOUR, MINUTE
from wakelog.metering.density import volume_correction_54b

VOLUME = {"unit": "m3", "max_rate": 9}
HOT = VOLUME | {"fuel": "hfo", "density_15c": 985}
VALVE = VOLUME | {
    "fuel_selector": "valve",
    "fuels": [
        {"when": 0, "fuel": "hfo", "density": 900},
        {"when": 1, "fuel": "mgo", "density": 840},
    ],
}


def t_per_m3(density_15c, temperature_c):
    """The fuel oil band of table 54B, written apart from the code."""
    x = (186.9696 / density_15c**2 + 0.4862 / density_15c) * (temperature_c - 15)
    return density_15c * exp(-x - 0.8 * x * x) / 1000


def hourly(value, until=YEAR[1]):
    return [(time, value) for time in range(YEAR[0], at(until) + 1, HOUR)]


def hot_pair(supply=None, back=None):
    plant = Plant("tanker").counter("gps", "distance", 12)
    plant.counter("main", "main_engine", 5, **supply or HOT | {"temperature": 130})
    return plant.counter(
        "back", "main_engine", 3.3, return_of="main", **back or VOLUME | {"temperature": 140}
    )


@pytest.mark.parametrize(
    ("density", "temperature", "factor"),
    [(990.3, 34, 0.9870), (992.0, 36, 0.9857), (985.0, 45, 0.9793)],
)
def test_table_54b_meets_its_published_values(density, temperature, factor):
    """From two bunker surveyors' worked examples and a bunker calculator's notes."""
    assert round(volume_correction_54b(density, temperature), 4) == factor


@pytest.mark.parametrize(
    ("density", "temperature", "factor"),
    [(860, 40, 0.979426), (835, 30, 0.987161), (780, 30, 0.984293), (740, 30, 0.981519)],
)
def test_each_band_of_table_54b(density, temperature, factor):
    """By separate arithmetic. No published value was found for the lighter bands."""
    assert volume_correction_54b(density, temperature) == approx(factor, abs=1e-6)


def test_supply_and_return_each_use_their_own_temperature():
    assert hot_pair().report().fuel_t == approx({"hfo": 13_690.6}, abs=0.01)


@pytest.mark.parametrize(
    ("unit", "value"), [("°C", 130), ("K", 403.15), ("degF", 266), (None, 130)]
)
def test_a_temperature_sensor(unit, value):
    plant = hot_pair(HOT | {"temperature": "hot"}).sensor("hot", hourly(value), unit=unit)
    report = plant.report()
    assert report.fuel_t == approx({"hfo": 13_690.6}, abs=0.01)
    assert not said(report.warnings, "sensor") and "hot" not in report.meters


def test_a_value_is_held_until_the_next_and_after_the_last():
    plant = Plant().counter("main", "main_engine", 1, **HOT, temperature="hot")
    plant.sensor("hot", [(YEAR[0] - DAY, 130), ("07-01", 100)])
    expected = 24 * (181 * t_per_m3(985, 130) + 184 * t_per_m3(985, 100))
    assert plant.report().fuel_t["hfo"] == approx(expected)


@pytest.mark.parametrize(
    ("readings", "settings", "lost_h", "used_c"),
    [
        (hourly(130, "12-01"), {}, 31 * 24 - 36, 15),
        (hourly(130, "12-01"), {"max_gap_s": 7200}, 31 * 24 - 2, 15),
        (hourly(130, "12-01"), {"max_gap_s": 7200, "fallback": 110}, 31 * 24 - 2, 110),
        ([(YEAR[0], 130), ("12-01", 850)], {}, 31 * 24, 15),
        ([], {}, 8760, 15),
        (hourly(130), {"excluded": "it reads too high"}, 8760, 15),
    ],
)
def test_a_lost_temperature_falls_back_and_says_so(readings, settings, lost_h, used_c):
    plant = Plant().counter("main", "main_engine", 1, **HOT, temperature="hot")
    report = plant.sensor("hot", readings, **settings).report()
    expected = (8760 - lost_h) * t_per_m3(985, 130) + lost_h * t_per_m3(985, used_c)
    assert report.fuel_t["hfo"] == approx(expected)
    assert said(report.warnings, f"no usable value for {lost_h:,} h")
    assert said(report.warnings, f"falls back on {used_c} °C")


def test_a_lost_return_temperature_gives_more_fuel_not_less():
    plant = hot_pair(back=VOLUME | {"temperature": "warm"}).sensor("warm", [])
    expected = 8760 * (5 * t_per_m3(985, 130) - 3.3 * t_per_m3(985, 150))
    assert plant.report().fuel_t["hfo"] == approx(expected)


def test_a_live_density_and_its_fallback():
    plant = Plant().counter("main", "main_engine", 1, **VOLUME, fuel="hfo", density="rho")
    report = plant.sensor("rho", [(YEAR[0], 0.905), ("12-01", 0.3)], unit="g/cm3").report()
    assert report.fuel_t["hfo"] == approx(24 * (334 * 0.905 + 31 * 1.01))
    assert said(report.warnings, "falls back on 1010 kg/m3")


def test_air_in_the_pipe_does_not_lower_the_hours_density():
    air = [("03-01T00:00", 1.2), ("03-01T00:12", 950)]
    plant = Plant().counter("main", "main_engine", 1, **VOLUME, fuel="hfo", density="rho")
    fuel_t = plant.sensor("rho", [(YEAR[0], 950), *air]).report().fuel_t
    assert fuel_t["hfo"] == approx(8760 * 0.95 + 0.2 * 0.06, abs=1e-6)


def test_temperatures_that_make_the_fuel_too_light_get_a_warning():
    plant = hot_pair(back=VOLUME | {"temperature": "t"}).sensor("t", [(YEAR[0], 140), ("07-01", 0)])
    assert said(plant.report().warnings, "is over 50 °C colder than its supply")
    plant = hot_pair().changeover("main", "mgo", "07-01", density_15c=860)
    assert said(plant.report().warnings, "corrects diesel with the temperature of heavy fuel")


def test_a_lost_gas_density_is_a_gap():
    plant = Plant().counter("gps", "distance", 15).sensor("rho", [("02-01", 0.75)])
    gas = {"unit": "Nm3", "max_rate": 9000, "fuel": "lng", "density": "rho"}
    report = plant.counter("gas", "main_engine", 4000, **gas).report()
    assert (report.fuel_t, gap_hours(report)) == (approx({"lng": 334 * 24 * 3}), {"gas": 744})


@pytest.mark.parametrize("unit", ["Nm3/h", "m3/h", "nm³/hr"])
def test_the_default_limit_fits_gas(unit):
    readings = [(at("03-01") + minute * MINUTE, 4800) for minute in range(121)]
    gas = {"role": "main_engine", "kind": "rate", "unit": unit, "fuel": "lng", "density": 0.75}
    assert Plant().meter("gas", readings, **gas).report().fuel_t == approx({"lng": 7.2})


class TestChangeover:
    def test_the_return_follows_a_new_density_at_15c(self):
        plant = hot_pair().changeover("main", "hfo", YEAR[0], density_15c=960)
        expected = 8760 * (5 * t_per_m3(960, 130) - 3.3 * t_per_m3(960, 140))
        assert plant.report().fuel_t["hfo"] == approx(expected)

    @pytest.mark.parametrize("density", [904, 910])
    def test_the_return_keeps_its_own_density_in_proportion(self, density):
        fixed = VOLUME | {"fuel": "hfo"}
        plant = hot_pair(fixed | {"density": 904}, fixed | {"density": 896.8})
        report = plant.changeover("main", "hfo", YEAR[0], density=density).report()
        assert report.fuel_t["hfo"] == approx(8.76 * (5 * 904 - 3.3 * 896.8) * density / 904)
        assert not said(report.warnings, "changeover")

    def test_the_return_also_follows_a_density_at_15c_and_a_dated_one(self):
        back = VOLUME | {"density": 898}
        plant = hot_pair(back=back).changeover("main", "hfo", YEAR[0], density_15c=960)
        expected = 8760 * (5 * t_per_m3(960, 130) - 3.3 * 0.898 * 960 / 985)
        assert plant.report().fuel_t["hfo"] == approx(expected)
        dated = {
            "fuel": "hfo",
            "density": 920,
            "changes": [{"since": "2024-01-01", "density": 890}],
        }
        expected = 8760 * (5 * 0.89 - 3.3 * 0.898 * 890 / 920)
        assert hot_pair(VOLUME | dated, back).report().fuel_t["hfo"] == approx(expected)

    def test_a_cold_density_on_a_hot_meter_gets_a_warning(self):
        fixed = VOLUME | {"fuel": "hfo", "density": 904}
        report = hot_pair(fixed, fixed).changeover("main", "hfo", "03-01", density=985).report()
        assert said(report.warnings, "counts 9% more")

    def test_the_return_follows_a_dated_change_of_the_supplys_settings(self):
        change = {"since": "2025-07-01", "fuel": "mgo", "density_15c": 860}
        plant = hot_pair(HOT | {"temperature": 130, "changes": [change]})
        expected = 184 * 24 * (5 * t_per_m3(860, 130) - 3.3 * t_per_m3(860, 140))
        assert plant.report().fuel_t["diesel"] == approx(expected)


class TestValve:
    def plant(self, positions, **sensor):
        plant = Plant().sensor("valve", positions, **sensor)
        return plant.counter("ae", "auxiliary_engine", 1, **VALVE)

    def test_it_selects_the_fuel_to_the_minute_and_the_return_follows(self):
        plant = self.plant([(YEAR[0], 0), ("03-01T10:30", 1), ("03-11", 0)])
        plant.counter("back", "auxiliary_engine", 0.4, **VOLUME, return_of="ae")
        report = plant.report()
        assert report.fuel_t == approx({"diesel": 229.5 * 0.504, "hfo": 8530.5 * 0.54})
        assert not said(report.warnings, "valve")

    @pytest.mark.parametrize(
        ("positions", "sensor"),
        [
            ([(YEAR[0], 1), ("12-01", 7)], {}),
            ([(YEAR[0], 1)], {"max_gap_s": 334 * 86_400}),
            (hourly(1, at("12-01") - 36 * HOUR), {}),
        ],
    )
    def test_without_a_signal_the_fuel_with_more_co2_is_assumed(self, positions, sensor):
        report = self.plant(positions, **sensor).report()
        assert report.fuel_t == approx({"diesel": 334 * 24 * 0.84, "hfo": 744 * 0.9})
        assert said(report.warnings, "falls back on hfo")

    def test_a_return_cannot_have_one_density_for_both_fuels(self):
        plant = self.plant([]).counter(
            "back", "auxiliary_engine", 0.4, **VOLUME, return_of="ae", density=890
        )
        with pytest.raises(InputError, match="ae carries several fuels"):
            plant.ledger()

    def test_a_valve_that_sends_only_changes_is_never_lost(self):
        twice_daily = [(YEAR[0] + n * 12 * HOUR, n % 2) for n in range(40)]
        assert self.plant(twice_daily).report().fuel_t["hfo"] == approx(240 * 0.9)

    def test_a_signal_that_changes_too_often_is_not_used(self):
        chatter = [(at("03-01") + n * MINUTE // 2, (n + 1) % 2) for n in range(119)]
        assert self.plant([(YEAR[0], 1), *chatter]).report().fuel_t["hfo"] == approx(0.9)

    def test_a_changeover_sets_a_density_and_only_overrides_with_an_end(self):
        plant = self.plant([(YEAR[0], 0), ("12-01", 1)])
        plant.changeover("ae", "hfo", "02-01", density=920).changeover(
            "ae", "mgo", "03-01", "03-02"
        )
        hfo_t = 24 * (31 * 0.9 + 302 * 0.92)
        assert plant.report().fuel_t == approx({"hfo": hfo_t, "diesel": 32 * 24 * 0.84})


TIMES = st.integers(YEAR[0], YEAR[0] + 2 * DAY)


@given(
    temperatures=st.dictionaries(TIMES, st.sampled_from([20, 90, 130, 999]), max_size=8),
    positions=st.dictionaries(TIMES, st.sampled_from([0, 1, 2]), max_size=5),
    cut=TIMES,
)
def test_parts_add_up_with_sensors_wherever_the_cut_is(temperatures, positions, cut):
    fuels = [
        {"when": 0, "fuel": "hfo", "density_15c": 985},
        {"when": 1, "fuel": "mgo", "density_15c": 860},
    ]
    plant = Plant().sensor("hot", temperatures.items(), max_gap_s=30_000)
    plant.sensor("valve", positions.items())
    settings = VALVE | {"fuels": fuels, "temperature": "hot", "until": "01-04", "every_h": 0.7}
    plant.counter("ae", "auxiliary_engine", lambda time: time // HOUR % 3, **settings)
    span = YEAR[0] - 1, YEAR[0] + 2 * DAY + 1
    whole = plant.ledger(span).fuel_t([span])
    parts = [plant.ledger(part).fuel_t([part]) for part in ((span[0], cut), (cut, span[1]))]
    for fuel in ("hfo", "diesel"):
        assert sum(part.get(fuel, 0) for part in parts) == approx(whole.get(fuel, 0), abs=1e-9)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"fuel": "lng", "density_15c": 450, "temperature": 15}, "does not cover lng"),
        ({"fuel": "methanol", "density_15c": 796, "temperature": 20}, "does not cover methanol"),
        ({"fuel": "propane", "density_15c": 508, "temperature": 20}, "does not cover propane"),
        ({"fuel": "ammonia", "density_15c": 682, "temperature": 20}, "does not cover ammonia"),
        ({"fuel": "hfo", "density_15c": 985}, r"meters\[m\].temperature: is missing"),
        ({"fuel": "hfo", "density": 985, "temperature": 130}, "write it as density_15c"),
        ({"fuel": "hfo", "density": 905, "density_15c": 985, "temperature": 9}, "not both"),
        ({"fuel": "hfo", "density_15c": 0.985, "temperature": 130}, "Write 991, not 0.991"),
        ({"fuel": "hfo", "density_15c": 985, "temperature": 400}, "temperature"),
        ({"fuel": "hfo", "density_15c": 985, "temperature": "hto"}, "no sensor 'hto'"),
        ({"fuel": "hfo", "density_15c": 985, "temperature": "level"}, "must be in one of: degC"),
        ({"fuel": "hfo", "density": 905, "unit": "Nm3"}, "are for gas"),
        ({"fuel": "lng", "density": 450, "unit": "Nm3"}, "such as 0.75"),
        ({"fuel": "hfo", "unit": "t", "temperature": 130}, "is not a volume"),
        ({"fuel_selector": "level"}, "give fuel_selector and fuels together"),
        ({"fuel_selector": "level", "fuels": [{"when": 0, "fuel": "hfo"}]}, "needs density"),
        ({"fuel": "hfo", "unit": "t", "per_device": True}, "is for energy meters"),
    ],
)
def test_settings_that_would_give_a_wrong_mass_are_refused(settings, words):
    plant = Plant(fuels=[OwnFuel(name="ammonia", cf=0)]).sensor("level", [], unit="%")
    with pytest.raises(InputError, match=words):
        plant.counter("m", "main_engine", 1, **VOLUME | settings).ledger()
