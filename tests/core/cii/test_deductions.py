"""The terms of MEPC.355(78) that any ship has, in a logged year. The ships are made up."""

from datetime import UTC, datetime, timedelta

import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from pytest import approx

from wakelog import InputError, Ship, Totals, calculate_cii
from wakelog.testing import Scenario

HOURS = 8760
HFO_T, DIESEL_T, MILES = 8760, 876, 87_600


def day(number):
    return datetime(2026, 1, 1, tzinfo=UTC) + timedelta(days=number)


def steady_year(kind="container", power=None, **ship):
    """Every hour: 1 t of HFO in the main engine, 0.1 t of diesel in the generators, and 10 nm."""
    year = Scenario(
        Ship(type=kind, dwt=50_000, gt=40_000, **ship), 2026, power=power or {"sfoc": 200}
    )
    year.add("main_engine", HFO_T, fuel="hfo").add("auxiliary_engine", DIESEL_T, fuel="diesel")
    return year.add("distance", MILES)


def cii(hfo_t, diesel_t, miles=MILES):
    return approx((hfo_t * 3.114 + diesel_t * 3.206) * 1e6 / (50_000 * miles), rel=1e-10)


class TestVoyageAdjustments:
    @pytest.mark.parametrize("kind", ["safety", "ice"])
    def test_all_fuel_and_the_miles_come_off_to_the_minute(self, kind):
        year = steady_year(ice_class="IC").period(kind, "2026-02-01T00:15", "2026-02-03T02:45")
        report = year.report()  # 50.5 h

        assert report.attained == cii(HFO_T - 50.5, DIESEL_T - 5.05, MILES - 505)
        assert (report.deductions_t["voyage"], report.voyage_nm) == approx((55.55, 505))
        assert report.fuel_t == {"hfo": HFO_T, "diesel": DIESEL_T}
        assert report.distance_nm == MILES
        assert report.deductions[0].paragraph == "MEPC.355(78), 4.1"

    def test_ice_and_safety_at_once_count_once(self):
        year = steady_year(ice_class="IA").period("ice", day(10), day(12))
        assert year.period("safety", day(11), day(13)).report().voyage_nm == approx(720)

    def test_only_this_years_part_counts(self):
        report = steady_year().period("safety", day(364), day(370)).report()
        assert report.deductions_t["voyage"] == approx(26.4)

    def test_one_that_raises_the_cii_says_so(self):
        year = steady_year().add("distance", 200, day(10), day(11))
        report = year.period("safety", day(10), day(11)).report()

        assert report.deductions[0].effect > 0
        assert any("raises the CII" in note for note in report.notes)

    def test_more_miles_than_were_sailed_are_refused(self):
        totals = Totals(year=2026, distance_nm=100, voyage_nm=101, fuel_t={"hfo": 10})
        with pytest.raises(InputError, match="voyage_nm is more than distance_nm"):
            calculate_cii(Ship(type="container", dwt=50_000), totals)


class TestElectricity:
    @pytest.mark.parametrize(
        ("power", "fuel_t"),
        [
            ({"sfoc": 215}, 21.5),
            ({"stroke": 2}, 17.5),
            ({"stroke": 4}, 20),
            (
                {"generators": [{"rated_kw": 3000, "sfoc": 190}, {"rated_kw": 1000, "sfoc": 230}]},
                20,
            ),
        ],
    )
    def test_kwh_times_sfoc_times_the_year_factor(self, power, fuel_t):
        report = steady_year(power=power).add("reefer", 100_000).report()

        (line,) = report.deductions
        assert line.claimed_t == approx({"diesel": fuel_t})
        assert report.attained == cii(HFO_T, DIESEL_T - 0.66 * fuel_t)
        assert line.effect == approx(-0.66 * fuel_t * 3.206e6 / (50_000 * MILES))
        assert line.measured == "100,000 kWh of reefer energy"

    def test_no_sfoc_is_guessed(self):
        year = steady_year(power={"supplied_by": ["auxiliary_engine"]})
        report = year.add("reefer", 100_000).report()

        assert not report.deductions
        assert "need an SFOC" in report.unclaimed[0]

    @pytest.mark.parametrize("kind", ["gas_carrier", "lng_carrier"])
    def test_cargo_cooling(self, kind):
        report = steady_year(kind).add("cargo_cooling", 1_000_000).report()

        assert report.attained == cii(HFO_T, DIESEL_T - 0.66 * 200)
        assert "4.3.2" in report.deductions[0].paragraph

    @pytest.mark.parametrize("kind", ["tanker", "refrigerated_cargo", "container"])
    def test_no_other_type_has_cargo_cooling(self, kind):
        with pytest.raises(InputError, match="has no role 'cargo_cooling'"):
            steady_year(kind).add("cargo_cooling", 1)

    @pytest.mark.parametrize("kind", ["cruise", "roro_cargo", "bulk_carrier", "tanker"])
    def test_any_ship_may_carry_reefers(self, kind):
        report = steady_year(kind).add("reefer", 10_000).report()
        assert report.deductions_t["electrical"] == approx(2)

    def test_a_kwh_is_made_of_the_generators_fuels_of_the_same_hour(self):
        year = steady_year().add("auxiliary_engine", 7.2, day(5), day(6), fuel="lng")
        year.add("reefer", 4000, day(5), day(6)).add("reefer", 1000, day(8), day(9))
        report = year.report()

        # On day 5 they burn 7.2 t of LNG and 2.4 t of diesel; on day 8 only diesel.
        assert report.deductions[0].claimed_t == approx({"lng": 0.6, "diesel": 0.2 + 0.2})
        assert any("same hour" in note for note in report.notes)

    def test_it_is_never_more_than_they_burned_in_that_hour(self):
        report = steady_year().add("reefer", 50_000, day(5), day(6)).report()

        assert report.deductions_t["electrical"] == approx(2.4)
        assert report.unclaimed[0].startswith("7.6 t of fuel for reefer energy are more than")

    def test_two_consumers_share_the_generators_fuel(self):
        year = steady_year("lng_carrier").add("reefer", 10_000, day(5), day(6))
        report = year.add("cargo_cooling", 10_000, day(5), day(6)).report()
        assert [line.claimed_t["diesel"] for line in report.deductions] == approx([2, 0.4])

    def test_a_shaft_generator_burns_the_main_engines_fuel(self):
        year = steady_year(power={"sfoc": 175, "supplied_by": ["main_engine"]})
        report = year.add("reefer", 100_000).report()
        assert report.deductions[0].claimed_t == approx({"hfo": 17.5})

    @pytest.mark.parametrize(
        ("kind", "reason"),
        [
            ("shore_power", "were taken from shore"),
            ("ice", "lie in a voyage adjustment"),
            ("safety", "lie in a voyage adjustment"),
        ],
    )
    def test_kwh_in_these_periods_are_not_deducted(self, kind, reason):
        year = steady_year(ice_class="IA").add("reefer", 100 * HOURS)
        report = year.period(kind, "2026-03-01T00:30", "2026-03-01T10:45").report()

        assert report.deductions_t["electrical"] == approx((HOURS - 10.25) * 0.02)
        assert report.unclaimed == [f"1,025 kWh of reefer energy {reason}."]

    def test_shore_power_adds_no_co2(self):
        assert steady_year().add("shore_power", 500_000).report().attained == cii(HFO_T, DIESEL_T)


class TestUnmeteredReefers:
    """A reefer-day at 200 g/kWh is 2.75 x 24 x 200 g, or 0.0132 t."""

    def round_trip(self):
        """5 days at sea with 100, 2 in port, 3 at sea with 40."""
        year = steady_year().period("under_way", day(0), day(5))
        year.period("under_way", day(7), day(10))
        return year.reefers(100, day(0)).reefers(40, day(6.9)).reefers(0, day(10))

    def test_port_days_take_the_mean_of_arrival_and_departure(self):
        (line,) = self.round_trip().report().deductions

        assert line.claimed_t == approx({"diesel": (500 + 70 * 2 + 120) * 0.0132})
        assert "620 reefer-days at sea + 140 in port" in line.arithmetic

    def test_a_port_with_shore_power_does_not_count(self):
        report = self.round_trip().period("shore_power", day(5), day(7)).report()
        assert report.deductions_t["electrical"] == approx(620 * 0.0132)

    def test_nor_does_a_voyage_adjustment(self):
        report = self.round_trip().period("safety", day(1), day(3)).report()
        assert report.deductions_t["electrical"] == approx(560 * 0.0132)

    def test_a_ship_with_a_reefer_meter_goes_by_that_alone(self):
        report = self.round_trip().add("reefer", 5000).report()

        assert report.deductions_t["electrical"] == approx(1)
        assert "760 declared reefer-days fall in time when reefers are metered." in report.unclaimed

    def test_last_years_count_holds_into_this_one(self):
        report = steady_year().reefers(50, day(-3)).reefers(0, day(4)).report()
        assert report.deductions_t["electrical"] == approx(200 * 0.0132)


def test_miles_under_way_and_not_are_kept_apart_and_summed():
    report = steady_year().period("under_way", day(0), day(300)).report()

    assert (report.distance_under_way_nm, report.distance_not_under_way_nm) == (72_000, 15_600)
    assert report.attained == cii(HFO_T, DIESEL_T)
    assert any("over ground" in note for note in report.notes)


stretches = st.tuples(st.integers(0, 200), st.integers(1, 200)).map(
    lambda tenths: (day(tenths[0] / 37), day(sum(tenths) / 37))
)
BURNERS = ("main_engine", "auxiliary_engine", "boiler", "engine_pump")
KINDS = ("sts", "cargo_heating", "discharge", "ice", "safety", "shore_power", "under_way")


# Each example is a whole year, so shrinking a failure would take minutes.
@settings(max_examples=30, phases=[Phase.generate])
@given(
    burned=st.lists(
        st.tuples(
            st.sampled_from(BURNERS), st.sampled_from(["hfo", "lng"]), st.floats(0, 50), stretches
        ),
        min_size=2,
        max_size=5,
    ),
    kwh=st.floats(0, 1e6),
    periods=st.lists(st.tuples(st.sampled_from(KINDS), stretches), max_size=6),
    supplied_by=st.sets(st.sampled_from(BURNERS), min_size=1),
    shuttle=st.booleans(),
)
def test_no_deduction_exceeds_the_fuel_burned(burned, kwh, periods, supplied_by, shuttle):
    details = {"shuttle": shuttle, "steam_cargo_pumps": True}
    ship = Ship(type="tanker", dwt=100_000, ice_class="IA", details=details)
    year = Scenario(ship, 2026, power={"sfoc": 200, "supplied_by": sorted(supplied_by)})
    year.add("distance", 20_000).add("discharge_pump", kwh, day(0), day(10)).reefers(300, day(1))
    for role, fuel, mass_t, stretch in burned:
        year.add(role, mass_t, *stretch, fuel=fuel)
    for kind, stretch in [("discharge", (day(2), day(4))), *periods]:
        year.period(kind, *stretch)

    report = year.report()

    for fuel in ("hfo", "lng"):
        amounts_t = [line.measured_t.get(fuel, 0) for line in report.deductions]
        assert min(amounts_t, default=0) >= 0
        assert sum(amounts_t) <= sum(t for _, name, t, _ in burned if name == fuel) + 1e-7
    assert 0 <= report.corrected_co2_t <= report.co2_t
    # The last cap is for a plugin's mistakes: the built-in deductions must never need it.
    assert not any("exceed the fuel" in line for line in report.unclaimed)
