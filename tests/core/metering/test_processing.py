"""One meter's readings to its total."""

import csv
import json
import math
import re
import tomllib

import pytest
from hypothesis import given
from hypothesis import strategies as st

from support import ROOT, shared
from wakelog.base.times import DAY, FOREVER, HOUR, SECOND
from wakelog.metering.meter import Meter
from wakelog.metering.series import spread
from wakelog.metering.source import AmountsInMemory

ALWAYS = (0, FOREVER)
COUNTER = {"kind": "counter", "unit": "kWh", "max_rate": 600}


class Processed:
    """Readings are (seconds, value) or (seconds, value, stated seconds)."""

    def __init__(self, settings, readings):
        self.meter = Meter(**{"id": "m", "role": "reefer"} | settings)
        rows = [(DAY + round(r[0] * SECOND), float(r[1]), sum(r[2:]) * SECOND) for r in readings]
        self.amounts = AmountsInMemory([self.meter], {"m": rows})
        self.total = self.amounts.between(self.meter, ALWAYS)[0]
        self.events = [event.kind for event in self.amounts.events(self.meter, ALWAYS)]
        self.covered = [
            ((start - DAY) / SECOND, (end - DAY) / SECOND)
            for start, end in self.amounts.covered(self.meter, ALWAYS)
        ]

    def between(self, *seconds):
        return self.amounts.between(self.meter, [DAY + s * SECOND for s in seconds])


def minutely(*values, **settings):
    return Processed(COUNTER | settings, [(60 * n, value) for n, value in enumerate(values)])


MANUAL = (ROOT / "docs/meters.md").read_text()
TABLES = re.findall(r"`(kind = .*)`\n\n\| Minute.*\n.*\n((?:\|.*\n)+)", MANUAL)


def test_every_table_of_the_manual_is_found():
    assert len(TABLES) == MANUAL.count("| Minute |") > 0


@pytest.mark.parametrize(("settings", "table"), TABLES, ids=range(len(TABLES)))
def test_the_manuals_tables(settings, table):
    settings = tomllib.loads(f"meter = {{{settings}}}")["meter"]
    readings = []
    for line in table.splitlines():
        minute, value, total = map(float, line.strip("| ").split("|"))
        readings.append((60 * minute, value))
        assert Processed(settings, readings).total == pytest.approx(total), line


def test_faults_that_users_of_other_loggers_report():
    for case in json.loads(shared("cases/meters.json").read_text())["cases"]:
        readings = [pair for pair in case["readings"] if not math.isnan(float(pair[1]))]
        assert Processed(case["meter"], readings).total == pytest.approx(case["total"]), case[
            "name"
        ]


@pytest.mark.parametrize(
    ("name", "max_rate", "total"),
    [
        ("toon_elec_solar", 6000, 15_317_681),
        ("p1mon_elec_feed_in_tariff_1", 17, 3_839.338),
        ("nextenergy_gas", 6, 845.968),
    ],
)
def test_real_counters_with_real_faults(name, max_rate, total):
    with shared(f"data/kwh-counters/{name}_high_resolution.csv").open() as file:
        readings = [(int(time), value) for time, value in csv.reader(file)]
    found = Processed(COUNTER | {"max_rate": max_rate}, readings)
    assert found.total == pytest.approx(total, abs=1e-6)


CLIMB = list(range(5, 205, 5))


@pytest.mark.parametrize(
    ("values", "total"),
    [
        pytest.param([0, 5000, 5005], 5, id="the first reading is false"),
        pytest.param([5000, 0, 5002, 0, 5004, 0, 5006], 6, id="flapping"),
        pytest.param([5000, 9e9, 7e5, -3, 8e6, 0, 1e4, 3e7, 77, 6e8, 2e5, 5009], 9, id="garbage"),
        pytest.param([5000, 5001, 0, 5002, 5003, 0, 1, 2], 5, id="a false zero, then a reset"),
        pytest.param([5000, 0, *CLIMB, 5300, 205, 210], 210, id="a spike onto the old track"),
        pytest.param([5000, 0, *CLIMB, 5010, 5015], 205, id="a new meter near the old track"),
        pytest.param([5000, 0, *CLIMB, 5205], 205, id="a gateway counts on, then restores"),
        pytest.param([3, 0, *CLIMB, 4, 9], 209, id="a second reset lands above the first"),
        pytest.param([5000, 1e6, 4999, 5004], 4, id="back from a spike with a dip"),
        pytest.param([5000, 5000, 5000, 5025, 5001, 5002], 2, id="a spike while at rest"),
        pytest.param([5000, 5000, 5000, 5025, 5025, 5025, 5050], 50, id="a coarse register"),
    ],
)
def test_faults_in_combination(values, total):
    assert minutely(*values).total == pytest.approx(total)


@pytest.mark.parametrize(
    ("values", "total"),
    [
        pytest.param([995, 0, 996, 999, 3], 8, id="a false zero that looks like a wrap"),
        pytest.param([2, 999, 4], 2, id="a register of all ones"),
        pytest.param([990, 500_000, 4], 14, id="a spike across the wrap"),
    ],
)
def test_faults_near_a_wrap(values, total):
    assert minutely(*values, rollover=1000).total == pytest.approx(total)


@given(
    steps=st.lists(st.integers(0, 10), min_size=3, max_size=80),
    faults=st.dictionaries(st.integers(1, 79), st.sampled_from([0, -1, 65_535, 2**32 - 1, "dip"])),
)
def test_passing_faults_never_change_a_counters_total(steps, faults):
    values, true = [], 500_000
    for index, step in enumerate(steps):
        true += step
        fault = faults.get(index) if index < len(steps) - 1 else None
        values.append(true if fault is None else true - 40 if fault == "dip" else fault)
    assert minutely(*values).total == pytest.approx(sum(steps[1:]))


def test_a_catch_up_is_spread_over_the_time_that_the_meter_was_stuck():
    found = Processed(COUNTER, [(0, 5000), (3600, 5000), (7140, 5000), (7200, 5800)])
    assert found.between(0, 1800, 7200) == pytest.approx([200, 600])
    assert found.events == ["catch_up"]


def test_a_false_excursion_leaves_one_anomaly_and_no_gap():
    found = Processed(COUNTER, [(0, 5000), (3600, 0), (7200, 0), (10_800, 5300)])
    assert (found.events, found.covered) == (["excursion"], [(0, 10_800)])


def test_a_max_rate_that_is_too_low_shows_as_a_gap():
    found = minutely(5000, 5100, 5200, 5300)
    assert (found.total, found.covered) == (0, [])


def test_a_reset_after_a_silence_is_a_gap():
    found = Processed(COUNTER, [(0, 5000), (60, 5005), (3660, 30), (3720, 35)])
    assert (found.total, found.covered) == (40, [(0, 60), (3660, 3720)])


def test_a_silence_in_which_the_register_may_have_wrapped_is_a_gap():
    found = Processed(COUNTER | {"rollover": 1000}, [(0, 10), (60, 15), (3 * 3600, 20)])
    assert (found.total, found.covered) == (10, [(0, 60)])


def test_a_backlog_stamped_on_receipt_keeps_its_total():
    backlog = [(3600 + n / 1000, 5000 + 5 * n) for n in range(1, 60)]
    assert Processed(COUNTER, [(0, 5000), *backlog, (3660, 5300)]).total == pytest.approx(300)


def test_of_two_values_for_one_time_a_counter_takes_the_plausible_one():
    found = Processed(COUNTER, [(0, 5000), (60, 0), (60, 5005)])
    assert (found.total, found.events) == (5, ["conflict"])


def test_of_two_values_of_fuel_for_one_time_the_higher_counts():
    assert Processed({"kind": "increment", "unit": "t"}, [(0, 5), (0, 3)]).total == 5


def test_increments_lie_in_their_stated_intervals():
    found = Processed(
        {"kind": "increment", "unit": "kWh"}, [(60, 6, 60), (121, 6, 60), (600, 6, 60)]
    )
    assert found.between(0, 30, 570, 600) == pytest.approx([3, 12, 3])
    assert found.covered == [(0, 121), (540, 600)]


def test_a_steady_sender_of_increments_that_misses_messages_leaves_a_gap():
    times = [0, 60, 120, 180, 4000, 4060]
    found = Processed({"kind": "increment", "unit": "kWh"}, [(time, 1) for time in times])
    assert (found.total, found.covered) == (6, [(0, 180), (4000, 4060)])


def test_an_impossible_rate_is_ignored():
    found = Processed({"kind": "rate", "unit": "kg/h"}, [(0, 600), (60, 65_535), (120, 600)])
    assert (found.total, found.events) == (pytest.approx(0.02), ["set_aside"])


def test_a_rate_far_below_zero_is_a_gap_and_a_little_below_is_none():
    readings = [(0, -2), (60, 400), *((60 * n, -999) for n in range(2, 20)), (1200, 400)]
    assert Processed({"kind": "rate", "unit": "kg/h"}, readings).covered == [(0, 60)]


def test_an_increment_that_no_ship_reaches_is_never_taken_on_trust():
    readings, miles = [(0, 12), (3600, 65_535), (7200, 12)], {"kind": "increment", "unit": "nm"}
    unlimited = Processed(miles, readings)
    assert (unlimited.events, unlimited.covered) == (["implausible"], [(3600, 7200)])
    assert Processed(miles | {"max_rate": 25}, readings).total == 24


def test_a_rising_spike_after_a_long_rest_is_no_catch_up():
    after = [(864_060 + 60 * n, v) for n, v in enumerate([70_541, 70_546, 70_551, 5020, 5025])]
    assert Processed(COUNTER, [(0, 5000), (864_000, 5000), *after]).total == 25


def test_a_time_with_a_misplaced_decimal_point():
    assert minutely(*((5000 + n) * (10 if 5 <= n <= 15 else 1) for n in range(40))).total == 39


@pytest.mark.parametrize("value", [19_000, 17_000])
def test_a_deep_fall_between_daily_readings_is_a_gap_and_no_reset(value):
    found = Processed(COUNTER, [(0, 15_000), (86_400, 20_000), (172_800, value)])
    assert (found.total, found.covered) == (5000, [(0, 86_400)])


def test_a_sentinel_named_later_leaves_the_history():
    readings = [(0, 60), (60, 9999), (120, 60)]
    assert Processed({"kind": "rate", "unit": "kW", "sentinels": [9999]}, readings).total == 2


def test_a_dated_change_keeps_the_track_unless_the_scale_changes():
    change = {"since": "2026-01-01T00:01:30Z"}
    offset = 1_767_225_600 - DAY / SECOND
    readings = [(offset + 60 * n, value) for n, value in enumerate([5000, 5005, 5025, 5045])]
    assert Processed(COUNTER | {"changes": [change | {"max_rate": 1500}]}, readings).total == 45
    in_wh = change | {"unit": "Wh", "max_rate": 1500}
    assert Processed(COUNTER | {"changes": [in_wh]}, readings).total == pytest.approx(5.02)


@pytest.mark.parametrize(
    ("unit", "reported"),
    [
        *[("kg", 0.036), ("t", 36), ("l", 0.036), ("m3", 36), ("nm", 36), ("km", 36 / 1.852)],
        *[("Wh", 0.036), ("kWh", 36), ("MWh", 36_000), ("m", 36 / 1852), ("kn", 36), ("kW", 36)],
        *[("kg/h", 0.036), ("t/h", 36), ("l/h", 0.036), ("m3/h", 36), ("W", 0.036), ("MW", 36_000)],
        *[("km/h", 36 / 1.852), ("m/s", 36 * 3600 / 1852), ("l/min", 2.16), ("kg/s", 129.6)],
    ],
)
def test_36_of_each_unit_for_an_hour(unit, reported):
    is_rate = "/" in unit or unit in ("W", "kW", "MW", "kn")
    settings = {"kind": "rate" if is_rate else "counter", "unit": unit, "density": 900}
    readings = [(0, 36), (3600, 36 if is_rate else 72)]
    found = Processed(settings | {"max_rate": 50, "max_gap_s": 3600}, readings)
    assert found.total == pytest.approx(reported)


@given(
    start=st.integers(0, 5 * HOUR),
    length=st.integers(0, 5 * HOUR),
    amount=st.floats(0, 1e6),
    cuts=st.sets(st.integers(1, 10 * HOUR)),
)
def test_the_parts_of_a_split_interval_add_up_to_the_whole(start, length, amount, cuts):
    parts = spread([(start, start + length, amount, True)], [0, *sorted(cuts), 11 * HOUR])
    assert sum(parts) == pytest.approx(amount)
    assert min(parts) >= 0
