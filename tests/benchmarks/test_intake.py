"""Draining a backlog from Mosquitto to disk, against mosquitto_sub draining it to nowhere."""

import json
import sqlite3
import statistics
import subprocess
import time
from contextlib import closing

from support.broker import program
from support.ships import meter, us, write_ship
from wakelog.base.times import SECOND, iso

START = us("2025-01-01")
BACKLOG = 60_000
ROUNDS = 3


def one_value(number):
    return json.dumps({"time": iso(START + number * SECOND), "value": 5000 + number / 1000})


def fifty_values(number):
    fields = {f"m{index}": 5000 + number / 1000 for index in range(50)}
    return json.dumps({"name": "fuel", "fields": fields, "timestamp": START // SECOND + number})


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
    broker.publish_many(topic, [make(number) for number in numbers])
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
    broker.publish_many("yardstick", [one_value(number) for number in range(BACKLOG)])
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
