"""Sensors, selectors and devices on the crew's page and in the exports. All ships are made up."""

import csv
import re

import pytest

from support.crew_page import serving
from support.ships import TANKER, meter, steady, store, us, write_ship
from wakelog.base.times import HOUR, now_us
from wakelog_agent.record.logbook import Logbook
from wakelog_agent.store.readings import add_rows, key_of_source

LABEL = "<i>Hot</i> & heavy"
SELECTED = 'fuel_selector = "valve"\nfuels = [{when = 0, fuel = "hfo"}, {when = 1, fuel = "mgo"}]\n'
PLANT = (
    meter("hot", "boiler", unit="l", density_15c=985, temperature="temp", label=LABEL),
    meter("temp", None, "sensor", "degC", label=LABEL, max_gap_s=10 * 86400),
    meter("valve", None, "sensor", None),
    meter("either", "other_consumer", fuel=None) + SELECTED,
    meter("boxes", "reefer", unit="kWh", topic="boxes/+") + "per_device = true\n",
)


def fill(logbook):
    """The temperature is 45 C for ten days, and then lost for ten."""
    days = "2025-01-01", "2025-01-21"
    valve = [(days[0], 0), ("2025-01-06", 1)]
    hot, either = steady(500_000 / 240, *days), steady(0.1, *days)
    store(logbook, hot=hot, temp=[(days[0], 45)], valve=valve, either=either)
    seen = {"a": now_us(), "b": now_us() - HOUR, "gone": now_us() - 3 * HOUR}
    with logbook.writing() as connection:
        for name, time in seen.items():
            key, first = key_of_source(connection, f"boxes/{name}"), us(days[0])
            readings = (first, 1.0), (first + HOUR, 6.0), (time, 900.0)
            add_rows(connection, [(key, *reading, 0) for reading in readings], now_us())


def test_every_page_shows_such_a_plant(tmp_path):
    with serving(tmp_path, "", *PLANT) as page:
        fill(page.logbook)
        page.log_in()
        paths = ["/", "/ahead", "/periods", "/entries", "/files", "/meters"]
        paths += [f"/meters/{name}" for name in ("hot", "temp", "valve", "either", "boxes")]
        shown = {}
        for path in paths:
            for query in ({"range": "hours"}, {"year": 2025}):
                answer = page.get(path, params=query)
                assert (answer.status_code, "<i>Hot" in answer.text) == (200, False), path
                shown[path] = answer.text
    for path in ("/entries", "/meters", "/meters/hot", "/meters/temp"):
        assert "&lt;i&gt;Hot&lt;/i&gt; &amp; heavy" in shown[path]
    assert "Mean value" in shown["/meters/temp"]
    assert "No value" in shown["/meters/temp"]
    assert "New value" in shown["/meters/valve"]
    assert "<dt>Devices on board</dt><dd>2</dd>" in shown["/meters/boxes"]


def test_the_evidence_lists_sensors_conversions_and_fallbacks(tmp_path, wakelog):
    ship = write_ship(tmp_path, *PLANT)
    with Logbook.open(ship) as logbook:
        fill(logbook)
    wakelog("evidence", ship, "--year", 2025, "--out", tmp_path / "pack", expect=None)
    html = (tmp_path / "pack/report.html").read_text()
    assert "<i>Hot" not in html
    text = " ".join(re.sub(r"<.*?>", " ", html).split())
    assert "985 kg/m3 at 15 °C, corrected to the temperature of temp by table 54B" in text
    assert "(temp) hot 45.00 °C" in text
    # 500 m3 at 985 kg/m3, uncorrected
    assert re.search(r"\(temp\) 15 °C 2025-01-11 00:00 [\d,.]+ 492.500", text)
    assert "selected by valve 2025-01-01 00:00 120.0 12.000" in text
    devices = wakelog("explain", ship, "boxes", "--day", "2025-01-01").out
    assert devices.count("gone") == 2


@pytest.mark.parametrize(("generators_t_h", "sfoc"), [(0.5, 165 * 48 / 42.7), (0.001, 180)])
def test_the_ovd_export_has_the_sfoc_of_the_source(tmp_path, wakelog, generators_t_h, sfoc):
    sources = '[[power.sources]]\nfuel = "lng"\nsfoc = 165\n'
    sources += '[[power.sources]]\nrole = "main_engine"\nsfoc = 180\n'
    meters = meter("main"), meter("aux", "auxiliary_engine", fuel="lng")
    meters += meter("plugs", "reefer", unit="kWh"), meter("log", "distance", unit="nm")
    ship = write_ship(tmp_path, *meters, head=TANKER + sources)
    rates = {"main": 2, "aux": generators_t_h, "plugs": 500, "log": 12}
    with Logbook.open(ship) as logbook:
        store(logbook, **{name: steady(rate, end="2025-01-05") for name, rate in rates.items()})
    wakelog("export-ovd", ship, "--year", 2025, "--out", file := tmp_path / "log.csv", expect=None)
    rows = csv.DictReader(file.read_text().splitlines())
    # DNV wants it as gas oil, so an SFOC for LNG is converted by the two heat values.
    assert {float(r["Reefer_SFOC"]) for r in rows if r["Reefer_SFOC"]} == {round(sfoc, 6)}
    assert "SFOC" not in " ".join(wakelog("import", ship, file, "--json").json["warnings"])
