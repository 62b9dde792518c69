import random
from math import cos, radians, sin

import pytest

from support import shared
from support.feeds import at, feed_meter, gga, ms, rmc, sentence
from wakelog import InputError

METRE = 1 / 111_195  # of latitude, in degrees
SPEED = feed_meter("m", "t", "nmea0183", unit="kn")
FIXES = feed_meter("m", "t", "nmea0183", 'source = "fixes"', unit="kn")
VTG = sentence("GPVTG,0.0,T,,M,12.0,N,22.2,K")


def north(second):
    """The latitude of a ship that makes 12 kn."""
    return 50 + second * 12 * 1852 / 3600 * METRE


def voyage(seconds):
    return [("t", rmc(second, lat=north(second))) for second in seconds]


def recording(name):
    return shared(f"data/nmea-nbp1406/NBP1406_{name}-2014-08-01").read_text().splitlines()


@pytest.mark.parametrize("logger_times", [True, False])
@pytest.mark.parametrize(
    ("name", "by_speed", "by_fixes"), [("s330", 1.638, 1.642), ("gp02", 4.657, 4.684)]
)
def test_a_research_ships_distances(rig, name, by_speed, by_fixes, logger_times):
    lines = [line if logger_times else line.split(" ")[1] for line in recording(name)]
    ship = rig(SPEED, FIXES.replace("'m'", "'fixes'")).send(*(("t", line) for line in lines))
    assert ship.total("m", 2014) == pytest.approx(by_speed, rel=0.005)
    assert ship.total("fixes", 2014) == pytest.approx(by_fixes, rel=0.01)
    assert ship.reasons == []


def test_two_receivers_on_one_topic_are_not_added(rig):
    lines = sorted(recording("s330") + recording("gp02"))
    ship = rig(SPEED, FIXES.replace("'m'", "'fixes'")).send(*(("t", line) for line in lines))
    assert ship.total("m", 2014) == pytest.approx(4.657, rel=0.01)
    assert ship.total("fixes", 2014) == pytest.approx(4.684, rel=0.02)  # the antennas are apart
    assert ["set options.talker" in reason for reason in ship.reasons] == [True] * len(ship.reasons)
    assert ship.reasons


def test_a_moored_boats_garbled_log_is_refused_and_the_rest_is_kept(rig):
    text = shared("formats/nmea0183/gofree-merrimac.rmc-vtg-vlw.log").read_bytes()
    ship = rig(SPEED, feed_meter("log", "t", "nmea0183", unit="nm")).send(("t", text))
    assert (len(ship.values("m")), ship.values("log")) == (text.count(b"RMC"), [])
    assert ship.total("m", 2014) == 0
    assert ship.reasons == ["a VLW sentence is garbled or cut short"]


def test_rmc_and_vtg_give_one_reading_a_second(rig):
    text = shared("formats/nmea0183/gps.rmc-vtg.log").read_text()
    speeds = [float(line.split(",")[7]) for line in text.splitlines() if "RMC" in line]
    assert rig(SPEED).send(("t", text)).values("m") == speeds


@pytest.mark.parametrize("meter", [SPEED, FIXES], ids=["speed", "fixes"])
def test_repeats_restarts_and_a_late_backlog_change_nothing(rig, meter):
    messages = voyage(range(1801))
    assert rig(meter).send(*messages).total("m") == pytest.approx(6, rel=1e-3)

    ship = rig(meter).send(*messages[:400])
    ship.restart()
    ship.send(*messages[380:500], *messages[1300:1400])
    backlog, live = messages[500:1300], messages[1400:]
    ship.send(*(m for pair in zip(backlog, live, strict=False) for m in pair), *backlog[401:])
    ship.send(*messages[::7])
    assert ship.total("m") == pytest.approx(6, rel=1e-3)
    assert ship.covered_s("m") == 1800


@pytest.mark.parametrize("meter", [SPEED, FIXES], ids=["speed", "fixes"])
@pytest.mark.parametrize(
    "fault", [{"status": "V"}, {"mode": "E"}, {"mode": "S"}, {"lat": 0, "lon": 0}], ids=str
)
def test_a_void_fix_is_a_gap(rig, meter, fault):
    void = [m for s in range(100, 160) for m in (("t", rmc(s, **fault)), ("t", VTG))]
    ship = rig(meter).send(*voyage(range(100)), *void, *voyage(range(160, 361)))
    # A VTG has the time of the last good fix, so with speed the gap begins a second sooner.
    known_s = 300 if meter == FIXES else 299
    assert ship.covered_s("m") == known_s
    assert ship.total("m") == pytest.approx(12 * known_s / 3600, rel=1e-3)


def test_noise_and_jumps_at_a_berth_add_no_miles(rig):
    noise, messages = random.Random(1), []
    for second in range(3600):
        north_m = noise.gauss(0, 3) + 90 * (second % 400 == 0) + 40 * (second > 2000)
        lat, lon = 50 + north_m * METRE, 4 + noise.gauss(0, 5) * METRE
        messages.append(("t", rmc(second, round(noise.uniform(0, 0.45), 2), lat, lon)))
    for meter in (SPEED, FIXES):
        ship = rig(meter).send(*messages)
        assert (ship.total("m"), ship.covered_s("m")) == (0, 3599)


def test_a_wild_fix_or_date_at_sea_costs_nothing(rig):
    wild = [("t", rmc(150, lat=10)), ("t", rmc(10**9, lat=north(150)))]
    ship = rig(FIXES).send(*voyage(range(150)), *wild, *voyage(range(151, 301)))
    assert ship.total("m") == pytest.approx(1, rel=1e-3)


def test_a_full_circle_in_six_minutes_is_not_cut_short(rig):
    radius = 353.7 * METRE  # 12 kn at a degree a second
    places = [(radius * sin(radians(s)), 4 + radius * cos(radians(s))) for s in range(721)]
    ship = rig(FIXES).send(*(("t", rmc(s, 12, *place)) for s, place in enumerate(places)))
    assert ship.total("m") == pytest.approx(2.4, rel=0.01)


def test_fixes_two_minutes_apart_across_the_date_line(rig):
    longitudes = [(179.95 + step * 0.01 + 180) % 360 - 180 for step in range(11)]
    ship = rig(FIXES).send(*(("t", rmc(120 * n, lat=60, lon=x)) for n, x in enumerate(longitudes)))
    assert ship.total("m") == pytest.approx(3, rel=1e-3)  # 6' of longitude, at cos 60° each


def test_gga_alone_takes_its_date_from_the_receipt_even_hours_late(rig):
    midnight = 43_200
    seconds = range(midnight - 150, midnight + 151)
    ship = rig(FIXES).send(
        *(("t", gga(s, north(s - midnight)), midnight + 20_000) for s in seconds)
    )
    assert (ship.readings("m")[0][0], ship.readings("m")[-1][0]) == (seconds[0], seconds[-1])
    assert ship.total("m") == pytest.approx(1, rel=1e-3)


def test_times_for_vtg(rig):
    tags = sentence(f"s:gps,c:{ms(10) // 1000}")[1:]
    ship = rig(SPEED).send(("t", f"\\{tags}\\{VTG}", 99), ("t", f"{at(20)} {VTG}"), ("t", VTG, 100))
    ship.send(("t", sentence("GPZDA,120300,01,03,2025,,"), 500), ("t", VTG), ("t", VTG, 600))
    assert [second for second, _ in ship.readings("m")] == [10, 20, 100, 180, 600]


def test_a_receiver_that_missed_a_week_rollover(rig):
    message = "t", rmc(-1024 * 7 * 86_400), 5
    assert "GPS week has rolled over" in rig(SPEED).send(message).reasons[0]
    mended = feed_meter("m", "t", "nmea0183", "stamp_on_receipt = true", unit="kn")
    assert rig(mended).send(message).readings("m") == [(5, 12)]


def test_vlw_counts_only_ground_distance(rig):
    lines = ["VDVLW,900,N,9,N,100.0,N,1,N", "VDVLW,950,N,59,N", "VDVLW,999,N,99,N,112.5,N,13.5,N"]
    ship = rig(feed_meter("m", "t", "nmea0183", unit="nm"))
    ship.send(*(("t", sentence(line), 1800 * n) for n, line in enumerate(lines)))
    assert ship.total("m") == 12.5
    assert "through the water" in ship.reasons[0]


def test_other_vessels_other_talkers_and_damage_add_nothing(rig):
    lines = [
        "!AIVDM,1,1,,A,13aEOK?P00PD2wVMdLDRhgvL289?,0*26",
        sentence("RATLL,01,5000.0,N,00400.0,E,OTHER,120000,T,"),
        rmc(1, talker="GN"),
        rmc(2).replace("12.0", "19.0"),
        rmc(3).partition("2.0,0.0")[0],
        rmc(4, speed=""),
        rmc(5),
    ]
    ship = rig(feed_meter("m", "t", "nmea0183", 'talker = "GP"', unit="kn"))
    assert ship.send(("t", "\r\n".join(lines))).readings("m") == [(5, 12)]
    assert all(words in ship.reasons[0] for words in ("checksum", "cut short", "has no speed"))


def test_the_unit_must_be_the_sentences(rig):
    with pytest.raises(InputError, match=r'meters\[m\].unit: NMEA speed needs .* unit = "kn"'):
        rig(feed_meter("m", "t", "nmea0183", unit="m/s"))
