"""Very small, complete and impossible claims, with a made-up tanker."""

import pytest
from pytest import approx

from support.plugins import plugin
from wakelog import Deduction, Ship, ShipType, Totals, WakelogError, calculate_cii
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


@pytest.mark.parametrize("share", [1.01, float("nan"), float("-inf")])
def test_an_approved_deduction_cannot_take_an_impossible_share(share):
    extra = Deduction(
        name="extra",
        label="Extra",
        measure=lambda usage: usage.fuel("boiler"),
        share=lambda ship: (share, "made up"),
    )
    module = plugin(ShipType(name="own", base="tanker", deductions=(extra,)))
    ship = Ship(type="own", dwt=100_000, gt=57_000, approvals={"extra": "letter 7"})
    scenario = Scenario(ship, 2025, plugins=[module]).add("boiler", 100, fuel="hfo")

    with pytest.raises(WakelogError, match="fraction up to 1"):
        scenario.add("distance", 1000).report()
