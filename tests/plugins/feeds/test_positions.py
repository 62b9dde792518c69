"""Made-up positions in each payload format."""

from functools import reduce
from operator import xor
from random import Random

import pytest

from support.feeds import START, Rig, at, ms
from support.tracks import gps, sailing
from wakelog.base.errors import InputError
from wakelog.base.times import DAY, iso
from wakelog_agent.record.status import read_status

LAT, LON = 60.17, -24.97
GGA = "GPGGA,120000,6010.200,N,02458.200,W,1,08,0.9,5.4,M,46.9,M,,"


def rig_for(folder, payload_format="default", options=""):
    return Rig(folder, gps(format=payload_format) + f"options = {{ {options} }}\n")


def track_of(rig):
    return list(rig.logbook.read(lambda view: view.track((START - DAY, START + DAY))))


def iso_events(*pairs):
    events = [{"TimeStamp": at(0), "DataChannelID": name, "Value": str(v)} for name, v in pairs]
    return {"Package": {"TimeSeriesData": [{"EventData": {"DataSet": events}}]}}


def kepware(name, value):
    return {"values": [{"id": name, "v": value, "q": True, "t": ms(0)}]}


SIGNALK = {"path": "navigation.position", "value": {"latitude": LAT, "longitude": LON}}


@pytest.mark.parametrize(
    ("payload_format", "options", "payloads"),
    [
        ("default", "", [{"time": at(0), "lat": LAT, "lon": LON}]),
        ("json", 'lat = "p[1]", lon = "p[0]", time = "t"', [{"t": at(0), "p": [LON, LAT]}]),
        ("json", "", [{"lat": LAT, "lon": LON}]),
        (
            "json",
            'preset = "kepware", lat = "y", lon = "x"',
            [kepware("x", LON), kepware("y", LAT)],
        ),
        ("iso19848", 'lat = "0010", lon = "0011"', [iso_events(("0010", LAT), ("0011", LON))]),
        ("nmea0183", "", [f"${GGA}*{reduce(xor, GGA.encode()):02X}"]),
        ("signalk", "", [{"updates": [{"timestamp": at(0), "values": [SIGNALK]}]}]),
    ],
)
def test_each_format(tmp_path, payload_format, options, payloads):
    rig = rig_for(tmp_path, payload_format, options).send(*(("ship/gps", p, 0) for p in payloads))
    assert track_of(rig) == [(START, LAT, LON)]
    assert rig.reasons == []
    health = read_status(rig.logbook).meters["gps"]
    assert (health.readings, health.last_value, health.position) == (1, None, "60 10.2N 024 58.2W")


@pytest.mark.parametrize(
    "payload",
    [
        *({"lat": lat, "lon": lon} for lat, lon in [(0, 0), (91, 181), (None, 1), ("nan", 1)]),
        *({"value": 12}, "12"),
    ],
)
def test_what_is_not_a_position_is_rejected(tmp_path, payload):
    rig = rig_for(tmp_path).send(("ship/gps", payload))
    assert (len(rig.reasons), rig.readings("gps")) == (1, [])


def test_values_without_a_time_are_not_paired_across_messages(tmp_path):
    rig = rig_for(tmp_path, "json").send(("ship/gps", {"lat": 1}), ("ship/gps", {"lon": 2}))
    assert (len(rig.reasons), track_of(rig)) == (2, [])


@pytest.mark.parametrize(
    ("payload_format", "options"),
    [("iso19848", 'channel = "1"'), ("json", 'value = "v"'), ("signalk", 'path = "a.b"')],
)
def test_options_for_one_value_are_refused(tmp_path, payload_format, options):
    with pytest.raises(InputError, match=r"meters\[gps\].options"):
        rig_for(tmp_path, payload_format, options)


def test_thinning_gives_the_same_track_in_any_order(tmp_path):
    fixes = sailing((0.1, 12), (0.1, -6), every_s=1, start=START, noise_m=3)
    messages = [("ship/gps", {"time": iso(t), "lat": lat, "lon": lon}) for t, lat, lon in fixes]
    in_order = rig_for(tmp_path / "a").send(*messages)
    mixed = rig_for(tmp_path / "b").send(*Random(0).sample(messages * 2, 2 * len(messages)))
    assert len(in_order.readings("gps")) == 720 / 20 + 1
    assert track_of(mixed) == track_of(in_order)
    assert mixed.total("gps") == in_order.total("gps") == pytest.approx(1.8, abs=0.02)
