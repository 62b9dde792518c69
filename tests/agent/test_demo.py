import json
import subprocess

import pytest

from support import WAKELOG
from wakelog.plugins.registry import default_registry
from wakelog_agent.demo.fill import fill_store
from wakelog_agent.settings.plants import typical_plant


def test_the_demo_rates_a_tanker_before_and_after_its_deductions(tmp_path):
    done = subprocess.run(
        [*WAKELOG, "demo", "--once", "--json"], cwd=tmp_path, capture_output=True, check=True
    )
    report = json.loads(done.stdout)
    assert (report["complete"], report["rating_uncorrected"], report["rating"]) == (True, "D", "C")
    assert [line["name"] for line in report["deductions"]] == ["voyage", "discharge_pump", "boiler"]
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("ship_type", default_registry().ship_types)
def test_every_type_has_a_whole_made_up_year(tmp_path, wakelog, ship_type):
    ship = fill_store(tmp_path, ship_type, 2025)
    report = wakelog("report", ship, "--year", 2025, "--json").json
    assert (report["complete"], report["warnings"]) == (True, [])
    assert report["rating"] in "BCD"
    # The soundings come from the made-up consumption, and the record from the meters' readings.
    assert max(abs(line["difference_t"]) for line in report["reconciliations"]) < 0.2
    rows = wakelog("voyages", ship, "--year", 2025, "--json").json
    assert len(rows) > 30 and all(row["from"] and row["to"] and row["complete"] for row in rows)
    dcs = wakelog("dcs", ship, "--year", 2025, "--json").json
    assert (dcs["complete"], dcs["missing"], dcs["warnings"]) == (True, [], [])


def test_a_derived_type_has_the_plant_of_its_base():
    names = ("roro_passenger_hsc", "bulk_carrier")
    plants = [typical_plant(default_registry().ship_type(name)).name for name in names]
    assert plants == ["roro", "general"]
