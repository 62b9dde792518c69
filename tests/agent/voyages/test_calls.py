import json

import pytest
from pytest import approx

from support.ships import write_ship
from support.voyaging import call, sailing_ship
from wakelog.base.times import FOREVER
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
    ]
    ship = write_ship(tmp_path)
    with Logbook.open(ship) as logbook, logbook.writing() as connection:
        for event in events:
            add_entry(connection, *read_event(json.dumps(event).encode(), (0, FOREVER), None))
    assert [(c["port"], c["start"][8:13], c["end"][8:13]) for c in read("call", "list", ship)] == [
        ("NLRTM", "01T00", "02T00"),
        ("BEANR", "04T01", "05T00"),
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
