"""A year's report against the density of readings and the size of the year, and the disk used."""

import sqlite3
import time
from contextlib import closing
from functools import cache

from support.large_ship import METERS, START, counter, period, two_hundred_periods
from support.ships import store, write_ship
from wakelog.base.times import DAY, HOUR, SECOND
from wakelog.metering.grid import Grid
from wakelog_agent.record.logbook import Logbook
from wakelog_agent.service.housekeeping import tidy_store
from wakelog_agent.store.blocks import pack, unpack
from wakelog_agent.store.readings import add_block, meter_keys


@cache
def blocks(days, every_s):
    return [(pack(day), day[-1]) for day in counter(days, every_s)]


def filled(folder, days, every_s):
    folder.mkdir()
    logbook = Logbook.open(write_ship(folder, *METERS))
    with logbook.writing() as connection:
        for key in meter_keys(connection).values():
            for block in blocks(days, every_s):
                add_block(connection, key, *block, 0)
    return logbook


def fastest(work, rounds=5):
    seconds = []
    for number in range(rounds):
        began = time.perf_counter()
        work(number)
        seconds.append(time.perf_counter() - began)
    return min(seconds)


def test_a_years_report_does_not_depend_on_the_density_of_readings(tmp_path):
    periods, seconds = two_hundred_periods(), {}
    for every_s in (100, 10):
        with filled(tmp_path / str(every_s), 365, every_s) as logbook:
            logbook.declare_all(periods, "benchmark", "")
            first = fastest(lambda _: logbook.report(2025), 1)
            seconds[every_s] = fastest(lambda _: logbook.report(2025))
        size = sum(path.stat().st_size for path in (tmp_path / str(every_s)).iterdir())
        print(
            f"\nevery {every_s} s: report {seconds[every_s]:.2f} s (the first, with no cache, "
            f"{first:.0f} s); {size / 1e6:.0f} MB with the cache, "
            f"{size / (20 * 365 * 86_400 / every_s):.2f} bytes a reading"
        )
    print(f"ratio {seconds[10] / seconds[100]:.2f}")
    assert seconds[10] <= 1.5 * seconds[100]


def test_a_late_reading_or_a_new_period_costs_the_same_in_a_month_as_in_a_year(tmp_path):
    costs = {}
    for days in (30, 365):
        with filled(tmp_path / str(days), days, 100) as logbook:
            tidy_store(logbook)

            def bring_up_to_date(moment):
                edges = Grid((moment, moment + 3 * HOUR), []).edges
                logbook.read(lambda s: [s.amounts.between(m, edges) for m in logbook.meters])

            def late_reading(number, days=days):
                last_time, last_value, _ = blocks(days, 100)[5 + number][1]
                store(logbook, m0=[(last_time + SECOND, last_value)])
                logbook.read(lambda snapshot: snapshot.amounts.refresh(logbook.meters[0]))

            def new_period(number):
                moment = START + (5 + number) * DAY + 1234 * SECOND
                logbook.declare(period(moment, 3 * HOUR), "benchmark")
                bring_up_to_date(moment)

            costs[days] = fastest(late_reading, 15), fastest(new_period, 15)
            print(
                f"\n{days} days: late reading {costs[days][0]:.4f} s, period {costs[days][1]:.4f} s"
            )
    assert all(year <= 1.5 * month for month, year in zip(costs[30], costs[365], strict=True))


def test_disk_for_finished_days(tmp_path):
    shapes = {
        "tenths, whole seconds": {},
        "thousandths, microsecond jitter of 50 ms": {"decimals": 3, "jitter_us": 50_000},
    }
    for number, (label, shape) in enumerate(shapes.items()):
        (folder := tmp_path / str(number)).mkdir()
        days = list(counter(60, 10, **shape))
        with Logbook.open(write_ship(folder, METERS[0])) as logbook:
            store(logbook, m0=[reading[:2] for day in days for reading in day])
            tidy_store(logbook)
        with closing(sqlite3.connect(folder / "wakelog.db")) as record:
            stored = record.execute("SELECT data FROM reading_block ORDER BY day").fetchall()
        assert [list(unpack(block)) for (block,) in stored] == days
        each = sum(path.stat().st_size for path in folder.iterdir()) / (60 * 8640)
        print(f"\n{label}: {each:.2f} bytes a reading, all files counted")
        assert each <= 6
