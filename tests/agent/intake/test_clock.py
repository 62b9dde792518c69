"""A PC whose own clock cannot be relied on."""

import json

import pytest

from support.ships import meter, reading, us, write_ship
from wakelog.base.times import DAY, HOUR, SECOND
from wakelog_agent.intake.batch import BatchDecoder, Received
from wakelog_agent.record.clock import Clock
from wakelog_agent.record.logbook import Logbook

NOW = us("2026-06-01")


class Pc:
    def __init__(self, wall, high_water=0):
        self.wall, self.steady = wall, 0
        self.clock = Clock(high_water, lambda: self.wall, lambda: self.steady)

    def stamp(self, *, passing=SECOND, jump=0):
        self.steady += passing
        self.wall += passing + jump
        return self.clock.read()[1]


def test_a_clock_that_starts_in_1970_stamps_nothing_until_it_is_set():
    pc = Pc(0)
    assert pc.stamp() is None
    assert pc.stamp(jump=NOW - 2 * SECOND) == NOW


def test_a_clock_that_is_set_back_never_stamps_the_same_time_twice():
    pc = Pc(NOW)
    first = pc.stamp()
    assert pc.stamp(jump=-HOUR) is None
    assert pc.stamp(passing=HOUR) == first + SECOND


def test_a_clock_is_distrusted_if_it_restarts_behind_what_it_had_shown():
    assert Pc(NOW - 30 * DAY, high_water=NOW).stamp() is None


def test_a_leap_ahead_is_distrusted_and_forgotten_once_it_is_undone():
    pc = Pc(NOW)
    pc.stamp()
    assert pc.stamp(jump=7168 * DAY) is None
    assert pc.stamp(jump=-7168 * DAY) == NOW + 3 * SECOND


def test_a_slow_clock_that_is_set_right_is_trusted_once_it_stays_so():
    pc = Pc(NOW)
    pc.stamp()
    assert pc.stamp(jump=3 * DAY) is None
    assert pc.stamp(passing=600 * SECOND) == pc.wall
    assert pc.stamp() == pc.wall


def test_one_start_in_the_far_future_does_not_make_sound_times_too_old():
    pc = Pc(NOW, high_water=us("2047-01-01"))
    pc.stamp()
    earliest, latest = pc.clock.plausible_span()
    assert earliest < us("2014-01-01") < NOW < latest


def test_a_long_silence_is_no_jump():
    pc = Pc(NOW)
    pc.stamp()
    assert pc.stamp(passing=20 * DAY) == NOW + 20 * DAY + SECOND


@pytest.mark.parametrize("wall", [0, us("2000-01-01"), NOW])
def test_readings_with_their_own_time_need_no_sound_clock(tmp_path, wall):
    pc = Pc(wall)
    pc.stamp()
    payload = json.dumps(reading(NOW, 5)).encode()
    with Logbook.open(write_ship(tmp_path, meter("main"))) as logbook, logbook.writing() as record:
        decoding = BatchDecoder(logbook.ship, record, pc.clock)
    assert decoding.decode([Received("ship/main", payload, wall, None)]).rows == [(1, NOW, 5, 0)]


def test_counts_without_times_that_come_again_after_a_lost_link_are_no_fall(tmp_path):
    with Logbook.open(write_ship(tmp_path, meter("main"))) as logbook, logbook.writing() as record:
        decoding = BatchDecoder(logbook.ship, record, Pc(NOW).clock)
    arrivals = [(b"10", False), (b"90", False), (b"10", True), (b"90", True), (b"95", True)]
    batch = decoding.decode(
        Received("ship/main", payload, NOW, NOW + n, again)
        for n, (payload, again) in enumerate(arrivals)
    )
    assert [row[2] for row in batch.rows] == [10, 90, 90, 95]
