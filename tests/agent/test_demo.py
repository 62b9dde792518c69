import json
import re
import subprocess
import urllib.request

import pytest

from support import WAKELOG
from wakelog.plugins.registry import default_registry
from wakelog_agent.demo.fill import fill_store
from wakelog_agent.record.logbook import Logbook


def test_the_demo_rates_a_tanker_before_and_after_its_deductions(tmp_path):
    done = subprocess.run(
        [*WAKELOG, "demo", "--once", "--json"], cwd=tmp_path, capture_output=True, check=True
    )
    report = json.loads(done.stdout)
    assert (report["complete"], report["rating_uncorrected"], report["rating"]) == (True, "D", "C")
    assert [line["name"] for line in report["deductions"]] == ["voyage", "discharge_pump", "boiler"]
    assert list(tmp_path.iterdir()) == []


def test_the_live_demo_serves_its_page_and_stops_cleanly():
    with subprocess.Popen([*WAKELOG, "demo"], stdout=subprocess.PIPE, text=True) as demo:
        try:
            address = next(
                found[0] for line in demo.stdout if (found := re.search("http://.*", line))
            )
            assert "password" in demo.stdout.readline()
            direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
            with direct.open(address, timeout=60) as page:
                assert "Example Trader" in page.read().decode()
        finally:
            demo.terminate()
        assert demo.wait(60) == 0


@pytest.mark.parametrize("ship_type", default_registry().ship_types)
def test_every_type_has_a_whole_made_up_year(tmp_path, ship_type):
    with Logbook.open(fill_store(tmp_path, ship_type, 2025)) as logbook:
        report = logbook.report(2025)
    assert (report.complete, report.warnings) == (True, [])
    assert report.rating in "BCD"
