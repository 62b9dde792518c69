"""The list of a year's voyages, against the year's report."""

import time

import pytest

from support.large_ship import METERS, START, counter, two_hundred_periods
from support.ships import store, write_ship
from support.voyaging import PLANT, call, sailing_ship
from wakelog.base.times import HOUR, MINUTE, from_us
from wakelog.metering import declarations as d
from wakelog_agent.record.logbook import Logbook
from wakelog_agent.record.spans import voyages_of


def three_hundred_calls():
    for number in range(300):
        arrival = START + number * 29 * HOUR + 17 * MINUTE
        yield call(("NLRTM", "GBFXT")[number % 2], from_us(arrival), from_us(arrival + 7 * HOUR))
        yield d.Cargo(time=from_us(arrival + 7 * HOUR), mass_t=1000 * (number % 9))


def cpu_seconds(work):
    began = time.process_time()
    work()
    return time.process_time() - began


@pytest.mark.parametrize("meters", [len(PLANT), len(METERS)])
def test_three_hundred_voyages(tmp_path, meters):
    if meters == len(PLANT):
        path = sailing_ship(tmp_path, "2025-01-01", "2026-01-01", *three_hundred_calls())
    else:
        with Logbook.open(path := write_ship(tmp_path, *METERS)) as logbook:
            readings = [(moment, value) for day in counter(365, 1800) for moment, value, _ in day]
            store(logbook, **{m.id: readings for m in logbook.ship.settings.meters})
            logbook.declare_all([*two_hundred_periods(), *three_hundred_calls()], "benchmark", "")
    with Logbook.open(path) as logbook:
        assert len(logbook.read(lambda view: voyages_of(view, 2025))) == 601
        works = lambda: logbook.report(2025), lambda: logbook.read(lambda v: voyages_of(v, 2025))
        runs = [[cpu_seconds(work) for work in works] for _ in range(5)]
    report_s, list_s = map(min, zip(*runs, strict=True))
    print(f"\n{meters} meters: report {report_s:.3f} s, voyages {list_s:.3f} s")
    assert list_s <= 2 * report_s
