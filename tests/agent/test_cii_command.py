import csv
import subprocess
import sys

import pytest
from python_calamine import CalamineWorkbook

HEAD = "type,dwt,gt,year,distance_nm,hfo_t"
BULKER = "bulk_carrier,50000,30000,2026,1000,80"
TANKER = "tanker,100000,57000,2024,60000,7000"
TANKER_WORK = 100_000 * 60_000 / 1e6


@pytest.fixture
def cii(tmp_path, wakelog):
    def run(*lines, options=("--json",), expect=0):
        (path := tmp_path / "fleet.csv").write_text("\n".join(lines) + "\n", encoding="utf-8")
        return wakelog("cii", path, *options, expect=expect)

    return run


def test_the_contracts_keys(cii):
    (report,) = cii(f"imo,name,{HEAD}", f"IMO 9074729,A,{BULKER}").json
    assert (report["imo"], report["year"], report["rating"]) == (9074729, 2026, "C")
    assert (report["fuel_t"], report["co2_t"], report["distance_nm"]) == ({"hfo": 80}, 249.12, 1000)
    assert report["attained"] == report["attained_uncorrected"] == pytest.approx(4.9824)
    assert report["required"] == pytest.approx(4745 * 50_000**-0.622 * 0.89)
    assert report["complete"]
    assert set(report["deductions_t"]) == {"voyage", "tanker", "electrical", "boiler", "others"}


def test_a_sheet_as_an_office_keeps_it(cii):
    outcome = cii(
        "Fleet 2026;;;",
        "Vessel;Ship Type;Deadweight;GT;Year;Distance (nm);HFO (mt);MGO (t);MDO (t);Flag;Ice class",
        "A;Bulk Carrier;50.000;0;2026;1.000;80;1;2;Malta;no",
    )
    (report,) = outcome.json
    assert (report["capacity"], report["distance_nm"]) == (50_000, 1000)
    assert report["fuel_t"] == {"diesel": 3, "hfo": 80}
    assert "'Flag' is not used" in outcome.err


def test_a_column_of_numbers_keeps_its_rows_provisional_until_it_is_ignored(cii):
    lines = f"{HEAD},Mazut,RMG 380 (t)", f"{BULKER},30,5", f"{BULKER},,NIL"
    first, second = cii(*lines).json
    assert (first["fuel_t"], first["complete"], second["complete"]) == ({"hfo": 85}, False, True)
    assert "'Mazut'" in first["warnings"][-1]
    assert cii(*lines, options=("--json", "--ignore", "mazut")).json[0]["complete"]
    assert "looks like fuel" in cii(f"{HEAD},Gas oil 0.1% sulphur", f"{BULKER},3", expect=2).err


def test_the_files_own_totals_are_checked(cii):
    head = "name,type,dwt,year,distance_nm,hfo_t,mgo_t,Total fuel (t)"
    ships = "A,tanker,50000,2025,1000,80,5,85", "Total Spirit,tanker,50000,2025,2000,150,,150"
    assert [r["complete"] for r in cii(head, *ships, "Total,,,,3000,230,5,235").json] == [True] * 2
    assert len(cii(head, *ships, ",,,,3000,230,5,235").json) == 2
    assert "the rows above it have 230" in cii(head, *ships, "Total,,,,3000,300,5,", expect=2).err
    assert "have 85 t" in cii(head, ships[0].replace(",85", ",120"), expect=2).err


def test_deductions_and_factors(cii):
    plain, chemical, shuttle, sts = cii(
        f"{HEAD},ice_class,voyage_nm,voyage_hfo_t,electrical_hfo_t,boiler_hfo_t,others_hfo_t,f_c,"
        "shuttle,sts_hfo_t",
        f"{TANKER},IA,6000,500,100,200,50,,no,",
        f"{TANKER},,,,,,,1.04,,",
        f"{TANKER},,,,,,,,TRUE,",
        f"{TANKER},,,,,,,,,1000",
    ).json
    assert plain["attained"] == pytest.approx((7000 - 500 - 0.72 * 350) * 3.114 / TANKER_WORK / 0.9)
    assert chemical["attained"] == pytest.approx(7000 * 3.114 / TANKER_WORK / 1.04)
    assert shuttle["deductions_t"]["tanker"] == pytest.approx(7000 * (1 - 5.6805 * 1e5**-0.208))
    assert sts["deductions_t"]["tanker"] == pytest.approx(1000 * (1 - 6.1742 * 1e5**-0.246))


def test_three_ds_running_make_a_plan_due_in_any_row_order(cii):
    rows = [f"9074729,bulk_carrier,50000,30000,{year},1000,95" for year in (2025, 2023, 2024)]
    reports = cii(f"imo,{HEAD}", *rows, rows[0].replace("9074729", "1234567")).json
    assert [r["rating"] for r in reports] == ["D"] * 4
    assert [r["corrective_plan_due"] for r in reports] == [True, False, False, None]


def test_own_fuels_and_grades(cii):
    (own,) = cii(f"{HEAD},b30_t,b30_cf", f"{BULKER},10,2.2").json
    assert own["co2_t"] == pytest.approx(249.12 + 22)
    lines = f"{HEAD},VLSFO_t", f"{BULKER},10"
    assert "--fuel vlsfo=hfo" in cii(*lines, expect=2).err
    (graded,) = cii(*lines, options=["--json", "--fuel", "VLSFO=lfo"]).json
    assert graded["fuel_t"] == {"hfo": 80, "lfo": 10}


@pytest.mark.parametrize(
    ("more", "cells", "words"),
    [
        *((h, "5", "looks like fuel") for h in ("hof_t", "lng", "lng_kg", "boilr_hfo_t", "x_t")),
        ("b30_t,b30_cf", "5,", "'b30_cf': is empty"),
        ("hfo_cf", "2", "factor is fixed"),
        ("HFO t", "5", "two columns"),
        ("lng_t", "-5", "negative"),
        ("lng_t", "NaN", "is NaN"),
        ("shuttle", "yes", "does not apply to a bulk_carrier"),
        ("boiler_hfo_t", "5", "cannot claim"),
        ("electrical_hfo_t", "81", "only 80 t were burned"),
        ("f_c", "1.1", "line 2: f_c"),
        ("imo", "9074720", "check digit"),
    ],
)
def test_refusals(cii, more, cells, words):
    outcome = cii(f"{HEAD},{more}", f"{BULKER},{cells}", expect=2)
    assert words in outcome.err
    assert not outcome.out


def test_every_bad_row_is_named_at_once(cii):
    error = cii(HEAD, "yacht,1,1,2026,1,1", BULKER, "cruise,5000,,2026,1,1", expect=2).err
    assert "line 2: unknown ship type 'yacht'" in error
    assert "line 4: gt: is missing" in error


@pytest.mark.parametrize("name", ["out.csv", "out.xlsx"])
def test_results_go_to_a_file_and_a_name_stays_text(cii, tmp_path, name):
    out = tmp_path / name
    assert "4.982" in cii(f"name,{HEAD}", f"=1+1,{BULKER}", options=["--out", out]).out
    if out.suffix == ".csv":
        rows = list(csv.reader(out.read_text(encoding="utf-8-sig").splitlines()))
    else:
        rows = CalamineWorkbook.from_path(out).get_sheet_by_index(0).to_python()
    found = dict(zip(*rows, strict=True))
    assert float(found["attained"]) == pytest.approx(4.9824)
    assert found["name"] == ("'=1+1" if out.suffix == ".csv" else "=1+1")


def test_the_input_is_never_overwritten(cii, tmp_path):
    assert (
        "being read" in cii(HEAD, BULKER, options=["--out", tmp_path / "fleet.csv"], expect=2).err
    )


def test_explaining_shows_the_arithmetic(cii):
    out = cii(f"{HEAD},boiler_hfo_t", f"{TANKER},200", options=["--explain"]).out
    assert "0.72 x (200 t HFO x 3.114)" in out


def test_it_loads_no_sql_mqtt_or_web_code(tmp_path):
    (path := tmp_path / "fleet.csv").write_text(f"{HEAD}\n{BULKER}\n")
    command = [sys.executable, "-X", "importtime", "-m", "wakelog_agent", "cii", path]
    log = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    loaded = {line.rpartition("|")[2].strip().partition(".")[0] for line in log.splitlines()}
    assert "wakelog" in loaded
    assert not loaded & {"sqlite3", "sqlalchemy", "paho", "aiomqtt", "fastapi", "starlette"}
