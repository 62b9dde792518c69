"""Made-up tracks: spoofed, jumping, cut short, and from two receivers."""

from math import cos, sin

import pytest

from support.feeds import at, feed_meter, gga, rmc, sentence

MILE = 1 / 60.04  # of latitude, in degrees
SPEED = feed_meter("m", "t", "nmea0183", unit="kn")
FIXES = feed_meter("m", "t", "nmea0183", 'source = "fixes"', unit="kn")


def signalk(path, unit):
    return feed_meter("m", "t", "signalk", f'path = "navigation.{path}"', unit=unit)


def as_rmc(second, knots, lat, lon, sender="GP"):
    return "t", rmc(second, knots, lat, lon, talker=sender)


def as_gga_and_vtg(second, knots, lat, _lon):
    return "t", f"{gga(second, lat)}\n{sentence(f'GPVTG,0.0,T,,M,{knots},N,,K')}", second


def as_delta(second, knots, lat, lon, sender="GP"):
    values = [
        {"path": "navigation.speedOverGround", "value": knots * 1852 / 3600},
        {"path": "navigation.position", "value": {"latitude": lat, "longitude": lon}},
    ]
    return "t", {"updates": [{"$source": sender, "timestamp": at(second), "values": values}]}


FEEDS = {
    "speed": (SPEED, as_rmc),
    "fixes": (FIXES, as_rmc),
    "signalk speed": (signalk("speedOverGround", "m/s"), as_delta),
    "signalk position": (signalk("position", "kn"), as_delta),
}
each_feed = pytest.mark.parametrize(("meter", "write"), FEEDS.values(), ids=FEEDS)


def sailing(second, knots=12):
    return knots, 50 + second * knots / 3600 * MILE, 4


def circling(second, miles_away):
    angle = 20 * second / 3600
    return 20, 50 + (miles_away + sin(angle)) * MILE, 4 + cos(angle) * MILE


@each_feed
@pytest.mark.parametrize(("miles_away", "lasts_s"), [(600, 1200), (3, 1200), (600, 3000)])
def test_a_spoofed_circle_at_a_berth_is_a_gap(rig, meter, write, miles_away, lasts_s):
    messages = [
        write(s, *(circling(s, miles_away) if 300 <= s < 300 + lasts_s else sailing(s, 0)))
        for s in range(0, lasts_s + 601, 5)
    ]
    ship = rig(meter).send(*messages[:150])
    ship.restart()
    ship.send(*messages[140:], *messages[100:200])
    assert (ship.total("m"), ship.covered_s("m")) == (0, 600)
    assert "spoofed" in str(ship.reasons)


def test_a_speed_is_checked_against_the_fixes_of_other_sentences(rig):
    places = (circling(s, 600) if 300 <= s < 900 else sailing(s, 0) for s in range(0, 1201, 5))
    ship = rig(SPEED).send(*(as_gga_and_vtg(5 * n, *place) for n, place in enumerate(places)))
    assert (ship.total("m"), ship.covered_s("m")) == (0, 600)


@each_feed
def test_the_miles_around_a_spoofed_time_at_sea_count(rig, meter, write):
    places = {s: circling(s, 90) if 600 <= s < 1200 else sailing(s) for s in range(0, 1801, 5)}
    ship = rig(meter).send(*(write(s, *place) for s, place in places.items()))
    assert ship.total("m") == pytest.approx(12 * 1200 / 3600, rel=0.005)


@each_feed
@pytest.mark.parametrize("false_s", [30, 600])
def test_a_false_start_loses_no_miles(rig, meter, write, false_s):
    places = {s: sailing(s) if s >= 0 else (0, 20, 20) for s in range(-false_s, 3601, 5)}
    places[500] = 12, 33, 33
    ship = rig(meter).send(*(write(s, *place) for s, place in places.items()))
    assert ship.total("m") == pytest.approx(12, rel=0.005)


def test_after_six_hours_a_jump_is_final(rig):
    places = {s: sailing(s) if s >= 0 else (0, 20, 20) for s in range(-600, 25_201, 60)}
    ship = rig(SPEED).send(*(as_rmc(s, *place) for s, place in places.items()))
    ship.send(as_rmc(25_260, 0, 20, 20))
    assert ship.total("m") == pytest.approx(12 * 7)


@each_feed
def test_a_receiver_that_was_off_counts_at_once(rig, meter, write):
    seconds = [*range(0, 301, 5), *range(7200, 7501, 5)]
    ship = rig(meter).send(*(write(s, *sailing(s)) for s in seconds))
    assert ship.total("m") == pytest.approx(2, rel=0.005)
    assert "jump" not in str(ship.reasons)


@each_feed
@pytest.mark.parametrize(("other", "apart"), [("GN", 0.002), ("GN", 0.1), ("GP", 0.1)])
def test_two_receivers_do_not_zig_zag(rig, meter, write, other, apart):
    messages = [
        write(s, 15, sailing(s)[1], 4 + apart, other) if s % 14 else write(s, *sailing(s))
        for s in range(0, 1401, 7)
    ]
    ship = rig(meter).send(*messages)
    assert ship.total("m") == pytest.approx(12 * 1400 / 3600, rel=0.005)
    assert ("set options." if other == "GN" else "a topic of its own") in str(ship.reasons)


def test_of_two_logs_one_is_followed_also_after_it_stops(rig):
    def vlw(talker, miles, second):
        return "t", sentence(f"{talker}VLW,1,N,1,N,{miles},N,1,N"), second

    ship = rig(feed_meter("m", "t", "nmea0183", unit="nm"))
    for n in range(11):
        ship.send(vlw("VD", 100 + n / 5, 60 * n), vlw("II", 100.2 + n / 5, 60 * n + 30))
    ship.send(vlw("II", 104, 1200))
    assert ship.total("m") == pytest.approx(2)


@pytest.mark.parametrize("alone", [True, False])
def test_no_cut_gives_a_wrong_time_or_speed(rig, alone):
    whole = rmc(5).partition("*")[0]
    for end in range(len(whole) - 12, len(whole)):
        before = [] if alone else [("t", rmc(0).partition("*")[0])]
        ship = rig(SPEED).send(*before, ("t", whole[:end], 9000))
        assert set(ship.readings("m")) <= {(0, 12), (5, 12)}


def test_a_cut_does_not_hide_a_simulated_fix_or_change_a_year(rig):
    lines = [rmc(0), rmc(1, mode="S").rpartition(",")[0], "$GPZDA,120002,01,03,202"]
    ship = rig(SPEED).send(*(("t", line) for line in lines))
    assert ship.readings("m") == [(0, 12)]
    assert ship.reasons == [f"a {kind} sentence is garbled or cut short" for kind in ("RMC", "ZDA")]
