import json
import os
import re
from datetime import datetime
from hashlib import sha256
from zipfile import ZipFile

import pytest
from pytest import approx
from python_calamine import CalamineWorkbook

from support.browser import browser, page  # noqa: F401
from support.logged import head, logged_ship, period
from support.ships import write_ship
from wakelog.forecast.trend import cii_trend
from wakelog.metering import declarations as d
from wakelog_agent.record.logbook import Logbook
from wakelog_agent.reports.exports import contents
from wakelog_agent.reports.exports.evidence import write_evidence_pack

TEXT = '=1+1</style><b id="typed">& "so"'


@pytest.fixture(scope="module", autouse=True)
def short_course():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(contents, "cii_trend", lambda *given: cii_trend(*given, max_points=3))
        yield


@pytest.fixture(scope="module")
def pack(tmp_path_factory, short_course):
    """A year whose meters stop on 1 December, with awkward text wherever text goes."""
    folder = tmp_path_factory.mktemp("pack")
    ship = logged_ship(
        folder,
        period("ice", "02-01T06:30", "02-03T06:30", start_position=TEXT),
        period("safety", "06-01", "06-02", start_position="10N 20W"),
        d.LogEntry(start="2025-06-01", end="2025-06-02", amounts=(), position="11N 21W"),
        d.ManualFigure(meter="main", start="2025-12-01", end="2025-12-02", amount=30),
        period("sts", "08-01", "08-02"),
        d.Cargo(time="2023-05-01", mass_t=111),
        d.Cargo(time="2024-05-01", mass_t=222),
        d.Cargo(time="2026-05-01", mass_t=333),
        head=head(more='ice_class = "IA"').replace('"Example"', f"'{TEXT}'"),
        more='[mqtt]\nhost = "127.0.0.1"\nusername = "not-for-the-verifier"\n',
        until="2025-12-01",
        reason=TEXT,
    )
    with Logbook.open(ship) as logbook:
        (sts,) = [found.id for found in logbook.periods() if found.kind == "sts"]
        logbook.declare(d.Withdrawal(target=sts), "master", "mistake")
        write_evidence_pack(logbook, 2025, folder / "pack")
    return folder / "pack"


def sheet(pack, name, header=0):
    rows = CalamineWorkbook.from_path(pack / "workbook.xlsx").get_sheet_by_name(name).to_python()
    return [dict(zip(rows[header], row, strict=True)) for row in rows[header + 1 :]]


def test_the_manifest_hashes_every_other_file(pack):
    stated = dict(line.split("  ")[::-1] for line in (pack / "manifest.sha256").open())
    assert {name.strip(): digest for name, digest in stated.items()} == {
        path.name: sha256(path.read_bytes()).hexdigest()
        for path in pack.iterdir()
        if path.name != "manifest.sha256"
    }


def test_the_pack_holds_the_report_and_no_connection_settings(wakelog, pack):
    report = wakelog("report", pack.parent / "ship.toml", "--year", 2025, "--json").json
    assert json.loads((pack / "report.json").read_text()) == report
    assert not any(b"not-for-the-verifier" in path.read_bytes() for path in pack.iterdir())


def test_the_voyage_log_has_times_positions_fuel_and_distance(pack):
    ice, safety = sheet(pack, "Voyage log")
    assert ice["Start, UTC"] == datetime.fromisoformat("2025-02-01T06:30")
    assert (ice["Start position"], ice["End position"]) == (TEXT, "not recorded")
    amounts = [ice[name] for name in ("Hours", "Distance, nm", "HFO, t", "Diesel/MGO, t")]
    assert amounts == approx([48, 384, 52.8, 9.6])
    assert (safety["Start position"], safety["End position"]) == ("10N 20W", "11N 21W")


def test_days_without_a_figure_are_empty(pack):
    days = {f"{day['Day, UTC']:%m-%d}": day for day in sheet(pack, "Daily", header=1)}
    assert len(days) == 365
    assert [days[day]["Main engines, HFO, t"] for day in ("11-30", "12-01", "12-02")] == [
        24,
        30,
        "",
    ]
    assert days["12-02"]["Hours with a gap"] == 24
    assert days["02-01"]["In voyage adjustments, nm"] == approx(17.5 * 8)
    assert "Hours under way" not in days["01-01"]


def test_gaps_manual_figures_and_withdrawals_are_listed(pack):
    gaps = {gap["Source"]: gap["Hours"] for gap in sheet(pack, "Gaps") if "year" in gap["Effect"]}
    assert gaps == {"main": 720, "aux": 744, "boiler": 744, "log": 744}
    (manual,) = sheet(pack, "Manual entries")
    assert (manual["Amount"], manual["Author"], manual["Reason"]) == (30, "chief", TEXT)
    entries = sheet(pack, "Entries")
    (withdrawn,) = [entry for entry in entries if entry["Valid"] == "withdrawn"]
    assert "sts" in withdrawn["Content"] and entries[-1]["Reason"] == "mistake"
    assert [json.loads(e["Content"])["mass_t"] for e in entries if e["Kind"] == "cargo"] == [222]


def test_no_formula_holds_typed_text_and_the_status_is_first(pack):
    with ZipFile(pack / "workbook.xlsx") as book:
        xml = b"".join(book.read(name) for name in book.namelist() if "worksheets/" in name)
    formulas = re.findall(rb"<f[^>]*>(.*?)</f>", xml)
    assert len(formulas) > 30 and not any(b"typed" in formula for formula in formulas)
    for name in ("Summary", "CII"):
        assert next(iter(sheet(pack, name)[0])).startswith("PROVISIONAL")


def test_the_printed_report_in_a_browser(pack, page):  # noqa: F811
    requests = []
    page.on("request", lambda request: requests.append(request.url))
    page.emulate_media(media="print")
    page.set_viewport_size({"width": 680, "height": 1000})  # A4 within its margins
    page.goto((pack / "report.html").as_uri())
    text = page.inner_text("body")
    assert text.startswith("PROVISIONAL")
    assert page.inner_text("h1") == f"{TEXT}, IMO 9074729"
    assert page.locator("#typed, script").count() == 0
    assert page.locator("svg.chart").count() == 4
    assert f"{json.loads((pack / 'report.json').read_text())['attained']:.3f}" in text
    assert "Positions not recorded: 1." in text and "Entries withdrawn: 1." in text
    assert page.evaluate("document.documentElement.scrollWidth") <= 680
    assert len(requests) == 1


def test_a_seal_goes_into_the_zip_and_a_later_change_comes_first(wakelog, tmp_path):
    ship = logged_ship(tmp_path)
    wakelog("close-year", ship, "--year", 2025)
    pack = wakelog("evidence", ship, tmp_path / "a.ZIP", "--year", 2025, "--json").json
    with ZipFile(tmp_path / "a.ZIP") as archive:
        assert {n: sha256(archive.read(n)).hexdigest() for n in archive.namelist()} == pack["files"]
        assert pack["seal"] in archive.read("report.html").decode()
    assert pack["files"]["seal.json"] == pack["seal"]
    assert pack["status"].startswith("Complete")

    wakelog("period", "add", ship, "cargo_heating", "2025-03-01", "2025-03-02")
    said = wakelog("evidence", ship, tmp_path / "b", "--year", 2025).out
    assert "CHANGED SINCE IT WAS SEALED" in said.splitlines()[0]
    body = (tmp_path / "b" / "report.html").read_text().partition("<body>")[2]
    assert re.sub(r"<.*?>", "", body).strip().startswith("CHANGED SINCE IT WAS SEALED")


@pytest.mark.parametrize("role", ["main_engine", "distance"])
def test_a_year_with_one_figure_and_no_cii(wakelog, tmp_path, role):
    ship = write_ship(tmp_path, head='[ship]\ntype = "cruise"\ngt = 9000\n')
    amount = d.LoggedAmount(role=role, amount=5, fuel=None if role == "distance" else "lng")
    with Logbook.open(ship) as logbook:
        logbook.declare(d.LogEntry(start="2018-03-01", end="2018-03-02", amounts=[amount]), "mate")
    (tmp_path / "empty").mkdir()
    wakelog("evidence", ship, tmp_path / "empty", "--year", 2018)
    assert "not defined" in (tmp_path / "empty" / "report.html").read_text()


def test_nothing_is_written_over_or_made_of_nothing(wakelog, pack):
    ship = pack.parent / "ship.toml"
    for target, year, words in (
        (pack, 2025, "already exists"),
        (ship, 2025, "already exists"),
        (pack.parent / "no" / "pack", 2025, "there is no folder"),
        (pack.parent / "other", 2023, "Nothing is recorded for 2023"),
    ):
        assert words in wakelog("evidence", ship, target, "--year", year, expect=2).err
    assert not (pack.parent / "other").exists()


@pytest.mark.parametrize("name", ["new", "empty"])
def test_a_disk_that_fills_leaves_no_part_of_a_pack(wakelog, pack, tmp_path, monkeypatch, name):
    room = [None, None]

    def filling(_):
        if not room:
            raise OSError(28, "No space left on device")
        room.pop()

    (tmp_path / "empty").mkdir()
    monkeypatch.setattr(os, "fsync", filling)
    ran = wakelog("evidence", pack.parent / "ship.toml", tmp_path / name, "--year", 2025, expect=1)
    assert "No space left" in ran.err and str(tmp_path / name) in ran.err
    assert list(tmp_path.rglob("*")) == [tmp_path / "empty"]
