import json

import pytest
from pytest import approx

from support.ships import meter, steady, store, us, write_ship
from support.voyaging import call, sailing_ship
from wakelog.base.times import FOREVER, HOUR, MINUTE, from_us, year_span
from wakelog.metering import declarations as d
from wakelog_agent.intake.events import read_event
from wakelog_agent.record.logbook import Logbook
from wakelog_agent.store.entries import add_entry


def test_calls_from_the_command_line(tmp_path, wakelog, read):
    ship = write_ship(tmp_path)
    wakelog("call", "add", ship, "nl rtm", "2025-03-01T06:00", "2025-03-02T18:00")
    wakelog("call", "add", ship, "sea", "2025-03-05", "--purpose", "Anchorage")
    assert read("call", "list", ship)[1]["end"] is None
    wakelog("call", "depart", ship, "2025-03-06")
    assert [(c["port"], c["purpose"], c["end"]) for c in read("call", "list", ship)] == [
        ("NLRTM", "cargo", "2025-03-02T18:00:00Z"),
        (None, "waiting", "2025-03-06T00:00:00Z"),
    ]
    for arguments, message in (
        (("add", ship, "Rotterdam", "2025-04-01"), "not a UN/LOCODE"),
        (("add", ship, "BEANR", "2025-03-02", "2025-03-03"), "overlaps"),
        (("add", ship, "BEANR", "2025-04-02", "--purpose", "bunkrs"), "bunkers"),
        (("depart", ship, "2025-05-01"), "No stop is waiting"),
    ):
        assert message in wakelog("call", *arguments, expect=2).err


def test_events_in_any_order_give_the_same_calls(tmp_path, read):
    events = [
        {"call": "NLRTM", "event": "departure", "time": "2025-03-02T00:00Z"},
        {"call": "BEANR", "start": "2025-03-04T00:00Z", "end": "2025-03-05T00:00Z"},
        {"call": "NLRTM", "event": "arrival", "time": "2025-03-01T00:00Z", "purpose": "bunkers"},
        {"call": "BEANR", "start": "2025-03-04T01:00Z", "end": "2025-03-05T00:00Z"},
        {"call": "sea", "event": "arrival", "time": "2025-03-06T00:00Z", "purpose": "sts"},
        {"call": "sea", "event": "departure", "time": "2025-03-07T00:00Z"},
        {"call": "DEHAM", "event": "arrival", "time": "2025-03-08T00:00Z"},
        {"call": "SEGOT", "event": "departure", "time": "2025-03-12T00:00Z"},
    ]
    ship = write_ship(tmp_path)
    with Logbook.open(ship) as logbook, logbook.writing() as connection:
        for event in events:
            add_entry(connection, *read_event(json.dumps(event).encode(), (0, FOREVER), None))
    assert [
        (c["port"], c["start"][8:13], c["end"] and c["end"][8:13])
        for c in read("call", "list", ship)
    ] == [
        ("NLRTM", "01T00", "02T00"),
        ("BEANR", "04T01", "05T00"),
        (None, "06T00", "07T00"),
        ("DEHAM", "08T00", None),
    ]


def test_a_forgotten_departure_is_an_error(tmp_path, read):
    calls = call("NLRTM", "2025-03-01", None), call("BEANR", "2025-03-04", "2025-03-05")
    ship = sailing_ship(tmp_path, "2025-03-01", "2025-03-05", *calls)
    stay = read("voyages", ship, "--year", 2025)[1]
    assert not stay["complete"] and "no_departure" in {line["code"] for line in stay["findings"]}


def at(hour):
    return f"2025-03-{1 + hour // 24:02}T{hour % 24:02}:00"


@pytest.mark.parametrize(
    ("discharged_at", "period", "pause", "claimed_t"),
    [
        (58, (0, 70), None, 48 * 1.6 + 22 * 0.5),  # 576 nm
        (62, (30, 74), None, 0),  # 624 nm from the loading, of which the period has 384
        (68, (0, 80), (30, 36, None), 0),  # 624 nm, with a drift
        (88, (0, 100), (30, 60, "waiting"), 0),  # 576 nm in 78 h
        (88, (0, 100), (30, 60, "bunkers"), 48 * 1.6 + 52 * 0.5),  # 30 h of them in port
        (58, (0, 71), None, 49 * 1.6 + 22 * 0.5),  # the period includes leaving the berth
    ],
)
def test_sts_limits_count_from_loading_to_discharge(
    tmp_path, read, discharged_at, period, pause, claimed_t
):
    stops = [(0, 10, "sts"), (discharged_at, discharged_at + 12, "cargo"), *filter(None, [pause])]
    calls = [call("USHOU", at(a), at(b), purpose) for a, b, purpose in stops if purpose]
    sts = d.Period(kind="sts", start=at(period[0]), end=at(period[1]))
    later = call("NLRTM", at(400), at(410))
    stopped = [(at(a), at(b)) for a, b, _ in stops]
    ship = sailing_ship(tmp_path, at(0), at(120), *calls, later, sts, stopped=stopped)
    report = read("report", ship, "--year", 2025)
    assert report["deductions_t"]["tanker"] == approx((1 - 6.1742 * 1e5**-0.246) * claimed_t)


def test_an_sts_period_that_begins_far_from_the_loading(tmp_path, read):
    entries = (
        d.Cargo(time=at(0), mass_t=0),
        d.Cargo(time=at(10), mass_t=80_000),
        d.Period(kind="sts", start=at(60), end=at(100)),
        d.Cargo(time=at(98), mass_t=0),
    )
    stopped = [(at(0), at(10)), (at(80), at(100))]
    report = read(
        "report", sailing_ship(tmp_path, at(0), at(100), *entries, stopped=stopped), "--year", 2025
    )
    assert report["deductions_t"]["tanker"] == 0
    assert "840.0 nm" in " ".join(report["unclaimed"])


def sts_fuel_t(folder, stopped, *entries, start="2025-03-01"):
    """All the fuel of the STS voyages that qualify."""
    ship = sailing_ship(folder, start, from_us(us(start) + 170 * HOUR), *entries, stopped=stopped)
    with Logbook.open(ship) as logbook:
        report = logbook.report(2025)
    return report.deductions_t["tanker"] / (1 - 6.1742 * 1e5**-0.246)


def sts(start, end):
    return d.Period(kind="sts", start=at(start), end=at(end))


@pytest.mark.parametrize(
    ("arrival", "declared", "period", "claimed_t"),
    [
        (58, "both", (58, 70), 12 * 0.5),  # only the stay, after 576 nm
        (62, "both", (62, 74), 0),  # after 624 nm
        (58, "first", (10, 40), 30 * 1.6),  # the ship sails on to a stop that is not declared
        (62, "first", (10, 40), 0),
        (62, "second", (30, 62), 0),
        (58, "cargo", (20, 40), 20 * 1.6),  # the cargo changes before and after the period
        (62, "cargo", (20, 40), 0),
    ],
)
def test_a_short_period_does_not_shorten_its_leg(tmp_path, arrival, declared, period, claimed_t):
    stopped = [(at(0), at(10)), (at(arrival), at(arrival + 12))]
    calls = [call("USHOU", *stop) for stop in stopped]
    cargo = [d.Cargo(time=at(h), mass_t=t) for h, t in ((0, 0), (10, 9e4), (arrival + 9, 0))]
    entries = {"both": calls, "first": calls[:1], "second": calls[1:], "cargo": cargo}[declared]
    assert sts_fuel_t(tmp_path, stopped, sts(*period), *entries) == approx(claimed_t)


def test_a_leg_that_began_in_the_year_before(tmp_path):
    stopped = [("2024-12-31T00:00", "2024-12-31T12:00"), ("2025-01-02T12:00", "2025-01-03")]
    period = d.Period(kind="sts", start="2025-01-02T02:00", end="2025-01-03")
    calls = (call("USHOU", *stop) for stop in stopped)
    claimed_t = sts_fuel_t(tmp_path, stopped, period, *calls, start="2024-12-31")
    assert claimed_t == approx(10 * 1.6 + 12 * 0.5)


@pytest.mark.parametrize("cut_by", [None, "span", "passage"])
def test_where_the_hours_are_cut_does_not_end_a_leg(tmp_path, cut_by):
    """A halt from 30:20 to 32:40 has only one whole hour, so the 772 nm are one leg."""
    halt = us(at(30)) + 20 * MINUTE, us(at(32)) + 40 * MINUTE
    ship = write_ship(tmp_path, meter("main"), meter("log", "distance", unit="nm"))
    miles = [(us(at(0)), 0), (halt[0], 364), (halt[1], 364), (halt[1] + 34 * HOUR, 772)]
    passages = [
        d.Period(kind="under_way", start=from_us(a), end=from_us(b), automatic=True)
        for (a, _), (b, _) in (miles[:2], miles[2:])
    ]
    with Logbook.open(ship) as logbook:
        store(logbook, log=[*miles, (us(at(70)), 772)], main=steady(1, at(0), at(70), every_h=1))
        logbook.declare_all([sts(0, 70), *passages * (cut_by == "passage")], "chief", "")
        cuts = halt * (cut_by == "span")
        report = logbook.read(lambda v: v.report(2025, v.ledger(year_span(2025), cuts=cuts)))
    assert report.deductions_t["tanker"] == 0 and "772.0 nm" in report.unclaimed[0]


def test_a_call_is_a_port_stay_for_reefer_counts(tmp_path, read):
    counts = d.ReeferCount(time=at(0), count=40), d.ReeferCount(time=at(30), count=100)
    ship = sailing_ship(tmp_path, at(0), at(40), call("NLRTM", at(10), at(30)), *counts)
    stay = read("voyages", ship, "--year", 2025)[1]
    assert stay["deductions_t"]["electrical"] == approx(70 * 2.75 * 20 * 200e-6)
