import random
import sys

import pytest

from support import shared
from support.ships import meter, us
from wakelog_agent.imports import readings
from wakelog_agent.record.logbook import Logbook
from wakelog_agent.store.readings import day_stamps, meter_keys, read_day

HEAD = "time,meter,value"
ROWS = ["2025-03-01T00:00Z,main,100", "2025-03-02T00:00Z,main,130", "2025-03-03T00:00Z,main,150"]


@pytest.fixture(autouse=True)
def meters(desk):
    desk.settings(
        meter("main", sentinels=[65535]), meter("aux", "auxiliary_engine", timezone="Europe/Oslo")
    )


def stored(desk, name="main"):
    with Logbook.open(desk.ship) as logbook, logbook.database.reading() as connection:
        key = meter_keys(connection)[name]
        days = day_stamps(connection, key)
        return [reading[:2] for day in days for reading in read_day(connection, key, day)]


def status(desk):
    return desk.wakelog("status", desk.ship, "--json").json


def test_real_counters_total_exactly(desk):
    more = {"unit": "l", "density": 1000, "rollover": 10_000_000, "max_rate": 4000}
    desk.settings(meter("engines_1_3", **more), meter("engines_2_4", **more))
    desk.take(shared("data/birka-fuel-counters/readings.csv"))
    totals = [line["total"] for line in desk.report(2014)["meters"].values()]
    assert totals == [3734.760, 4354.770]


def test_dry_run_repeat_overlap_and_withdrawal(desk):
    file = desk.file([HEAD, *ROWS])
    assert desk.take(file, "--dry-run")["new_readings"] == 3
    assert not list(desk.folder.glob("wakelog*"))
    first = desk.take(file)
    entries = desk.entries()
    again = desk.take(file)
    assert (again["repeated"], again["entry"], desk.entries()) == (True, first["entry"], entries)

    more = [HEAD, *ROWS[1:], "2025-03-04T00:00Z,main,155"]
    assert desk.take(more, "--dry-run")["new_readings"] == 1
    assert desk.entries() == entries
    desk.take(more)
    assert (status(desk)["readings"], desk.report()["fuel_t"]) == (4, {"hfo": 55})
    desk.withdraw(first)
    assert (status(desk)["readings"], desk.report()["fuel_t"]) == (3, {"hfo": 25})
    assert not desk.take(file)["repeated"]
    assert desk.report()["fuel_t"] == {"hfo": 55}


def test_any_order_with_repeats_gives_the_same_readings(desk, monkeypatch):
    monkeypatch.setattr(readings, "_PROGRESS_ROWS", 50)
    monkeypatch.setattr(readings, "_PACK_EVERY_ROWS", 100)
    pairs = [(1_740_000_000 + 900 * step, step / 8) for step in range(400)]
    pairs.append((1_740_000_000, 7.5))
    rows = [f"{time},main,{value}" for time, value in pairs * 2]
    random.Random(1).shuffle(rows)
    outcome = desk.take([HEAD, *rows])
    assert (outcome["rows"], outcome["readings"]) == (802, 401)
    assert stored(desk) == sorted((time * 10**6, value) for time, value in pairs)


def test_unusable_rows_are_set_aside_and_the_rest_is_stored(desk):
    bad = [f"2025-03-01T01:00Z,main,{value}" for value in ("NaN", "", "65535", "-inf", "3.4e38")]
    bad += ["0,main,5", "2099-01-01,main,5", "2025-10-26 02:30,aux,5"]
    outcome = desk.take([HEAD, *bad, *ROWS])
    assert (outcome["readings"], outcome["set_aside"], status(desk)["rejected"]) == (3, 8, 8)
    assert "line 4 (the value 65535 is one of the meter's sentinels)" in outcome["said"]
    desk.withdraw(outcome)
    assert status(desk)["rejected"] == 0


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("2025-03-04,mian,1", "line 5, column 'meter': there is no meter 'mian'. Did you mean"),
        ("2025-03-04,main,lots", "line 5, column 'value'"),
        ("2025-03-04,main,1_0", "line 5, column 'value'"),
        ("2025-02-30T00:00Z,main,1", "line 5, column 'time'"),
        ("03/04/2025,main,1", "--date-order"),
    ],
)
def test_an_unreadable_row_stops_everything(desk, row, words):
    assert words in desk.refuse([HEAD, *ROWS, row])
    assert status(desk)["readings"] == 0


@pytest.mark.parametrize(
    ("options", "main", "aux"),
    [((), "12:00", "11:00"), (("--timezone", "+08:00"), "04:00", "04:00")],
)
def test_the_zone_of_a_time_without_an_offset(desk, options, main, aux):
    rows = ["2025-03-01 12:00,main,1", "2025-03-01 12:00,aux,1", "2025-03-02T12:00+02:00,main,2"]
    desk.take([HEAD, *rows], *options)
    assert stored(desk) == [(us(f"2025-03-01T{main}"), 1), (us("2025-03-02T10:00"), 2)]
    assert stored(desk, "aux") == [(us(f"2025-03-01T{aux}"), 1)]


def test_a_header_that_says_utc_goes_before_the_meters_zone(desk):
    desk.take(["Time (UTC),meter,value", "2025-03-01 12:00,aux,1"])
    assert stored(desk, "aux") == [(us("2025-03-01T12:00"), 1)]


def test_a_continental_export(desk):
    rows = ["01/03/2025;06:00;MAIN;1.234;t", "13/03/2025;06:00;Main;1.300,5;t"]
    outcome = desk.take(["Date;Time;Tag;Reading;Unit", *rows, "14/03/2025;06:00;main;1,25;kg"])
    assert stored(desk) == [(us("2025-03-01T06:00"), 1234), (us("2025-03-13T06:00"), 1300.5)]
    assert "the unit is 'kg'" in outcome["said"]


def test_another_ships_readings_are_refused(desk):
    assert "another ship" in desk.refuse([f"imo,{HEAD}", f"1234567,{ROWS[0]}"])


def test_progress_shows_only_on_a_terminal(desk, monkeypatch):
    monkeypatch.setattr(readings, "_PROGRESS_ROWS", 2)
    command = "import", desk.ship, desk.file([HEAD, *ROWS]), "--dry-run"
    assert desk.wakelog(*command).err == ""
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    assert "Reading: 2 rows, 100%" in desk.wakelog(*command).err


def test_a_failure_while_writing_stores_nothing(desk, monkeypatch):
    def disk_full(*_):
        raise OSError("No space left on device")

    monkeypatch.setattr("wakelog_agent.imports.storing.add_rejected", disk_full)
    desk.wakelog("import", desk.ship, desk.file([HEAD, *ROWS]), expect=1)
    assert (status(desk)["readings"], desk.entries()) == (0, [])
