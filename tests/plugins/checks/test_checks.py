"""Each built-in check, on a made-up tanker that sails seven days in ten."""

import pytest
from pytest import approx

import wakelog_plugins.checks
from support.plant import YEAR, Plant, at, between
from wakelog.base.times import DAY, MINUTE, from_us
from wakelog.metering import declarations as d
from wakelog.reporting.year import Surroundings, year_report
from wakelog.testing import check_plugin

MAIN, AUX = "main_engine", "auxiliary_engine"


def at_sea(time):
    return (time - YEAR[0]) // DAY % 10 < 7


def always(time):
    return 1


def tanker(main=always, aux=always, gps=always, without=(), **ship):
    """The functions give the share of the true amount that each meter shows."""
    plant = Plant(**{"type": "tanker", "dwt": 100_000, "gt": 57_000} | ship)
    for name, role, rate in (
        ("main", MAIN, lambda time: 1.3 * at_sea(time) * main(time)),
        ("aux", AUX, lambda time: 0.15 * aux(time)),
        ("boiler", "boiler", 0.1),
    ):
        if name not in without:
            plant.counter(name, role, rate, fuel="hfo", max_rate=3)
    return plant.counter("gps", "distance", lambda t: 12 * at_sea(t) * gps(t), max_rate=60)


def since(day, share):
    return between(day, YEAR[1], share, 1)


def found(plant, around=None):
    report = year_report(plant.ledger(), YEAR[1], around)
    assert report.complete == all(f.severity != "error" for f in report.findings)
    return {f.code: f.severity for f in report.findings if f.severity != "info"}


def first(plant):
    return plant.report().findings[0]


def test_the_checks_keep_the_plugin_contract():
    check_plugin(wakelog_plugins.checks)


def test_a_sound_year_has_only_advice():
    report = tanker().report()
    assert {f.code: f.severity for f in report.findings} == {
        "no_soundings": "info",
        "never_bunkered": "info",
    }
    assert (report.complete, report.warnings, report.range) == (True, [], None)


class TestMovement:
    @pytest.mark.parametrize(
        ("share", "severity"), [(0.7, "warning"), (0.5, "error"), (0.05, "error")]
    )
    def test_a_main_engine_meter_that_reads_low(self, share, severity):
        (finding,) = (f for f in tanker(main=since("04-01", share)).report().findings if f.meter)
        assert (finding.code, finding.severity, finding.meter) == (
            "fuel_low_for_speed",
            severity,
            "main",
        )
        assert (finding.start, finding.id) == (from_us(at("04-01")), "2025-fuel_low_for_speed-main")

    def test_the_range_holds_the_true_cii(self):
        true = tanker().report().attained
        for plant in (
            tanker(main=since("04-01", 0.4)),
            tanker(aux=since("03-01", 0)),
            tanker(without=["aux"]),
        ):
            report = plant.report()
            assert report.range.best == report.attained < true < report.range.worst < 1.4 * true

    def test_one_of_two_engines_frozen_but_not_under_overhaul(self):
        def twin(other):
            plant = tanker(main=lambda time: 0.5 * other(time))
            rate = lambda time: 0.65 * at_sea(time) * since("04-01", 0)(time)  # noqa: E731
            return plant.counter("second", MAIN, rate, fuel="hfo")

        finding = first(twin(always))
        assert (finding.code, finding.severity, finding.meter) == (
            "meter_frozen",
            "error",
            "second",
        )
        assert found(twin(since("04-01", 2))) == {}

    @pytest.mark.parametrize("exponent", [2.3, 3, 3.3])
    def test_slow_steaming_is_sound(self, exponent):
        assert found(tanker(main=since("05-01", 0.7**exponent), gps=since("05-01", 0.7))) == {}

    def test_ballast_and_a_cleaned_hull_are_sound(self):
        assert found(tanker(main=between("03-01", "03-30", 0.7, 1))) == {}
        assert found(tanker(main=since("07-01", 0.82))) == {}

    def test_months_in_ballast_are_sound_if_the_cargo_says_so(self):
        cargo = d.Cargo(time="2025-01-01", mass_t=95_000), d.Cargo(time="2025-07-01", mass_t=0)
        assert found(tanker(main=since("07-01", 0.68)).declare(*cargo)) == {}

    def test_ice_is_not_the_usual_fuel(self):
        plant = tanker(main=between("01-01", "05-01", 2, 1), ice_class="IA")
        assert "fuel_low_for_speed" not in found(plant.period("ice", "01-01", "05-01"))

    def test_the_year_before_shows_a_fault_that_began_with_the_year(self):
        low, earlier = tanker(main=lambda time: 0.6), tanker()
        for name, readings in earlier.readings.items():
            earlier.readings[name] = [(time - 370 * DAY, *rest) for time, *rest in readings]
        assert found(low) == {}
        assert "fuel_low_for_speed" in found(low, Surroundings(earlier=earlier.ledger))

    @pytest.mark.parametrize(("share", "severity"), [(0.4, "warning"), (0.264, "error")])
    def test_a_meter_that_was_always_wrong(self, share, severity):
        assert found(tanker(main=lambda time: share))["fuel_low_for_size"] == severity

    def test_a_counter_that_is_silent_and_resumes_with_too_little(self):
        plant = tanker(main=between("04-11", "08-10", 0.01, 1))
        plant.readings["main"] = [
            r for r in plant.readings["main"] if not at("04-11") < r[0] < at("08-10")
        ]
        assert found(plant) == {"fuel_low_for_speed": "error"}

    def test_a_silent_counter_that_kept_counting_is_sound(self):
        plant = tanker()
        plant.readings["main"] = [
            r for r in plant.readings["main"] if not at("04-11") < r[0] < at("08-10")
        ]
        assert found(plant) == {}

    def test_one_of_two_engines_that_never_counted(self):
        plant = tanker(main=lambda time: 0.5).counter("second", MAIN, 0, fuel="hfo")
        assert found(plant) == {"meter_idle": "error"}

    def test_counters_in_whole_tonnes_are_sound(self):
        plant = tanker(without=["main", "aux"])
        plant.counter("main", MAIN, lambda t: 0.9 * at_sea(t), fuel="hfo", every_h=1, shown=int)
        assert found(plant.counter("aux", AUX, 0.15, fuel="hfo", every_h=1, shown=int)) == {}

    def test_slow_steaming_with_a_large_hotel_load_and_daily_readings_is_sound(self):
        kn = between("07-01", YEAR[1], 11, 18)
        plant = Plant("cruise", dwt=9000, power={"supplied_by": [MAIN]})
        plant.counter("gps", "distance", lambda t: kn(t) * 14 / 24, every_h=24)
        rate = lambda t: 1.8 + 4.2 * (kn(t) / 18) ** 3 * 14 / 24  # noqa: E731
        assert found(plant.counter("sets", MAIN, rate, fuel="hfo", every_h=24)) == {}

    @pytest.mark.parametrize(
        ("t_per_h", "severity"), [(4.2, None), (2.0, "warning"), (1.2, "error")]
    )
    def test_a_cruise_ship_whose_meters_were_always_wrong(self, t_per_h, severity):
        """The reference line of 10.7 is 4.4 t/h at 11 kn."""
        plant = Plant("cruise", dwt=9000, power={"supplied_by": [MAIN]}).counter(
            "gps", "distance", 11
        )
        findings = found(plant.counter("sets", MAIN, t_per_h, fuel="hfo"))
        assert findings.get("fuel_low_for_size") == severity

    def test_noon_reports_are_checked_too(self):
        plant = Plant("tanker", dwt=100_000).noon_log("distance", nm=lambda day: 288 * at_sea(day))
        plant.noon_log(MAIN, hfo=lambda day: 31 * since("06-01", 0.4)(day) if at_sea(day) else None)
        assert found(plant.noon_log(AUX, hfo=3.6)) == {"fuel_low_for_speed": "error"}

    def test_monthly_figures_give_no_false_alarm(self):
        plant = tanker(without=["main"], gps=between("03-01", "03-25", 0, 1))
        for month, mass_t in enumerate([680, 620, 150, *[660] * 9], 1):
            plant.figure(
                MAIN,
                mass_t,
                f"{month:02}-01",
                YEAR[1] if month == 12 else f"{month + 1:02}-01",
                "hfo",
            )
        assert found(plant) == {}


class TestPower:
    def shaft(self, main):
        readings = [(time, 7 * at_sea(time)) for time in range(*YEAR, DAY)]
        return tanker(main).sensor("shaft", readings, unit="MW", measures="shaft_power")

    def test_shaft_power_shows_a_small_drop(self):
        assert found(self.shaft(always)) == {}
        assert found(self.shaft(since("06-01", 0.85))) == {"fuel_low_for_power": "warning"}

    def test_it_shows_a_meter_that_was_always_low(self):
        assert found(self.shaft(lambda time: 0.6)) == {"fuel_low_for_power": "error"}

    def test_generator_output(self):
        plant = tanker(aux=since("06-01", 0.7)).counter("kwh", "generator_output", 700)
        assert found(plant) == {"fuel_low_for_power": "error"}


class TestGenerators:
    def test_a_frozen_meter(self):
        finding = first(tanker(aux=since("03-01", 0)))
        assert (finding.code, finding.severity, finding.meter) == (
            "no_fuel_in_port",
            "error",
            "aux",
        )
        assert "1,100 t may be missing" in finding.message

    def test_a_meter_that_reads_low(self):
        assert found(tanker(aux=since("07-01", 0.4))) == {"fuel_low_in_port": "warning"}

    def test_an_undeclared_shaft_generator_is_sound(self):
        assert found(tanker(aux=lambda time: not at_sea(time))) == {}
        assert (
            found(
                tanker(aux=lambda t: not (at_sea(t) and t > at("05-01")), main=since("05-01", 1.1))
            )
            == {}
        )

    def test_shore_power_explains_idle_generators(self):
        plant = tanker(aux=between("01-08", "01-11", 0, 1))
        assert found(plant) == {"no_fuel_in_port": "warning"}
        assert found(plant.period("shore_power", "01-08", "01-11")) == {}

    def test_one_of_three_that_froze_early(self):
        plant = tanker().counter("two", AUX, 0.15, fuel="hfo")
        plant.counter("three", AUX, between("01-29", YEAR[1], 0, 0.15), fuel="hfo")
        assert found(plant) == {"meter_idle": "warning"}

    def test_oil_that_circulates_through_idle_generators_is_sound(self):
        plant = tanker(without=["aux"])
        plant.counter("aux", AUX, lambda time: 0.5 + 0.15 * (not at_sea(time)), fuel="hfo")
        assert found(plant.counter("back", AUX, 0.501, fuel="hfo", return_of="aux")) == {}

    def test_a_cold_lay_up_is_sound(self):
        laid_up = between("03-01", "06-01", 0, 1)
        assert found(tanker(main=laid_up, aux=laid_up, gps=laid_up)) == {}

    def test_no_source_unless_the_ship_has_none(self):
        assert found(tanker(without=["aux"])) == {"no_source": "error"}
        assert found(tanker(without=["aux"]), Surroundings(not_used=[AUX])) == {}
        assert found(tanker(without=["main"]))["no_source"] == "error"

    def test_a_diesel_electric_plant_needs_no_auxiliary_engines(self):
        plant = tanker(without=["aux", "main"])
        assert (
            found(plant.counter("sets", MAIN, lambda t: 0.15 + 1.3 * at_sea(t), fuel="hfo")) == {}
        )


class TestTanksAndLog:
    def stocks(self, plant, used_t, fuel="hfo"):
        opening = d.Sounding(time="2025-01-01", fuel=fuel, mass_t=1000)
        delivery = d.Bunkering(time="2025-06-01", fuel=fuel, mass_t=used_t)
        return plant.declare(
            opening, delivery, opening.model_copy(update={"time": from_us(YEAR[1])})
        )

    @pytest.mark.parametrize(
        ("more", "expected"),
        [
            (1.03, {}),
            (1.05, {"tank_balance": "warning"}),
            (1.1, {"tank_balance": "error"}),
            (0.8, {"tank_balance": "warning"}),
        ],
    )
    def test_the_balance(self, more, expected):
        assert found(self.stocks(tanker(), more * tanker().report().fuel_t["hfo"])) == expected

    def test_methanol_that_was_never_bunkered(self):
        assert found(tanker().changeover("aux", "methanol", "01-02"))["never_bunkered"] == "error"

    def test_cargo_is_not_bunkered(self):
        plant = tanker(type="lng_carrier", without=["main"])
        plant.counter("gas", MAIN, lambda time: 1.2 * at_sea(time), fuel="lng")
        assert found(self.stocks(plant, 2190)) == {}

    def test_the_noon_reports(self):
        plant = tanker(main=lambda time: 0.8).noon_log(MAIN, hfo=lambda day: 31.2 * at_sea(day))
        assert found(plant) == {"differs_from_log": "error"}


class TestDistance:
    def test_a_jump(self):
        finding = first(tanker(gps=between("03-02", "03-05", 4, 1)))
        assert "too_fast" in found(tanker(gps=between("03-02", "03-05", 4, 1)))
        assert finding.severity == "error"

    def test_kilometres_as_miles(self):
        report = tanker(gps=since("09-01", 1.852)).report()
        assert not report.complete and report.range.worst > tanker().report().attained

    def test_two_sources(self):
        plant = tanker(gps=between("03-01", "04-01", 1.15, 1))
        plant.counter("log", "distance", lambda time: 12 * at_sea(time))
        assert found(plant) == {"distance_sources_differ": "warning"}

    def test_a_frozen_distance(self):
        assert found(tanker(gps=between("03-01", "04-01", 0, 1))) == {"no_miles": "warning"}


class TestCounters:
    def minutes(self, counts, **settings):
        readings = [(at("03-01") + minute * MINUTE, count) for minute, count in enumerate(counts)]
        usual = {"role": MAIN, "kind": "counter", "unit": "kg", "fuel": "hfo", "max_rate": 2000}
        report = Plant().meter("m", readings, **usual | settings).report()
        codes = {f.code for f in report.findings if f.meter == "m"} - {"gaps"}
        return round(report.meters["m"].total * 1000, 3), codes

    def test_a_restart_from_an_older_value(self):
        counts = [500_000 + 20 * m - 1800 * (m >= 300) for m in range(601)]
        assert self.minutes(counts) == (11_980, {"counter_restarted"})

    def test_old_values_that_are_sent_again_count_once(self):
        counts = [500_000 + 20 * m - 1800 * (300 <= m < 320) for m in range(601)]
        assert self.minutes(counts)[0] == 12_000

    def test_noise_at_a_standstill_adds_nothing(self):
        assert self.minutes([500_005, *[500_000 + m % 5 for m in range(600)]])[0] == 0

    def test_a_jump_while_idle(self):
        counts = [500_000 + 20 * min(m, 60) + 9000 * (m > 1000) for m in range(1200)]
        assert self.minutes(counts) == (10_200, {"counter_caught_up"})

    @pytest.mark.parametrize("top", [65_535, 65_530, 2**32 - 1])
    def test_a_register_just_below_zero(self, top):
        assert self.minutes([0, top, 0, top, 1, 5], max_rate=1e12) == (5, set())
        rates = [0, top, 0, top, 6000, 0]
        assert self.minutes(rates, kind="rate", unit="kg/h", scale=0.1, max_rate=None) == (
            10,
            set(),
        )

    def test_the_same_value_as_a_fault_code_is_a_gap(self):
        rate = {"kind": "rate", "unit": "kg/h"}
        assert self.minutes([600, *[65_535] * 10, 600], **rate) == (0, {"out_of_range"})
        assert self.minutes([0, *[65_535] * 90], **rate)[1] == {"out_of_range"}

    def test_a_clock_that_is_ten_days_slow_for_a_time(self):
        plant, true = tanker(), tanker().report()
        for name in ("main", "aux", "boiler"):
            slow = between("03-25", "04-13", 10 * DAY - 7 * MINUTE)
            plant.readings[name] = [(t - slow(t), *rest) for t, *rest in plant.readings[name]]
        report = plant.report()
        is_right = report.fuel_t == approx(true.fuel_t)
        assert is_right or (not report.complete and report.range.worst >= true.attained)

    def test_a_frozen_return_meter(self):
        plant = tanker(main=lambda time: 2)
        back = lambda time: 1.3 * at_sea(time) * since("12-15", 0)(time)  # noqa: E731
        assert "return_frozen" in found(
            plant.counter("back", MAIN, back, unit="t", return_of="main")
        )


class TestPeriods:
    def test_adjoining_ones_count_as_one(self):
        plant = tanker().period("cargo_heating", "01-01", "03-01")
        assert found(plant) == {}
        assert (
            "periods 1 to 2 last 120 days"
            in first(plant.period("cargo_heating", "03-01T06:00", "05-01")).message
        )

    @pytest.mark.parametrize("kind", ["shore_power", "discharge"])
    def test_one_that_the_movement_contradicts(self, kind):
        assert found(tanker().period(kind, "01-07T23:00", "01-11T01:00")) == {}
        assert found(tanker().period(kind, "01-02", "01-04")) == {"period_contradicted": "warning"}

    def test_two_that_contradict_each_other(self):
        plant = (
            tanker().period("shore_power", "01-08", "01-10").period("under_way", "01-01", "01-09")
        )
        assert found(plant) == {"period_contradicted": "warning"}
