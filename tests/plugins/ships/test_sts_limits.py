"""The limits on a ship-to-ship voyage, with a made-up tanker."""

from datetime import UTC, datetime, timedelta

import pytest

from wakelog import Ship
from wakelog.testing import Scenario

START = datetime(2025, 3, 1, tzinfo=UTC)
# MEPC.355(78), 4.2: the share that is deducted is 1 - 6.1742 x DWT^-0.246.
SHARE = 1 - 6.1742 * 100_000**-0.246


def at(hours=0, minutes=0):
    return START + timedelta(hours=hours, minutes=minutes)


def sts_voyage(hours):
    """The main engine burns 1 t an hour in the voyage."""
    scenario = Scenario(Ship(type="tanker", dwt=100_000, gt=57_000), 2025)
    scenario.add("main_engine", hours, START, at(hours), fuel="hfo")
    return scenario.period("sts", START, at(hours))


@pytest.mark.parametrize(("gap_min", "claimed_t"), [(15, 10), (16, 0), (4 * 60, 0)])
def test_a_distance_gap_of_more_than_15_minutes_prevents_the_claim(gap_min, claimed_t):
    speeds = [(at(minutes=m), 10) for m in range(10 * 60 + 1) if not 60 < m < 60 + gap_min]
    scenario = sts_voyage(10).meter(speeds, id="log", role="distance", kind="rate", unit="kn")

    assert scenario.report().deductions_t["tanker"] == pytest.approx(SHARE * claimed_t)


@pytest.mark.parametrize(("stop_h", "claimed_t"), [(1, 0), (2, 70)])
def test_a_stop_of_two_hours_divides_800_miles_into_two_legs(stop_h, claimed_t):
    scenario = sts_voyage(70).add("distance", 400, START, at(30))
    scenario.add("distance", 400, at(30 + stop_h), at(70))

    assert scenario.report().deductions_t["tanker"] == pytest.approx(SHARE * claimed_t)


@pytest.mark.parametrize(("speed_kn", "claimed_t"), [(0.4, 70), (0.5, 0), (0.6, 0)])
def test_drifting_below_half_a_knot_is_a_stop(speed_kn, claimed_t):
    scenario = sts_voyage(70).add("distance", 400, START, at(30))
    scenario.add("distance", 10 * speed_kn, at(30), at(40)).add("distance", 400, at(40), at(70))

    assert scenario.report().deductions_t["tanker"] == pytest.approx(SHARE * claimed_t)


def test_two_periods_that_touch_are_one_leg_if_the_ship_does_not_stop():
    scenario = sts_voyage(30).add("main_engine", 30, at(30), at(60), fuel="hfo")
    scenario.period("sts", at(30), at(60)).add("distance", 800, START, at(60))

    assert scenario.report().deductions_t["tanker"] == 0
