"""A year from its raw readings, through the command line, against SQLite's window query."""

import json
import os
import random
import resource
import sqlite3
import subprocess
import time
from collections import defaultdict
from contextlib import closing

import pytest

from support import WAKELOG
from support.large_ship import START, two_hundred_periods
from support.ships import meter, steady, store, write_ship
from wakelog.base.times import DAY, HOUR, SECOND
from wakelog_agent.record.logbook import Logbook
from wakelog_agent.store.blocks import pack
from wakelog_agent.store.cache import delete_cache
from wakelog_agent.store.readings import add_block, meter_keys

DAYS = int(os.environ.get("WAKELOG_BENCH_DAYS", "350"))  # 8,640 readings each: 3,024,000 in all
ROUNDS = 3
TARGETS = {"report": 0.15, "close-year": 0.30, "verify": 0.30}
COUNTER_QUERY = f"""
    SELECT meter, time / {HOUR}, sum(step) FROM (
        SELECT meter, time, value - lag(value) OVER (PARTITION BY meter ORDER BY time) AS step
        FROM reading
    ) GROUP BY 1, 2"""
SHAPES = {
    "regular": {},
    "jittered": {"jitter_us": 500_000, "decimals": 3},
    "rate_even": {"kind": "rate"},
    "rate_uneven": {"kind": "rate", "jitter_us": 500_000},
    "unrounded": {"decimals": 20},
    "daily_spike": {"spikes": True},
    "ten_meters": {"meters": 10},
    "periods": {"periods": True},
}
HELD_TO_TARGETS = ("regular", "jittered", "unrounded")  # the others are only measured


def made_up_days(kind="counter", meters=1, jitter_us=0, decimals=1, spikes=False, **_):
    """About 900 kg an hour with 10% noise, and stopped for one day in seven."""
    dice, total, every_us = random.Random(1), 5_000_000.0, meters * 10 * SECOND
    for day in range(DAYS):
        readings = []
        for moment in range(START + day * DAY, START + (day + 1) * DAY, every_us):
            rate = 0.0 if day % 7 == 6 else 810 + 180 * dice.random()
            total += rate * every_us / HOUR
            value = round(rate if kind == "rate" else total, decimals)
            readings.append((moment + int(jitter_us * dice.random()), value, 0))
        if spikes:
            index = dice.randrange(1, len(readings) - 1)
            readings[index] = readings[index][0], 9e8, 0
        yield readings


def made_up_ship(folder, shape):
    """Returns its ship.toml, and a database with the same readings as plain rows."""
    kind, names = shape.get("kind", "counter"), [f"m{n}" for n in range(shape.get("meters", 1))]
    meters = [meter(name, kind=kind, unit="kg/h" if kind == "rate" else "kg") for name in names]
    ship = write_ship(folder, *meters, meter("log", "distance", unit="nm"))
    plain = sqlite3.connect(folder / "plain.db")
    plain.execute(
        "CREATE TABLE reading (meter INTEGER, time INTEGER, value REAL, "
        "PRIMARY KEY (meter, time)) WITHOUT ROWID"
    )
    with Logbook.open(ship) as logbook:
        store(logbook, log=steady(9))
        if shape.get("periods"):
            logbook.declare_all(two_hundred_periods(), "benchmark", "")
        with logbook.writing() as connection, plain:
            keys = meter_keys(connection)
            for day in made_up_days(**shape):
                block = pack(day)
                for key in map(keys.get, names):
                    add_block(connection, key, block, day[-1], 0)
                    plain.executemany(f"INSERT INTO reading VALUES ({key}, ?, ? + ?)", day)
    return ship, plain


def command(*arguments):
    """Its processor time and its output."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    done = subprocess.run(
        [*WAKELOG, *arguments, "--json"],
        capture_output=True,
        check=True,
    )
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return sum(after[:2]) - sum(before[:2]), json.loads(done.stdout)


def query_s(plain):
    began = time.process_time()
    plain.execute(COUNTER_QUERY).fetchall()
    return time.process_time() - began


@pytest.mark.parametrize("shape", SHAPES)
def test_recomputing_a_year(tmp_path, shape):
    ship, plain = made_up_ship(tmp_path, SHAPES[shape])
    (tmp_path / "empty").mkdir()
    Logbook.open(empty := write_ship(tmp_path / "empty", meter("main"))).close()
    seconds, answers = defaultdict(list), {}
    with closing(plain):
        for _ in range(ROUNDS):
            seconds["SQLite"].append(query_s(plain))
            seconds["start-up"].append(command("report", empty, "--year", "2025")[0])
            for name in TARGETS:
                delete_cache(tmp_path / "wakelog.db")
                taken, answers[name] = command(name, ship, "--year", "2025")
                seconds[name].append(taken)
        rises = "SELECT max(value) - min(value) FROM reading WHERE value < 9e8 GROUP BY meter"
        total_t = sum(kg for (kg,) in plain.execute(rises)) / 1000
    baseline_s, start_s = min(seconds["SQLite"]), min(seconds["start-up"])
    ratios = {name: (min(seconds[name]) - start_s) / baseline_s for name in TARGETS}
    figures = ", ".join(f"{name} {ratio:.3f}" for name, ratio in ratios.items())
    print(f"\n{shape}: SQLite {baseline_s:.2f} s, start-up {start_s:.2f} s; {figures}")
    assert answers["verify"]["verified"]
    if "kind" not in SHAPES[shape]:
        assert answers["report"]["fuel_t"]["hfo"] == pytest.approx(total_t, rel=1e-9)
    if shape in HELD_TO_TARGETS:
        assert {name: ratio for name, ratio in ratios.items() if ratio > TARGETS[name]} == {}
