"""What the agent makes of doubtful messages, with Mosquitto and the agent on the test's loop."""

import asyncio
import json
import signal
import time
from contextlib import asynccontextmanager

import aiomqtt
import paho.mqtt.client as paho
import pytest

from support.ships import meter, reading, us, write_ship
from wakelog import PayloadFormat, Sample, hookimpl
from wakelog.base.times import DAY, now_us
from wakelog.plugins.loading import installed_plugins, read_plugin
from wakelog.plugins.registry import Registry
from wakelog_agent.intake import connection
from wakelog_agent.intake.retry import retry_rejected
from wakelog_agent.record.clock import Clock
from wakelog_agent.record.logbook import Logbook
from wakelog_agent.record.status import read_status
from wakelog_agent.service.agent import opened_agent
from wakelog_agent.settings.ship_file import load_ship
from wakelog_agent.store.rejected import read_rejected

NOON = "2025-03-01T12:00:00Z"


async def until(check):
    async with asyncio.timeout(90):
        while not check():
            await asyncio.sleep(0.01)


async def broker_has_read(connection):
    """A round trip. Else the next connection can take over before the acknowledgements are read."""
    await connection.client.unsubscribe("nothing", timeout=90)


@asynccontextmanager
async def running_agent(ship, broker, registry=None):
    """Yields the logbook and a function that publishes and waits until the agent has stored it."""
    with opened_agent(load_ship(ship, registry)) as agent:
        task = asyncio.create_task(agent.run())
        await until(agent.ready.is_set)

        async def send(*messages):
            expected = agent.running.messages + len(messages)
            await asyncio.to_thread(broker.publish, messages)
            await until(lambda: agent.running.messages >= expected)
            await broker_has_read(agent._intake._broker)

        try:
            yield agent.running.logbook, send
        finally:
            agent.stop()
            await task


def set_aside(logbook):
    with logbook.database.reading() as connection:
        return list(read_rejected(connection, 10_000, after=0).values())


DOUBTFUL = [
    (b"\xff\xfe\x00", "not a number"),
    (b"", "not a number"),
    (b'{"time": "2025-03-01T12:00Z", "value": ', "not JSON"),
    (b'{"value": ' + b"[" * 5000, "nests more than 32"),
    (b"7" * 300_000, "max_payload_kb"),
    (b'{"time": "2025-03-01T12:00Z", "value": NaN}', "not a usable number"),
    (b'{"time": "2025-03-01T12:00Z", "value": "\\ud800"}', "not a number"),
    (reading(NOON, None), "null"),
    (reading(NOON, True), "not a number"),
    (reading(NOON, 3.4e38), "not a usable number"),
    (reading(NOON, -9999), "sentinel"),
    (reading(NOON, 5, unit="kg"), "the unit is 'kg', not t"),
    (reading(now_us() - 1024 * 7 * DAY, 5), "GPS week"),
    (reading(now_us() + 30 * DAY, 5), "far ahead"),
    ({"time": 0, "value": 5}, "clock is unset"),
    ({"time": "2025-03-01 12:00", "value": 5}, "no offset"),
    ({"time": "yesterday", "value": 5}, "neither ISO 8601"),
    ({"time": "2025-03-01T12.30Z", "value": 5}, "neither ISO 8601"),
]


async def test_an_unreadable_message_is_kept_with_its_reason_and_acknowledged(tmp_path, broker):
    ship = write_ship(tmp_path, meter("main", sentinels=[-9999]), port=broker.port)
    async with running_agent(ship, broker) as (logbook, send):
        await send(*(("ship/main", payload) for payload, _ in DOUBTFUL))
    async with running_agent(ship, broker) as (logbook, send):
        await send(("ship/main", reading(NOON, 5, unit="tonnes")))
        kept = set_aside(logbook)
        assert (read_status(logbook).readings, len(kept)) == (1, len(DOUBTFUL))
    for item, (_, words) in zip(kept, DOUBTFUL, strict=True):
        assert words in item.reason
    assert kept[0].payload == DOUBTFUL[0][0]


async def test_what_was_set_aside_is_read_again_once_the_settings_are_mended(tmp_path, broker):
    ship = write_ship(tmp_path, meter("main"), port=broker.port)
    values = {"2025-03-01T00:00Z": 100, "2025-03-02T00:00Z": 124}
    in_kg = {"2025-03-02T00:01Z": 7000, "2025-03-03T00:00Z": 31_000}
    async with running_agent(ship, broker) as (_, send):
        await send(
            *(("ship/main", reading(*pair, unit="t")) for pair in values.items()),
            *(("ship/main", reading(*pair, unit="kg")) for pair in in_kg.items()),
            ("ship/main", b"rubbish"),
        )
    change = '[[meters.changes]]\nsince = 2025-03-02T00:00:30Z\nunit = "kg"\nmax_rate = 3000\n'
    with Logbook.open(write_ship(tmp_path, meter("main"), change)) as logbook:
        assert logbook.report(2025).fuel_t == {"hfo": 24}
        outcome = retry_rejected(logbook)
        assert (outcome.accepted, outcome.still_rejected) == (2, 1)
        assert logbook.report(2025).fuel_t == {"hfo": 48}


async def test_local_times_across_a_daylight_saving_change(tmp_path, broker):
    flow = {"kind": "rate", "unit": "t/h", "max_gap_s": 3 * 3600}
    meters = meter("offsets", **flow), meter("local", timezone="Europe/Oslo", **flow)
    clocks = ["01:30+02:00", "02:30+02:00", "02:30+01:00", "03:30+01:00"]
    async with running_agent(write_ship(tmp_path, *meters, port=broker.port), broker) as (
        log,
        send,
    ):
        await send(*(("ship/offsets", {"time": f"2025-10-26T{c}", "value": 1}) for c in clocks))
        await send(*(("ship/local", {"time": f"2025-10-26T{c[:5]}", "value": 1}) for c in clocks))
        assert [line.total for line in log.report(2025).meters.values()] == [3, 3]
        assert ["daylight-saving" in item.reason for item in set_aside(log)] == [True, True]


async def test_a_retained_message_is_no_fresh_reading_after_a_restart(tmp_path, broker):
    ship = write_ship(tmp_path, meter("bare"), meter("timed"), port=broker.port)
    broker.publish([("ship/bare", "41.5"), ("ship/timed", reading(NOON, 7))], retain=True)
    for restarts in (1, 2):
        async with running_agent(ship, broker) as (logbook, _):
            await until(lambda: len(set_aside(logbook)) == restarts)  # noqa: B023
            await until(lambda: read_status(logbook).readings == 1)
            assert "retained" in set_aside(logbook)[-1].reason


async def test_bare_numbers_are_stamped_on_receipt_but_no_increment_is(tmp_path, broker):
    ship = write_ship(tmp_path, meter("main"), meter("step", kind="increment"), port=broker.port)
    async with running_agent(ship, broker) as (logbook, send):
        before = now_us()
        await send(*[("ship/main", " 41.5\n")] * 50, ("ship/step", "3"))
        health = read_status(logbook).meters
        assert (health["main"].readings, health["main"].state) == (50, "ok")
        assert us(health["main"].last_time) >= before
        assert (health["step"].rejected, health["step"].state) == (1, "never_heard")


async def test_a_plugin_that_raises_costs_only_its_own_message(tmp_path, broker):
    class Brittle:
        @hookimpl
        def wakelog_register_payload_formats(self, register):
            def decode(message):
                return [Sample("main", 1 / float(message.payload))]

            register(PayloadFormat(name="brittle", decoder=lambda channels, memory: decode))

    brittle = read_plugin(Brittle(), name="brittle", package="yard", version="1")
    ship = write_ship(tmp_path, meter("main", format="brittle"), port=broker.port)
    async with running_agent(ship, broker, Registry([*installed_plugins(), brittle])) as (
        log,
        send,
    ):
        await send(("ship/main", "0"), ("ship/main", "4"))
        assert read_status(log).meters["main"].last_value == 0.25
        assert "brittle format failed: ZeroDivisionError" in set_aside(log)[0].reason


async def test_a_flood_of_rubbish_stays_within_its_space_and_spares_other_topics(tmp_path, broker):
    limit = "\n[store]\nmax_rejected_mb = 0.1\n"
    ship = write_ship(tmp_path, limit, meter("main"), meter("aux"), port=broker.port)
    async with running_agent(ship, broker) as (logbook, send):
        await send(("ship/aux", "precious"), *[("ship/main", "x" * 1000)] * 600)
        kept, status = set_aside(logbook), read_status(logbook)
    assert sum(len(item.payload) for item in kept) < 100_000
    assert (kept[0].payload, status.rejected + status.rejected_dropped) == (b"precious", 601)


async def test_a_removed_meters_topic_is_unsubscribed(tmp_path, broker):
    ship = write_ship(tmp_path, meter("main"), meter("old"), port=broker.port)
    async with running_agent(ship, broker):
        pass
    async with running_agent(write_ship(tmp_path, meter("main"), port=broker.port), broker) as (
        log,
        send,
    ):
        await asyncio.to_thread(broker.publish, [("ship/old", "1")])
        await send(("ship/main", "1"))
        assert (read_status(log).readings, set_aside(log)) == (1, [])


@pytest.fixture
def connect(tmp_path, broker):
    mqtt = load_ship(write_ship(tmp_path, port=broker.port)).settings.mqtt
    return lambda: connection.MqttConnection(mqtt, tmp_path, "test", Clock())


async def take(connection, count):
    messages, ids = [], []
    async with asyncio.timeout(90):
        while len(messages) < count:
            more, more_ids = await connection.take()
            messages, ids = messages + more, ids + more_ids
    return messages, ids


@pytest.mark.parametrize("qos", [1, 2])
async def test_only_what_the_link_acknowledges_is_not_delivered_again(connect, broker, qos):
    async with connect() as first:
        await first.client.subscribe("t", qos)
        await asyncio.to_thread(broker.publish, [("t", str(n)) for n in range(5)], qos=qos)
        _, ids = await take(first, 5)
        first.acknowledge(ids[:3])
        await broker_has_read(first)
    async with connect() as second:
        again, _ = await take(second, 2)
    assert [(m.payload, m.redelivered) for m in again] == [(b"3", True), (b"4", True)]


async def test_the_link_holds_back_a_flood_without_dropping_any(connect, broker, monkeypatch):
    monkeypatch.setattr(connection, "MAX_WAITING_BYTES", 50_000)
    async with connect() as slow, aiomqtt.Client("127.0.0.1", broker.port) as flood:
        await slow.client.subscribe("t", 1)
        for number in range(900):
            await flood.publish("t", json.dumps([number, "x" * 1000]), qos=0)
        await flood.publish("other", b"", qos=1)
        first, _ = await take(slow, 1)
        rest, _ = await take(slow, 900 - len(first))
    assert len(first) < 200
    assert [json.loads(m.payload)[0] for m in first + rest] == list(range(900))


async def test_more_qos_2_messages_arrive_than_the_broker_has_in_flight(connect, broker):
    async with connect() as link:
        await link.client.subscribe("t", 2)
    await asyncio.to_thread(broker.publish, [("t", str(n)) for n in range(1200)], qos=2)
    numbers = []
    async with connect() as link:
        while len(numbers) < 1200:
            messages, answers = await take(link, 1)
            link.acknowledge(answers)
            numbers += [int(message.payload) for message in messages]
    assert numbers == list(range(1200))


async def test_pings_go_on_in_a_pause_and_only_silence_ends_the_link(connect, broker, monkeypatch):
    monkeypatch.setattr(connection, "MAX_WAITING_MESSAGES", 1)
    pings = []

    async def let_minutes_pass(link, count):
        for _ in range(count):
            later = paho.time_func() - time.monotonic() + 61
            monkeypatch.setattr(paho, "time_func", lambda later=later: time.monotonic() + later)
            link._paho.loop_misc()
            await asyncio.sleep(0.01)

    async with connect() as link:
        link._paho.on_log = lambda *args: pings.append(1) if "Sending PING" in args[-1] else None
        await link.client.subscribe("t", 1)
        await asyncio.to_thread(broker.publish, [("t", "before the pause")], qos=0)
        await until(lambda: not link._reading)
        await let_minutes_pass(link, 4)
        assert (len(pings), link.lost) == (4, False)

        await take(link, 1)
        await broker_has_read(link)
        broker.process.send_signal(signal.SIGSTOP)
        await let_minutes_pass(link, 3)
        broker.process.send_signal(signal.SIGCONT)
        assert link.lost
