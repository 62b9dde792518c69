"""Draining a backlog from Mosquitto to disk, against mosquitto_sub draining it to nowhere."""

import json
import sqlite3
import statistics
import subprocess
import sys
import time
import urllib.request
from contextlib import closing
from pathlib import Path

import pytest

from support import eventually, free_port, listening
from support.broker import program
from support.ships import meter, steady, store, us, write_ship
from wakelog.base.times import SECOND, iso
from wakelog_agent.record.logbook import Logbook

START = us("2025-01-01")
BACKLOG = 60_000
ROUNDS = 3


def one_value(number):
    return json.dumps({"time": iso(START + number * SECOND), "value": 5000 + number / 1000})


def fifty_values(number):
    fields = {f"m{index}": 5000 + number / 1000 for index in range(50)}
    return json.dumps({"name": "fuel", "fields": fields, "timestamp": START // SECOND + number})


def publish(broker, topic, payloads):
    """mosquitto_pub, since a Python publisher would take longer than the drain."""
    command = [program("mosquitto_pub"), "-h", "127.0.0.1", "-p", str(broker.port), "-q", "1"]
    for first in range(0, len(payloads), 20_000):  # its message ids must not wrap
        lines = "\n".join(payloads[first : first + 20_000])
        subprocess.run([*command, "-t", topic, "-l"], input=lines, text=True, check=True)


def last_time(ship):
    with closing(sqlite3.connect(ship.with_name("wakelog.db"))) as record:
        return record.execute("SELECT coalesce(last_time, 0) FROM meter WHERE key = 1").fetchone()[
            0
        ]


def wait_until_stored(ship, number):
    while last_time(ship) < START + number * SECOND:
        time.sleep(0.02)


def agent_rate(ship, broker, start_agent, topic, make, numbers):
    """Messages a second, from the agent's first commit to its last."""
    start_agent(ship).stop()
    publish(broker, topic, [make(number) for number in numbers])
    before = last_time(ship)
    agent = start_agent(ship, wait=False)
    while (first := last_time(ship)) == before:
        time.sleep(0.005)
    began = time.perf_counter()
    wait_until_stored(ship, numbers[-1])
    seconds = time.perf_counter() - began
    agent.stop()
    return (numbers[-1] - (first - START) // SECOND) / seconds


def mosquitto_sub_rate(broker):
    command = [program("mosquitto_sub"), "-h", "127.0.0.1", "-p", str(broker.port), "-q", "1"]
    command += ["-c", "-i", "yardstick", "-t", "yardstick"]
    subprocess.run([*command, "-E"], check=True)
    publish(broker, "yardstick", [one_value(number) for number in range(BACKLOG)])
    began = time.perf_counter()
    subprocess.run([*command, "-C", str(BACKLOG)], stdout=subprocess.DEVNULL, check=True)
    return BACKLOG / (time.perf_counter() - began)


def test_draining_a_backlog(tmp_path, broker, start_agent):
    (tmp_path / "wide").mkdir()
    narrow = write_ship(tmp_path, meter("main"), port=broker.port)
    wide_meters = [
        meter(f"m{n}", topic="wide", format="json")
        + f'options = {{preset = "telegraf", tag = "m{n}"}}\n'
        for n in range(50)
    ]
    wide = write_ship(tmp_path / "wide", 'client_id = "wide"\n', *wide_meters, port=broker.port)
    rates = []
    for n in range(ROUNDS):
        many, few = range(n * BACKLOG, (n + 1) * BACKLOG), range(n * 10_000, (n + 1) * 10_000)
        rates.append(
            (
                mosquitto_sub_rate(broker),
                agent_rate(narrow, broker, start_agent, "ship/main", one_value, many),
                50 * agent_rate(wide, broker, start_agent, "wide", fifty_values, few),
            )
        )
    yardstick, single, wide_rate = map(statistics.median, zip(*rates, strict=True))
    print(
        f"\nmosquitto_sub {yardstick:,.0f}/s; agent {single:,.0f}/s, ratio {single / yardstick:.2f}"
        f"\n50-value messages: {wide_rate:,.0f} readings/s, {wide_rate / single:.1f} times as many"
    )
    assert single >= 0.70 * yardstick


def packed_days(ship):
    with closing(sqlite3.connect(ship.with_name("wakelog.db"))) as record:
        return record.execute("SELECT count(*) FROM reading_block WHERE meter = 1").fetchone()[0]


def memory_mb(agent, field):
    status = Path(f"/proc/{agent.process.pid}/status").read_text()
    return int(status.split(f"{field}:")[1].split()[0]) * 1024 / 1e6


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_memory_with_twenty_meters_and_the_page_on_over_two_million_messages(
    tmp_path, broker, start_agent
):
    web_port, each = free_port(), 200_000
    others = {f"m{n}": "distance" if n == 0 else "auxiliary_engine" for n in range(19)}
    meters = [
        meter(name, role, unit="nm" if role == "distance" else "t") for name, role in others.items()
    ]
    ship = write_ship(
        tmp_path, f"[web]\nport = {web_port}\n", meter("main"), *meters, port=broker.port
    )
    with Logbook.open(ship) as logbook:
        store(logbook, **{name: steady(9 if name == "m0" else 0.02) for name in others})
    start_agent(ship).stop()
    publish(broker, "ship/main", [one_value(number) for number in range(each)])
    agent = start_agent(ship)
    eventually(lambda: listening(web_port))
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    resident = []
    for first in range(0, 2_000_000, each):
        if first:
            publish(broker, "ship/main", [one_value(n) for n in range(first, first + each)])
        direct.open(f"http://127.0.0.1:{web_port}/", timeout=120).close()
        wait_until_stored(ship, first + each - 1)
        if first == each:
            eventually(lambda: packed_days(ship) > 3)  # the quiet lets housekeeping begin
        resident.append(memory_mb(agent, "VmRSS"))
    peak = memory_mb(agent, "VmHWM")
    print(f"\npeak {peak:.0f} MB; after each {each:,}: {', '.join(f'{mb:.0f}' for mb in resident)}")
    assert peak <= 100
    assert resident[-1] <= 1.05 * resident[2]
