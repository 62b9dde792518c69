"""Declaring periods and fuel changeovers."""

import pytest

from support import eventually
from support.ships import meter, reading, steady, store, write_ship
from wakelog_agent.record.logbook import Logbook

METERS = meter("main"), meter("boiler", "boiler"), meter("log", "distance", unit="nm")
SIGNAL = meter("heater", None, "signal", None, period="cargo_heating")


def filled(folder, *more, **options):
    ship = write_ship(folder, *more, *METERS, SIGNAL, **options)
    with Logbook.open(ship) as logbook:
        store(logbook, main=steady(1), boiler=steady(0.5), log=steady(10))
    return ship


@pytest.fixture
def ship(tmp_path):
    return filled(tmp_path)


@pytest.fixture
def report(wakelog, tmp_path):
    return lambda year=2025: (
        wakelog("report", tmp_path / "ship.toml", "--year", year, "--json").json
    )


def test_a_periods_edge_is_not_rounded_to_the_hour(ship, wakelog, report):
    wakelog(
        "period", "add", ship, "Cargo Heating", "2025-03-01T10:17:30Z", "2025-03-01T12:47+02:00"
    )
    assert report()["deductions_t"]["boiler"] == pytest.approx(0.5 * 29.5 / 60)


def test_a_period_is_split_at_new_year(ship, wakelog, report):
    wakelog("period", "add", ship, "ice", "2024-12-30", "2025-01-01T06:00")
    assert (report()["deductions_t"]["voyage"], report()["voyage_nm"]) == (9, 60)


def test_an_open_period_is_provisional_until_it_is_closed(ship, wakelog, report):
    wakelog("period", "add", ship, "cargo_heating", "2025-12-30")
    assert (report()["complete"], report()["deductions_t"]["boiler"]) == (False, 24)
    assert "is open since 2025-12-30" in report()["warnings"][0]

    wakelog("period", "close", ship, "cargo_heating", "2025-12-31")

    assert (report()["complete"], report()["deductions_t"]["boiler"]) == (True, 12)
    assert wakelog("period", "list", ship, "--json").json[0]["end"] == "2025-12-31T00:00:00Z"


def test_a_withdrawn_period_stays_in_the_record(ship, wakelog, report):
    added = wakelog("period", "add", ship, "ice", "2025-02-01", "2025-02-02", "--json").json
    wakelog("period", "withdraw", ship, added["id"], "--author", "master", "--reason", "open water")

    assert report()["deductions_t"]["voyage"] == 0
    assert wakelog("period", "list", ship, "--json").json == []
    period, withdrawal = wakelog("entries", ship, "--json").json
    assert (period["withdrawn"], withdrawal["reason"]) == (True, "open water")
    assert "already" in wakelog("withdraw", ship, added["id"], expect=2).err


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["add", "heating", "2025-01-01"], "Choose from: cargo_heating, discharge"),
        (["add", "ice", "2025-01-02", "2025-01-01"], "must come after the start"),
        (["add", "ice", "03/04/2025"], "Write it like 2026-03-01T12:00Z"),
        (["add", "ice", "2025-03-01 12.30"], "is not a time"),
        (["add", "ice", "0001-01-01"], "is not a time"),
        (["add", "ice", "2025-01-01", "2200-12-31T23:00-05:00"], "is not a time"),
        (["close", "99"], "no period or fuel changeover 99"),
        (["close", "ice"], "0 ice periods are open"),
        (["withdraw", "99"], "no entry or period 99"),
        (["withdraw", "1"], "cannot be withdrawn"),
    ],
)
def test_mistakes_are_named(ship, wakelog, arguments, words):
    assert words in wakelog("period", arguments[0], ship, *arguments[1:], expect=2).err


def test_a_signal_makes_periods_that_can_be_closed_and_withdrawn(ship, wakelog, report):
    states = [("2025-03-01", 1), ("2025-03-02", 1), ("2025-03-03", 0), ("2025-12-01", 1)]
    with Logbook.open(ship) as logbook:
        store(logbook, heater=states)
    first, stuck = (period["id"] for period in wakelog("period", "list", ship, "--json").json)
    wakelog("period", "close", ship, stuck, "2025-12-02")
    assert report()["deductions_t"]["boiler"] == 0.5 * (48 + 24)
    wakelog("period", "withdraw", ship, first)
    assert report()["deductions_t"]["boiler"] == 0.5 * 24


def test_events_declare_periods_in_any_order_and_only_once(
    tmp_path, broker, start_agent, wakelog, report
):
    ship = filled(tmp_path, 'events_topic = "ship/events"\n', port=broker.port)
    start_agent(ship)
    start = {"period": "ice", "event": "start", "time": "2025-02-01T00:00Z", "author": "bridge"}
    events = [
        {"period": "ice", "event": "end", "time": "2025-02-01T10:00Z", "position": "60N 025E"},
        start,
        start,
        {"meter": "main", "fuel": "MGO", "time": "2025-12-31T00:00Z"},
        {"reefers": 0, "time": "2025-01-01T00:00Z"},
        {"period": "sts", "event": "start", "time": "2025-02-01T00:00"},
        {"period": "siesta", "start": "2025-02-01T00:00Z"},
    ]
    heater = [reading("2025-05-01", True), reading("2025-05-02", "off")]
    broker.publish([*(("ship/heater", r) for r in heater), *(("ship/events", e) for e in events)])
    eventually(lambda: wakelog("status", ship, "--json").json["rejected"] == 2)

    found = report()

    assert (found["deductions_t"]["voyage"], found["deductions_t"]["boiler"]) == (15, 12)
    assert found["fuel_t"]["diesel"] == 24
    ice = found["periods"][0]
    assert (ice["author"], ice["end_position"]) == ("bridge (MQTT)", "60N 025E")
    assert len(wakelog("entries", ship, "--json").json) == 4


def test_a_changeover_sets_fuel_and_density_for_supply_and_return(tmp_path, wakelog, report):
    litres = {"unit": "l", "density": 990}
    ship = write_ship(tmp_path, meter("main", **litres), meter("back", return_of="main", **litres))
    with Logbook.open(ship) as logbook:
        store(logbook, main=steady(3000), back=steady(2000))
    assert "density" in wakelog("fuel", ship, "main", "mgo", "2025-06-01", expect=2).err
    assert "ISO 8217" in wakelog("fuel", ship, "main", "VLSFO", "2025-06-01", expect=2).err

    wakelog("fuel", ship, "main", "hfo", "2025-02-01", "--density", 950)
    wakelog("fuel", ship, "main", "mgo", "2025-06-01T00:30", "2025-06-03", "--density", 850)

    assert report()["fuel_t"] == pytest.approx(
        {"diesel": 47.5 * 0.85, "hfo": 744 * 0.99 + (8760 - 744 - 47.5) * 0.95}
    )
