"""The made-up ship burns 1 t/h of HFO, 85 kg/h of diesel and 0.1 t/h in its boiler, at 8 kn."""

import pytest

from wakelog.metering.declarations import Acceptance
from wakelog_agent.record.logbook import Logbook

RELEASE = "0.1.0"
YEAR = "--year", 2025

FUEL_T = {"hfo": 8760 - 24 + 876, "diesel": 744.6, "residue": 24}
DISTANCE_NM = 8 * (8760 - 48) + 400
CO2_T = 3.114 * (9612 - 11 - 0.69 * (24 + 3)) + 3.206 * (744.6 - 0.85) + 3.0 * 24
SEALED = CO2_T * 1e6 / (1.05 * 100_000 * (DISTANCE_NM - 80))
# The deductions that 0.1.0 took as calendar shares of much longer figures are not claimed now.
ATTAINED = (3.114 * 9612 + 3.206 * 744.6 + 3.0 * 24) * 1e6 / (1.05e5 * DISTANCE_NM)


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


def test_shore_reads_its_database_and_the_signed_message(fleet):
    (report,) = fleet.values()
    assert report["attained"] == pytest.approx(SEALED)
    assert report["recomputed"]["agrees"]
