"""Stops, ports and sea passages, on made-up tracks and on those of real tankers."""

import csv
from itertools import pairwise
from math import cos, sin

import pytest

from support import shared
from support.ships import us
from support.tracks import START, sailing
from wakelog.base.spans import hours, overlap
from wakelog.base.times import DAY, HOUR, MINUTE
from wakelog.metering.track import Fix, Track
from wakelog.voyages.passages import Step, find_passages
from wakelog.voyages.ports import Place, Places, suggest_ports
from wakelog.voyages.stops import find_stops


def stops_of(fixes, *more):
    return find_stops([Fix(*fix) for fix in fixes], *more)


def in_hours(spans):
    return [((span[0] - START) / HOUR, (span[1] - START) / HOUR) for span in spans]


@pytest.mark.parametrize(("every_s", "lon"), [(1, 180), (60, 20), (3600, 180), (4 * 3600, 20)])
def test_a_stop_at_any_rate_of_fixes(every_s, lon):
    fixes = sailing((4, 12), (8, 0), (4, 12), every_s=every_s, lon=lon, noise_m=5)
    (stop,) = stops_of(fixes)
    assert in_hours([stop]) == [pytest.approx((4, 12), abs=0.02)]
    assert (stop.lat, abs(stop.lon)) == pytest.approx((10.7995, lon), abs=0.001)


def test_swinging_at_anchor_is_one_stop():
    radius = 0.3 / 60
    swinging = [
        (START + n * MINUTE, radius * sin(n / 118), 20 + radius * cos(n / 118)) for n in range(2881)
    ]
    assert in_hours(stops_of(swinging)) == [(0, 48)]


@pytest.mark.parametrize(
    ("between", "expected"),
    [
        ([(0.5, 3)], [(0, 12.5)]),
        ([(1, 6)], [(0, 6), (7, 13)]),
        ([(1, 10), (1, -10)], [(0, 6), (8, 14)]),
    ],
    ids=["shift of berth", "from the anchorage", "out and back"],
)
def test_what_ends_a_stop(between, expected):
    assert in_hours(stops_of(sailing((6, 0), *between, (6, 0)))) == expected


def test_gaps_of_days():
    lying = sailing((6, 0))

    def again_after(days):
        return in_hours(stops_of([*lying, *((t + days * DAY, *at) for t, *at in lying)]))

    assert again_after(2) == [(0, 54)]
    assert again_after(10) == [(0, 6), (240, 246)]


def test_slow_steaming_and_a_short_halt_are_not_stops():
    fixes = sailing((10, 1.5), (0.5, 0), (2, 12))
    assert stops_of(fixes) == []
    assert in_hours(stops_of(fixes, 20 * MINUTE)) == [pytest.approx((10, 10.5), abs=0.04)]


def test_real_tankers():
    """The list has each stay of six hours, which a separate script found."""
    with shared("data/tanker-tracks/positions.csv").open() as file:
        rows = list(csv.reader(file))[1:]
    tracks = {
        ship: Track(Fix(us(t), float(a), float(b)) for s, t, a, b in rows if s == ship)
        for ship in {row[0] for row in rows}
    }
    found = {ship: find_stops(track.fixes) for ship, track in tracks.items()}
    with shared("data/tanker-tracks/stops.csv").open() as file:
        for stay in csv.DictReader(file):
            span = us(stay["first_fix"]), us(stay["last_fix"])
            (stop,) = (s for s in found[stay["ship"]] if overlap([s.span], [span]))
            assert hours(overlap([stop.span], [span])) > 0.9 * hours([span])
            assert stop[2:] == pytest.approx((float(stay["lat"]), float(stay["lon"])), abs=0.03)
    algeciras, gibraltar = (s for s in found["5091"] if 36.1 < s.lat < 36.2 and hours([s.span]) > 6)
    assert algeciras.end < gibraltar.start


def place(code, nm, purpose=None):
    return Place(code, None, 10 + nm / 60, 20, purpose)


@pytest.mark.parametrize(
    ("own", "listed", "expected"),
    [
        ([], [place("AABBB", 9), place("AACCC", -3)], ("AACCC", None)),
        ([place("AAOWN", 0.2, "cargo")], [place("ZZCCC", 0)], ("AAOWN", "cargo")),
        ([place("AAOWN", 4, "cargo")], [place("AACCC", 1)], ("AAOWN", None)),
        ([place("AAOWN", 4, "cargo")], [place("ZZCCC", 1)], ("ZZCCC", None)),
        ([place("AAOWN", 20, "cargo")], [place("AACCC", 8)], ("AACCC", None)),
        ([place(None, 0.5, "waiting")], [place("AACCC", 8)], (None, "waiting")),
    ],
)
def test_the_suggested_port(own, listed, expected):
    best = suggest_ports(10, 20, Places(own), Places(listed))[0]
    assert (best.place.code, best.purpose) == expected


def test_no_port_is_suggested_far_from_any():
    assert suggest_ports(10, 20, Places([]), Places([place("AABBB", 26)])) == []


def steps(*legs):
    ends = [START + round(HOUR * sum(h for h, _ in legs[:n])) for n in range(len(legs) + 1)]
    return [Step(*span, kn) for span, (_, kn) in zip(pairwise(ends), legs, strict=True)]


@pytest.mark.parametrize(
    ("legs", "expected"),
    [
        ([(1, 0), (2, 6), *[(1, 14)] * 20, (1, 7), (1, 0)], [(3, 23)]),
        ([*[(1, 14)] * 5, (0.5, 0), (1, 6), *[(1, 14)] * 5], [(0, 11.5)]),
        ([*[(1, 14)] * 5, (3, 1), *[(1, 14)] * 5], [(0, 5), (8, 13)]),
        ([*[(1, 14)] * 30, (24, 13), (1, 14), (24, 7), (2, 14)], [(0, 55), (79, 81)]),
        ([*[(1, 14)] * 9, (5, 0), (2, 4), (5, 0)], [(0, 9)]),
    ],
    ids=["manoeuvres", "slowing down", "drifting", "a day without fixes", "shifting"],
)
def test_passages(legs, expected):
    assert in_hours(find_passages(steps(*legs), [])) == expected


def test_a_passage_leaves_out_a_declared_call():
    call = START + 90 * MINUTE, START + 120 * MINUTE
    assert in_hours(find_passages(steps((3, 14), (3, 14)), [call])) == [(0, 1.5), (2, 6)]
