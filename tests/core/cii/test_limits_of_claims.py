"""Very small, complete and impossible claims, with a made-up tanker."""

import pytest
from pytest import approx

from support.plugins import plugin
from wakelog import Deduction, Measurement, Ship, ShipType, Totals, WakelogError, calculate_cii
from wakelog.testing import Scenario

TANKER = Ship(type="tanker", dwt=100_000, gt=57_000)


def test_a_voyage_adjustment_of_less_than_a_tonne_is_deducted():
    scenario = Scenario(TANKER, 2025).add("main_engine", 8760, fuel="hfo").add("distance", 87_600)
    report = scenario.period("safety", "2025-03-01T00:00", "2025-03-01T00:30").report()

    assert (report.deductions_t["voyage"], report.voyage_nm) == approx((0.5, 5))


def test_a_fuel_that_is_deducted_completely_leaves_no_co2():
    totals = Totals(
        year=2025,
        distance_nm=1000,
        voyage_nm=100,
        fuel_t={"hfo": 100, "mgo": 10},
        claims_t={"voyage": {"mgo": 10}},
    )

    assert calculate_cii(TANKER, totals).corrected_co2_t == approx(100 * 3.114)


def test_the_shuttle_factor_applies_to_less_than_a_tonne_of_a_fuel():
    ship = Ship(type="tanker", dwt=100_000, gt=57_000, details={"shuttle": True})
    report = calculate_cii(
        ship, Totals(year=2025, distance_nm=1000, fuel_t={"hfo": 99, "lfo": 0.5})
    )

    # MEPC.355(78), 4.2: AF = 5.6805 x DWT^-0.208.
    assert report.deductions_t["tanker"] == approx(99.5 * (1 - 5.6805 * 100_000**-0.208))


def with_approved_deduction(**deduction):
    """The boiler burns 100 t, of which 40 t heat the cargo."""
    extra = Deduction(name="extra", label="Extra", **deduction)
    module = plugin(ShipType(name="own", base="tanker", deductions=(extra,)))
    ship = Ship(type="own", dwt=100_000, gt=57_000, approvals={"extra": "letter 7"})
    scenario = Scenario(ship, 2025, plugins=[module]).add("distance", 1000)
    scenario.add("boiler", 100, "2025-03-01", "2025-03-11", fuel="hfo")
    return scenario.period("cargo_heating", "2025-03-01", "2025-03-05")


def test_a_share_of_all_fuel_leaves_out_what_is_already_claimed():
    report = with_approved_deduction(measure=None, share=lambda ship: (0.1, "made up")).report()

    assert report.additional_deductions[0].claimed_t == approx({"hfo": 6})


@pytest.mark.parametrize("share", [1.01, float("nan"), float("-inf")])
def test_an_impossible_share_is_refused(share):
    scenario = with_approved_deduction(measure=None, share=lambda ship: (share, "made up"))

    with pytest.raises(WakelogError, match="fraction up to 1"):
        scenario.report()


@pytest.mark.parametrize("mass_t", [-1, float("inf")])
def test_an_impossible_measurement_is_refused(mass_t):
    scenario = with_approved_deduction(measure=lambda usage: Measurement(fuel_t={"hfo": mass_t}))

    with pytest.raises(WakelogError, match="negative or unusable"):
        scenario.report()
