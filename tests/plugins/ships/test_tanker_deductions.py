"""What MEPC.355(78) grants a tanker, in a logged year. The ships are made up."""

from datetime import UTC, datetime, timedelta

import pytest
from pytest import approx

from wakelog import InputError, Ship, Totals, calculate_cii
from wakelog.testing import Scenario

# 1 - AF at 100,000 DWT: 6.1742 x 10^-1.23 and 5.6805 x 10^-1.04.
STS_SHARE, SHUTTLE_SHARE = 1 - 0.3635638, 1 - 0.5180677
NONE = dict.fromkeys(("voyage", "tanker", "electrical", "boiler", "others"), 0)


def hour(number):
    return datetime(2026, 1, 1, tzinfo=UTC) + timedelta(hours=number)


def tanker(supplied_by="auxiliary_engine", **details):
    """Every hour: 1 t of HFO in the main engine, 0.2 t in the boiler, and 0.1 t of diesel."""
    ship = Ship(type="tanker", dwt=100_000, gt=57_000, ice_class="IA", details=details)
    year = Scenario(ship, 2026, power={"sfoc": 200, "supplied_by": [supplied_by]})
    year.add("main_engine", 8760, fuel="hfo").add("boiler", 1752, fuel="hfo")
    year.add("auxiliary_engine", 876, fuel="diesel")
    return year.add("distance", 60_000, hour(2000), hour(7000))


def deducted(**terms):
    return approx(NONE | terms, rel=1e-6)


class TestBoilersAndPumps:
    def operations(self, **details):
        """100 h of heating, and 30 h of discharge of which 10 h overlap it."""
        year = tanker(**details).period("cargo_heating", hour(100), hour(200))
        return year.period("discharge", hour(190), hour(220))

    def test_boiler_fuel_counts_during_cargo_heating(self):
        report = self.operations().report()

        assert report.deductions_t == deducted(boiler=20)
        assert report.corrected_co2_t == approx((10_512 - 0.66 * 20) * 3.114 + 876 * 3.206)
        assert report.unclaimed == ["1,732 t of boiler fuel lie outside any cargo heating period."]

    def test_with_steam_pumps_during_discharge_too_and_an_overlap_once(self):
        assert self.operations(steam_cargo_pumps=True).report().deductions_t == deducted(boiler=24)

    def test_electric_pumps_count_during_discharge(self):
        report = self.operations().add("discharge_pump", 15_200, hour(190), hour(228)).report()

        assert report.deductions_t == deducted(boiler=20, electrical=2.4)
        outside = "3,200 kWh of discharge pump energy lie outside any discharge period."
        assert outside in report.unclaimed

    def test_engine_driven_pumps_are_part_of_the_total_and_count_during_discharge(self):
        year = self.operations().add("engine_pump", 4, hour(180), hour(220), fuel="diesel")
        report = year.report()

        assert report.deductions_t == deducted(boiler=20, others=3)
        assert report.fuel_t["diesel"] == 880
        assert report.corrected_co2_t == approx((10_512 - 13.2) * 3.114 + (880 - 1.98) * 3.206)

    @pytest.mark.parametrize("kind", ["ice", "safety"])
    def test_none_of_them_counts_in_a_voyage_adjustment(self, kind):
        year = self.operations().add("discharge_pump", 3000, hour(190), hour(220))
        year.add("engine_pump", 3, hour(190), hour(220), fuel="diesel")
        report = year.period(kind, hour(195), hour(205)).report()

        assert report.deductions_t == deducted(voyage=14, boiler=19, electrical=0.4, others=2)

    def test_a_boiler_that_also_makes_the_power_is_deducted_once(self):
        year = tanker("boiler", steam_cargo_pumps=True).period("discharge", hour(0), hour(10))
        report = year.add("discharge_pump", 2500, hour(0), hour(10)).report()

        assert report.deductions_t == deducted(electrical=0.5, boiler=1.5)
        assert any("are claimed by another deduction" in line for line in report.unclaimed)

    def test_a_boiler_cannot_deduct_more_than_it_burned_net(self):
        year = Scenario(Ship(type="tanker", dwt=100_000), 2026).add("main_engine", 900, fuel="hfo")
        counter = {"role": "boiler", "kind": "counter", "unit": "t", "fuel": "hfo", "max_rate": 5}
        times = hour(0), hour(10), hour(20)
        year.meter(zip(times, (0, 30, 30), strict=True), id="supply", **counter)
        year.meter(zip(times, (0, 0, 22), strict=True), id="back", return_of="supply", **counter)

        report = year.period("cargo_heating", hour(0), hour(10)).report()

        assert report.deductions_t == deducted(boiler=8)

    @pytest.mark.parametrize("kind", ["bulk_carrier", "combination_carrier", "lng_carrier"])
    @pytest.mark.parametrize("claim", ["sts", "boiler", "others", "discharge_pump", "shuttle"])
    def test_only_tankers_have_them(self, kind, claim):
        totals = Totals(
            year=2026, distance_nm=1e4, fuel_t={"hfo": 99}, claims_t={claim: {"hfo": 1}}
        )
        with pytest.raises(InputError, match=f"cannot claim '{claim}'"):
            calculate_cii(Ship(type=kind, dwt=100_000), totals)


class TestShipToShip:
    def voyage(self, *legs):
        """An STS period of 200 h, and so 260 t, with legs of (nm, from hour, to hour)."""
        year = tanker().period("sts", hour(100), hour(300))
        for miles, start, end in legs:
            year.add("distance", miles, hour(start), hour(end))
        return year

    def test_all_fuel_of_the_voyage_counts_and_no_year_factor_applies(self):
        report = self.voyage((400, 120, 160)).report()

        assert report.deductions_t == deducted(tanker=260 * STS_SHARE)
        co2_t = (10_512 - 240 * STS_SHARE) * 3.114 + (876 - 20 * STS_SHARE) * 3.206
        assert report.attained == approx(co2_t * 1e6 / (100_000 * 60_400))
        assert any("stop of two hours" in note for note in report.notes)

    @pytest.mark.parametrize(
        ("legs", "refusal"),
        [
            ([(600, 120, 192)], None),
            ([(600.1, 120, 170)], "600.1 nm in 50.0 h"),
            ([(300, 120, 193)], "300.0 nm in 73.0 h"),
            ([(500, 110, 160), (500, 162, 212)], None),
            ([(500, 110, 140), (500, 141, 171)], "1,000.0 nm in 61.0 h"),
            ([(100, 110, 120), (700, 150, 210)], "700.0 nm in 60.0 h"),
        ],
    )
    def test_each_leg_is_held_to_600_nm_and_72_hours(self, legs, refusal):
        report = self.voyage(*legs).report()

        assert report.deductions_t == deducted(tanker=0 if refusal else 260 * STS_SHARE)
        assert not refusal or refusal in report.unclaimed[0]

    def test_time_declared_under_way_counts_against_the_limit(self):
        year = self.voyage((100, 120, 130)).period("under_way", hour(120), hour(192.1))
        assert "in 72.1 h" in year.report().unclaimed[0]

    def test_discharge_time_does_not(self):
        year = self.voyage((300, 120, 200)).period("discharge", hour(190), hour(200))
        assert year.report().deductions_t == deducted(tanker=260 * STS_SHARE)

    def test_one_long_voyage_does_not_cost_the_others(self):
        report = self.voyage((700, 120, 180)).period("sts", hour(400), hour(410)).report()
        assert report.deductions_t == deducted(tanker=13 * STS_SHARE)

    def test_a_leg_across_new_year_is_measured_whole(self):
        year = tanker().period("sts", hour(8730), hour(8790))
        report = year.add("distance", 720, hour(8730), hour(8790)).report()

        assert report.deductions_t == NONE
        assert "720.0 nm" in report.unclaimed[0]

    def test_legs_that_cannot_be_checked_are_not_claimed(self):
        year = Scenario(Ship(type="tanker", dwt=100_000), 2026).add("main_engine", 900, fuel="hfo")
        report = year.period("sts", hour(0), hour(50)).report()

        assert report.deductions_t == NONE
        assert "cannot be checked" in report.unclaimed[0]

    def test_fuel_in_ice_comes_off_once_as_voyage_fuel(self):
        report = self.voyage().period("ice", hour(100), hour(150)).report()

        assert report.deductions_t == deducted(voyage=65, tanker=195 * STS_SHARE)
        assert any("deducted once" in note for note in report.notes)

    @pytest.mark.parametrize(
        ("heating_h", "claimed", "shown", "shown_co2_t"),
        [
            (1200, {"tanker": 260 * STS_SHARE}, "boiler", 0.66 * 240 * 3.114),
            (1300, {"boiler": 260}, "sts", (240 * 3.114 + 20 * 3.206) * STS_SHARE),
        ],
    )
    def test_it_excludes_the_others_all_year_and_the_lower_cii_is_claimed(
        self, heating_h, claimed, shown, shown_co2_t
    ):
        report = self.voyage().period("cargo_heating", hour(5000), hour(5000 + heating_h)).report()

        (other,) = report.alternatives
        assert report.deductions_t == deducted(**claimed)
        assert other.deductions == [shown]
        assert other.attained == approx((10_512 * 3.114 + 876 * 3.206 - shown_co2_t) / 6000)
        assert other.attained > report.attained


class TestShuttle:
    def test_the_factor_applies_to_all_fuel_and_excludes_the_rest(self):
        year = tanker(shuttle=True).period("sts", hour(0), hour(50))
        report = year.period("cargo_heating", hour(100), hour(900)).report()

        assert report.deductions_t == deducted(tanker=11_388 * SHUTTLE_SHARE)
        assert report.attained == approx(report.attained_uncorrected * (1 - SHUTTLE_SHARE))
        assert sorted(other.deductions for other in report.alternatives) == [["boiler"], ["sts"]]

    def test_fuel_in_a_voyage_adjustment_comes_off_once(self):
        report = tanker(shuttle=True).period("safety", hour(0), hour(100)).report()
        assert report.deductions_t == deducted(voyage=130, tanker=11_258 * SHUTTLE_SHARE)


@pytest.mark.parametrize(
    ("dwt", "shuttle", "applied"),
    [(1630, False, False), (1640, False, True), (4230, True, False), (4240, True, True)],
)
def test_an_af_above_one_is_not_applied(dwt, shuttle, applied):
    claims = {} if shuttle else {"sts": {"hfo": 100}}
    report = calculate_cii(
        Ship(type="tanker", dwt=dwt, details={"shuttle": shuttle}),
        Totals(year=2026, distance_nm=20_000, fuel_t={"hfo": 1000}, claims_t=claims),
    )

    assert report.attained <= report.attained_uncorrected
    assert (report.deductions_t["tanker"] > 0) == applied
    assert any("would add fuel" in line for line in report.unclaimed) != applied
