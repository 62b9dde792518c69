"""Crashes, a broker that goes away, and a store that cannot be written: nothing is lost."""

import signal
import sqlite3
from contextlib import closing, contextmanager

import pytest

from support import eventually
from support.broker import Broker
from support.increments import (
    assert_all_counted_once,
    increment_ship,
    increments,
    kill_at_random,
    stored,
)
from support.ships import meter, steady, store, write_ship
from wakelog.base.times import HOUR, from_us, now_us
from wakelog_agent.record.logbook import Logbook

WAITING = "Nothing is acknowledged until it can be written."


@pytest.fixture
def ship(tmp_path, broker):
    return increment_ship(tmp_path, broker.port)


@contextmanager
def locked(ship, _agent):
    with closing(sqlite3.connect(ship.with_name("wakelog.db"), timeout=60)) as other_program:
        other_program.execute("BEGIN IMMEDIATE")
        yield "Another program holds its write lock."


@contextmanager
def disk_full(_ship, agent):
    """No file of the agent's may be written past its first byte."""
    resource = pytest.importorskip("resource")
    if not hasattr(resource, "prlimit"):
        pytest.skip("needs Linux")
    pid, kind = agent.process.pid, resource.RLIMIT_FSIZE
    usual = resource.prlimit(pid, kind)
    resource.prlimit(pid, kind, (1, usual[1]))
    yield "The disk is full"
    if agent.process.poll() is None:
        resource.prlimit(pid, kind, usual)


def test_kills_at_random_moments_lose_nothing(ship, broker, start_agent):
    sent, amid = kill_at_random(ship, broker, start_agent, kills=3, each=4000, seed=1)

    assert amid, "no kill fell amid the work, so nothing was tried"
    assert_all_counted_once(ship, sent)


def test_broker_restarts_amid_a_backlog_lose_nothing(ship, broker, start_agent):
    agent = start_agent(ship)
    for turn in range(2):
        agent.process.send_signal(signal.SIGSTOP)  # so that the restart finds messages in flight
        broker.publish(increments(turn * 3000, (turn + 1) * 3000))
        agent.process.send_signal(signal.SIGCONT)
        broker.stop()
        broker.start()
        agent.wait_for(" ready", times=turn + 2)

    assert_all_counted_once(ship, 6000)


def test_a_counter_without_times_keeps_its_total_through_an_outage(tmp_path, broker, start_agent):
    ship = write_ship(tmp_path, meter("main", unit="kg", max_rate=2500), port=broker.port)
    stopped = now_us() - 10 * HOUR
    with Logbook.open(ship) as logbook:
        store(logbook, main=steady(2400, stopped - HOUR, stopped, every_h=0.1, first=500_000))
    start_agent(ship).stop()
    broker.publish(("ship/main", str(502_400 + 40 * minute)) for minute in range(1, 601))

    start_agent(ship)

    eventually(lambda: stored(ship) == 611)
    with Logbook.open(ship) as logbook:
        years = {from_us(time).year for time in (stopped - HOUR, now_us())}
        assert sum(logbook.report(year).fuel_t["hfo"] for year in years) == pytest.approx(11 * 2.4)


def test_a_broker_that_is_absent_at_the_start_is_waited_for(tmp_path, start_agent):
    late = Broker(tmp_path / "late")
    ship = increment_ship(tmp_path, late.port)
    agent = start_agent(ship, wait=False).wait_for("Next try in 0.5 s")
    assert f"Broker 127.0.0.1:{late.port}" in agent.log
    assert " ready" not in agent.log

    with late:
        agent.wait_for(" ready")
        late.publish(increments(0, 10))
        assert_all_counted_once(ship, 10)
    agent.wait_for("the connection was lost")
    assert agent.stop() == 0
    assert "Traceback" not in agent.log


def test_a_broker_that_forgot_the_session_is_subscribed_to_again(ship, broker, start_agent):
    agent = start_agent(ship)
    broker.process.kill()  # before it has saved anything
    broker.process.wait()
    broker.start()
    agent.wait_for(" ready", times=2)

    broker.publish(increments(0, 10))

    assert_all_counted_once(ship, 10)


def test_sigterm_ends_an_agent_whose_broker_hangs(ship, broker, start_agent):
    agent = start_agent(ship)
    broker.process.send_signal(signal.SIGSTOP)
    try:
        assert agent.stop() == 0
    finally:
        broker.process.send_signal(signal.SIGCONT)
    assert "Traceback" not in agent.log


@pytest.mark.parametrize("fault", [locked, disk_full])
def test_the_agent_says_why_it_waits_and_resumes_by_itself(ship, broker, start_agent, fault):
    agent = start_agent(ship)
    broker.publish(increments(0, 100))
    eventually(lambda: stored(ship) == 100)

    with fault(ship, agent) as why:
        broker.publish(increments(100, 2500))
        agent.wait_for(WAITING)
        assert why in agent.log
        assert stored(ship) == 100
        broker.stop()
        broker.start()

    agent.wait_for("Logging resumes.")
    assert_all_counted_once(ship, 2500)
    assert agent.log.count(WAITING) == 1
    assert "Traceback" not in agent.log


@pytest.mark.parametrize("fault", [locked, disk_full])
def test_sigterm_while_waiting_leaves_the_messages_with_the_broker(
    ship, broker, start_agent, fault
):
    agent = start_agent(ship)
    with fault(ship, agent):
        broker.publish(increments(0, 1500))
        agent.wait_for(WAITING)
        assert agent.stop() == 0
    assert stored(ship) == 0
    assert "Traceback" not in agent.log

    start_agent(ship)

    assert_all_counted_once(ship, 1500)


def test_a_second_agent_is_refused_while_commands_work(ship, broker, start_agent, wakelog):
    first = start_agent(ship)
    second = start_agent(ship, wait=False)
    broker.publish(increments(0, 2000))

    assert wakelog("status", ship, "--json").json["agent_running"]
    wakelog("report", ship, "--year", 2025)
    wakelog("period", "add", ship, "ice", "2025-06-01T00:00Z", "2025-06-02T00:00Z")
    assert second.process.wait(60) == 1
    eventually(lambda: "Another agent is running" in second.log)
    assert_all_counted_once(ship, 2000)
    assert first.log.count(" ready") == 1, "the second agent took over the broker's session"

    first.kill()
    assert not wakelog("status", ship, "--json").json["agent_running"]
