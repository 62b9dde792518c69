import re

import pytest

from support.crew_page import serving
from wakelog.base.errors import WakelogError
from wakelog_agent.record.snapshot import Snapshot


def test_the_api_gives_what_the_commands_give(site, wakelog):
    ship = site.logbook.ship.path
    for name in ("report", "forecast"):
        expected = wakelog(name, ship, "--year", 2025, "--json").json
        assert site.get(f"/api/v1/{name}?year=2025").json() == expected
    assert site.get("/api/v1/status").json()["readings"] == 4 * 401
    assert site.get("/api/v1/report").json()["year"] > 2025
    assert "four digits" in site.get("/api/v1/report?year=x").json()["error"]
    assert site.client.post("/api/v1/report").status_code == 405


def test_health_tells_a_stopped_logger_from_a_silent_meter(site, tmp_path_factory):
    assert site.get("/health").json() == {"status": "ok", "problems": {}}
    site.running.connected = False
    answer = site.get("/health")
    assert (answer.status_code, list(answer.json()["problems"])) == (503, ["broker"])
    assert "Not logging." in site.get("/files").text
    with serving(tmp_path_factory.mktemp("empty"), rates={}) as empty:
        answer = empty.get("/health")
        assert (answer.status_code, answer.json()["status"]) == (200, "degraded")


def samples(text):
    lines = [line for line in text.splitlines() if not line.startswith("#")]
    assert all(re.fullmatch(r'[a-z0-9_]+(\{(\w+="[^"]*",?)+\})? \S+', line) for line in lines)
    return {name: float(value) for name, value in map(str.split, lines)}


def test_metrics(site):
    found = samples(site.get("/metrics?year=2025").text)
    assert found['wakelog_cii_attained{year="2025"}'] == pytest.approx(4.671)
    assert found['wakelog_cii_rating{year="2025",rating="D"}'] == 1
    assert found['wakelog_fuel_tonnes{year="2025",fuel="hfo"}'] == pytest.approx(720)
    assert found['wakelog_meter_silent{meter="main"}'] == 0
    assert not any("cii_attained" in name for name in samples(site.get("/metrics?year=2024").text))


def test_a_failing_report_is_told_and_leaves_the_rest_working(site, monkeypatch):
    def fail(*_):
        raise WakelogError("Mend its plugin.")

    monkeypatch.setattr(Snapshot, "report", fail)
    answer = site.get("/")
    assert answer.status_code == 503 and "Mend its plugin." in answer.text
    site.log_in()
    assert "Entered as no." in site.post("/periods/start", kind="ice").text
    for path in ("/periods", "/meters", "/meters/main"):
        assert "<b>No report.</b> Mend its plugin." in site.get(path).text
    found = samples(site.get("/metrics").text)
    assert (found["wakelog_report_ok"], found["wakelog_broker_connected"]) == (0, 1)


def test_the_forecast_command(site, wakelog):
    forecast = ["forecast", site.logbook.ship.path, "--year", 2025]
    text = wakelog(*forecast, "--voyage-nm", 1000, "--voyage-fuel", "HFO=100").out
    assert re.search(r"voyage alone +3\.114 +A", text)
    assert re.search("discharge +2025-01-05T00:00 +2025-01-07T00:00", text)
    (budget,) = wakelog(*forecast, "--grade", "c", "--json").json["budgets"]
    assert budget["rating"] == "C"
    for bad in (
        ["--grade", "E"],
        ["--basis-days", 0],
        ["--voyage-nm", 5],
        ["--voyage-nm", 5, "--voyage-fuel", "hfo"],
        ["--voyage-nm", 5, "--voyage-fuel", "hfo=-1"],
        ["--voyage-nm", "nan", "--voyage-fuel", "hfo=1"],
    ):
        assert wakelog(*forecast, *bad, expect=2).err.startswith("Error: ")


def test_the_forecast_command_says_what_the_gaps_allow(site, wakelog):
    """The record stops after 400 hours, so the rest of 2025 is a gap."""
    command = "forecast", site.logbook.ship.path, "--year", 2025
    allowed = wakelog(*command, "--json").json["range"]
    said = f"year-end CII can be {allowed['best']:.3f} to {allowed['worst']:.3f}"
    assert said in wakelog(*command).out


def test_fuel_budgets_are_shown_in_tonnes_per_day(tmp_path, wakelog):
    """The made-up ship burns 1.7 t an hour for 365 - 200 days."""
    rates = {"main": [1.4] * 3960, "aux": [0.3] * 3960, "log": [12] * 3960}
    with serving(tmp_path, rates=rates) as site:
        command = "forecast", site.logbook.ship.path, "--year", 2025
        budgets = wakelog(*command, "--json").json["budgets"]
        for text in (site.get("/ahead").text, " ".join(wakelog(*command).out.split())):
            assert "40.8 t/day" in text
            assert all(f"{budget['fuel_t'] / 200:.1f}" in text for budget in budgets)
        assert len(budgets) == 4
