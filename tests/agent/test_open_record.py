import gzip
import os
import re
import shutil
import sqlite3
import tempfile
from collections import Counter
from contextlib import closing
from datetime import UTC, date, datetime, timedelta, timezone

import pytest

from support import ROOT
from support.ships import meter, steady, store, us, write_ship
from support.voyaging import call, sailing_ship
from wakelog import InputError, WakelogError
from wakelog.metering import declarations as d
from wakelog.metering.positions import fix_value
from wakelog.metering.series import INFERRED, UNKNOWN
from wakelog_agent import Reading, open_record
from wakelog_agent.record.logbook import Logbook
from wakelog_agent.store.readings import add_rows, key_of_source


@pytest.fixture
def ship(tmp_path):
    """Five days, with one in port."""
    stay = call("NLRTM", "2025-01-03T00:00Z", "2025-01-04T00:00Z")
    return sailing_ship(tmp_path, "2025-01-01", "2025-01-06", stay)


def files(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def at(text):
    return datetime.fromisoformat(text).replace(tzinfo=UTC)


def test_the_reports_are_those_of_the_commands(ship, read):
    with open_record(str(ship)) as record:
        assert (record.ship.name, record.years()) == ("Example Trader", [2025])
        assert record.meters()[0] == ("main", "main", "counter", "main_engine", "t")
        year, voyages = record.report(2025), record.voyages(2025)
        span = record.report_between(date(2025, 1, 2), "2025-01-04")
    assert year.fuel_t == pytest.approx({"hfo": 96 * 1.5 + 24 * 0.3, "diesel": 9.6 + 4.8})
    assert year.model_dump(mode="json") == read("report", ship, "--year", 2025)
    assert [(v.kind, v.distance_nm) for v in voyages] == [
        ("voyage", 576),
        ("port", 0),
        ("voyage", 576),
    ]
    assert span.fuel_t["hfo"] == pytest.approx(24 * 1.5 + 24 * 0.3)


def test_hourly_amounts_are_net_and_add_up_to_the_report(tmp_path):
    back = meter("back", return_of="main")
    ship = write_ship(tmp_path, meter("main"), back, meter("log", "distance", unit="nm"))
    days = {"start": "2024-12-31", "end": "2025-01-02", "every_h": 0.5}
    noon = d.LogEntry(
        start="2025-01-02T00:00Z",
        end="2025-01-03T00:00Z",
        amounts=[d.LoggedAmount(role="main_engine", fuel="hfo", amount=36)],
    )
    with Logbook.open(ship) as logbook:
        store(logbook, main=steady(3, **days), back=steady(1, **days), log=steady(12, **days))
        logbook.declare(noon, "chief")
    with open_record(ship) as record:
        rows = record.hourly("2024-12-31T23:30", "2025-01-03T01:00")
        own = record.hourly("2025-01-01", "2025-01-01T01:00", meter="main")
        report = record.report(2025)
    fuel = [(r.amount, r.has_gap, r.is_spread) for r in rows if r.role == "main_engine"]
    measured, reported = [(2, False, False)] * 24, [(1.5, False, True)] * 24
    assert fuel == [(1, False, False), *measured, *reported, (None, True, False)]
    assert rows[0][:6] == (at("2024-12-31T23:30"), at("2025-01-01"), "distance", None, 6, "nm")
    totals = Counter()
    for row in rows[2:]:
        totals[row.unit] += row.amount or 0
    assert totals == {"t": report.fuel_t["hfo"], "nm": report.distance_nm} == {"t": 84, "nm": 288}
    assert [row.amount for row in own] == [3]


def test_readings_have_their_marks_devices_and_positions(tmp_path):
    reefers = meter("reefers", "reefer", unit="kWh", topic="r/+") + "per_device = true"
    head = '[ship]\ntype = "container"\ndwt = 50000\ngt = 40000\n'
    gps = meter("gps", None, "position", None)
    ship = write_ship(tmp_path, meter("main", kind="rate", unit="t/h"), reefers, gps, head=head)
    times = [us(f"2025-01-0{day}T06:00") for day in (1, 2, 3)]
    stored = [
        ("main", times[0], 1.5, 0),
        ("main", times[1], 1.5, INFERRED),
        ("main", times[2], 0.0, UNKNOWN),
        ("reefers/B", times[0], 7.0, 0),
        ("reefers/A", times[0] + 1_000_000, 9.0, 0),
        ("gps", times[0], fix_value(60.17, -24.95), 0),
    ]
    with Logbook.open(ship) as logbook, logbook.writing() as connection:
        add_rows(connection, [(key_of_source(connection, n), *rest) for n, *rest in stored], 0)
    record = open_record(ship)
    assert list(record.readings("main")) == [
        Reading(at("2025-01-01T06:00"), 1.5),
        Reading(at("2025-01-02T06:00"), 1.5, is_inferred=True),
        Reading(at("2025-01-03T06:00"), None),
    ]
    local = datetime(2025, 1, 2, 8, tzinfo=timezone(timedelta(hours=2)))
    assert [r.time.day for r in record.readings("main", local, "2025-01-03T06:00")] == [2]
    assert [(r.device, r.value) for r in record.readings("reefers")] == [("B", 7), ("A", 9)]
    (fix,) = record.readings("gps")
    assert (fix.value, fix.lat, fix.lon) == (None, 60.17, -24.95)


@pytest.mark.parametrize("may_write", [True, False])
def test_it_changes_no_file_and_leaves_none(ship, tmp_path_factory, monkeypatch, may_write):
    with Logbook.open(ship) as logbook:
        logbook.report(2025)
        store(logbook, main=[("2025-01-07", 1200)])
    before, scratch = files(ship.parent), tmp_path_factory.mktemp("scratch")
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))
    monkeypatch.setattr(os, "access", lambda *_: may_write)  # root may write anywhere
    with open_record(ship) as record:
        assert record.report(2025).meters["main"].total == 200
    assert (files(ship.parent), files(scratch)) == (before, {})
    with pytest.raises(WakelogError, match="closed"):
        record.years()


def test_it_sees_new_readings_while_another_program_holds_the_write_lock(ship):
    with open_record(ship) as record, Logbook.open(ship) as logbook:
        assert record.report(2025).distance_nm == 1152
        store(logbook, log=[("2025-01-06T01:00", 2164)])
        with logbook.writing():
            assert record.report(2025).distance_nm == 1164


def test_a_store_of_the_first_release_is_read_and_not_upgraded(tmp_path):
    released = ROOT / "tests/release/0.1.0"
    shutil.copy(released / "ship.toml", tmp_path)
    (tmp_path / "wakelog.db").write_bytes(gzip.decompress((released / "store.db.gz").read_bytes()))
    before = files(tmp_path)
    with open_record(tmp_path / "ship.toml") as record:
        assert record.report(2025).fuel_t["hfo"] == pytest.approx(8760 - 24 + 876)
    assert files(tmp_path) == before


def test_no_store_is_created(tmp_path):
    with pytest.raises(InputError, match="There is no record in"):
        open_record(write_ship(tmp_path, meter("main")))
    assert list(files(tmp_path)) == ["ship.toml"]


def test_a_store_that_was_set_back_gives_no_figures_until_the_loss_is_entered(ship, wakelog):
    database = ship.with_name("wakelog.db")
    earlier = database.read_bytes()
    with Logbook.open(ship) as logbook:
        store(logbook, main=[("2025-01-07", 1200)])
    database.write_bytes(earlier)
    with pytest.raises(InputError, match="set back"):
        open_record(ship)
    wakelog("status", ship, expect=None)
    assert "data_lost" in {line.code for line in open_record(ship).report(2025).findings}


def test_a_damaged_day_is_never_given_as_amounts(ship):
    with closing(sqlite3.connect(ship.with_name("wakelog.db"))) as other, other:
        other.execute("UPDATE reading SET value = value + 1 WHERE time = ?", (us("2025-01-02"),))
    record = open_record(ship)
    with pytest.raises(WakelogError, match="damaged"):
        record.hourly("2025-01-02", "2025-01-03")
    with pytest.raises(WakelogError, match="damaged"):
        list(record.readings("main"))
    assert "store_damaged" in {line.code for line in record.report(2025).findings}


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda record: record.readings("mian"), "no meter 'mian'.*main"),
        (lambda record: record.hourly("2025-01-02", "2025-01-01"), "must come after"),
        (lambda record: record.hourly("2000-01-01", "2025-01-01"), "The limit is 12"),
        (lambda record: record.report_between("02.01.2025", "now"), "is not a time"),
        (lambda record: record.report(25), "four digits"),
    ],
)
def test_bad_arguments_are_explained(ship, ask, message):
    with pytest.raises(InputError, match=message):
        ask(open_record(ship))


def test_the_example_in_the_manual_runs(ship, monkeypatch, capsys):
    (code,) = re.findall(r"```python\n(.*?)```", (ROOT / "docs/scripts.md").read_text(), re.S)
    monkeypatch.chdir(ship.parent)
    exec(code)
    printed = capsys.readouterr().out
    assert "2025-01-02 00:00:00+00:00 main_engine hfo 1.5 t" in printed
    assert printed.endswith("2025-01-02 07:00:00+00:00 1046.5\n")
