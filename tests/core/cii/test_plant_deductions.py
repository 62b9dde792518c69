"""Deductions on made-up plants: SFOC by source and fuel, coarse counters, and long figures."""

import pytest
from pytest import approx

from support.plant import YEAR, Plant, at, between, said
from wakelog import InputError
from wakelog.base.times import HOUR, from_us
from wakelog.metering import declarations as d

AUX = "auxiliary_engine"


def cooling(kw=1000, every_h=6, **power):
    plant = Plant(power=power).counter("gps", "distance", 15)
    plant.counter("main", "main_engine", 3.3, fuel="hfo")
    return plant.counter("plant", "cargo_cooling", kw, every_h=every_h)


def claimed_t(plant):
    return plant.report().deductions[0].claimed_t


class TestSfoc:
    def dual_fuel(self, **power):
        plant = cooling(1500, sfoc=195, **power)
        plant.counter("gas", AUX, between(YEAR[0], "07-01", 0.48), fuel="lng")
        return plant.counter("oil", AUX, between("07-01", YEAR[1], 0.585), fuel="mgo")

    def test_each_fuel_has_its_own(self):
        report = self.dual_fuel(sources=[{"fuel": "lng", "sfoc": 160}]).report()
        assert report.deductions[0].claimed_t == approx({"lng": 1042.56, "diesel": 1291.68})
        assert (
            "6,516,000 kWh x 160 g/kWh (as set for lng) = 1,042.56 t"
            in report.deductions[0].arithmetic
        )
        assert report.warnings == []

    def test_one_for_gas_and_oil_gets_a_warning(self):
        assert said(self.dual_fuel().report().warnings, "One SFOC is used for diesel and lng")

    def test_a_date_leaves_the_time_before_it_alone(self):
        later = {"fuel": "lng", "sfoc": 170, "since": "2025-02-01"}
        plant = self.dual_fuel(sources=[later, {"fuel": "lng", "sfoc": 160}])
        assert claimed_t(plant)["lng"] == approx(0.036 * (31 * 160 + 150 * 170))

    def test_two_fuels_in_one_hour_share_the_kwh_by_what_each_produced(self):
        plant = cooling(sfoc=200, sources=[{"fuel": "lng", "sfoc": 160}])
        plant.counter("gas", AUX, 0.48, fuel="lng").counter("oil", AUX, 0.2, fuel="mgo")
        assert claimed_t(plant) == approx({"lng": 8.76 * 0.75 * 160, "diesel": 8.76 * 0.25 * 200})

    def test_a_shaft_generator_supplies_what_the_generators_do_not(self):
        plant = cooling(sfoc=200, sources=[{"role": "main_engine", "sfoc": 175}])
        plant.counter("aux", AUX, between(YEAR[0], "02-01", 0.5), fuel="mgo")
        assert claimed_t(plant) == approx({"diesel": 744 * 0.2, "hfo": 8016 * 0.175})

    def test_a_fuel_without_one_is_not_claimed(self):
        plant = cooling(sources=[{"fuel": "lng", "sfoc": 160}]).counter("oil", AUX, 1, fuel="mgo")
        assert said(
            plant.report().unclaimed,
            "8,760,000 kWh of cargo cooling energy need an SFOC for diesel",
        )

    @pytest.mark.parametrize(
        ("sources", "words"),
        [
            ([{"role": "reefer", "sfoc": 200}], "power.sources: 'reefer' burns no fuel"),
            ([{"fuel": "gas", "sfoc": 200}], "power.sources: unknown fuel"),
            ([{"fuel": "mgo", "sfoc": 200}, {"fuel": "diesel", "sfoc": 190}], "the same role"),
        ],
    )
    def test_mistakes(self, sources, words):
        with pytest.raises(InputError, match=words):
            cooling(sources=sources)


class TestGeneratorCap:
    @pytest.mark.parametrize(
        ("t_per_h", "kw", "every_h"),
        [(0.45, 1000, 1), (0.45, 2150, 1), (0.8, 3000, 1), (1.45, 5000, 0.7), (0.05, 200, 1)],
    )
    def test_a_counter_in_whole_tonnes_loses_nothing(self, t_per_h, kw, every_h):
        plant = cooling(kw, sfoc=200, every_h=24)
        plant.readings["plant"] = [(time, kw * (time - YEAR[0]) / HOUR, 0) for time in YEAR]
        plant.settings[-1] = plant.settings[-1].model_copy(update={"max_rate": 9000})
        plant.counter(
            "aux", AUX, t_per_h, fuel="lng", every_h=every_h, shown=lambda t: int(t + 1e-6)
        )
        assert claimed_t(plant)["lng"] == approx(kw * 8760 * 200 / 1e6, abs=1)

    def test_a_daily_figure_covers_a_peak_of_some_hours(self):
        plant = cooling(between("03-01T06:00", "03-01T18:00", 1800), sfoc=200)
        assert claimed_t(plant.noon_log(AUX, mgo=4.8)) == approx({"diesel": 4.32})

    def test_a_stopped_generator_supplies_nothing_even_with_a_coarse_counter(self):
        plant = cooling(sfoc=200)
        running = between("03-01", "04-01", 0, 0.45)
        plant.counter("aux", AUX, running, fuel="lng", every_h=1, shown=int)
        assert claimed_t(plant)["lng"] == approx(8016 * 0.2, abs=2)


class TestOwnPeriod:
    def tanker(self, every_h=24):
        plant = Plant("tanker", ice_class="IA").counter("gps", "distance", 10, every_h=every_h)
        return plant.counter("main", "main_engine", 1, fuel="hfo", every_h=every_h)

    def test_one_figure_for_the_year_earns_no_deduction(self):
        plant = Plant("tanker", ice_class="IA").figure("distance", 60_000, *YEAR)
        plant.figure("main_engine", 5000, *YEAR, "hfo").figure("boiler", 1500, *YEAR, "hfo")
        report = (
            plant.period("ice", "02-01", "03-01").period("cargo_heating", "02-15", "05-01").report()
        )
        assert (report.deductions, report.voyage_nm) == ([], 0)
        assert sum("only a calendar share" in line for line in report.unclaimed) == 2

    def test_daily_readings_and_reports_serve_for_some_hours(self):
        plant = (
            self.tanker().noon_log("boiler", hfo=2.4).period("ice", "02-01T03:00", "02-01T09:00")
        )
        report = plant.period("cargo_heating", "03-01T10:00", "03-01T20:00").report()
        assert (report.deductions_t["voyage"], report.deductions_t["boiler"]) == approx((6.6, 1))

    def test_a_figure_for_the_period_itself_counts_inside_a_longer_one(self):
        plant = (
            self.tanker()
            .figure("boiler", 1500, *YEAR, "hfo")
            .period("cargo_heating", "03-01", "03-21")
        )
        report = plant.figure("boiler", 400, "03-01", "03-21", "hfo").report()
        assert (report.fuel_t["hfo"], report.deductions_t["boiler"]) == approx((10_260, 400))

    def test_weekly_readings_serve_for_the_whole_weeks_in_a_period(self):
        plant = self.tanker().counter("boiler", "boiler", 0.1, fuel="hfo", every_h=168)
        report = plant.period("cargo_heating", "01-05", "01-25").report()
        assert report.deductions_t["boiler"] == approx(14 * 2.4)

    def test_a_monthly_boiler_figure_leaves_the_rest_of_a_voyage_adjustment(self):
        plant = self.tanker().figure("boiler", 90, "02-01", "03-01", "hfo")
        report = plant.period("ice", "02-01", "02-03").report()
        assert (report.deductions_t["voyage"], report.voyage_nm) == approx((48, 480))

    def test_a_long_figure_across_new_year_is_a_calendar_share(self):
        plant = self.tanker().counter("aux", AUX, 0.3, fuel="mgo")
        report = plant.figure("reefer", 1e6, "10-01", at("10-01") + 8760 * HOUR).report()
        assert report.deductions == [] and said(report.unclaimed, "only a calendar share")

    def test_ice_counts_only_from_the_date_of_the_ice_class(self):
        plant = Plant("tanker", changes=[{"since": "2025-12-15", "ice_class": "IA"}])
        plant.counter("gps", "distance", 10).counter("main", "main_engine", 1, fuel="hfo")
        plant.period("ice", "02-01", "03-01").period("ice", "12-20", "12-21")
        assert plant.report().deductions_t["voyage"] == approx(24)

    def test_a_counter_that_was_silent_for_weeks_measured_none_of_its_days(self):
        plant = self.tanker().period("ice", "02-05", "02-07")
        plant.readings["main"] = [
            r for r in plant.readings["main"] if not at("02-01") < r[0] < at("03-01")
        ]
        assert plant.report().deductions == []


class TestStsLegs:
    def voyage(self, *cargo, stop=("03-02T22:00", "03-03T01:00")):
        """1,104 nm in two parts, with a stop of three hours between them."""
        plant = Plant("tanker", dwt=110_000, gt=60_000)
        parts = between("03-01", stop[0], 12), between(stop[1], "03-04T23:00", 12)
        plant.counter("gps", "distance", lambda time: parts[0](time) + parts[1](time), every_h=1)
        plant.counter("main", "main_engine", 1, fuel="hfo")
        return plant.declare(*(d.Cargo(time=from_us(at(time)), mass_t=t) for time, t in cargo))

    @pytest.mark.parametrize(
        ("cargo", "is_claimed"),
        [
            ([("02-28T20:00", 80_000), ("03-05T20:00", 0)], False),
            ([("02-28T20:00", 80_000), ("03-03", 79_900)], False),
            ([("02-28T20:00", 80_000), ("03-03", 40_000)], True),
            ([("02-28T20:00", 80_000), ("03-03T12:00", 0)], True),
            ([], True),
        ],
    )
    def test_a_stop_ends_a_leg_only_if_cargo_can_have_been_worked(self, cargo, is_claimed):
        report = self.voyage(*cargo).period("sts", "02-28", "03-06").report()
        assert bool(report.deductions_t["tanker"]) == is_claimed

    @pytest.mark.parametrize("second_start", ["03-03", "03-03T04:00"])
    def test_adjoining_periods_are_one_leg(self, second_start):
        plant = self.voyage(stop=("03-03", "03-03")).period("sts", "02-28", "03-03")
        assert plant.period("sts", second_start, "03-06").report().deductions == []

    @pytest.mark.parametrize(("third_day_nm", "is_claimed"), [(260, False), (60, True)])
    def test_in_a_daily_log_a_new_cargo_needs_a_day_with_fewer_miles(
        self, third_day_nm, is_claimed
    ):
        plant = Plant("tanker", dwt=110_000).noon_log("main_engine", "03-01", "03-06", hfo=30)
        plant.noon_log(
            "distance", "03-01", "03-06", nm=between("03-03", "03-04", third_day_nm, 260)
        )
        cargo = (
            d.Cargo(time="2025-03-01", mass_t=80_000),
            d.Cargo(time="2025-03-03T12:00", mass_t=0),
        )
        report = plant.declare(*cargo).period("sts", "03-01", "03-06").report()
        assert bool(report.deductions_t["tanker"]) == is_claimed

    def test_legs_that_rest_on_a_stop_alone_get_a_warning(self):
        report = self.voyage().period("sts", "02-28", "03-06").report()
        assert said(report.warnings, "nothing shows that cargo was worked there")
