"""A value over a limit shows in the status and in an import. All data is made up."""

import json

import httpx
import pytest

from support import eventually, free_port, listening
from support.feeds import overhearing
from support.ships import meter, reading, write_ship
from wakelog.base.times import DAY, HOUR, MINUTE, iso, now_us
from wakelog_agent.record.context import AgentContext
from wakelog_agent.record.health import find_problems
from wakelog_agent.record.logbook import Logbook
from wakelog_agent.record.status import read_status
from wakelog_agent.store.cache import locked_cache
from wakelog_agent.store.readings import add_rows, key_of_source

GAS = meter("m", kind="rate", unit="Nm3/h", fuel="lng", density=0.75, max_rate=3000)


def receive(logbook, values, name="m", ago=HOUR):
    """One value a minute, from `ago` before now."""
    now = now_us()
    with logbook.writing() as connection:
        key = key_of_source(connection, name)
        rows = [(key, now - ago + i * MINUTE, float(v), 0) for i, v in enumerate(values)]
        add_rows(connection, rows, now)


def sensor_of(key, **more):
    user = meter("me", unit="l", topic=None, **{key: "m"}, **more)
    return user + meter("m", None, "sensor", None)


@pytest.mark.parametrize(
    ("settings", "values", "count", "words"),
    [
        (GAS, [2900, 3100, 3200, 2900], 2, "max_rate, which is 3,000 Nm3/h"),
        (meter("m", kind="rate", unit="kg/h"), [70_000], 1, "default limit is 60,000 kg/h"),
        (meter("m", unit="kg"), [0, 100, 200, 300], 3, "5,000 kg an hour"),
        (meter("m", kind="increment"), [1, 1, 900], 1, "implausible, but counted"),
        (sensor_of("temperature", density_15c=991), [130, 850], 1, "-50 to 200 °C"),
        (sensor_of("density"), [0.91], 1, "700 to 1,500 kg/m3"),
        (sensor_of("density"), [1300], 1, "700 to 1,100 kg/m3"),
    ],
)
def test_the_meter_is_not_ok_and_the_limit_is_named(
    tmp_path, wakelog, settings, values, count, words
):
    ship = write_ship(tmp_path, settings)
    with Logbook.open(ship) as logbook:
        receive(logbook, values)
        with locked_cache(logbook.ship.store_path):  # as during a long report
            status = read_status(logbook)
        context = AgentContext(logbook, connected=True)
        problems = {problem.code: problem.text for problem in find_problems(context, status)}
    assert (status.meters["m"].state, status.meters["m"].over_limit) == ("over_limit", count)
    assert words in problems["limits"]
    assert words in wakelog("status", ship).out


def test_a_spike_stops_counting_as_a_problem_when_the_counter_returns(tmp_path):
    with Logbook.open(write_ship(tmp_path, meter("m", unit="kg"))) as logbook:
        states = []
        for minutes_ago, values in ((30, [1000, 1010, 1020]), (27, [9e6]), (26, [1040, 1050])):
            receive(logbook, values, ago=minutes_ago * MINUTE)
            states.append(read_status(logbook).meters["m"].state)
    assert states == ["ok", "over_limit", "ok"]


def test_values_from_before_the_last_day_are_left_to_the_report(tmp_path):
    with Logbook.open(write_ship(tmp_path, GAS)) as logbook:
        receive(logbook, [3100], ago=DAY + 2 * HOUR)
        receive(logbook, [2900])
        assert read_status(logbook).meters["m"].state == "ok"


def test_what_the_cache_has_is_joined_to_the_later_readings(tmp_path, monkeypatch):
    with Logbook.open(write_ship(tmp_path, GAS)) as logbook:
        receive(logbook, [2900, 3100, *[2900] * 30, 3100, 2900, 2900], ago=2 * HOUR)
        logbook.read(lambda snapshot: snapshot.amounts.refresh(logbook.meters[0]))
        receive(logbook, [2900, 3100])
        monkeypatch.delattr("wakelog_agent.record.limit_watch.read_day")
        assert read_status(logbook).meters["m"].over_limit == 3


def test_a_device_is_named(tmp_path):
    reefers = meter("m", "reefer", unit="kWh", topic="r/+", max_rate=20) + "per_device = true\n"
    with Logbook.open(write_ship(tmp_path, reefers)) as logbook:
        receive(logbook, [5, 5.1], "m/A")
        receive(logbook, [7, 90], "m/B")
        assert "B: 7 to 90" in read_status(logbook).meters["m"].problem


def test_the_page_the_api_and_the_mqtt_status_show_it(tmp_path, broker, start_agent):
    port = free_port()
    more = f'status_topic = "status"\n[web]\nport = {port}\n'
    ship = write_ship(tmp_path, more, GAS, port=broker.port)
    with Logbook.open(ship) as logbook:
        receive(logbook, [3100])

    def get(path):
        return httpx.get(f"http://127.0.0.1:{port}{path}", timeout=60)

    with overhearing(broker, "status") as payloads:
        start_agent(ship)
        status = json.loads(eventually(lambda: payloads)[0])
    assert (status["problems"], status["over_limit_meters"]) == (["limits"], ["m"])
    eventually(lambda: listening(port))
    assert get("/health").json()["status"] == "degraded"
    assert "3,000 Nm3/h" in get("/").text
    broker.publish([("ship/m", reading(now_us(), 3200))])
    eventually(lambda: 'wakelog_meter_over_limit{meter="m"} 2.0' in get("/metrics").text)


def test_an_import_warns(tmp_path, wakelog):
    start = now_us() - 30 * DAY
    rows = [f"{iso(start + i * MINUTE)},m,{value}" for i, value in enumerate([2900, 3100, 3200])]
    (file := tmp_path / "gas.csv").write_text("\n".join(["time,meter,value", *rows]))
    (warning,) = wakelog("import", write_ship(tmp_path, GAS), file, "--json").json["warnings"]
    assert "2 values are not counted" in warning
    assert "3,000 Nm3/h" in warning
