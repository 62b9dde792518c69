"""Processing in bulk against the full rules, on made-up meters with every kind of fault."""

import json
import random
import tempfile
from dataclasses import replace
from itertools import groupby
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from support.ships import meter, us, write_ship
from wakelog.base.times import DAY, HOUR, SECOND, from_us
from wakelog.metering import bulk
from wakelog.metering.grid import Grid
from wakelog.metering.meter import Meter
from wakelog.metering.processing import process_readings
from wakelog.metering.series import (
    INFERRED,
    UNKNOWN,
    MeterSeries,
    coarse_figures,
    covered_by,
    spread,
)
from wakelog.metering.source import AmountsInMemory
from wakelog_agent.record.logbook import Logbook
from wakelog_agent.service.housekeeping import tidy_store
from wakelog_agent.store.blocks import pack, steps_of, unpack
from wakelog_agent.store.readings import add_rows, meter_keys

START = us("2025-03-01T23:00Z")
KINDS = ["counter", "rate", "increment", "sensor", "signal"]
FAULTS = ["spike", "jump", "dip", "stuck", "gap", "burst", "twice", "unknown", "inferred", "code"]
SEEDS = st.integers(0, 2**32)


def made_up_meter(dice, kind, every_us):
    """It runs at up to 1,000 an hour before scaling, and its limits are near what it does."""
    scale = dice.choice([1, 1, 0.1, 3])
    keys = {
        "scale": scale,
        "offset": dice.choice([0, 0, 0, -7.5]) if kind != "increment" else 0,
        "max_gap_s": dice.choice(
            [None, None, None, *(n * every_us / SECOND for n in (0.9, 1.2, 3))]
        ),
        "sentinels": dice.choice([(), (), (100, 65_535)]),
    }
    if kind == "signal":
        return Meter(id="m", kind=kind, period="discharge", threshold=500 * scale, **keys)
    changes = [{"since": from_us(START + 40 * every_us), "scale": 2}] * (dice.random() < 0.1)
    if kind == "sensor":
        unit, measures = dice.choice([("K", "temperature"), (None, "state"), (None, None)])
        keys |= {"unit": unit, "measures": measures, "lowest": dice.choice([None, 5])}
        return Meter(id="m", kind=kind, changes=changes, **keys)
    limits = [1000 * scale, 1300 * scale, 5000 * scale, 1e9, None]
    keys |= {
        "max_rate": dice.choice(limits[:-1] if kind == "counter" else limits),
        "min_rate": dice.choice([None, 300 * scale]),
        "rollover": dice.choice([None, None, 65_536 * scale, 200 * scale]),
        "per_device": dice.random() < 0.3,
    }
    unit = "kW" if kind == "rate" else "kWh"
    return Meter(id="m", role="reefer", kind=kind, unit=unit, changes=changes, **keys)


def made_up_readings(dice, settings, every_us, count):
    kind, jitter = settings.kind, dice.choice([0, 0, 0.01, 0.1, 0.45])
    decimals, noise = dice.choice([0, 1, 3, 20]), dice.choice([0, 0.1])
    stated = dice.choice([0, every_us]) if kind == "increment" else 0
    total, rate = dice.choice([0, 90, 65_400, 1e9, -300]), 900
    time, faulty, stuck, value, readings = START, dice.choice([0, 0.01, 0.05]), 0, 0, set()
    for _ in range(count):
        fault = dice.choice(FAULTS) if dice.random() < faulty else None
        stretch = {"gap": dice.choice([1.6, 2, 7, 30, 900]), "burst": 0.01}.get(fault, 1)
        elapsed = round(every_us * stretch * dice.uniform(1 - jitter, 1 + jitter))
        if dice.random() < 0.02:
            rate = dice.choice([0, 2, 300, 400, 900, 1000, 1010])
        now = rate * dice.uniform(1 - noise, 1 + noise)
        time, amount = time + elapsed, now * elapsed / HOUR
        total += amount + {"jump": dice.choice([-500, -20, 500, 65_530])}.get(fault, 0)
        stuck = dice.randrange(80) if fault == "stuck" else max(0, stuck - 1)
        if not stuck:
            shown = total % (settings.rollover / settings.scale) if settings.rollover else total
            value = round({"counter": shown, "increment": amount}.get(kind, now), decimals)
        code = dice.choice([0, 100, 65_530, 65_535, -1, -999])
        sent = {"spike": value * 3 + 1e6, "dip": value - 3, "code": code}.get(fault, value)
        mark = {"unknown": UNKNOWN, "inferred": INFERRED, "burst": 0}.get(fault, stated)
        readings.add((time, sent + 0.0, mark))
        if fault == "twice":
            readings.add((time, value + dice.choice([-1.0, 1.0]), mark))
    return sorted(readings)


def outcome(series, edges):
    """The amounts, and all that must be exactly the same."""
    segments = series.segments
    exact = series.events, series.bridges, covered_by(segments), coarse_figures(segments)
    return spread(segments, edges), exact


def in_bulk(settings, day, state, cuts):
    pieces = list(bulk.process_in_bulk(settings, steps_of(unpack(pack(day))), state, cuts))
    whole = MeterSeries()
    for series, _ in pieces:
        whole.segments += series.segments
        whole.events += series.events
        whole.bridges += series.bridges
    return replace(whole, events=sorted(whole.events)), pieces[-1][1]


@pytest.mark.parametrize("kind", KINDS)
@given(seed=SEEDS)
def test_amounts_anomalies_and_the_next_days_state_equal_the_full_rules(kind, seed):
    dice = random.Random(seed)
    for _ in range(3):
        every_us = dice.choice([1, 2, 10, 60, 250, 3000]) * SECOND
        settings = made_up_meter(dice, kind, every_us)
        readings, state = made_up_readings(dice, settings, every_us, 200), None
        for _, group in groupby(readings, lambda reading: reading[0] // DAY):
            day = list(group)
            cuts = [dice.randint(day[0][0], day[-1][0]), dice.choice(day)[0]]
            edges = Grid((day[0][0] - HOUR, day[-1][0] + HOUR), cuts).edges
            with pytest.MonkeyPatch.context() as patch:
                patch.setattr(bulk, "MIN_BATCH", dice.choice([1, 4, 32]))
                quick, quick_state = in_bulk(settings, day, state, cuts)
            full, state = process_readings(settings, day, state)
            (amounts, exact), expected = outcome(quick, edges), outcome(full, edges)
            assert amounts == pytest.approx(expected[0], rel=1e-11, abs=1e-9)
            assert exact == expected[1]
            assert json.dumps(quick_state) == json.dumps(state)
            state = json.loads(json.dumps(state))


def test_an_idle_register_that_shows_minus_one_adds_nothing_in_bulk():
    settings = Meter(id="m", role="reefer", kind="counter", unit="kWh", max_rate=1e7)
    day = [(START + n * 60 * SECOND, 65_535.0 * (n >= 50), 0) for n in range(200)]
    series, _ = in_bulk(settings, day, None, ())
    assert {amount for _, _, amount, _ in series.segments} == {0}


@pytest.mark.parametrize("decimals", [1, 20])
@pytest.mark.parametrize("kind", KINDS[:4])
def test_a_jittered_day_with_one_spike_is_processed_almost_all_in_bulk(kind, decimals):
    dice, total, day = random.Random(1), 5000.0, []
    for number in range(2000):
        total += (amount := dice.uniform(2.2, 2.7))
        value = 1e7 if number == 777 else total if kind == "counter" else amount
        day.append(
            (START + (10 * number) * SECOND + dice.randrange(SECOND), round(value, decimals), 0)
        )
    keys = {"role": "reefer", "unit": "kW" if kind == "rate" else "kWh", "max_rate": 1200}
    settings = Meter(
        id="m", kind=kind, **({"measures": "temperature"} if kind == "sensor" else keys)
    )
    series, _ = in_bulk(settings, day, None, ())
    assert series.events
    assert len(series.segments) < len(day) / 5


@pytest.mark.parametrize("seed", range(12))
def test_the_cache_equals_the_full_rules_with_corrections_and_edges_packed_or_not(seed):
    dice = random.Random(seed)
    kind, unit = [("counter", "kWh"), ("counter", "kWh"), ("rate", "kW"), ("increment", "kWh")][
        seed % 4
    ]
    with (
        tempfile.TemporaryDirectory() as folder,
        Logbook.open(write_ship(Path(folder), meter("m", "reefer", kind, unit))) as logbook,
    ):
        (settings,) = logbook.meters
        readings = made_up_readings(dice, settings, 60 * SECOND, 2500)
        span = START, readings[-1][0]
        edges = Grid(span, [dice.randint(*span) for _ in range(8)]).edges
        with logbook.writing() as connection:
            key = meter_keys(connection)["m"]
            add_rows(connection, [(key, *reading) for reading in readings], 0)

        def view(amounts):
            events = list(amounts.events(settings, span))
            return amounts.between(settings, edges), amounts.covered(settings, span), events

        from_rows = logbook.read_afresh(lambda snapshot: view(snapshot.amounts))
        tidy_store(logbook)
        assert logbook.read(lambda snapshot: view(snapshot.amounts)) == from_rows
    expected = view(AmountsInMemory([settings], {"m": readings}))
    assert from_rows[0] == pytest.approx(expected[0], rel=1e-11, abs=1e-9)
    assert from_rows[1:] == expected[1:]
