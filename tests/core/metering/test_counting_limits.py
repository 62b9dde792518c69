"""Made-up readings on both sides of each limit in docs/meters.md."""

from datetime import UTC, datetime, timedelta

import pytest

from wakelog import Ship
from wakelog.testing import Scenario

START = datetime(2025, 3, 1, tzinfo=UTC)
HOUR, DAY = 60, 24 * 60  # in minutes
COUNTER = {"kind": "counter", "unit": "kWh", "max_rate": 600}  # 10 kWh a minute
RATE = {"kind": "rate", "unit": "kW"}
INCREMENT = {"kind": "increment", "unit": "kWh"}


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
    dip_to_exactly_half=([(0, 1_000), (1, 500), (2, 507)], 0, 0),
    fall_of_under_a_tenth_but_too_fast=([(0, 10_000), (1, 9_300), (2, 9_307)], 7, 1),
    readings_a_second_apart_are_not_a_backlog=([(0, 100), (1, 101), (61 / 60, 105)], 1, 1 / 60),
    reset_after_five_minutes=([(0, 10_000), (5, 3), (6, 9)], 9, 0),
    reset_after_six_minutes=([(0, 10_000), (6, 3), (7, 9)], 9, 6),
    return_to_exactly_the_old_value=([(0, 5_000), (1, 0), (2, 9), (3, 5_000)], 0, 0),
    backlog_after_a_pause_of_three_seconds=([(0, 100), (3 / 60, 100.1), (3.1 / 60, 100.5)], 0.5, 0),
)
def test_a_counters_fall_or_jump(readings, total, gap_min):
    assert counted(readings, COUNTER) == pytest.approx((total, gap_min))


@pytest.mark.parametrize(("rises", "total", "gap_min"), [(9, 0, 0), (10, 50, 1)])
def test_ten_rises_protect_a_run_from_a_chance_return(rises, total, gap_min):
    readings = list(enumerate([5_000, *range(0, 5 * rises + 1, 5), 5_000]))

    assert counted(readings, COUNTER) == pytest.approx((total, gap_min))


@cases(
    rollover_is_undone_after_one_rise=([(0, 995), (1, 0), (2, 1), (3, 996)], 1, 0),
    rollover_is_final_after_two_rises=([(0, 995), (1, 0), (2, 1), (3, 2), (4, 996)], 7, 1),
    too_little_time_for_an_unseen_rollover=([(0, 0), (104, 50)], 50, 0),
    enough_time_for_an_unseen_rollover=([(0, 0), (106, 50)], 50, 106),
)
def test_a_rollovers_limits(readings, total, gap_min):
    assert counted(readings, COUNTER | {"rollover": 1_000}) == pytest.approx((total, gap_min))


@cases(
    step_at_the_limit=([(0, 0), (10, 7)], 7, 0),
    step_after_the_limit=([(0, 0), (11, 7)], 7, 11),
    rollover_at_the_limit=([(0, 990), (10, 4)], 14, 0),
    rollover_after_the_limit=([(0, 990), (11, 4)], 14, 11),
)
def test_a_counter_with_max_gap_s(readings, total, gap_min):
    settings = COUNTER | {"rollover": 1_000, "max_gap_s": 600}

    assert counted(readings, settings) == pytest.approx((total, gap_min))


@pytest.mark.parametrize(
    ("settings", "readings", "kwh"),
    [
        (COUNTER, [(0, 5_000), (1, 65_535), (2, 5_006)], 6_000),
        (INCREMENT, [(0, 0), (HOUR, 2)], 2_000),
        (INCREMENT, [(0, 0), (HOUR, 501)], 501_000),
    ],
    ids=["step over a spike", "increment", "implausible increment"],
)
def test_every_amount_is_converted_from_the_meters_unit(settings, readings, kwh):
    assert counted(readings, settings | {"unit": "MWh"})[0] == pytest.approx(kwh)


def test_a_changed_fuel_applies_from_the_time_of_the_change():
    change = START + timedelta(hours=10)
    scenario = Scenario(Ship(type="container", dwt=100_000, gt=90_000), 2025).meter(
        [(START, 0), (START + timedelta(hours=30), 30)],
        **COUNTER | {"id": "m", "role": "main_engine", "unit": "t", "fuel": "hfo"},
        changes=[{"since": change, "fuel": "lfo"}],
    )

    assert scenario.report().fuel_t == pytest.approx({"hfo": 10, "lfo": 20})


@cases(
    readings_five_minutes_apart=([(0, 600), (5, 600)], 50, 0),
    readings_six_minutes_apart=([(0, 600), (6, 600)], 0, 6),
    value_at_min_rate=([(0, 60), (1, 0)], 1, 0),
    value_below_min_rate=([(0, 59), (1, 0)], 0, 0),
    value_at_max_rate=([(0, 60), (1, 1_200), (2, 0)], 21, 0),
    value_at_max_rate_next_to_a_fault=([(0, 60), (1, 1_200), (2, 9_999), (3, 0)], 41, 0),
    value_above_max_rate_is_ignored=([(0, 60), (1, 1_201), (2, 0)], 2, 0),
    one_percent_below_zero_counts_as_zero=([(0, 60), (1, -12), (2, 0)], 1, 0),
    further_below_zero_is_ignored=([(0, 60), (1, -13), (2, 0)], 2, 0),
)
def test_a_rates_limits(readings, total, gap_min):
    settings = RATE | {"min_rate": 60, "max_rate": 1_200}

    assert counted(readings, settings) == pytest.approx((total, gap_min))


@cases(
    missed_message_of_a_sender_that_varies_by_a_tenth=(
        [(0, 0), (100, 1), (210, 1), (430, 1)],
        3,
        220,
    ),
    sender_that_varies_more_is_not_regular=([(0, 0), (100, 1), (211, 1), (511, 1)], 3, 0),
    late_by_nine_tenths=([(0, 0), (10, 1), (20, 1), (39, 1)], 3, 0),
    most_that_a_ship_can_use=([(0, 0), (HOUR, 500_000)], 500_000, 0),
    more_than_a_ship_can_use=([(0, 0), (HOUR, 500_001)], 500_001, HOUR),
)
def test_an_increments_limits(readings, total, gap_min):
    assert counted(readings, INCREMENT) == pytest.approx((total, gap_min))


@pytest.mark.parametrize(("scale", "offset", "kw"), [(2, 0, 600), (1, 60, 360), (0.1, -6, 24)])
def test_scale_and_offset_convert_the_raw_value(scale, offset, kw):
    settings = RATE | {"scale": scale, "offset": offset}

    assert counted([(0, 300), (1, 300)], settings) == pytest.approx((kw / 60, 0))


@pytest.mark.parametrize(("stuck_min", "in_period_nm"), [(40, 0), (60, 0), (61, 10 * 30 / 62)])
def test_a_step_is_spread_only_if_the_meter_was_stuck_for_over_an_hour(stuck_min, in_period_nm):
    readings = [(0, 100), (stuck_min, 100), (stuck_min + 1, 110)]
    timed = [(START + timedelta(minutes=minute), value) for minute, value in readings]
    scenario = Scenario(Ship(type="container", dwt=100_000, gt=90_000), 2025)
    scenario.meter(timed, id="log", role="distance", kind="counter", unit="nm", max_rate=20)
    report = scenario.period("safety", START, START + timedelta(minutes=30)).report()

    assert (report.distance_nm, report.voyage_nm) == pytest.approx((10, in_period_nm))


@pytest.mark.parametrize(("hours_left", "gap_h"), [(24, 0), (25, 25)])
def test_a_counter_that_stays_at_zero_for_over_a_day_after_a_reset_has_failed(hours_left, gap_h):
    reset = 306 * DAY - hours_left * HOUR  # the year ends 306 days after START
    readings = [(reset - 1, 5_000), (reset, 0), (306 * DAY, 0)]
    timed = [(START + timedelta(minutes=minute), value) for minute, value in readings]
    scenario = Scenario(Ship(type="container", dwt=100_000, gt=90_000), 2025)
    line = scenario.meter(timed, id="m", role="reefer", **COUNTER).report().meters["m"]

    assert sum(gap.hours for gap in line.gaps if gap.start > START) == gap_h


def test_a_second_distance_source_fills_a_gap_inside_an_hour():
    speeds = [(START + timedelta(minutes=m), 6) for m in range(HOUR + 1) if not 20 < m < 50]
    miles = [(START, 0), (START + timedelta(hours=1), 12)]
    scenario = Scenario(Ship(type="container", dwt=100_000, gt=90_000), 2025)
    scenario.meter(speeds, id="gps", role="distance", kind="rate", unit="kn")
    scenario.meter(miles, id="log", role="distance", kind="counter", unit="nm", max_rate=20)

    assert scenario.report().distance_nm == pytest.approx(6 / 2 + 12 / 2)
