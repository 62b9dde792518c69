"""Meters, noon reports and manual figures, for each consumer and fuel. All ships are made up."""

from pytest import approx

from support.plant import YEAR, Plant, between, gap_hours, said
from support.ships import us
from wakelog.metering import declarations as d
from wakelog.metering.boil_off import nitrogen_mass_share
from wakelog.reporting.year import year_report

MAIN = "main_engine"


def sailing(**ship):
    plant = Plant(power={"supplied_by": [MAIN]}, **{"dwt": 60_000, "gt": 40_000} | ship)
    return plant.counter("gps", "distance", 15)


def on_gas(**gas):
    return sailing().counter("gas", MAIN, gas.pop("rate", 3.6), fuel="lng", **gas)


def test_metered_gas_and_logged_oil_both_count():
    report = on_gas().noon_log(MAIN, lng=86.4, mgo=0.8).report()
    assert report.fuel_t == approx({"lng": 31_536, "diesel": 292})
    assert (report.complete, report.warnings) == (True, [])
    assert report.log_comparisons[MAIN].difference == 0


def test_the_hour_after_a_counters_last_reading_is_not_a_gap_yet():
    plant = Plant().counter("gas", MAIN, 3.6, fuel="lng", until="01-11")
    ledger = plant.counter("log", "distance", 15, until="01-11").ledger()
    assert gap_hours(year_report(ledger, us("2025-01-11T00:45"))) == {}
    assert gap_hours(year_report(ledger, us("2025-01-11T01:30"))) == {"gas": 1.5, "log": 1.5}


def test_an_oil_log_that_ends_leaves_a_gap_in_the_oil():
    report = on_gas().noon_log(MAIN, end="12-01", mgo=0.8).report()
    assert gap_hours(report) == {MAIN: 744}
    assert said(report.warnings, "main_engine (diesel) 744 h")


def test_an_oil_log_does_not_close_a_gap_in_the_gas():
    report = on_gas(until="11-02").noon_log(MAIN, mgo=0.72).report()
    assert gap_hours(report) == {"gas": 1440}
    assert report.range.best < (3.6 * 2.75 + 0.03 * 3.206) / 0.06 / 15 < report.range.worst


def test_a_gas_figure_closes_it_and_an_oil_figure_does_not():
    plant = on_gas(until="11-02").figure(MAIN, 43, "11-02", YEAR[1], "diesel")
    assert gap_hours(plant.report()) == {"gas": 1440}
    report = plant.figure(MAIN, 5184, "11-02", YEAR[1], "lng").report()
    assert (report.fuel_t, report.complete) == (approx({"lng": 31_536, "diesel": 43}), True)
    assert said(report.warnings, "diesel of main_engine is known only from manual figures")


def test_an_empty_gas_cell_is_zero_on_oil_and_a_gap_on_pilot_oil():
    gas = between("03-01", "04-01", None, 86.4)
    assert (
        sailing().noon_log(MAIN, lng=gas, mgo=between("03-01", "04-01", 97, 0.8)).report().complete
    )
    assert gap_hours(sailing().noon_log(MAIN, lng=gas, mgo=0.8).report()) == {MAIN: 744}


def test_an_engine_on_oil_has_no_gap_in_its_gas():
    oil = between("11-02", YEAR[1], 4.0, 0.03)
    stands_still = on_gas(rate=between("11-02", YEAR[1], 0, 3.6))
    for plant in (stands_still, on_gas(until="11-02"), on_gas(in_service_until="2025-11-02")):
        assert plant.counter("oil", MAIN, oil, fuel="mgo").report().complete
    assert on_gas(until="11-02").noon_log(MAIN, mgo=lambda t: 24 * oil(t)).report().complete


def test_half_the_usual_energy_from_oil_does_not_explain_a_silent_gas_meter():
    """One of two engines could have been on gas."""
    plant = on_gas(until="11-02").counter(
        "oil", MAIN, between("11-02", YEAR[1], 2, 0.03), fuel="mgo"
    )
    assert gap_hours(plant.report()) == {"gas": 1440}


def test_a_dead_gas_meter_is_a_gap_if_the_oil_did_not_rise():
    assert gap_hours(
        on_gas(rate=0.65, until="03-01").counter("oil", MAIN, 3.2, fuel="hfo").report()
    ) == {"gas": 7344}


def test_generators_that_were_on_oil_for_only_a_part_of_the_gap():
    plant = on_gas().counter("ae", "auxiliary_engine", 0.5, fuel="lng", until="11-01")
    plant.counter("oil", "auxiliary_engine", between("11-01", "11-25", 1.4, 0.005), fuel="mgo")
    assert gap_hours(plant.report()) == {"ae": 61 * 24}


def test_a_sub_meter_for_the_gas_does_not_stand_for_the_oil():
    plant = on_gas().counter("boiler", "boiler", 0.1, fuel="lng", part_of="gas")
    assert gap_hours(plant.noon_log("boiler", end="07-01", hfo=5).report()) == {"boiler": 4416}


def test_the_log_gives_the_net_fuel_while_a_return_meter_has_a_gap():
    plant = sailing().counter("supply", MAIN, 5, fuel="hfo")
    plant.counter("back", MAIN, 3.5, fuel="hfo", return_of="supply", until="12-01")
    report = plant.noon_log(MAIN, hfo=36).report()
    assert (report.fuel_t, report.complete) == (approx({"hfo": 13_140}), True)


def test_a_manual_figure_counts_only_from_the_delivery():
    plant = Plant(delivered="2025-07-01").counter("gps", "distance", 12, until="06-01")
    figure = d.ManualFigure(meter="gps", start="2025-06-01", end="2026-01-01", amount=214 * 288)
    assert plant.declare(figure).report().distance_nm == approx(184 * 288)


def test_a_week_on_gas_is_not_hidden_among_months_on_oil():
    oil = between("07-08", YEAR[1], 4.2, 0.03)
    assert not on_gas(until="07-01").counter("oil", MAIN, oil, fuel="mgo").report().complete


def test_a_frozen_gas_counter_is_a_gap_though_pilot_oil_flows():
    plant = on_gas(rate=between("05-01", "07-15", 0, 3.6)).counter("oil", MAIN, 0.03, fuel="mgo")
    assert gap_hours(plant.report()) == {"gas": 75 * 24}


def test_two_logs_for_one_consumer_both_count():
    report = sailing().noon_log(MAIN, lng=80).noon_log(MAIN, mgo=1).report()
    assert (report.fuel_t, report.complete) == (approx({"lng": 29_200, "diesel": 365}), True)


def test_two_manual_figures_for_one_time_both_count():
    plant = sailing().figure(MAIN, 15_000, *YEAR, "hfo").figure(MAIN, 300, *YEAR, "mgo")
    assert (plant.report().fuel_t, plant.report().warnings) == (
        approx({"hfo": 15_000, "diesel": 300}),
        [],
    )


class TestTwoOils:
    def metered(self, **more):
        return sailing(type="tanker").counter("main", MAIN, 1.25, fuel="hfo", **more)

    def test_an_oil_with_its_own_line_is_added(self):
        for heavy in (29.7, None):
            report = self.metered().noon_log(MAIN, hfo=heavy, mgo=1).report()
            assert (report.fuel_t, report.warnings) == (approx({"hfo": 10_950, "diesel": 365}), [])

    def test_an_oil_that_went_through_the_meter_counts_once(self):
        heavy, light = between("03-01", "03-11", 10, 30), between("03-01", "03-11", 20.3, None)
        report = self.metered().noon_log(MAIN, hfo=heavy, mgo=light).report()
        assert report.fuel_t == approx({"hfo": 10_950})
        assert said(report.warnings, "203 t of diesel for main_engine that its meter seems")

    def test_another_name_for_the_same_oil_does_not_double_it(self):
        assert self.metered().noon_log(MAIN, lfo=30).report().fuel_t == approx({"hfo": 10_950})

    def test_an_empty_cell_closes_the_meters_gap_only_if_the_sheet_has_that_oil(self):
        heavy, light = between("12-01", YEAR[1], None, 30), between("12-01", YEAR[1], 28, None)
        report = self.metered(until="12-01").noon_log(MAIN, hfo=heavy, mgo=light).report()
        assert (report.fuel_t, report.complete) == (approx({"hfo": 10_020, "diesel": 868}), True)
        assert gap_hours(self.metered(until="12-01").noon_log(MAIN, mgo=1).report()) == {
            "main": 744
        }

    def test_a_zero_for_the_other_oil_does_not_close_it(self):
        plant = self.metered(until="12-01").noon_log(
            MAIN, hfo=between("12-01", YEAR[1], None, 30), mgo=0
        )
        assert gap_hours(plant.report()) == {"main": 744}

    def test_a_later_log_corrects_the_oil_of_an_earlier_one(self):
        plant = sailing().noon_log(MAIN, hfo=30).noon_log(MAIN, "03-01", "03-02", lfo=30)
        assert plant.report().fuel_t == approx({"hfo": 10_920, "lfo": 30})


class TestCargoTanks:
    VOYAGE = d.BoilOff(
        start="2025-11-02", end="2026-01-01", opening_m3=170_000, closing_m3=155_000, nitrogen_t=330
    )

    def test_the_nitrogen_in_a_tenth_by_volume(self):
        assert nitrogen_mass_share(10) == approx(2.8013 / (2.8013 + 14.4387))

    def test_it_fills_every_consumers_gas_and_counts_metered_gas_once(self):
        plant = on_gas(until="11-02").counter("gcu", "other_consumer", 0.1, fuel="lng")
        plant.counter("ae", "auxiliary_engine", 0.4, fuel="lng", until="12-01")
        report = plant.declare(self.VOYAGE).report()
        assert report.fuel_t == approx({"lng": 305 * 24 * 4.1 + 15_000 * 0.422 - 330})
        assert report.complete and said(report.notes, "recalled")

    def test_it_never_lowers_what_the_meters_counted(self):
        assert on_gas(rate=5).declare(self.VOYAGE).report().fuel_t == approx({"lng": 43_800})

    def test_one_below_the_meters_closes_no_gap(self):
        plant = on_gas(rate=5).counter("gcu", "other_consumer", 0.5, fuel="lng", until="12-01")
        report = plant.declare(self.VOYAGE).report()
        assert gap_hours(report) == {"gcu": 744} and said(
            report.warnings, "t below what the meters"
        )

    def test_the_time_between_two_figures_is_a_gap(self):
        first = d.BoilOff(**dict(self.VOYAGE) | {"start": "2025-01-01", "end": "2025-11-01"})
        assert gap_hours(sailing().declare(first, self.VOYAGE).report()) == {MAIN: 24}
