"""Sensors and per_device meters in the store, against processing everything at once."""

import json
import tempfile
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from support.ships import meter, reading, steady, store, us, write_ship
from wakelog.base.times import DAY, HOUR, MINUTE
from wakelog.metering.grid import Grid
from wakelog.metering.source import AmountsInMemory
from wakelog_agent.intake.batch import BatchDecoder, Received
from wakelog_agent.record.clock import Clock
from wakelog_agent.record.logbook import Logbook
from wakelog_agent.service.housekeeping import tidy_store

START = us("2025-03-01")
SPAN = (START - DAY, START + 6 * DAY)
INSTANTS = st.integers(0, 5 * 24 * 3).map(lambda n: START + n * 20 * MINUTE)
REEFERS = meter("reefers", "reefer", unit="kWh", max_rate=10, topic="reefers/+/kwh").replace(
    "max_rate", "per_device = true\nmax_rate"
)
SENSORS = {
    "any": meter("m", None, "sensor", "bar"),
    "temperature": meter("m", None, "sensor", "degC", measures="temperature", max_gap_s=50_000),
    "state": meter("m", None, "sensor", None, measures="state"),
}


def publish(logbook, *messages):
    """Decode and store (topic, time, value) messages, as the running agent does."""
    with logbook.writing() as connection:
        decoder = BatchDecoder(logbook.ship, connection, Clock())
        batch = decoder.decode(
            Received(topic, json.dumps(reading(time, value)).encode(), time, None)
            for topic, time, value in messages
        )
        assert batch.rejected == []
        batch.write(connection, 1e6)


def view(amounts, settings, edges):
    figures = amounts.coarse_figures(settings, SPAN)
    held = amounts.last_held(settings) if settings.kind == "sensor" else None
    exact = amounts.covered(settings, SPAN), list(amounts.events(settings, SPAN)), figures, held
    return amounts.between(settings, edges), exact


def arrive_in_any_order(settings_text, messages, cuts, data, stored_id):
    arrivals = data.draw(st.permutations(messages + messages[::3]))
    edges = Grid(SPAN, [*cuts, *(time for _, time, _ in messages[:3])]).edges
    with (
        tempfile.TemporaryDirectory() as folder,
        Logbook.open(write_ship(Path(folder), settings_text)) as logbook,
    ):
        (settings,), arrived = logbook.meters, {}
        while arrivals:
            size = data.draw(st.integers(1, 12))
            batch, arrivals = arrivals[:size], arrivals[size:]
            publish(logbook, *batch)
            for topic, time, value in batch:
                arrived.setdefault(stored_id(topic), []).append((time, float(value), 0))
            if data.draw(st.integers(0, 3)) == 0:
                tidy_store(logbook)

            cached = logbook.read(lambda snapshot: view(snapshot.amounts, settings, edges))

            expected = view(AmountsInMemory([settings], arrived), settings, edges)
            assert cached[0] == approx(expected[0], abs=1e-7)
            assert cached[1] == expected[1]


CUTS = st.lists(st.integers(*SPAN), max_size=5)


@pytest.mark.parametrize("kind", SENSORS)
@given(
    values=st.lists(
        st.tuples(INSTANTS, st.sampled_from([-20, 0, 1, 20, 850])), min_size=1, max_size=25
    ),
    cuts=CUTS,
    data=st.data(),
)
def test_a_sensor_in_any_order_equals_a_full_recomputation(kind, values, cuts, data):
    messages = [("ship/m", *pair) for pair in values]
    arrive_in_any_order(SENSORS[kind], messages, cuts, data, lambda topic: "m")


@given(
    counts=st.lists(
        st.tuples(st.sampled_from("abc"), INSTANTS, st.sampled_from([None, None, None, 0, 1e6])),
        min_size=2,
        max_size=30,
    ),
    cuts=CUTS,
    data=st.data(),
)
def test_devices_in_any_order_equal_a_full_recomputation(counts, cuts, data):
    messages = [
        (f"reefers/{box}/kwh", time, 500 + 4 * (time - START) / HOUR if fault is None else fault)
        for box, time, fault in counts
    ]
    text = REEFERS + "max_gap_s = 100000\n"
    arrive_in_any_order(text, messages, cuts, data, lambda topic: topic.removesuffix("/kwh"))


def box(name, kw, start, end, first=1000.0):
    return [(f"reefers/{name}/kwh", *pair) for pair in steady(kw, start, end, 1, first)]


@pytest.fixture
def fleet(tmp_path):
    """One box is ashore for a month, one is reset, and one sends a false zero."""
    meters = meter("aux", "auxiliary_engine"), meter("gps", "distance", unit="nm")
    with Logbook.open(write_ship(tmp_path, REEFERS, *meters)) as logbook:
        store(logbook, aux=steady(0.2), gps=steady(10))
        publish(
            logbook,
            *box("a", 3, "2025-03-01", "2025-03-03"),
            *box("a", 3, "2025-04-03", "2025-04-04", first=4000),
            *box("b", 2, "2025-03-01", "2025-03-02"),
            *box("b", 2, "2025-03-02T01:00", "2025-03-03", first=2),
            *box("c", 5, "2025-03-02", "2025-03-03", first=90_000),
            ("reefers/c/kwh", us("2025-03-02T10:30"), 0),
        )
        yield logbook


def test_each_device_is_counted_on_its_own_and_not_while_away(fleet, wakelog):
    report = fleet.report(2025)
    assert report.energy_kwh == approx({"reefer": 72 * 3 + 48 * 2 + 24 * 5})
    assert report.deductions_t["electrical"] == approx(432 * 200 / 1e6)
    assert report.meters["reefers"].events["away"] == 1
    status = wakelog("status", fleet.ship.path, "--json").json["meters"]
    assert (set(status), status["reefers"]["readings"]) == ({"reefers", "aux", "gps"}, 149)


def test_a_devices_readings_are_sealed(fleet, wakelog):
    year = fleet.ship.path, "--year", 2025
    wakelog("close-year", *year)
    assert wakelog("verify", *year, "--json").json["verified"]
    publish(fleet, ("reefers/d/kwh", us("2025-06-01"), 7))
    verdict = json.loads(wakelog("verify", *year, "--json", expect=1).out)
    assert verdict["differences"] == [
        "the record first differs on 2025-06-01, in the readings of reefers"
    ]


def test_devices_can_be_imported_and_withdrawn(fleet, wakelog, tmp_path):
    rows = "time,meter,value\n2025-06-01T00:00Z,reefers/a,50\n2025-06-01T01:00Z,Reefers/a,54\n"
    (tmp_path / "boxes.csv").write_text(rows)
    entry = wakelog("import", fleet.ship.path, tmp_path / "boxes.csv", "--json").json["entry"]
    assert fleet.report(2025).energy_kwh["reefer"] == approx(436)
    wakelog("withdraw", fleet.ship.path, entry, "--reason", "the wrong ship")
    assert fleet.report(2025).energy_kwh["reefer"] == approx(432)
    (tmp_path / "sum.csv").write_text(rows.replace("/a", ""))
    assert (
        "Name the device" in wakelog("import", fleet.ship.path, tmp_path / "sum.csv", expect=2).err
    )


def test_a_sensor_is_sealed_and_explained(tmp_path, wakelog):
    hot = meter("main", unit="m3", density_15c=985, temperature="hot")
    ship = write_ship(tmp_path, hot, meter("hot", None, "sensor", "degC"))
    year = ship, "--year", 2025
    with Logbook.open(ship) as logbook:
        store(logbook, main=steady(1), hot=[("2025-01-01", 120), ("2025-07-02T12:00", 130)])
        assert wakelog("explain", ship, "hot", "--year", 2025, "--json").json["value"] == approx(
            125
        )
        assert "by table 54B" in " ".join(
            wakelog("explain", ship, "main", "--year", 2025).out.split()
        )
        wakelog("close-year", *year)
        assert wakelog("verify", *year, "--json").json["verified"]
        store(logbook, hot=[("2025-08-01", 130)])
    assert "differs on 2025-08-01, in the readings of hot" in wakelog("verify", *year, expect=1).out
