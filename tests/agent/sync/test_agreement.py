"""Shore shows the ship's present figures, whatever the settings and however they changed."""

import pytest

from support.ships import meter
from wakelog.base.errors import InputError
from wakelog_agent.record.snapshot import Snapshot
from wakelog_shore.fleet.reports import other_warnings, remarks

OWN_FUEL = '[[fuels]]\nname = "Own Mix"\ncf = 2.9\n'
BLEND = """[[fuels]]
name = "Own Mix"
blend = [
  { fuel = "hfo", mass_t = 70 },
  { fuel = "diesel", mass_t = 30, lcv_mj_per_kg = 37, wtw_g_per_mj = 20, certificate = "made up" },
]
"""
FACTORS = "[ship.details]\nchemical = true\n[ship.factors]\nf_i = 1.03\nf_m = 1.05\nf_c = 1.1\n"


def cannot_compute(patch):
    def fail(*_):
        raise InputError("a plugin is missing.")

    patch.setattr(Snapshot, "ledger", fail)


@pytest.mark.parametrize(
    "more", [OWN_FUEL, BLEND, FACTORS, "[ship.details]\nshuttle = true\n"], ids=range(4)
)
def test_shore_agrees_before_and_after_the_seal(ship, more):
    settings = ship.path.read_text()
    if "[[fuels]]" in more:
        settings = settings.replace(meter("main"), meter("main", fuel="Own Mix"))
    ship.path.write_text(settings + more)
    ship.enrolled().declare_ice(1)
    ship("period add", "sts", "2025-03-01T00:00", "2025-03-03T00:00")
    ship("sync")
    assert ship.agrees() and ship.ashore.years[0].deductions_t["tanker"]
    ship("close-year", "--year", 2025)
    ship("sync")
    assert ship.agrees() and ship.ashore.years[0].status == "sealed"


@pytest.mark.parametrize(
    "keys", ["dwt = 80000", 'type = "bulk_carrier"', 'dwt = 80000\nice_class = "PC5"']
)
def test_shore_agrees_on_the_year_of_a_conversion(ship, keys):
    changes = f"[[ship.changes]]\nsince = 2025-01-05\n{keys}\n"
    changes += "[[ship.changes]]\nsince = 2026-01-01\ndwt = 70000\n"
    ship.path.write_text(ship.path.read_text() + changes)
    ship.enrolled()
    for _ in ("unsealed", "sealed"):
        ship("sync")
        year = ship.ashore.years[0]
        assert ship.agrees() and year.recomputed.agrees and not year.recomputed.ignored
        assert year.rated_part.distance_nm < year.distance_nm and year.deducted_co2_t == 0
        ship("close-year", "--year", 2025)


def test_shore_agrees_on_a_capped_capacity(ship):
    settings = ship.path.read_text().replace('"tanker"', '"bulk_carrier"')
    ship.path.write_text(settings.replace("dwt = 100000", "dwt = 300000\ncapped_capacity = true"))
    ship.enrolled()("sync")
    year = ship.ashore.years[0]
    assert ship.agrees() and year.recomputed.agrees and year.capacity == 279_000
    span = ship("report", "--from", "2025-02-01", "--until", "2025-02-02", "--json").json
    assert span["attained"] == pytest.approx(0.9 * 3.114e6 / (279_000 * 7))
    assert "real size is 300,000" in span["notes"][-1]


def test_an_undated_edit_changes_a_sealed_year_ashore_only_when_it_is_closed_again(ship):
    ship.enrolled()("close-year", "--year", 2025)
    ship("sync")
    ship.path.write_text(ship.path.read_text().replace("dwt = 100000", "dwt = 125000"))
    ship("sync")
    year = ship.ashore.years[0]
    assert (year.capacity, year.status) == (100_000, "changed_since_seal")
    assert year.recomputed.agrees and "These are the sealed figures" in year.warnings[0]
    ship("close-year", "--year", 2025)
    ship("sync")
    assert ship.agrees() and ship.ashore.years[0].capacity == 125_000
    assert "ship.dwt from 100000 to 125000" in str(ship.ashore.years[0].warnings)


def test_a_year_that_cannot_be_computed_does_not_fall_back_to_its_seal(ship, monkeypatch):
    ship.enrolled()("close-year", "--year", 2025)
    ship.declare_ice(1)
    ship("sync")
    with monkeypatch.context() as patch:
        cannot_compute(patch)
        for flags in ([], ["--all"]):
            assert "a plugin is missing" in ship("sync", *flags, expect=1).err
            assert ship.ashore.years[0].status == "changed_since_seal"
    assert set(ship.sent()) == {(2025, 1), (2025, None)}
    assert ship.agrees()


def test_a_year_left_out_of_a_fresh_start_is_sent_once_it_can_be_computed(ship, monkeypatch):
    ship.enrolled()("sync")
    ship("key", "--new")
    with monkeypatch.context() as patch:
        cannot_compute(patch)
        ship.enrolled()("sync", expect=1)
    assert ship.sent() == [(2025, None)]


def test_a_seal_that_is_sent_again_does_not_displace_the_later_figures(ship, relay):
    ship.enrolled()("close-year", "--year", 2025)
    ship.declare_ice(1)
    ship("sync")
    relay.faults = ["drop", None, "drop"]
    ship("sync", "--all", expect=1)
    ship("sync", expect=1)
    assert ship.agrees()
    assert ship.sent() == [(2025, 1)]
    assert ship.agrees()


def test_an_open_error_and_its_acceptance_reach_shore(ship):
    ship.enrolled()("sounding", "hfo", "2025-01-01", 2500)
    ship("sounding", "hfo", "2025-02-01", 500)
    ship("sync")
    before = ship.ashore.years[0]
    assert remarks(before) == ["Open error", "Provisional"]
    errors = [finding.id for finding in before.findings if finding.severity == "error"]
    assert "2025-tank_balance-hfo" in errors and before.open_errors == len(errors)
    for error in errors:
        ship("accept", error, "--reason", "Misread", "--author", "C/E")
    ship("close-year", "--year", 2025)
    ship("sync")
    after = ship.ashore.years[0]
    assert remarks(after) == ["Accepted error", "Late data", "Sealed"]
    assert not other_warnings(after)
    assert (after.findings[0].accepted.author, after.accepted_errors) == ("C/E", len(errors))
    assert after.warnings[0].startswith("Accepted by C/E (Misread): ")


@pytest.mark.parametrize("edit", [{"scale": 0.7}, {"sentinels": [-1]}], ids=["lower", "same"])
def test_a_meter_that_is_edited_after_the_seal_is_a_finding_ashore(ship, edit):
    ship.enrolled()("close-year", "--year", 2025)
    ship("sync")
    ship.path.write_text(ship.path.read_text().replace(meter("main"), meter("main", **edit)))
    ship("sync")
    year = ship.ashore.years[0]
    assert year.status == "changed_since_seal" and ship.agrees()
    assert any(f.code == "meter_edited" and next(iter(edit)) in f.message for f in year.findings)
