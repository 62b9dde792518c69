"""A made-up LNG carrier, taken over on 22 December, with an entry of every kind.

It then sails for 216 hours at 15 kn on 2,000 l/h of HFO, and lies in port for 24 hours on diesel.
"""

import json

import pytest

from wakelog_agent import open_record
from wakelog_agent.record.logbook import Logbook
from wakelog_agent.record.seemp import read_inputs
from wakelog_agent.record.ship_time import read_ship_time

RELEASE = "0.2.0"
YEAR = "--year", 2025

FUEL_T = {
    "hfo": 2500 + 216 * (2 * 0.990 + 0.25 + 0.125),
    "diesel": 24 * (0.25 + 0.125),
    "lng": 15_000 + 100 * 0.450,
}
DISTANCE_NM = 90_000 + 216 * 15
COOLING_T_PER_H = 200 * 190 / 1e6
CO2_T = 3.114 * FUEL_T["hfo"] + 3.206 * FUEL_T["diesel"] + 2.75 * FUEL_T["lng"]
DEDUCTED_CO2_T = 0.69 * COOLING_T_PER_H * (216 * 3.114 + 24 * 3.206)
ATTAINED = (CO2_T - DEDUCTED_CO2_T) * 1e6 / (80_000 * DISTANCE_NM)


def test_the_store_gives_the_same_totals_and_its_seal_and_pack_hold(folder, wakelog, read):
    report = read("report", folder / "ship.toml", *YEAR)
    assert report["fuel_t"] == pytest.approx(FUEL_T)
    assert (report["distance_nm"], report["attained"]) == pytest.approx((DISTANCE_NM, ATTAINED))
    assert (report["complete"], report["seal"]["unchanged"]) == (True, True)
    verdict = read("verify", folder / "ship.toml", *YEAR)
    assert (verdict["verified"], verdict["differences"]) == (True, [])
    pack = read("verify", folder / "evidence.zip")
    assert (pack["hash"], pack["attained"]) == (report["seal"]["hash"], pytest.approx(ATTAINED))


def test_nothing_in_the_store_is_lost(folder, wakelog, read):
    ship = folder / "ship.toml"
    assert read("status", ship)["readings"] == 8 * 241 + 193 + 1
    assert len({entry["body"]["what"] for entry in read("entries", ship, "--all")}) == 21
    assert "chief" in wakelog("user", "list", ship).out
    with open_record(ship) as record:
        assert [row.to for row in record.voyages(2025)][-3:] == ["BRFOR", "BRFOR", None]
        assert next(record.readings("gps"))[3:5] == (0, -40)
        assert {reading.device for reading in record.readings("cooling")} == {"A", "B"}
    with Logbook.open(ship) as logbook, logbook.database.reading() as connection:
        assert [m.what for m in read_inputs(connection).measures.values()] == ["Clean the hull"]
        assert [offset for _, offset in read_ship_time(connection).changes] == [-180]


def test_the_mapping_reads_its_sheet_as_before(folder, wakelog, read):
    ship = folder / "ship.toml"
    before = read("entries", ship, "--all")
    wakelog("import", ship, folder / "noon.csv", "--mapping", folder / "noon.toml")
    assert read("entries", ship, "--all") == before


def test_shore_reads_its_database_and_the_signed_message(fleet):
    assert fleet[9074729]["attained"] == pytest.approx(ATTAINED)
    assert fleet[9074729]["recomputed"]["agrees"]


def test_shore_keeps_its_uploads_groups_and_alert_targets(shore):
    def read(*command):
        return json.loads(shore(*command, "--json", "--db", "shore.db"))

    (uploaded,) = (report for report in read("fleet", *YEAR) if not report["signed"])
    assert uploaded["attained"] == pytest.approx(8000 * 3.114 * 1e6 / (100_000 * 55_000))
    assert (uploaded["imo"], uploaded["last_year"]) == (9176187, 2025)
    (group,) = read("group", "list")
    assert (group["ships"], group["users"], group["tokens"]) == (
        [9074729],
        ["office"],
        ["charterer"],
    )
    assert [target["name"] for target in read("alert", "list")] == ["chat"]
