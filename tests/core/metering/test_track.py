"""Positions as text, and the position at a time. A minute of latitude is 1.0007 nm."""

import pytest

from wakelog.base.times import HOUR, MINUTE
from wakelog.metering.position_text import format_position, parse_position
from wakelog.metering.track import Fix, Track, distance_nm


@pytest.mark.parametrize(
    "text",
    [
        "60 10.2N 024 58.2W",
        "60°10.2'N 24°58.2'W",
        "60° 10,2' N, 024° 58,2' W",
        "60-10.2N/024-58.2W",
        "60.10.2N 024.58.2W",
        "N60 10.2 W024 58.2",
        "Lat: 60°10'12\" North Long: 024°58'12\" West",
        "6010.2N 02458.2W",
        "6010.20,N,02458.20,W",
        "601012N 0245812W",
        "60.17n 24.97w",
        "60.17, -24.97",
    ],
)
def test_logbook_spellings(text):
    assert parse_position(text) == pytest.approx((60.17, -24.97))


@pytest.mark.parametrize(
    "text",
    [
        *("Rotterdam", "", "60 70N 24 58E", "91N 24E", "0N 0E", "60 10", "24E 60N"),
        *("-60N 24E", "6010N 2458E", "60.5 10N 24E", "60,17, 24,97"),
    ],
)
def test_other_text_is_not_a_position(text):
    assert parse_position(text) is None


def test_minutes_are_rounded_into_the_degree():
    assert format_position(-33.99999, 8.5) == "34 00.0S 008 30.0E"


def test_position_between_fixes_across_the_date_line():
    track = Track([Fix(2 * HOUR, 0.0, -179.7), Fix(0, 0.0, 179.9)])
    assert track.at(HOUR) == pytest.approx((HOUR, 0, -179.9))
    assert distance_nm(*track) == pytest.approx(24.016, abs=0.001)


def test_no_position_where_the_fixes_are_far_apart():
    track = Track([Fix(0, 10, 10), Fix(24 * HOUR, 14, 10), Fix(48 * HOUR, 14.001, 10)])
    assert [track.at(hour * HOUR) for hour in (-1, 12, 49)] == [None] * 3
    assert track.at(2 * MINUTE) == (2 * MINUTE, 10, 10)
    assert track.at(36 * HOUR) == pytest.approx((36 * HOUR, 14.0005, 10))
    assert len(track.between((1, 48 * HOUR))) == 2
