"""Every format through the real broker and the real agent."""

import subprocess
import sys

import pytest

from support import eventually, shared
from support import feeds as f
from support.ships import reading, write_ship


def totals(wakelog, ship, year):
    report = wakelog("report", ship, "--year", year, "--json").json
    return report, {name: meter["total"] for name, meter in report["meters"].items()}


def flush(wakelog, broker, ship, count):
    """Messages keep their order, so all is stored once this one is."""
    broker.publish([("end", reading(f.at(count), count))])
    eventually(lambda: wakelog("status", ship, "--json").json["meters"]["end"]["readings"] == count)


def test_each_format_with_a_crash_in_between(tmp_path, broker, start_agent, wakelog):
    ship = write_ship(
        tmp_path,
        f.feed_meter("end", "end", "default"),
        f.feed_meter("telegraf", "telegraf/+/modbus", "json", 'preset = "telegraf", tag = "a"'),
        f.feed_meter("kepware", "iotgateway", "json", 'preset = "kepware", tag = "a"'),
        f.feed_meter("iso", "iso", "iso19848", 'channel = "0010"'),
        f.feed_meter("sparkplug", f.NODE, "sparkplug_b", 'metric = "a"'),
        f.feed_meter("nmea", "nmea/#", "nmea0183", unit="kn"),
        f.feed_meter(
            "sk",
            "signalk/delta",
            "signalk",
            'path = "propulsion.1.fuel.used"',
            unit="m3",
            density=900,
        ),
        port=broker.port,
    )

    def messages(second, kg):
        return [
            ("telegraf/edge/modbus", f.telegraf(second, {"a": kg})),
            ("iotgateway", f.kepware(second, {"a": 2 * kg})),
            ("iso", f.time_series(["0010"], [(second, [str(3 * kg)], ["0"])])),
            ("nmea/GPRMC", f.rmc(second)),
            ("signalk/delta", f.delta(second, {"propulsion.1.fuel.used": kg / 100})),
        ]

    agent = start_agent(ship)
    broker.publish([*messages(0, 100), f.birth(0, 1, f.metric("a", 400.0, alias=0))])
    flush(wakelog, broker, ship, 1)
    agent.kill()
    broker.publish([*messages(300, 150), f.sparkplug("NDATA", 300, 1, f.metric(0, 600.0))])
    start_agent(ship)
    flush(wakelog, broker, ship, 2)

    assert totals(wakelog, ship, 2025)[1] == pytest.approx(
        {
            "end": 0.001,
            "telegraf": 0.05,
            "kepware": 0.1,
            "iso": 0.15,
            "sparkplug": 0.2,
            "nmea": 1,
            "sk": 0.45,
        }
    )
    assert wakelog("status", ship, "--json").json["rejected"] == 0


def test_a_research_ships_two_receivers_are_not_added(tmp_path, broker, start_agent, wakelog):
    ship = write_ship(
        tmp_path,
        f.feed_meter("end", "end", "default"),
        f.feed_meter("s330", "s330", "nmea0183", 'source = "fixes"', unit="kn"),
        f.feed_meter("gp02", "gp02", "nmea0183", unit="kn"),
        port=broker.port,
    )
    recordings = {n: shared(f"data/nmea-nbp1406/NBP1406_{n}-2014-08-01") for n in ("s330", "gp02")}
    start_agent(ship)
    for name, path in recordings.items():
        broker.publish((name, line.split(" ")[1]) for line in path.read_text().splitlines())
    flush(wakelog, broker, ship, 1)

    report, by_meter = totals(wakelog, ship, 2014)

    assert by_meter == pytest.approx({"end": 0, "s330": 1.642, "gp02": 4.657}, rel=0.01)
    assert report["distance_nm"] == pytest.approx(4.657, rel=0.01)


def test_a_rebirth_request_reaches_the_node(tmp_path, broker, start_agent, wakelog):
    meter = f.feed_meter("m", f.NODE, "sparkplug_b", 'metric = "a", rebirth = true')
    start_agent(write_ship(tmp_path, meter, port=broker.port))
    with f.overhearing(broker, "spBv1.0/ship/NCMD/er") as commands:
        broker.publish([f.sparkplug("NDATA", 0, 9, f.metric(0, 1.0))], qos=0)
        assert b"Node Control/Rebirth" in eventually(lambda: commands)[0]


def test_loading_the_formats_loads_none_of_their_libraries():
    code = "import sys, wakelog_plugins.feeds; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "wakelog_plugins.feeds.sparkplug" in loaded
    assert not {"jmespath", "pynmeagps", "pure_protobuf"} & set(loaded)
