"""How many faults the checks find, and how much time they take."""

import time
from functools import partial

import pytest

from support.large_ship import METERS, START, counter, two_hundred_periods
from support.ships import meter, store, write_ship
from support.simulator import DESIGNS, logged, simulate, sound_year
from wakelog.base.times import DAY
from wakelog.reporting import year
from wakelog_agent.record.logbook import Logbook


def test_simulated_years():
    counts = simulate(range(3000, 3040), range(3000, 3060))
    for name, counted in counts.items():
        print(f"\n{name}: {dict(counted)}", end="")
    sound, faulty, gross = counts["sound"], counts["faulty"], counts["gross"]
    assert sound["error"] == 0 and sound["warning"] <= 0.1 * sound.total()
    assert faulty[None] <= 0.05 * faulty.total() and gross["error"] == gross.total()


def cpu_seconds(work):
    seconds = []
    for _ in range(7):
        began = time.process_time()
        work()
        seconds.append(time.process_time() - began)
    return min(seconds)


def time_ratio(logbook, monkeypatch, label):
    with_checks = cpu_seconds(partial(logbook.report, 2025))
    monkeypatch.setattr(year, "run_checks", lambda *_: ())
    monkeypatch.setattr(year, "LedgerYear", lambda *_, **__: None)
    without = cpu_seconds(partial(logbook.report, 2025))
    print(f"\n{label}: {without:.3f} s, and {with_checks:.3f} s with the checks")
    return with_checks / without


@pytest.mark.parametrize("years", [1, 2])
def test_the_time_that_the_checks_add_for_twenty_meters(tmp_path, monkeypatch, years):
    with Logbook.open(write_ship(tmp_path, *METERS)) as logbook:
        days = counter(365 * years, 1800, start=START - (years - 1) * 365 * DAY)
        readings = [(moment, value) for day in days for moment, value, _ in day]
        store(logbook, **{m.id: readings for m in logbook.ship.settings.meters})
        logbook.declare_all(two_hundred_periods(), "benchmark", "")
        assert time_ratio(logbook, monkeypatch, f"20 meters, {years} year(s)") <= 1.3


@pytest.mark.parametrize("years", [1, 2])
@pytest.mark.parametrize("plant", DESIGNS)
def test_the_time_that_the_checks_add(tmp_path, monkeypatch, plant, years):
    truth = sound_year(plant, 1)
    made = logged(truth, truth)
    settings = [meter(m.id, m.role, unit=m.unit, fuel=m.fuel, max_rate=60) for m in made.settings]
    head = "[ship]\n" + "".join(
        f"{key} = {value!r}\n" for key, value in DESIGNS[plant].ship.items()
    )
    head += "dwt = 93000\n" * ("dwt" not in head)
    with Logbook.open(write_ship(tmp_path, *settings, head=head)) as logbook:
        for name, readings in made.readings.items():
            step = readings[-1][1] - readings[0][1]
            pairs = [
                (t - n * 365 * DAY, v + (1 - n) * step)
                for n in range(years)
                for t, v, _ in readings
            ]
            store(logbook, **{name: pairs})
        logbook.declare_all([entry.body for entry in made.entries], "benchmark", "")
        ratio = time_ratio(logbook, monkeypatch, f"{plant}, {years} year(s)")
    assert ratio <= 1.3
