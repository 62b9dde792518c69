"""What a ferry's forecast, voyages, DCS data and regulations cost to send, and look like ashore."""

import json
import time
import zlib
from dataclasses import replace
from random import Random
from types import SimpleNamespace

import pytest

from support import first_shore
from support.ships import meter, store, us, write_ship
from wakelog.base.times import DAY, HOUR, from_us, year_span
from wakelog.metering.declarations import Call
from wakelog.sync.envelope import HEADER_BYTES, pack, sign, unpack
from wakelog.sync.message import Receipt
from wakelog_agent.record.dcs import dcs_of
from wakelog_agent.record.logbook import Logbook
from wakelog_agent.record.regulations import regulation_reports
from wakelog_agent.record.spans import rated_years
from wakelog_agent.sync import details, gather
from wakelog_agent.sync.key import public_text, ship_key
from wakelog_agent.sync.outbox import SyncHistory, entries, outbox_transaction
from wakelog_common.regulation_text import legs_table
from wakelog_common.statement import cell_text, statement_tables
from wakelog_shore.fleet.details import year_details
from wakelog_shore.fleet.enrolment import enrol
from wakelog_shore.fleet.receive import receive
from wakelog_shore.store.database import Database

IMO, START, CALLS = 9074729, us("2026-01-01"), 300
NOW = START + CALLS * 24 * HOUR - HOUR
FERRY = f'[ship]\ntype = "roro_passenger"\nname = "Ferry"\nimo = {IMO}\ndwt = 5000\ngt = 30000\n'


def set_clock(patch, now):
    patch.setattr(time, "time_ns", lambda: now * 1000)


def sail(logbook, calls=CALLS, every_h=24):
    """Made up: two thirds of each round at sea, with figures that differ every time."""
    random, counts, stops = Random(1), {"main": [], "aux": [], "log": []}, []
    totals = dict.fromkeys(counts, 0.0)
    for number in range(calls):
        left = START + number * every_h * HOUR
        arrived = left + every_h * HOUR * 2 // 3
        for moment, at_sea in (left, 1), (arrived, 0):
            for name, rate in ("main", 1.8 * at_sea), ("aux", 0.1), ("log", 12 * at_sea):
                counts[name].append((moment, totals[name]))
                totals[name] += rate * every_h * random.uniform(0.9, 1.1)
        end = left + every_h * HOUR - HOUR * (number == calls - 1)
        port = ("FIHEL", "DETRV")[number % 2]
        stops.append(Call(port=port, start=from_us(arrived), end=from_us(end)))
    store(logbook, **{name: [*counts[name], (end, totals[name])] for name in counts})
    logbook.declare_all(stops, "master", "made up")


@pytest.fixture(scope="module")
def ferry(tmp_path_factory):
    folder = tmp_path_factory.mktemp("ferry")
    meters = meter("main"), meter("aux", "auxiliary_engine"), meter("log", "distance", unit="nm")
    with pytest.MonkeyPatch.context() as patch:
        set_clock(patch, NOW)
        with Logbook.open(write_ship(folder, *meters, head=FERRY)) as logbook:
            sail(logbook)
            year = logbook.read(lambda s: gather._read_year(2026, IMO, SyncHistory(), [], [], s))
            message = year.with_days(year.present.model_copy(update=year.added))
            yield SimpleNamespace(logbook=logbook, year=year, message=message, folder=folder)


def texts(tables):
    return [[t.title, t.headers, *([*map(cell_text, row)] for row in t.rows)] for t in tables]


def test_shore_shows_what_the_ship_shows(ferry):
    ship = ferry.logbook.ship
    with Database(str(ferry.folder / "shore.db")) as database:
        enrol(database, IMO, public_text(ship_key(ship)))
        receive(database, sign(pack(ferry.message), ship_key(ship)))
        with database.reading() as connection:
            ashore = year_details(connection, IMO, 2026)

    def on_board(snapshot):
        years = rated_years(snapshot, [year_span(2026)])
        legs = years.legs(years.years[0])
        for number in 1, 2, 301, 599:
            expected = statement_tables(years.report(legs[number - 1].span))
            assert texts(statement_tables(ashore.statement(number))) == texts(expected)
        (result,) = regulation_reports(snapshot, 2026, years=years)
        assert ashore.regulation("eu").values() == result.values()
        assert texts([legs_table(ashore.regulation("eu"))]) == texts([legs_table(result)])
        assert ashore.dcs == dcs_of(snapshot, year_span(2026))

    ferry.logbook.read(on_board)
    assert len(ashore.voyages) == 600 and not ashore.caution


def test_the_outlook_follows_from_the_made_up_rates(ferry):
    # A day has 1.8 x 24 + 2 x 0.1 x 24 = 48 t and 288 nm: 48 x 3.114e6 / (30,000 x 288) = 17.3.
    outlook = ferry.message.outlook
    assert outlook.projection.attained == pytest.approx(17.3, rel=0.02)
    assert "like 90 recorded days" in outlook.projection.assumption
    assert [year.year for year in outlook.projection.years] == [2026, 2027, 2028, 2029, 2030]
    assert [month.attained for month in outlook.months] == pytest.approx([17.3] * 10, rel=0.05)
    assert outlook.months[-1].so_far == round(ferry.message.report.attained, 3)
    assert abs(outlook.trend_percent) < 5


def test_the_first_shore_accepts_it(ferry):
    body = pack(ferry.message)
    text = zlib.decompress(body)
    assert HEADER_BYTES + len(body) <= 64 * 1024 and len(text) <= 256 * 1024
    assert first_shore.Message.model_validate_json(text).totals == ferry.message.totals


def queued(ferry, patch, day, *, attempts=0):
    """Queues the year with details that have changed. Shore confirms it unless it has attempts."""
    set_clock(patch, NOW + day * DAY)
    outlook = ferry.message.outlook.model_copy(update={"trend_percent": day})
    year = replace(
        ferry.year, added=ferry.year.added | {"details_id": str(day), "outlook": outlook}
    )
    with outbox_transaction(ferry.logbook) as outbox:
        gather._queue(outbox, 2026, year, False)
        (row,) = entries(outbox.connection)
        for _ in range(attempts):
            outbox.unanswered(row.sequence, "The link broke.")
        if not attempts:
            outbox.confirmed(row.sequence, Receipt(id="", accepted=True, outcome="stored"))
    return row.body


def test_a_day_costs_under_20_kb_although_the_details_change_every_day(ferry, monkeypatch):
    sizes = [len(queued(ferry, monkeypatch, day)) + HEADER_BYTES for day in range(15)]
    assert sum(sizes) / len(sizes) < 20_000
    assert sum(size > 20_000 for size in sizes) >= 3


def test_details_wait_with_the_totals_but_do_not_block_them(ferry, monkeypatch):
    tries = (30, 1), (31, 3), (32, 0), (33, 0), (40, 0)
    sent = [unpack(queued(ferry, monkeypatch, day, attempts=count)) for day, count in tries]
    assert [m.details is not None for m in sent[:3]] == [True, True, False]
    assert any(m.details for m in sent[3:])


def test_details_that_are_too_large_lose_their_earliest_legs(ferry, monkeypatch):
    monkeypatch.setattr(details, "_MAX_JSON_BYTES", 50_000)

    def cut(snapshot):
        years = rated_years(snapshot, [year_span(2026)])
        dcs = dcs_of(snapshot, year_span(2026))
        results, rows = regulation_reports(snapshot, 2026, years=years), years.voyages()
        return details.details_of(years.years[0], rows, dcs, results), rows

    found, rows = ferry.logbook.read(cut)
    assert found["legs_omitted"] + found["leg_count"] == 600 and found["legs_omitted"]
    assert found["origin"] == rows[found["legs_omitted"]].origin and found["dcs"]
    assert "did not fit" in found["regulations"][0]["findings"][-1]["message"]
    assert len(json.dumps(found, separators=(",", ":"))) <= 50_000
