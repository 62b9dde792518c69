"""Planning by speed and SEEMP part III, on the page and on the command line. All is made up."""

import sys

import pytest
from pytest import approx

from support.crew_page import serving
from support.hourly import at
from support.sailing import sailed
from wakelog.base.errors import InputError
from wakelog.metering.declarations import Call
from wakelog_agent.files import port_list
from wakelog_agent.files.sea_route import sea_route
from wakelog_agent.record.distances import Distances

MEASURE = {"what": "Polish <b>", "who": "Chief", "start": "2026-01-01", "effect": "2,5"}


@pytest.fixture
def trader(tmp_path, monkeypatch):
    """It sails 960 nm and then 1,344 nm, from Rotterdam to Sines and back each time."""
    monkeypatch.setattr(port_list, "searoute_file", lambda: None)
    cargo, rates = sailed([10, 14])
    ports = [("NLRTM", "Rotterdam"), ("PTSIE", "Sines")] * 2
    calls = [
        Call(start=at(96 + 144 * n), end=at(144 + 144 * n), port=code, name=name)
        for n, (code, name) in enumerate(ports)
    ]
    with serving(tmp_path, rates=rates, names=rates) as site:
        site.logbook.declare_all([*cargo, *calls], "chief", "")
        yield site


def test_a_voyage_between_own_ports(trader, wakelog):
    query = "year=2025&from=rotterdam&to=PT+SIE&speed=12&port_days=2&replay=1"
    found = trader.get(f"/api/v1/forecast?{query}").json()
    voyage = found["speed"]["voyage"]
    assert voyage["voyage"]["distance_nm"] == approx(1344)  # the median of 960, 1,344 and 1,344
    assert voyage["planned"]["fuel_t"] == approx({"hfo": 112 * 1.7 + 48 * 0.3})
    command = "forecast", trader.logbook.ship.path, "--year", 2025, "--speed", 12, "--replay"
    flags = "--voyage-port", "NLRTM", "--voyage-port", "Sines", "--port-days", 2
    assert wakelog(*command, *flags, "--json").json == found
    for text in (wakelog(*command, *flags).out, trader.get(f"/ahead/speed?{query}").text):
        assert "the median of 3 own voyages" in " ".join(text.split())
    assert "too little data so far" in trader.get("/ahead/accuracy?year=2024").text
    # An empty year starts with the curve of the twelve months before it.
    curve = trader.get("/api/v1/forecast?year=2026").json()["speed"]["curve"]
    assert curve["lines"] == found["speed"]["curve"]["lines"]
    refreshed = trader.get("/ahead/speed", headers={"X-Refresh": "1"}).text
    assert 'id="alarms"' in refreshed and "Plan a voyage" not in refreshed
    for bad in ("from=Sines", "from=Sines&to=Sines", "from=Sines&to=SGSIN", "miles=9&speed=0"):
        assert trader.get(f"/ahead/speed?{bad}").status_code == 400


def test_a_sea_route_is_never_a_straight_line(trader, tmp_path, monkeypatch):
    """A stand-in for searoute, whose network ends at (50, 0) and (10, 0)."""
    (tmp_path / "searoute.py").write_text(
        "def searoute(origin, destination, units, return_passages):\n"
        "    about = {'length': 3000, 'traversed_passages': ['suez']}\n"
        "    return {'geometry': {'coordinates': [[0, 50], [0, 10]]}, 'properties': about}\n"
    )
    monkeypatch.setenv("PYTHONPATH", ":".join([str(tmp_path), *sys.path]))
    assert sea_route((51, 0), (10, 0)) == (approx(3060, abs=0.2), ["Suez"])
    assert sea_route((70, 0), (10, 0)) is None
    trader.logbook.declare(Call(start=at(900), end=at(901), port="SGSIN"), "chief")
    with pytest.raises(InputError, match="has not logged this voyage"):
        trader.logbook.read(lambda view: Distances(view).between(["Sines", "SGSIN"]))


def test_too_little_data_is_said(tmp_path, wakelog):
    with serving(tmp_path, rates={"main": [1] * 30, "log": [12] * 30}) as site:
        assert "too little data for a speed curve" in site.get("/ahead/speed?miles=5").text
        assert "No forecast yet" in site.get("/ahead").text
        command = "forecast", site.logbook.ship.path, "--year", 2025, "--voyage-nm", 50
        assert "--voyage-fuel" in wakelog(*command, "--speed", 9, expect=2).err


def test_measures_go_from_the_page_to_the_annex(chief, wakelog, tmp_path):
    command = "seemp", chief.logbook.ship.path, "--year", 2025
    report = chief.get("/api/v1/report?year=2025").json()
    assert (
        "Added the measure: Polish &lt;b&gt;" in chief.post("/ahead/seemp/measure", **MEASURE).text
    )
    for bad in ({}, {"effect": "95"}, {"start": "soon"}, {"who": " "}, {"number": "7"}):
        assert chief.post("/ahead/seemp/measure", **MEASURE | bad).status_code == 400
    chief.post("/ahead/seemp/measure", **MEASURE | {"number": "1", "effect": "10"})
    chief.post("/ahead/seemp/measure", **MEASURE | {"what": "Sails"})
    chief.post("/ahead/seemp/withdraw", target="3")
    chief.post("/ahead/seemp/past", past_year="2025", attained="6")
    chief.post("/ahead/seemp/texts", cause="Long waits at anchor")
    assert wakelog(*command, "--json").json["years"][0]["expected"] == approx(5.4)
    assert wakelog(*command, "--past", "2025=5", "--json").json["years"][0]["expected"] == 4.5
    wakelog(*command, "--corrective", "--out", tmp_path / "annex.html")
    printed = chief.get("/ahead/seemp/annex?year=2025&kind=corrective").text
    for html in (printed, (tmp_path / "annex.html").read_text()):
        for words in ("not verified or approved", "Long waits", "2025 is an E", "do not reach C"):
            assert words in html
        assert "Removed the measure: Sails" in html and "Polish <b>" not in html
    # A seal covers the readings and the entries.
    assert not chief.entries and chief.get("/api/v1/report?year=2025").json() == report
    for bad in (["--past", "2020=5"], ["--past", "2025"], ["--out", "a.pdf"], ["--corrective"]):
        assert wakelog(*command, *bad, expect=2).err.startswith("Error: ")
