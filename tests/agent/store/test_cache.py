"""The store and its cache against judging everything in one go."""

import shutil
import sqlite3
import tempfile
from contextlib import closing
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from support.ships import meter, steady, store, us, write_ship
from wakelog.base.times import DAY, HOUR, SECOND, year_span
from wakelog.metering.declarations import Period
from wakelog.metering.grid import Grid
from wakelog.metering.source import AmountsInMemory
from wakelog_agent.record.logbook import Logbook
from wakelog_agent.record.status import read_status
from wakelog_agent.service.housekeeping import tidy_store
from wakelog_agent.store import columns
from wakelog_agent.store.blocks import pack, unpack
from wakelog_agent.store.cache import cache_path

START = us("2025-03-01")
SPAN = (START - DAY, START + 9 * DAY)
KINDS = {
    "counter": meter("m", "reefer", unit="kWh", max_rate=10, rollover=2000),
    "rate": meter("m", "reefer", "rate", "kW", max_gap_s=100_000),
    "increment": meter("m", "reefer", "increment", "kWh"),
}
INSTANTS = st.integers(0, 8 * 24 * 3).map(lambda n: START + n * 1200 * SECOND)


@st.composite
def faulty_readings(draw):
    """A slow climb with stuck spells, zeros, spikes and rival values, over eight days."""
    times = sorted(draw(st.lists(INSTANTS, min_size=2, max_size=30)))
    faults = st.sampled_from([None, None, None, "stuck", "stuck", 0, 3, 1000, 1990, 1e6])
    readings, shown = [], 1500
    for time in times:
        fault = draw(faults)
        shown = shown if fault == "stuck" else 1500 + 4 * (time - START) // HOUR
        readings.append((time, float(fault if isinstance(fault, int | float) else shown % 2000)))
    return readings


@pytest.fixture
def tiny_pieces(monkeypatch):
    """So that a few readings are enough to make a day's judging cross pieces."""
    monkeypatch.setattr(columns, "AT_A_TIME", 2)


def view(amounts, settings, edges):
    return (
        amounts.between(settings, edges),
        amounts.covered(settings, SPAN),
        list(amounts.events(settings, SPAN)),
    )


@pytest.mark.usefixtures("tiny_pieces")
@pytest.mark.parametrize("kind", KINDS)
@given(readings=faulty_readings(), cuts=st.lists(st.integers(*SPAN), max_size=6), data=st.data())
def test_any_order_repetition_or_batching_equals_a_full_recomputation(kind, readings, cuts, data):
    arrivals = data.draw(st.permutations(readings + readings[::3]))
    edges = Grid(SPAN, [*cuts, *(time for time, _ in readings[:3])]).edges
    with (
        tempfile.TemporaryDirectory() as folder,
        Logbook.open(write_ship(Path(folder), KINDS[kind])) as logbook,
    ):
        (settings,), arrived = logbook.meters, []
        while arrivals:
            size = data.draw(st.integers(1, 12))
            batch, arrivals = arrivals[:size], arrivals[size:]
            store(logbook, m=batch)
            arrived += batch
            if data.draw(st.integers(0, 3)) == 0:
                tidy_store(logbook)

            cached = logbook.read(lambda snapshot: view(snapshot.amounts, settings, edges))

            whole = AmountsInMemory([settings], {"m": [(*pair, 0) for pair in arrived]})
            expected = view(whole, settings, edges)
            assert cached[0] == pytest.approx(expected[0], abs=1e-7)
            assert cached[1:] == expected[1:]
        assert read_status(logbook).readings == len(set(readings))


@given(
    st.lists(
        st.tuples(
            st.integers(START, START + DAY),
            st.floats(-1e18, 1e18)
            | st.floats(width=32, allow_nan=False, allow_infinity=False)
            | st.integers(0, 10**9).map(lambda n: n / 1000),
            st.sampled_from([0, SECOND, 400 * DAY]),
        ),
        min_size=1,
    )
)
def test_packing_loses_nothing(readings):
    assert list(unpack(pack(sorted(readings)))) == sorted(readings)


@pytest.fixture
def logbook(tmp_path):
    with Logbook.open(write_ship(tmp_path, meter("main"))) as opened:
        store(opened, main=steady(1, every_h=6))
        yield opened


def days_judged(logbook):
    days = []
    logbook.read(lambda snapshot: snapshot.ledger(year_span(2025)), on_day=lambda: days.append(1))
    return len(days)


def test_a_late_reading_or_a_new_period_has_only_its_own_days_judged_again(logbook):
    assert (days_judged(logbook), days_judged(logbook)) == (366, 0)
    store(logbook, main=[("2025-01-10T21:00Z", 1000 + 9 * 24 + 20)])
    assert days_judged(logbook) == 2
    period = Period(kind="ice", start="2025-02-01T10:10Z", end="2025-11-05T03:33Z")
    logbook.declare(period, "master")
    assert (days_judged(logbook), days_judged(logbook)) == (2, 0)


def test_hourly_amounts_are_plain_sql(logbook):
    tidy_store(logbook)
    with closing(sqlite3.connect(cache_path(logbook.ship.store_path))) as cache:
        rows = cache.execute("SELECT * FROM hourly_amounts ORDER BY hour_utc").fetchall()
    assert (len(rows), rows[0]) == (8760, ("main", "2025-01-01 00:00:00", pytest.approx(1)))


def test_packing_gives_the_space_back_and_changes_no_figure(logbook):
    store(logbook, main=steady(1, end="2025-01-11", every_h=1 / 360))
    before = logbook.report(2025), read_status(logbook).readings
    logbook.close()
    size = logbook.ship.store_path.stat().st_size
    tidy_store(logbook)
    cache_path(logbook.ship.store_path).unlink()
    assert (logbook.report(2025), read_status(logbook).readings) == before
    logbook.close()
    assert logbook.ship.store_path.stat().st_size < size / 3


def test_a_damaged_cache_is_made_anew(logbook):
    cache_path(logbook.ship.store_path).write_bytes(b"rubbish" * 1000)
    assert logbook.report(2025).fuel_t == logbook.report(2025).fuel_t == {"hfo": 8760}
    assert days_judged(logbook) == 0


def test_a_cache_is_never_believed_over_an_older_store(logbook, tmp_path):
    logbook.close()
    shutil.copy(logbook.ship.store_path, tmp_path / "older.db")
    store(logbook, main=[("2025-12-31T23:00Z", 1000 + 8760 + 5), ("2026-01-05", 9999)])
    assert logbook.report(2025).fuel_t == {"hfo": 8765}
    logbook.close()
    shutil.copy(tmp_path / "older.db", logbook.ship.store_path)
    assert logbook.report(2025).fuel_t == {"hfo": 8760}
