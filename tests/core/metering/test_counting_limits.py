"""Made-up readings on both sides of each limit in docs/meters.md."""

from datetime import UTC, datetime, timedelta

import pytest

from wakelog import Ship
from wakelog.testing import Scenario

START = datetime(2025, 3, 1, tzinfo=UTC)
HOUR, DAY = 60, 24 * 60  # in minutes
COUNTER = {"kind": "counter", "unit": "kWh", "max_rate": 600}  # 10 kWh a minute


def counted(readings, settings):
    """The total of (minute, value) readings, and the minutes of gap from the first to the last."""
    timed = [(START + timedelta(minutes=minute), value) for minute, value in readings]
    scenario = Scenario(Ship(type="container", dwt=100_000, gt=90_000), 2025)
    line = scenario.meter(timed, **{"id": "m", "role": "reefer"} | settings).report().meters["m"]
    gaps = (min(gap.end, timed[-1][0]) - max(gap.start, START) for gap in line.gaps)
    return line.total, sum(max(0, gap / timedelta(minutes=1)) for gap in gaps)


def cases(**named):
    return pytest.mark.parametrize(
        ("readings", "total", "gap_min"), named.values(), ids=list(named)
    )


@cases(
    fall_to_over_half_is_a_new_meter=(
        [(0, 10_000), (2 * DAY, 7_000), (2 * DAY + HOUR, 7_100)],
        100,
        2 * DAY,
    ),
    fall_to_exactly_half_is_a_new_meter=([(0, 10_000), (DAY, 5_000), (DAY + 1, 5_007)], 7, DAY),
    fall_to_under_half_is_a_reset=([(0, 10_000), (DAY, 4_999), (DAY + 1, 5_006)], 5_006, DAY),
    reset_cannot_count_faster_than_max_rate=([(0, 10_000), (1, 11), (2, 18)], 7, 1),
    negative_value_is_not_a_reset=([(0, 10_000), (1, -5), (2, 2)], 7, 1),
    dip_of_one_hour_at_max_rate=([(0, 2_000), (1, 1_400), (2, 1_407)], 0, 0),
    deeper_fall_is_a_new_meter=([(0, 2_000), (1, 1_399), (2, 1_406)], 7, 1),
    dip_of_a_tenth_between_daily_readings=(
        [(0, 10_000), (DAY, 9_000), (DAY + 1, 9_007)],
        0,
        DAY + 1,
    ),
    fall_of_more_than_a_tenth=([(0, 10_000), (DAY, 8_999), (DAY + 1, 9_006)], 7, DAY),
    small_dip_after_35_hours=([(0, 10_000), (35 * HOUR, 9_990)], 0, 0),
    small_dip_after_37_hours=([(0, 10_000), (37 * HOUR, 9_990)], 0, 37 * HOUR),
    step_at_max_rate=([(0, 1_000), (HOUR, 1_600)], 600, 0),
    step_above_max_rate=([(0, 1_000), (HOUR, 1_601)], 0, HOUR),
)
def test_a_counters_fall_or_jump(readings, total, gap_min):
    assert counted(readings, COUNTER) == pytest.approx((total, gap_min))
