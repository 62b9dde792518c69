"""A whole submission for a made-up tanker, checked against DNV's workbook and read back."""

import csv
from datetime import datetime
from itertools import pairwise

import pytest
from pytest import approx
from python_calamine import CalamineWorkbook

from support import shared
from support.logged import logged_ship, period
from support.ships import write_ship
from wakelog.base.times import parse_time
from wakelog.metering import declarations as d
from wakelog_agent.imports.run import import_file
from wakelog_agent.record.logbook import Logbook
from wakelog_agent.reports.exports.exporters import Exporting
from wakelog_agent.settings.ship_file import load_ship

AT = "52 00.0N 004 06.0E"
MARCH = ("--from", "2025-03-01", "--until", "2025-03-09")


def call(port, start, end, purpose="cargo"):
    return d.Call(port=port, start=f"2025-{start}", end=f"2025-{end}", purpose=purpose, position=AT)


def noon(day):
    zero = (d.LoggedAmount(role="shore_power", amount=0),)
    start, end = f"2025-03-{day:02}T11:00", f"2025-03-{day:02}T12:00"
    return d.LogEntry(start=start, end=end, amounts=zero, position=f"{50 - day} 30.5S 009 15.0W")


def rows_of(path):
    return list(csv.DictReader(path.read_text(encoding="utf-8-sig").splitlines()))


def export(ship, folder, start, end):
    with Logbook(load_ship(ship)) as logbook:
        span = [int(parse_time(time).timestamp()) * 10**6 for time in (start, end)]
        exporting, exporters = Exporting(logbook, tuple(span)), logbook.profile.registry.exporters
    names = ["ovd", "ovd_bunkers"] if exporting.log.deliveries else ["ovd"]
    return [exporting.write(exporters[name], folder / f"{name}-{end}.csv") for name in names]


@pytest.fixture(scope="module")
def ship(tmp_path_factory):
    """Passages begin and end in the minutes of its calls, and one goes on through a canal."""
    return logged_ship(
        tmp_path_factory.mktemp("submission"),
        call("NLRTM", "02-28T20:00", "03-01T18:00"),
        call("DEBRB", "03-02T15:00", "03-02T20:00", "canal"),
        call("DKSKA", "03-03T14:00", "03-03T19:00", "bunkers"),
        call(None, "03-04T14:00", "03-04T20:00", "sts"),
        call(None, "03-05T14:00", "03-05T22:10", "waiting"),
        call("FIPRV", "03-05T22:10", "03-07T05:00"),
        call("SEGOT", "03-08T15:00", "03-09T09:00"),
        period("under_way", "03-01T18:00", "03-05T14:00"),
        period("under_way", "03-07T05:00", "03-08T15:00"),
        period("discharge", "03-06T00:00", "03-07T00:00"),
        period("cargo_heating", "03-01T18:00", "03-03T14:00"),
        d.Cargo(time="2025-02-28", mass_t=60_000),
        d.Cargo(time="2025-03-07T05:00", mass_t=0),
        d.Sounding(time="2025-03-01", fuel="hfo", mass_t=500),
        d.Sounding(time="2025-03-01", fuel="diesel", mass_t=90),
        d.Bunkering(time="2025-03-03T17:00", fuel="hfo", mass_t=300, note="A 1", density_15c=985),
        d.Bunkering(time="2025-03-06T17:00", fuel="diesel", mass_t=-10),
        *map(noon, range(1, 9)),
        until="2025-03-10",
    )


@pytest.fixture(scope="module")
def files(ship):
    return export(ship, ship.parent, "2025-03-01", "2025-03-09")


def test_it_has_what_dnvs_workbook_requires_for_the_dcs(files):
    book = CalamineWorkbook.from_path(shared("formats/ovd/dnv/OVD3.5interfacedescription.xlsx"))
    log, bunkers = (rows_of(file.path) for file in files)
    assert not [text for text in files[0].warnings if "missing" in text and "position" not in text]

    def required(sheet):
        fields = book.get_sheet_by_name(sheet).to_python()
        return {row[4] for row in fields if row[4] and row[7] == "mandatory for MRV&DCS"}

    # The workbook asks only for the fuels in use and for one fuel scheme. Its notes make the time
    # at anchor optional for the DCS, and the position optional in port.
    by_fuel = {name for name in required("Log abstract") if "Consumption" in name or "ROB" in name}
    always = required("Log abstract") - by_fuel - {"ME_Fuel_BDN", "AE_Fuel_BDN"}
    used = {"ME_Consumption_HFO", "AE_Consumption_MGO", "HFO_ROB", "MGO_ROB"}
    assert used <= by_fuel and always | used <= log[0].keys()
    position = {name for name in always if name.startswith(("Latitude", "Longitude"))}
    optional = {"Time_Elapsed_Anchoring", "Shore_Side_Electricity_Reception"}
    for row in log:
        in_first_port = row["Date_UTC"] + row["Time_UTC"] < "2025-03-0118:00"
        empty = {name for name in (always | used) - optional if not row[name]}
        assert empty <= position | ({"Voyage_From"} if in_first_port else set())
        assert not empty & position or "Noon" not in row["Event"]
    assert all(row[name] for row in bunkers for name in required("Bunker report"))

    events = {str(row[0]).strip(" *") for row in book.get_sheet_by_name("Event types").to_python()}
    assert {row["Event"] for row in log} <= events | {"BOSP", "EOSP", "Noon"}


def test_each_minute_has_one_row_and_the_stock_follows_the_fuel(files):
    log, bunkers = (rows_of(file.path) for file in files)
    times = [datetime.fromisoformat(f"{row['Date_UTC']}T{row['Time_UTC']}") for row in log]
    for (before, after), row in zip(pairwise(times), log[1:], strict=True):
        hours = (after - before).total_seconds() / 3600
        assert hours > 0 and float(row["Time_Since_Previous_Report"]) == approx(hours, abs=1e-6)
    # The record begins earlier, so 00:00 is left to the file before.
    assert (log[0]["Time_UTC"], float(log[0]["HFO_ROB"])) == ("00:01", approx(500 - 1.1 / 60))
    assert float(log[-1]["HFO_ROB"]) == approx(500 + 300 - 8 * 24 * 1.1)
    assert float(log[-1]["MGO_ROB"]) == approx(90 - 10 - 8 * 24 * 0.2)
    assert [(r["Mass"], r["Density_At_15dg"]) for r in bunkers] == [
        ("300.0", "0.985"),
        ("-10.0", ""),
    ]
    berths = [row for row in log if row["Event"] in ("Arrival", "Departure")]
    assert [f"{row['Event'][0]} {row['Voyage_From']} {row['Voyage_To']}" for row in berths] == [
        *("D NLRTM DKSKA", "A NLRTM DKSKA", "D DKSKA FIPRV"),
        *("A DKSKA FIPRV", "D FIPRV SEGOT", "A FIPRV SEGOT"),
    ]


@pytest.mark.parametrize("in_parts", [False, True])
def test_it_reads_back_to_the_same_cii_and_voyages(wakelog, ship, files, tmp_path, in_parts):
    if in_parts:  # the cut is within a port stay, and the later part is imported first
        files = export(ship, tmp_path, "2025-03-06", "2025-03-09")
        files += export(ship, tmp_path, "2025-03-01", "2025-03-06")
    copy = write_ship(tmp_path)
    with Logbook(load_ship(copy)) as logbook:
        for file in files:
            import_file(logbook, file.path, author="office")

    own, back = (wakelog("report", each, *MARCH, "--json").json for each in (ship, copy))
    assert own["deductions_t"]["boiler"] == approx(44 * 0.1)
    for key in ("attained", "fuel_t", "hours_under_way", "deductions_t", "transport_work"):
        assert back[key] == approx(own[key], rel=1e-6), key
    own, back = (wakelog("voyages", each, "--year", 2025, "--json").json for each in (ship, copy))
    assert [stop["purpose"] for stop in back[2]["stops"]] == ["canal", "bunkers", "sts", "waiting"]
    for mine, theirs in zip(own[2:5], back[2:5], strict=True):
        for key in ("kind", "from", "to", "start", "end"):
            assert theirs[key] == mine[key]
        for key in ("fuel_t", "distance_nm", "attained"):
            assert theirs[key] == approx(mine[key], rel=1e-6), key


def test_what_the_record_lacks_is_said_and_left_empty(tmp_path):
    [log] = export(logged_ship(tmp_path, until="2025-01-03"), tmp_path, "2025-01-01", "2025-01-03")
    for words in ("no Arrival", "no hours under way", "position is missing in 4 rows", "ROB of"):
        assert any(words in warning for warning in log.warnings)
    assert not any(map(rows_of(log.path)[1].get, ("Voyage_From", "HFO_ROB", "Latitude_Degree")))
