"""What a release stored opens, whole, in every later one.

Each folder here was written by the version that it is named after, and must never be made again.
The made-up ship burns 1 t/h of HFO, 85 kg/h of diesel and 0.1 t/h in its boiler, at 8 kn.
"""

import gzip
import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from wakelog.metering.declarations import Acceptance
from wakelog_agent.record.logbook import Logbook

FOLDERS = sorted(path.parent for path in Path(__file__).parent.glob("*/ship.toml"))
YEAR = "--year", 2025

FUEL_T = {"hfo": 8760 - 24 + 876, "diesel": 744.6, "residue": 24}
DISTANCE_NM = 8 * (8760 - 48) + 400
CO2_T = 3.114 * (9612 - 11 - 0.69 * (24 + 3)) + 3.206 * (744.6 - 0.85) + 3.0 * 24
SEALED = CO2_T * 1e6 / (1.05 * 100_000 * (DISTANCE_NM - 80))
# The deductions that 0.1.0 took as calendar shares of much longer figures are not claimed now.
ATTAINED = (3.114 * 9612 + 3.206 * 744.6 + 3.0 * 24) * 1e6 / (1.05e5 * DISTANCE_NM)


@pytest.fixture(params=FOLDERS, ids=lambda folder: folder.name)
def folder(request, tmp_path):
    shutil.copytree(request.param, tmp_path, dirs_exist_ok=True)
    for packed, name in (("store.db.gz", "wakelog.db"), ("shore.db.gz", "shore.db")):
        (tmp_path / name).write_bytes(gzip.decompress((tmp_path / packed).read_bytes()))
    return tmp_path


def shore(folder, *arguments):
    command = [sys.executable, "-m", "wakelog_shore", *map(str, arguments)]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True, check=True).stdout


def test_there_is_a_release_to_test():
    assert FOLDERS[0].name == "0.1.0"


def test_the_store_gives_the_same_totals_and_its_seal_holds(folder, wakelog):
    ship = folder / "ship.toml"
    report = wakelog("report", ship, *YEAR, "--json").json
    assert report["fuel_t"] == pytest.approx(FUEL_T)
    assert (report["distance_nm"], report["attained"]) == pytest.approx((DISTANCE_NM, ATTAINED))
    assert (report["complete"], report["seal"]["unchanged"]) == (True, False)
    assert "The record is unchanged, but this version corrects" in report["warnings"][-1]
    verdict = wakelog("verify", ship, *YEAR, "--json").json
    assert (verdict["verified"], verdict["differences"]) == (True, [])
    assert f"the attained CII was {SEALED:.10g} and is {ATTAINED:.10g}" in verdict["recalculated"]
    sealed = wakelog("report", ship, *YEAR, "--revision", 1, "--json").json
    assert sealed["attained"] == pytest.approx(SEALED)


def test_the_seal_verifies_in_a_pack_and_after_an_entry_of_a_newer_kind(folder, wakelog):
    ship = folder / "ship.toml"
    with Logbook.open(ship) as logbook:
        accepted = Acceptance(time="2025-01-01", finding="2025-x", severity="error", message="")
        number = logbook.declare(accepted, "master", "It was checked.")
    pack = wakelog("evidence", ship, folder / "pack", *YEAR, "--with-record", "--json").json
    assert pack["files"]["seal.json"] == pack["seal"]
    verdict = wakelog("verify", folder / "pack", "--json").json
    assert (verdict["hash"], verdict["later_entries"]) == (pack["seal"], [number])
    assert verdict["attained"] == pytest.approx(ATTAINED) and verdict["recalculated"]


def test_nothing_in_the_store_is_lost(folder, wakelog):
    ship = folder / "ship.toml"
    status = wakelog("status", ship, "--json").json
    assert (status["readings"], status["rejected"]) == (2 * 38 + 366 + 2 + 2, 1)
    kinds = {entry["body"]["what"] for entry in wakelog("entries", ship, "--all", "--json").json}
    assert len(kinds) == 13
    assert "chief" in wakelog("user", "list", ship).out


def test_the_design_data_gives_the_same_index(folder, wakelog):
    attained = wakelog("eedi", folder / "ship.toml", "--json").json["attained"]
    ice_factors = 1.05 * (1.0099 + 95.1 / 100_000)
    assert attained == pytest.approx(3.206 * (9000 * 170 + 550 * 200) / (1.5e6 * ice_factors))


@pytest.mark.parametrize("database", ["shore.db", "new.db"])
def test_shore_reads_its_database_and_the_signed_message(folder, database):
    if database == "new.db":
        key = (folder / "public-key.txt").read_text().strip()
        shore(folder, "enrol", 9074729, key, "--db", database)
        shore(folder, "receive", "message.txt", "--db", database)
    (report,) = json.loads(shore(folder, "fleet", *YEAR, "--json", "--db", database))
    assert report["attained"] == pytest.approx(SEALED)
    assert report["recomputed"]["agrees"]
