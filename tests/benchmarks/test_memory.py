"""The running agent's memory, with every feature in use."""

import json
import os
import sqlite3
import sys
import time
import urllib.request
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from functools import partial
from pathlib import Path

import pytest

from support import eventually, free_port, listening
from support.full_ship import NAMES, Sailing, all_meters
from support.ships import write_ship
from support.shore import ShoreProcess
from wakelog.base.times import DAY, SECOND, from_us, iso, now_us, year_span
from wakelog.metering.positions import SLOT_US
from wakelog_agent.record.logbook import Logbook
from wakelog_shore.fleet.enrolment import enrol
from wakelog_shore.store.database import Database

BATCHES = int(os.environ.get("WAKELOG_BENCH_BATCHES", "10"))
EACH = 200_000 // len(NAMES)
STEP = 10 * SECOND
VIEWS = """
    / /year /year.csv /voyages?show=all /history /history.csv /history?start={0}-01-02&end={0}-03-01
    /regulations/eu?show=all /ahead /ahead?days=30 /ahead/speed?miles=3000 /ahead/accuracy
    /ahead/seemp /ahead/seemp/annex /periods?show=all /entries?show=all /files /login /meters
    /meters/me0 /meters/me0?range=year /meters/me0?range=year&csv=1 /meters/me_temp?range=year
    /meters/ae_valve /meters/gps?range=year /meters/gps?range=year&csv=1
    /api/v1/report /api/v1/forecast /api/v1/status /metrics
"""
DOWNLOADS = """
    /statement.xlsx /regulations/eu.xlsx /files/template /files/export?format=ovd&download=1
    /files/evidence
"""


def memory_mb(pid, field):
    status = Path(f"/proc/{pid}/status").read_text()
    return int(status.split(f"{field}:")[1].split()[0]) * 1024 / 1e6


def fetch(port, path, year):
    path = path.format(year) + f"{'&' if '?' in path else '?'}year={year}" * (path != "/")
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with direct.open(f"http://127.0.0.1:{port}{path}", timeout=1800) as response:
        return response.read()


def peak_of_children(pid, is_done):
    peak = 0
    while not is_done():
        for task in Path(f"/proc/{pid}/task").iterdir():
            with suppress(OSError, IndexError):  # it has just ended
                for child in (task / "children").read_text().split():
                    if b"-P" in Path(f"/proc/{child}/cmdline").read_bytes():  # no longer a fork
                        peak = max(peak, memory_mb(child, "VmHWM"))
        time.sleep(0.02)
    return peak


def wait_until(ship, query):
    with closing(sqlite3.connect(ship.with_name("wakelog.db"))) as record:
        eventually(lambda: record.execute(query).fetchall() == [(1,)], 900)


def payload(name, time, value):
    fields = {"lat": value[0], "lon": value[1]} if name == "gps" else {"value": value}
    return json.dumps({"time": iso(time), **fields})


def settings(web_port, shore_url):
    """The sync and the alerts' check of the year run far more often than they do on a ship."""
    return (
        f'status_topic = "status"\n[web]\nport = {web_port}\n[alerts]\nfindings_every_s = 30\n'
        f'[shore]\nurl = "{shore_url}"\nevery_h = 0.01\n[track]\nautomatic_passages = true\n'
    )


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
@pytest.mark.parametrize("record", ["one_year", "since_last_year"])
def test_memory_with_everything_on(tmp_path, broker, start_agent, wakelog, record):
    port, this_year = free_port(), from_us(now_us()).year
    live = now_us() // STEP * STEP - BATCHES * EACH * STEP
    start = (now_us() // DAY - 365) * DAY if record == "one_year" else year_span(this_year - 1)[0]
    sailing, fullest_year = Sailing(start, now_us()), from_us(start + 183 * DAY).year
    shore = ShoreProcess(tmp_path, tmp_path / "fleet.db")
    ship = write_ship(tmp_path, settings(port, shore.url), *all_meters(), port=broker.port)
    with Logbook.open(ship) as logbook, Database(str(tmp_path / "fleet.db")) as office:
        Sailing(sailing.start, live - STEP).store(logbook, NAMES, 600)
        logbook.declare_all([*sailing.periods(), *sailing.calls_and_tanks()], "chief", "made up")
        enrol(office, logbook.profile.ship.imo, wakelog("key", ship).out)

    def publish(batch):
        times = range(live + batch * EACH * STEP, live + (batch + 1) * EACH * STEP, STEP)
        for name in NAMES:
            payloads = [payload(name, time, sailing.value(name, time)) for time in times]
            broker.publish_many(f"ship/{name}", payloads)
        return times[-1]

    start_agent(ship).stop()  # the broker now keeps its messages
    last = publish(0)
    with shore, ThreadPoolExecutor(3) as viewers:
        agent = start_agent(ship)
        pid, resident = agent.process.pid, []
        eventually(lambda: listening(port))
        for batch in range(BATCHES):
            last = publish(batch) if batch else last
            list(viewers.map(partial(fetch, port, year=this_year - batch % 2), VIEWS.split()))
            wait_until(ship, f"SELECT min(last_time) > {last - SLOT_US} FROM meter")
            resident.append(memory_mb(pid, "VmRSS"))
        eventually(lambda: f"confirmed the totals of {this_year}" in agent.log, 900)
        for path in DOWNLOADS.split():
            done = viewers.submit(fetch, port, path, fullest_year)
            print(f"{path}: child process {peak_of_children(pid, done.done):.0f} MB", flush=True)
            done.result()
        wait_until(ship, f"SELECT min(time) > {live} FROM reading")  # housekeeping has packed a day
        peak = memory_mb(pid, "VmHWM")
    print(f"\npeak {peak:.1f} MB; after each batch: {', '.join(f'{mb:.0f}' for mb in resident)}")
    assert "Traceback" not in agent.log
    assert peak <= 100
    assert BATCHES < 10 or max(resident[-2:]) <= 1.05 * max(resident[2:4])
