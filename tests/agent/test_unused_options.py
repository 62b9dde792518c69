"""An option that has no effect gets a warning, and the command still runs."""

import shutil

import pytest

from support import ROOT
from support.ships import meter, write_ship
from wakelog_agent.files.write import write_table

HEADERS = ["type", "dwt", "gt", "year", "distance_nm", "hfo_t"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch, wakelog):
    monkeypatch.chdir(tmp_path)
    write_ship(tmp_path, meter("main", "main_engine", unit="t", fuel="hfo"))
    shutil.copy(ROOT / "examples" / "tanker.toml", "design.toml")
    for name in ("fleet.csv", "fleet.xlsx"):
        write_table(tmp_path / name, HEADERS, [["tanker", 100_000, 57_000, 2024, 60_000, 7000]])
    (tmp_path / "r.csv").write_text("time,meter,value\n2025-03-01T00:00Z,main,5\n")
    wakelog("import", "r.csv")
    (tmp_path / "new.csv").write_text("time,meter,value\n2025-03-02T00:00Z,main,9\n")


@pytest.mark.parametrize(
    ("command", "option"),
    [
        ("explain attained --year 2025", "--month 11"),
        ("explain gaps --year 2025", "--day 2025-03-01"),
        ("cii fleet.csv", "--sheet Fleet"),
        ("cii fleet.xlsx", "--encoding cp1252"),
        ("cii fleet.csv --json", "--explain"),
        ("import new.csv --dry-run", "--sheet Log"),
        ("eexi design.toml --json", "--steps"),
        ("rejected --retry", "--meter main"),
        ("rejected --retry", "--limit 5"),
        ("sync --out totals.txt", "--all"),
    ],
)
def test_the_warning_names_the_option(wakelog, command, option):
    without, given = wakelog(*command.split()), wakelog(*f"{command} {option}".split())
    assert "no effect" not in without.err
    assert f"{option.split()[0]} has no effect" in given.err
    assert given.out == without.out


@pytest.mark.parametrize(
    "command",
    [
        "explain fuel_t --year 2025 --month 3",
        "explain main --day 2025-03-01",
        "cii fleet.csv --encoding utf-8 --explain",
        "rejected --meter main --limit 5",
    ],
)
def test_an_option_with_an_effect_gets_no_warning(wakelog, command):
    assert "no effect" not in wakelog(*command.split()).err
