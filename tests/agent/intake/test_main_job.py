"""Meters to a rating, through a real broker and the real agent."""

import csv

import pytest

from support import eventually, shared
from support.ships import meter, reading, steady, write_ship

pytestmark = pytest.mark.any_broker


def wait_for_count(wakelog, ship, readings, rejected=0):
    def counts():
        status = wakelog("status", ship, "--json").json
        return (status["readings"], status["rejected"]) == (readings, rejected) and status

    return eventually(counts)


def test_a_tankers_year_gives_a_corrected_rating(tmp_path, broker, start_agent, wakelog):
    ship = write_ship(
        tmp_path,
        meter("main"),
        meter("aux", "auxiliary_engine", unit="kg", fuel="mgo"),
        meter("boiler", "boiler", unit="l", density=950),
        meter("log", "distance", unit="nm"),
        meter("pumps", "discharge_pump", unit="kWh"),
        port=broker.port,
    )
    agent = start_agent(ship)
    rates = {"main": 0.9, "aux": 100, "boiler": 200, "log": 7, "pumps": 400}
    broker.publish(
        (f"ship/{name}", reading(*pair)) for name, rate in rates.items() for pair in steady(rate)
    )
    wait_for_count(wakelog, ship, 5 * 366)
    wakelog("period", "add", ship, "cargo_heating", "2025-02-01T00:30Z", "2025-02-11T00:30Z")
    wakelog("period", "add", ship, "discharge", "2025-02-11T00:30Z", "2025-02-12T01:30Z")
    wakelog("period", "add", ship, "ice", "2025-02-10T00:30Z", "2025-02-10T10:30Z")

    report = wakelog("report", ship, "--year", 2025, "--json").json

    hfo_t, diesel_t = 8760 * (0.9 + 0.19), 876
    assert report["fuel_t"] == pytest.approx({"hfo": hfo_t, "diesel": diesel_t})
    assert report["deductions_t"] == pytest.approx(
        {"voyage": 11.9, "tanker": 0, "electrical": 2, "boiler": 230 * 0.19, "others": 0}
    )
    co2_t = 3.114 * (hfo_t - 10.9 - 0.69 * 43.7) + 3.206 * (diesel_t - 1 - 0.69 * 2)
    assert report["attained"] == pytest.approx(co2_t * 1e6 / (100_000 * (61_320 - 70)))
    assert (report["rating"], report["complete"]) == ("D", True)
    text = wakelog("report", ship, "--year", 2025).out
    assert "3,494,000 kWh of discharge pump energy lie outside any discharge period" in text
    assert agent.stop() == 0


def test_a_cruise_ships_real_counters_total_exactly(tmp_path, broker, start_agent, wakelog):
    with shared("data/birka-fuel-counters/readings.csv").open() as file:
        rows = list(csv.DictReader(file))
    counter = {"unit": "l", "density": 1000, "max_rate": 4000, "rollover": 10_000_000}
    ship = write_ship(
        tmp_path, meter("engines_1_3", **counter), meter("engines_2_4", **counter), port=broker.port
    )
    start_agent(ship)
    broker.publish((f"ship/{r['meter']}", reading(r["time"], int(r["value"]))) for r in rows)
    wait_for_count(wakelog, ship, len(rows))

    meters = wakelog("report", ship, "--year", 2014, "--json").json["meters"]

    assert meters["engines_1_3"]["total"] == 3734.760
    assert meters["engines_2_4"]["total"] == 4354.770
