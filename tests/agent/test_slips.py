"""Slips of the hand: each is refused or pointed out, and none passes for a figure."""

import io
import sys

import pytest

from support.ships import TANKER, meter, steady, store, write_ship
from wakelog.base.errors import InputError
from wakelog.base.numbers import percent_down
from wakelog.base.times import DAY, iso, now_us
from wakelog_agent.cli.commands import seal
from wakelog_agent.imports.mapping import load_mapping
from wakelog_agent.record.logbook import Logbook
from wakelog_agent.settings.ship_file import load_ship

A_DAY = "2025-03-01", "2025-03-02"
YEAR = "--year", 2025


def filled(folder, until="2026-01-01", **options):
    meters = (
        meter("main"),
        meter("log", "distance", unit="nm"),
        meter("boiler", "boiler", unit="l", density=900),
    )
    ship = write_ship(folder, *meters, **options)
    rates = {"main": 1, "log": 10, "boiler": 100}
    with Logbook.open(ship) as logbook:
        store(logbook, **{name: steady(rate, end=until) for name, rate in rates.items()})
    return ship


@pytest.fixture
def ship(tmp_path):
    return filled(tmp_path)


@pytest.mark.parametrize(
    ("source", "most", "slip", "options"),
    [
        ("log", 30 * 24, "km or metres", ["--replace"]),
        ("main", 30 * 24, "kg or litres", ["--replace"]),
        ("boiler", 5 * 0.9 * 24, "kg or litres", ["--replace"]),
        ("auxiliary_engine", 60 * 24, "kg or litres", ["--fuel", "hfo"]),
    ],
)
def test_a_manual_figure_must_be_possible(ship, wakelog, source, most, slip, options):
    command = "manual", ship, source, *A_DAY, "--reason", "log", *options
    assert slip in wakelog(*command, most + 1, expect=2).err
    assert wakelog("entries", ship, "--json").json == []
    wakelog(*command, most)


def test_a_manual_figure_cannot_lie_far_ahead(ship, wakelog):
    def enter(days, expect):
        stretch = (iso(now_us() + n * DAY) for n in (days - 1, days))
        return wakelog("manual", ship, "main", *stretch, 20, "--reason", "log", expect=expect)

    assert "over 14 days ahead" in enter(15, expect=2).err
    enter(13, expect=0)


def test_a_mistyped_year_claims_nothing(ship, wakelog):
    add = "period", "add", ship
    assert "400 days" in wakelog(*add, "cargo_heating", "2025-01-02", "2052-01-03", expect=2).err
    wakelog(*add, "under_way", "2025-01-02", "2027-01-03")
    wakelog(*add, "ice", "2025-01-02")
    assert "400 days" in wakelog("period", "close", ship, "ice", "2052-01-03", expect=2).err


def test_a_long_period_is_pointed_out(ship, wakelog):
    wakelog("period", "add", ship, "under_way", "2025-01-01", "2025-12-01")
    wakelog("period", "add", ship, "cargo_heating", "2025-01-01", "2025-04-01")
    wakelog("period", "add", ship, "cargo_heating", "2025-06-01", "2025-08-31")
    report = wakelog("report", ship, *YEAR, "--json").json
    (warning,) = [f["message"] for f in report["findings"] if f["code"] == "long_period"]
    assert "lasts 91 days" in warning and report["complete"]


def test_a_forecast_says_when_the_record_ended(tmp_path, wakelog):
    found = wakelog("forecast", filled(tmp_path, "2025-01-05"), *YEAR, "--json").json
    assert found["warnings"][0].startswith("Provisional: the record ends at 2025-01-05")
    assert found["range"]


def test_only_a_person_is_asked_before_an_early_seal(ship, wakelog, monkeypatch):
    def close(typed, *, terminal=True, expect=0):
        monkeypatch.setattr(sys, "stdin", io.StringIO(typed))
        for stream in (sys.stdin, sys.stderr):
            monkeypatch.setattr(stream, "isatty", lambda: terminal)
        return wakelog("close-year", ship, *YEAR, "--json", expect=expect)

    monkeypatch.setattr(seal, "now_us", lambda: 0)
    assert "has not ended" in close("\n", expect=1).err
    assert close("y\n").json["new"]
    assert close("", terminal=False).err == ""
    monkeypatch.setattr(seal, "now_us", now_us)
    assert close("").err == ""


@pytest.mark.parametrize(
    ("fuel", "density", "code"),
    [("mgo", 86, 2), ("hfo", 0.991, 2), ("hfo", 991, 0), ("lng", 0.72, 0), ("lng", 0.45, 2)],
)
def test_a_density_must_suit_its_fuel(ship, wakelog, tmp_path, fuel, density, code):
    declared = wakelog("fuel", ship, "boiler", fuel, *A_DAY, "--density", density, expect=code)
    write_ship(tmp_path, meter("gas", unit="m3", fuel=fuel, density=density))
    configured = wakelog("entries", ship, expect=code)
    for outcome in (declared, configured):
        assert ("Write 991, not 0.991" in outcome.err) == bool(code)


@pytest.mark.parametrize("fuel", ["b30", "butane"])
def test_a_density_in_tonnes_is_refused_for_any_fuel(wakelog, tmp_path, fuel):
    own = '\n[[fuels]]\nname = "b30"\ncf = 2.5\n'
    ship = write_ship(tmp_path, own, meter("main", unit="l", fuel=fuel, density=0.91))
    assert "Write 991, not 0.991" in wakelog("status", ship, expect=2).err


def test_a_backup_to_a_missing_folder_writes_nothing(ship, wakelog, tmp_path):
    stick = tmp_path / "stick"
    assert "no folder" in wakelog("backup", ship, f"{stick}/", expect=2).err
    stick.mkdir()
    wakelog("backup", ship, f"{stick}/")
    assert len(list(stick.iterdir())) == 1


def test_a_new_store_is_announced_once(tmp_path, wakelog):
    ship = write_ship(tmp_path, meter("main"))
    assert f"new, empty store: {tmp_path / 'wakelog.db'}" in wakelog("entries", ship).err
    assert wakelog("entries", ship).err == ""


def test_the_demos_folder_cannot_be_a_file(ship, wakelog):
    for folder in (ship, ship / "below"):
        assert "is a file" in wakelog("demo", "--once", "--folder", folder, expect=2).err


def test_explain_says_what_it_would_understand(ship, wakelog):
    number = wakelog("period", "add", ship, "ice", *A_DAY, "--json").json["id"]
    assert f"period.{number} (ice)" in wakelog("explain", ship, "period.99", *YEAR, expect=2).err
    assert "like 2025-03-14" in wakelog("explain", ship, "--day", "14.03.2025", expect=2).err


def test_a_year_to_come_has_not_begun(ship, wakelog):
    warnings = wakelog("report", ship, "--year", 2152, "--json").json["warnings"]
    assert "2152 has not begun" in warnings[0]


def test_sizes_that_cannot_both_be_true_get_a_warning(tmp_path, wakelog):
    ship = filled(tmp_path, head=TANKER.replace("100000", "100.000"))
    warnings = wakelog("report", ship, *YEAR, "--json").json["warnings"]
    assert any("dwt of 100 and a gt of 57,000 cannot both" in line for line in warnings)


def test_an_entry_is_read_back_as_a_sentence(ship, wakelog):
    said = wakelog("fuel", ship, "MAIN", "mgo", *A_DAY).out
    assert said.endswith(": main on Diesel/MGO from 2025-03-01 00:00 to 2025-03-02 00:00 UTC.\n")


def test_a_coverage_is_rounded_down():
    assert [percent_down(share) for share in (0.99999, 0.29, 1)] == [99.9, 29, 100]
    assert percent_down(0.99999, 2) == 99.99


@pytest.mark.parametrize("fuel", ['fuel = "mgo"', 'fuel_column = "Grade"'])
def test_a_noon_mappings_density_is_checked_too(ship, tmp_path, fuel):
    mapping = tmp_path / "noon.toml"
    mapping.write_text(
        '[columns]\ndate = "Date"\n[[amounts]]\ncolumn = "ME"\nrole = "main_engine"\n'
        f'unit = "l"\ndensity = 0.86\n{fuel}\n'
    )
    with pytest.raises(InputError, match="Write 991"):
        load_mapping(mapping, load_ship(ship).profile)
