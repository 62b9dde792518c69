"""Confirming the stops and sea passages of a made-up shuttle between two made-up ports."""

import asyncio
import json
import sqlite3
from contextlib import closing

import pytest

from support.ships import meter, steady, store, write_ship
from support.tracks import START, gps, sailing, store_fixes
from wakelog.base.times import DAY, HOUR, MINUTE, from_us, now_us
from wakelog.metering import declarations as d
from wakelog_agent.files import port_list
from wakelog_agent.record.context import AgentContext
from wakelog_agent.record.logbook import Logbook
from wakelog_agent.record.passages import enter_automatic_passages, proposed_passages
from wakelog_agent.record.stops import confirm_stop, stop_at
from wakelog_agent.service import housekeeping

# North is 244 nm, or 4.064 degrees, from South.
LEGS = (12, 0), (1, 4), (20, 12), (12, 0), (20, -12), (1, -4), (12, 0), (20, 12), (12, 0)
PASSAGES = [(13, 33), (45, 65), (78, 98)]
PORTS = "LOCODE;Name;Lat;Lon\nXA SOU;South;10,02;20\n;North;14 04.0N;020 01.0E\n"
AUTOMATIC = "\n[track]\nautomatic_passages = true\n"


@pytest.fixture(autouse=True)
def _without_searoute(monkeypatch):
    monkeypatch.setattr(port_list, "searoute_file", lambda: None)


def shuttle(folder, *parts, legs=LEGS, start=START):
    logbook = Logbook.open(write_ship(folder, gps(), *parts))
    store_fixes(logbook, sailing(*legs, every_s=600, start=start))
    return logbook


def hour(number):
    return from_us(START + number * HOUR)


def under_way(logbook):
    spans = logbook.read(lambda view: view.declared().spans("under_way"))
    return [((start - START) / HOUR, (end - START) / HOUR) for start, end in spans]


def test_confirming_stops(tmp_path, wakelog, read):
    (tmp_path / "ports.csv").write_text(PORTS)
    logbook = shuttle(tmp_path, '\n[track]\nports = "ports.csv"\n')
    ship = logbook.ship.path

    def listed(*keys):
        return [tuple(stop[key] for key in keys) for stop in read("stops", ship, "--year", 2025)]

    def unconfirmed():
        return [f.count for f in logbook.report(2025).findings if f.code == "unconfirmed_stops"]

    assert listed("port", "name") == [("XASOU", "South"), (None, "North")] * 2
    assert listed("start", "end", "lat", "lon")[0] == (
        *("2025-03-01T00:00:00Z", "2025-03-01T12:00:00Z"),
        *(10, 20),
    )
    confirm = "call", "confirm", ship
    assert "--purpose" in wakelog(*confirm, "2025-03-01T05:00", expect=2).err
    assert "--port" in wakelog(*confirm, "2025-03-02T10:00", "--purpose", "cargo", expect=2).err
    assert "no stop" in wakelog(*confirm, "2025-03-01T20:00", expect=2).err
    wakelog(*confirm, "2025-03-01T00:00", "--purpose", "bunkers")
    wakelog("call", "add", ship, "XBNOR", "2025-03-02T09:30", "2025-03-02T20:00")
    assert listed("port", "purpose") == [
        ("XASOU", "bunkers"),
        ("XBNOR", "cargo"),
        ("XASOU", "bunkers"),
        ("XBNOR", None),
    ]
    assert [bool(call) for (call,) in listed("call")] == [True, True, False, False]
    assert unconfirmed() == [2]
    wakelog(*confirm, "2025-03-03T20:00")
    wakelog(*confirm, "2025-03-05T05:00", "--purpose", "cargo")
    assert "already" in wakelog(*confirm, "2025-03-03T20:00", expect=2).err
    assert unconfirmed() == []


def test_the_present_stop_becomes_a_call_without_a_departure(tmp_path):
    start = now_us() // MINUTE * MINUTE - 10 * HOUR
    logbook = shuttle(tmp_path, legs=[(5, 12), (4.5, 0)], start=start)
    stop = logbook.read(lambda view: stop_at(view, now_us()))
    _, call = confirm_stop(logbook, stop, "xa sou", "cargo", "master")
    assert (call.port, call.start, call.end) == ("XASOU", from_us(start + 5 * HOUR), None)


def test_ports_from_searoute(tmp_path, monkeypatch, read):
    made_up = {
        "geometry": {"coordinates": [20, 10.1]},
        "properties": {"port": "XASOU", "name": "S"},
    }
    (tmp_path / "ports.geojson").write_text(json.dumps({"features": [made_up]}))
    monkeypatch.setattr(port_list, "searoute_file", lambda: tmp_path / "ports.geojson")
    stops = read("stops", shuttle(tmp_path).ship.path, "--year", 2025)
    assert [stop["port"] for stop in stops] == ["XASOU", None] * 2


@pytest.mark.parametrize(
    ("text", "words"), [("a,b\n1,2", "needs the columns"), ("name,lat,lon\nA,x,2", "line 2")]
)
def test_a_port_list_that_cannot_be_read(tmp_path, wakelog, text, words):
    (tmp_path / "ports.csv").write_text(text)
    ship = shuttle(tmp_path, '\n[track]\nports = "ports.csv"\n').ship.path
    error = " ".join(wakelog("stops", ship, "--year", 2025, expect=2).err.split())
    assert "track.ports" in error and words in error


def test_passages_are_confirmed_together(tmp_path, read):
    logbook = shuttle(tmp_path)
    logbook.declare(d.Period(kind="under_way", start=hour(46), end=hour(64)), "master")
    proposed = read("passages", logbook.ship.path, "--year", 2025)
    assert [(p["hours"], p["distance_nm"]) for p in proposed] == [(20, 240)] * 2
    assert enter_automatic_passages(logbook) == 0
    read("passages", logbook.ship.path, "--year", 2025, "--confirm")
    assert under_way(logbook) == [(13, 33), (46, 64), (78, 98)]
    assert read("passages", logbook.ship.path, "--year", 2025) == []


@pytest.mark.parametrize(("every_h", "expected"), [(1, [20, 20, 20]), (22, [])])
def test_passages_from_the_distance(tmp_path, every_h, expected):
    logbook = Logbook.open(write_ship(tmp_path, meter("log", "distance", unit="nm")))
    speeds = [abs(kn) for hours, kn in LEGS for _ in range(hours)]
    store(logbook, log=[(START + h * HOUR, sum(speeds[:h])) for h in range(0, 111, every_h)])
    found = logbook.read(lambda view: proposed_passages(view, (START, START + 9 * DAY)))
    assert [passage.hours for passage in found] == expected


def test_a_passage_in_progress_is_not_entered(tmp_path, read):
    logbook = shuttle(tmp_path, AUTOMATIC, legs=[(5, 0), (20, 12)], start=now_us() - 25 * HOUR)
    assert [p["in_progress"] for p in read("passages", logbook.ship.path)] == [True]
    assert read("passages", logbook.ship.path, "--confirm") == []
    assert enter_automatic_passages(logbook) == 0


def test_automatic_passages_earn_no_deduction(tmp_path, wakelog):
    logbook = shuttle(tmp_path, meter("aux", "auxiliary_engine"), AUTOMATIC)
    store(logbook, aux=steady(0.5, START, START + 110 * HOUR))
    # In a port stay the mean of both counts applies, which would be more than these give.
    counts = [d.ReeferCount(time=hour(h), count=n) for h, n in ((0, 10), (44, 200), (99, 0))]
    logbook.declare_all(counts, "master", "")
    before = logbook.report(2025)
    assert "3 sea passages" in wakelog("tidy", logbook.ship.path).out
    after = logbook.report(2025)
    assert (under_way(logbook), after.hours_under_way) == (PASSAGES, 60)
    assert after.deductions_t == pytest.approx(before.deductions_t)

    logbook.declare(d.Withdrawal(target=after.periods[0].id), "master")
    assert enter_automatic_passages(logbook) == 0
    by_hand = [d.Period(kind="under_way", start=hour(a), end=hour(b)) for a, b in PASSAGES]
    logbook.declare_all(by_hand, "master", "")
    assert logbook.report(2025).deductions_t["electrical"] > before.deductions_t["electrical"]


@pytest.mark.parametrize(
    ("settings", "crossing_h"), [("", 2), ("\n[track]\nmin_stop_minutes = 20\n", 0.5)]
)
def test_each_crossing_of_a_ferry_is_a_passage(tmp_path, read, settings, crossing_h):
    legs = (2, 0), (crossing_h, 16), (0.5, 0), (crossing_h, -16), (2, 0)
    ship = shuttle(tmp_path, settings, legs=legs).ship.path
    assert [p["hours"] for p in read("passages", ship, "--year", 2025)] == [crossing_h] * 2


def test_a_total_in_a_port_list_is_not_a_port(tmp_path):
    (tmp_path / "ports.csv").write_text(PORTS + "XBTOT;Total;11;20\nTotal;;35,09;60\n;Total;;\n")
    ports = port_list.ports_in_file(tmp_path / "ports.csv")
    assert [port.code for port in ports] == ["XASOU", None, "XBTOT"]


async def test_the_running_agent_enters_passages(tmp_path, monkeypatch):
    monkeypatch.setattr(housekeeping, "_POLL_S", 0.01)
    start = (now_us() - 5 * DAY) // HOUR * HOUR
    with shuttle(tmp_path, AUTOMATIC, legs=[(5, 0), (20, 12), (5, 0)], start=start) as logbook:
        task = asyncio.create_task(housekeeping.run_housekeeping(logbook, AgentContext(logbook)))
        async with asyncio.timeout(30):
            while not (periods := await asyncio.to_thread(logbook.periods)):
                await asyncio.sleep(0.05)
        task.cancel()
        await asyncio.wait([task])
        await asyncio.get_running_loop().shutdown_default_executor()
    assert [(p.span, p.author) for p in periods] == [
        ((start + 5 * HOUR, start + 25 * HOUR), "automatic")
    ]


def test_nothing_is_listed_or_entered_from_a_damaged_track(tmp_path, wakelog):
    logbook = shuttle(tmp_path, AUTOMATIC)
    ship = logbook.ship.path
    with closing(sqlite3.connect(logbook.ship.store_path)) as database, database:
        database.execute("DELETE FROM reading WHERE time = ?", (START + 40 * HOUR,))

    for command in ("stops", "passages"):
        assert "readings of 2025-03-02" in wakelog(command, ship, "--year", 2025, expect=1).err
    assert "wakelog repair" in wakelog("call", "confirm", ship, "2025-03-02T10:00", expect=1).err
    assert enter_automatic_passages(logbook) == 0
