"""Sealing, verifying and explaining a year."""

import sqlite3
import sys
from contextlib import closing
from typing import get_args

import pytest

from support.ships import meter, steady, store, us, write_ship
from wakelog.base.times import DAY
from wakelog.metering import declarations as d
from wakelog_agent.record.logbook import Logbook
from wakelog_agent.record.seals.document import changed_figures
from wakelog_agent.store.checksums import checksum

METERS = meter("main"), meter("boiler", "boiler"), meter("log", "distance", unit="nm")
YEAR = "--year", 2025


@pytest.fixture
def ship(tmp_path, wakelog):
    path = write_ship(tmp_path, *METERS)
    with Logbook.open(path) as logbook:
        store(logbook, main=steady(1), boiler=steady(0.25), log=steady(9))
    wakelog("period", "add", path, "cargo_heating", "2025-02-27T12:00", "2025-03-02")
    return path


@pytest.fixture
def sealed(ship, wakelog):
    return wakelog("close-year", ship, *YEAR, "--author", "master", "--json").json


@pytest.mark.parametrize("command", ["close-year", "verify", "evidence"])
def test_progress_shows_only_on_a_terminal(ship, sealed, wakelog, monkeypatch, command):
    def run(pack, *options):
        ship.with_name("wakelog.db.cache").unlink(missing_ok=True)
        out = ["--out", ship.with_name(pack)] if command == "evidence" else []
        return wakelog(command, ship, *YEAR, *out, *options)

    assert run("first").err == ""
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    assert "1,000 meter-days" in run("second").err
    assert run("third", "--json").err == ""


def add(ship, **readings):
    with Logbook.open(ship) as logbook:
        store(logbook, **readings)


def tamper(ship, *statements):
    with closing(sqlite3.connect(ship.with_name("wakelog.db"))) as database, database:
        database.create_function("checksum", -1, checksum)
        for statement in statements:
            database.execute(statement)


def test_a_seal_outlasts_packing_repeats_and_the_next_year(ship, sealed, wakelog):
    wakelog("tidy", ship)
    add(ship, main=steady(1, end="2026-02-01"))
    wakelog("period", "add", ship, "ice", "2026-01-10", "2026-01-11")

    assert wakelog("verify", ship, *YEAR, "--json").json["hash"] == sealed["hash"]
    assert wakelog("report", ship, *YEAR, "--json").json["seal"]["unchanged"]
    assert wakelog("close-year", ship, *YEAR, "--json").json["new"] is False


def test_later_data_makes_a_numbered_revision(ship, sealed, wakelog):
    wakelog("period", "add", ship, "ice", "2025-11-03T05:00", "2025-11-04")
    add(ship, main=[("2025-12-01T12:00", 1000 + 8028)])

    assert "first differs on 2025-11-03" in wakelog("verify", ship, *YEAR, expect=1).out
    assert "not the sealed result (revision 1)" in wakelog("report", ship, *YEAR).out
    second = wakelog("close-year", ship, *YEAR, "--reason", "ice log found", "--json").json

    assert (second["revision"], second["report"]["voyage_nm"]) == (2, 171)
    wakelog("verify", ship, *YEAR)
    first = wakelog("report", ship, *YEAR, "--revision", 1, "--json").json
    assert (first["attained"], first["voyage_nm"]) == (sealed["report"]["attained"], 0)


@pytest.mark.parametrize(
    ("statements", "words"),
    [
        (
            [f"UPDATE reading SET value = value + 1 WHERE meter = 1 AND time = {us('2025-06-07')}"],
            "2025-06-07, in the readings of main",
        ),
        (
            [f"DELETE FROM reading WHERE meter = 3 AND time >= {us('2025-10-01')}"],
            "2025-10-01, in the readings of log",
        ),
        (
            ["DROP TRIGGER entry_no_update", "UPDATE entry SET author = 'x' WHERE id = 4"],
            "2025-02-27, in the declarations",
        ),
        (
            [
                "DROP TRIGGER entry_no_update",
                "UPDATE entry SET author = 'x' WHERE id = 4",
                "UPDATE entry SET checksum = checksum(id, recorded, author, reason, batch, body, "
                "digest)",
            ],
            "2025-02-27, in the declarations",
        ),
    ],
)
def test_verify_names_the_first_day_that_was_tampered_with(
    ship, sealed, wakelog, statements, words
):
    tamper(ship, *statements)
    assert words in wakelog("verify", ship, *YEAR, expect=1).out


def test_verify_names_the_day_of_a_damaged_block(ship, sealed, wakelog):
    wakelog("tidy", ship)
    tamper(ship, f"UPDATE reading_block SET data = x'0100' WHERE day = {us('2025-04-04') // DAY}")
    assert "first differs on 2025-04-04" in wakelog("verify", ship, *YEAR, expect=1).out


def test_entries_and_seals_cannot_be_changed(ship, sealed):
    for statement in ("DELETE FROM entry", "UPDATE seal SET hash = ''"):
        with pytest.raises(sqlite3.IntegrityError, match="append-only"):
            tamper(ship, statement)


def test_changed_settings_show_in_the_report_and_leave_the_seal_true(ship, sealed, wakelog):
    ship.write_text(ship.read_text().replace("dwt = 100000", "dwt = 110000"))
    assert "capacity was 100000 and is 110000" in wakelog("report", ship, *YEAR).out
    verdict = wakelog("verify", ship, *YEAR, "--json").json
    assert (verdict["verified"], verdict["settings_changed"]) == (True, ["ship"])


def test_keys_that_are_newer_than_a_seal_are_no_difference(ship):
    with Logbook.open(ship) as logbook:
        report = logbook.report(2025)
    older = report.model_dump(mode="json", exclude={"voyage_nm": True, "deductions_t": {"boiler"}})
    assert changed_figures(older | {"dropped_since": 1}, report) == []
    assert changed_figures(older | {"fuel_t": {}}, report) == [
        "the fuel burned (HFO) was none and is 10950 t"
    ]
    assert changed_figures(older | {"rated_part": {"co2_t": 1.5}}, report) == [
        "the CO2 in the rated part of the year was 1.5 t and is none"
    ]


def test_every_kind_of_entry_has_a_day_in_the_chain_or_is_known_to_have_none():
    kinds = get_args(get_args(d.Declaration)[0])
    dayless = {k for k in kinds if not issubclass(k, d.Interval) and "time" not in k.model_fields}
    assert dayless == {d.Withdrawal, d.Import, d.MeterSettings, d.SettingsEdit}


def test_there_must_be_something_to_seal_or_verify(ship, wakelog):
    assert "nothing to seal" in wakelog("close-year", ship, "--year", 2023, expect=2).err
    assert "not sealed" in wakelog("verify", ship, *YEAR, expect=2).err
    assert "Give --year" in wakelog("verify", ship, expect=2).err


@pytest.mark.parametrize(
    ("figure", "value"),
    [
        ("attained_uncorrected", 3.114 * 10_950 * 10 / 78_840),
        ("co2_t", 3.114 * 10_950),
        ("fuel_t.hfo", 10_950),
        ("fuel_by_consumer_t.boiler", 2190),
        ("distance_nm", 78_840),
        ("deductions_t.boiler", 15),
        ("deductions_t.voyage", 0),
        ("meters.main.total", 8760),
        ("log", 78_840),
        ("period.4", 75),
        ("coverage", 1),
    ],
)
def test_each_figure_can_be_explained(ship, wakelog, figure, value):
    assert wakelog("explain", ship, figure, *YEAR, "--json").json["value"] == pytest.approx(value)
    assert wakelog("explain", ship, figure, *YEAR).out


def test_a_deduction_is_traced_to_days_and_periods(ship, wakelog):
    found = wakelog("explain", ship, "deductions_t.boiler", *YEAR, "--month", 2, "--json").json
    days, periods = (table["rows"] for table in found["tables"])
    assert days == [{"day": "2025-02-27", "boiler_t": 3}, {"day": "2025-02-28", "boiler_t": 6}]
    assert [(row["id"], row["boiler_t"]) for row in periods] == [("4", 9)]


def test_a_meter_is_traced_to_its_readings_and_judgements(ship, wakelog):
    add(ship, main=[("2025-01-02T00:01", 999_999), ("2025-01-02T12:00", 1036)])
    tables = wakelog("explain", ship, "main", "--day", "2025-01-02", "--json").json["tables"]
    judgements, readings = (table["rows"] for table in tables[-2:])
    assert [row["judgement"] for row in judgements] == ["excursion"]
    assert [(r["value"], r.get("step")) for r in readings] == [
        (1024, 24),
        (999_999, None),
        (1036, 12),
    ]


def test_an_unknown_figure_gets_the_list(ship, wakelog):
    assert "Did you mean 'attained'" in wakelog("explain", ship, "atained", *YEAR, expect=2).err
