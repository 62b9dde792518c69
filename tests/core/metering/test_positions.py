"""Miles and the track, from a position meter's made-up fixes."""

import pytest

from support.tracks import NM_PER_DEGREE, START, sailing
from wakelog.base.errors import InputError
from wakelog.base.model import validate
from wakelog.base.spans import hours
from wakelog.base.times import DAY, HOUR
from wakelog.metering.meter import Meter
from wakelog.metering.positions import fix_value, position_in
from wakelog.metering.source import AmountsInMemory
from wakelog.metering.track import Fix, Track, distance_nm

ALL = START - DAY, START + 30 * DAY


def measured(fixes, **settings):
    """The miles, the hours covered, and the track."""
    meter = Meter(id="gps", kind="position", **settings)
    amounts = AmountsInMemory([meter], {"gps": [(t, fix_value(*at), 0) for t, *at in fixes]})
    covered = hours(amounts.covered(meter, ALL))
    return amounts.between(meter, ALL)[0], covered, Track(amounts.fixes(meter, ALL))


def moved(fixes, first, last, nm):
    return [
        (time, lat, lon + nm / NM_PER_DEGREE * (first <= number < last))
        for number, (time, lat, lon) in enumerate(fixes)
    ]


def test_the_stored_form_of_a_fix():
    assert fix_value(60.17, -24.97) == 16017000_15503000
    assert position_in(1000000_36000000.0) == (-90, 180)
    assert [position_in(value) for value in (0.0, 12.5, 1e9, fix_value(0, 0))] == [None] * 4


@pytest.mark.parametrize("every_s", [1, 20, 600, 7200])
def test_miles_at_any_rate_of_fixes(every_s):
    nm, covered_h, _ = measured(sailing((2, 0), (4, 14), (2, 2), every_s=every_s, noise_m=4))
    assert (nm, covered_h) == (pytest.approx(60, rel=0.004), 8)


def test_noise_at_the_berth_gives_no_miles():
    assert measured(sailing((24, 0), every_s=20, noise_m=25, lon=180))[:2] == (0, 24)


@pytest.mark.parametrize("kn", [0, 12])
@pytest.mark.parametrize(("every_s", "off_nm"), [(20, 0.15), (20, 3), (600, 4), (3600, 3000)])
def test_one_wild_fix_costs_nothing(kn, every_s, off_nm):
    nm, covered_h, track = measured(moved(sailing((8, kn), every_s=every_s), 4, 5, off_nm))
    assert (nm, covered_h) == (pytest.approx(8 * kn, abs=0.01), 8)
    assert {fix.lon for fix in track} == {20}


def test_a_wild_first_fix_is_not_in_the_track():
    nm, _, track = measured(moved(sailing((2, 12)), 0, 1, 500))
    assert (nm, {fix.lon for fix in track}) == (pytest.approx(23.8, abs=0.01), {20})


@pytest.mark.parametrize(("spoofed_h", "covered_h"), [(1, 12), (5, 7)])
def test_spoofing_adds_no_miles(spoofed_h, covered_h):
    false = sailing((spoofed_h, 25), start=START + 3 * HOUR, lat=12)[1:-1]
    true = [fix for fix in sailing((12, 0)) if not false[0][0] <= fix[0] <= false[-1][0]]
    nm, covered, track = measured([*true, *false])
    assert (nm, covered, {fix.lat for fix in track}) == (0, covered_h, {10})


def test_a_jump_that_stays_is_not_counted_itself():
    assert measured(moved(sailing((10, 12)), 120, 999, 80))[0] == pytest.approx(119.8, abs=0.01)


def test_late_stamps_do_not_make_the_time_between_them_false():
    fixes = sailing((12, 12))
    for first in (180, 480):
        fixes[first] = fixes[first + 1][0] - 10**7, *fixes[first][1:]
    nm, covered_h, _ = measured(fixes)
    assert (nm, covered_h) == (pytest.approx(144, abs=0.5), pytest.approx(12, abs=0.01))


def test_a_ferry_that_turns_round_has_no_wild_fix():
    assert measured(sailing(*[(1, 18), (1, -18)] * 3, every_s=600))[0] == pytest.approx(108, 1e-4)


def test_fixes_too_far_apart_leave_a_gap():
    fixes = sailing((12, 10), every_s=3 * 3600)
    assert measured(fixes)[:2] == (0, 0)
    assert measured(fixes, max_gap_s=4 * 3600)[:2] == (pytest.approx(120, abs=0.01), 12)


def test_the_track_is_small_and_close_to_the_fixes():
    fixes = sailing((5.1, 0), (7.3, 15), (0.4, -4), (6, 0), every_s=20, noise_m=3)
    track = measured(fixes)[2]
    assert len(track) < 70
    assert max(distance_nm(track.at(fix[0]), Fix(*fix)) for fix in fixes) < 0.11


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"unit": "kn"}, "has no unit"),
        ({"role": "boiler"}, 'only have role = "distance"'),
        ({"changes": [{"since": "2025-01-01", "kind": "rate"}]}, "cannot change its kind"),
    ],
)
def test_wrong_settings(settings, words):
    with pytest.raises(InputError, match=words):
        validate(Meter, {"id": "gps", "kind": "position"} | settings)
