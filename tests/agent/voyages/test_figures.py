"""Voyages and spans. At sea an hour is 1.5 t of HFO, 0.1 t of diesel and 12 nm."""

import pytest
from pytest import approx
from python_calamine import CalamineWorkbook

from support.ships import TANKER, meter, steady, store, us, write_ship
from support.voyaging import PLANT, call, sailing_ship
from wakelog.base.times import year_span
from wakelog.metering import declarations as d
from wakelog.voyages.figures import Years
from wakelog.voyages.report import YearEffect
from wakelog_agent.record.logbook import Logbook
from wakelog_common.voyage_text import effect_text

CALLS = (
    call("NLRTM", "2024-12-20T00:00", "2024-12-22T00:00"),
    call("ESALG", "2025-01-02T00:00", "2025-01-02T10:00", "bunkers"),
    call("USNYC", "2025-01-10T00:00", "2025-01-12T00:00", name="New York"),
    call("GBSOU", "2025-01-22T00:00", "2025-01-23T00:00"),
)
OPERATIONS = (
    d.Cargo(time="2024-12-22", mass_t=80_000),
    d.Cargo(time="2025-01-12", mass_t=0),
    d.Period(kind="cargo_heating", start="2025-01-10T00:00", end="2025-01-10T20:00"),
    d.Period(kind="ice", start="2025-01-15T00:00", end="2025-01-15T10:00"),
)


@pytest.fixture(scope="module")
def ship(tmp_path_factory):
    folder = tmp_path_factory.mktemp("ship")
    return sailing_ship(folder, "2024-12-18", "2025-02-01", *CALLS, *OPERATIONS)


def test_voyages_run_between_port_calls(ship, read):
    rows = read("voyages", ship, "--year", 2025)
    assert [(row["kind"], row["from"], row["to"]) for row in rows] == [
        ("voyage", "NLRTM", "USNYC"),
        ("port", "USNYC", "USNYC"),
        ("voyage", "USNYC", "GBSOU"),
        ("port", "GBSOU", "GBSOU"),
        ("voyage", "GBSOU", None),
    ]
    laden, stay, ballast, *_, last = rows
    # 216 h from New Year, of which 10 are the stop for bunkers.
    assert (laden["start"], laden["hours"], laden["hours_at_sea"]) == (
        "2025-01-01T00:00:00Z",
        216,
        206,
    )
    assert laden["fuel_t"] == approx({"hfo": 206 * 1.5 + 3, "diesel": 20.6 + 2})
    co2_t = 312 * 3.114 + 22.6 * 3.206
    assert (laden["co2_t"], laden["distance_nm"], laden["speed_kn"]) == approx((co2_t, 2472, 12))
    assert laden["attained"] == approx(co2_t * 1e6 / (100_000 * 2472))
    assert laden["eeoi"] == approx(co2_t * 1e6 / (80_000 * 2472))
    assert [stop["purpose"] for stop in laden["stops"]] == ["bunkers"]
    assert (stay["attained"], stay["deducted_t"]) == (None, {"boiler": {"hfo": approx(6)}})
    assert stay["co2_t"] - stay["corrected_co2_t"] == approx(0.69 * 6 * 3.114)
    assert (ballast["eeoi"], ballast["voyage_nm"], ballast["cargo"]) == (None, 120, {"t": 0})
    assert ballast["attained"] == approx((1.5 * 3.114 + 0.1 * 3.206) * 1e6 / (100_000 * 12))
    assert "gaps" not in {line["code"] for line in laden["findings"]}
    assert not last["complete"] and last["gaps"] and last["speed_kn"] == approx(12)


def test_a_span_may_end_between_two_readings(ship, read):
    part = read("report", ship, "--from", "2025-01-01", "--until", "2025-01-10T07:20")
    assert part["deducted_t"] == {"boiler": {"hfo": approx(0.3 * (7 + 1 / 3))}}


def test_a_span_across_new_year_is_the_sum_of_both_years(ship, read, wakelog):
    times = "--from", "2024-12-22", "--until", "2025-01-10"
    whole = read("report", ship, *times)
    before = read("voyages", ship, "--year", 2024)[-1]
    after = read("voyages", ship, "--year", 2025)[0]
    assert (before["from"], before["to"], before["distance_nm"]) == ("NLRTM", "USNYC", 2880)
    assert whole["co2_t"] == approx(before["co2_t"] + after["co2_t"])
    assert whole["attained"] == approx(whole["co2_t"] * 1e6 / (100_000 * (2880 + 2472)))
    assert whole["informative"] and whole["coverage"] == 1
    # The rest of 2025 is 456 h at sea, less 10 h in ice, and 72 h in port with 6 t deducted.
    rest_t = (446 * 1.5 + 72 * 0.3 - 0.69 * 6) * 3.114 + (44.6 + 14.4) * 3.206
    assert whole["years"][1]["attained_without"] == approx(rest_t * 1e6 / (100_000 * 446 * 12))
    assert "Without this time" in wakelog("report", ship, *times).out
    assert "NLRTM to New York" in wakelog("voyages", ship, "--year", 2025).out


def test_the_statement_has_the_whole_voyage_in_each_format(ship, wakelog, tmp_path):
    for suffix in ("html", "xlsx", "csv"):
        wakelog(
            "statement", ship, "--year", 2025, "--voyage", "1-2", "--out", tmp_path / f"s.{suffix}"
        )
    page = (tmp_path / "s.html").read_text("utf-8")
    assert "2024-12-22 00:00 to 2025-01-12 00:00 UTC" in page and "5,352.0" in page
    sheet = CalamineWorkbook.from_path(tmp_path / "s.xlsx").get_sheet_by_index(0).to_python()
    # 446 h at sea and 58 h stopped.
    total = approx([44.6 + 11.6, 446 * 1.5 + 58 * 0.3])
    assert next(row[1:3] for row in sheet if row[0] == "Total burned") == total
    assert "Deducted: Boiler,0,6.0" in (tmp_path / "s.csv").read_text("utf-8")
    refused = wakelog("statement", ship, "--year", 2025, "--voyage", 9, "--out", "s.csv", expect=2)
    assert "rows 1 to 5" in refused.err


def test_a_part_claims_only_what_the_year_claims(tmp_path, read):
    """The shuttle factor excludes the boiler, though the boiler alone would be better in port."""
    head = TANKER + "\n[ship.details]\nshuttle = true\n"
    ship = sailing_ship(tmp_path, "2025-01-08", "2025-01-14", CALLS[2], OPERATIONS[2], head=head)
    stay = read("voyages", ship, "--year", 2025)[1]
    share = 1 - 5.6805 * 100_000**-0.208
    assert stay["deducted_t"] == {"shuttle": approx({"hfo": share * 14.4, "diesel": share * 9.6})}


def test_kwh_are_deducted_where_they_were_used(tmp_path, read):
    plant = PLANT | {"reefers": ("reefer", "kWh", None, 0, 100)}
    ship = sailing_ship(tmp_path, "2025-01-08", "2025-01-14", CALLS[2], plant=plant)
    rows = read("voyages", ship, "--year", 2025)
    assert [row["deductions_t"]["electrical"] for row in rows] == approx([0, 4800 * 200e-6, 0])


def test_a_noon_report_across_an_arrival(tmp_path, read):
    amounts = [("distance", None, 120), ("main_engine", "hfo", 15), ("auxiliary_engine", "hfo", 4)]
    noon = d.LogEntry(
        start="2025-01-09T12:00",
        end="2025-01-10T12:00",
        amounts=[{"role": role, "fuel": fuel, "amount": t} for role, fuel, t in amounts],
    )
    ship = write_ship(tmp_path)
    with Logbook.open(ship) as logbook:
        logbook.declare_all([noon, CALLS[2]], "chief", "")
    voyage, stay, _ = read("voyages", ship, "--year", 2025)
    assert (voyage["distance_nm"], voyage["fuel_t"]) == (120, {"hfo": 17})
    assert (stay["distance_nm"], stay["fuel_t"]) == (0, {"hfo": 2})
    assert "divided_by_time" in {line["code"] for line in stay["findings"]}


def test_a_ferry_on_noon_reports_has_estimates_within_exact_totals(tmp_path, wakelog):
    def noon(day):
        amounts = [{"role": "main_engine", "fuel": "hfo", "amount": 20 + day}]
        amounts += [{"role": "distance", "amount": 200}]
        return d.LogEntry(start=f"2025-01-{day:02}", end=f"2025-01-{day + 1:02}", amounts=amounts)

    calls = [
        call("FIHEL", f"2025-01-{day:02}T{hour:02}:00", f"2025-01-{day:02}T{hour + 2:02}:00")
        for day in range(1, 11)
        for hour in (5, 17)
    ]
    ship, out = write_ship(tmp_path), tmp_path / "s.csv"
    with Logbook.open(ship) as logbook:
        logbook.declare_all([*map(noon, range(1, 11)), *calls], "chief", "")
    assert " ".join(wakelog("voyages", ship, "--year", 2025).out.split()).count("by time") == 3
    wakelog("statement", ship, "--from", "2025-01-02", "--until", "2025-01-03", "--out", out)
    # 22 t and 200 nm in the day's 20 h at sea.
    assert ",100.0,11.0,34.254,Shared by time" in out.read_text("utf-8")


def test_fuel_on_board(tmp_path, read, wakelog):
    entries = (
        d.Sounding(time="2024-12-31T00:00", fuel="hfo", mass_t=500),
        d.Bunkering(time="2025-01-01T06:00", fuel="hfo", mass_t=200),
    )
    ship = sailing_ship(tmp_path, "2024-12-30", "2025-01-03", *entries)
    diesel, hfo = read("on-board", ship, "--time", "2025-01-02T00:30")
    assert (diesel["mass_t"], hfo["gap_hours"]) == (None, 0)
    assert hfo["mass_t"] == approx(500 + 200 - 48.5 * 1.5)
    assert read("on-board", ship, "--time", "2024-12-30T12:00")[1]["mass_t"] == approx(518)
    assert "missing for 24.0 h" in wakelog("on-board", ship, "--time", "2025-01-04").out


def test_a_gap_in_the_distance_does_not_concern_the_fuel_on_board(tmp_path, read):
    sounding = d.Sounding(time="2025-01-01T00:00", fuel="hfo", mass_t=500)
    plant, silent_log = {"main": PLANT["main"]}, meter("log", "distance", unit="nm")
    ship = sailing_ship(tmp_path, "2025-01-01", "2025-01-03", sounding, plant=plant)
    ship.write_text(ship.read_text() + silent_log)
    (hfo,) = read("on-board", ship, "--time", "2025-01-02")
    assert (hfo["mass_t"], hfo["gap_hours"]) == (500 - 24 * 1.5, 0)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (("--from", "2025-02-01", "--until", "2025-01-01"), "must come after"),
        (("--from", "2025-02-01", "--year", "2025"), "not both"),
        (("--from", "1995-01-01", "--until", "2025-01-01"), "limit"),
    ],
)
def test_bad_spans(ship, wakelog, options, message):
    assert message in wakelog("report", ship, *options, expect=2).err


def test_a_span_across_a_conversion_is_rated_as_its_year_is(tmp_path, read):
    head = TANKER + "\n[[ship.changes]]\nsince = 2025-01-11\ndwt = 80000\n"
    ship = sailing_ship(tmp_path, "2025-01-08", "2025-01-14", CALLS[2], head=head)
    span = read("report", ship, "--from", "2025-01-08", "--until", "2025-01-14")
    # After it, 24 h in port and 48 h at sea.
    co2_t = (7.2 + 72) * 3.114 + 9.6 * 3.206
    assert span["attained"] == approx(co2_t * 1e6 / (80_000 * 576))
    assert (span["distance_nm"], span["rated_part"]["distance_nm"]) == (1152, 576)
    assert "converted" in span["notes"][0]
    before = read("voyages", ship, "--year", 2025)[0]
    assert before["attained"] == approx((1.5 * 3.114 + 0.1 * 3.206) * 1e6 / (100_000 * 12))
    assert "conversion" in {line["code"] for line in before["findings"]}


def test_there_are_no_hours_before_the_delivery_or_after_the_present(tmp_path):
    head = TANKER.replace("[power]", "delivered = 2025-01-08\n[power]")
    passage = d.Period(kind="under_way", start="2025-01-09")
    ship = sailing_ship(tmp_path, "2025-01-08", "2025-01-10", passage, head=head)
    with Logbook.open(ship) as logbook:
        rated = logbook.read(lambda view: (view.ledger(year_span(2025)), view.report(2025)))
        years = Years([rated], now=us("2025-01-10T00:30"))
        early, month = years.figures(
            [(us("2025-01-01"), us(end)) for end in ("2025-01-05", "2025-02-01")]
        )
        (row,) = years.voyages()
    assert (early.hours_at_sea, early.complete) == (0, False)
    for part in (month, row):
        assert (part.start.day, part.hours_at_sea, part.hours_under_way) == (8, 48.5, 24.5)


def test_fuel_below_zero_is_said(tmp_path, read):
    back = meter("back", return_of="main", fuel=None)
    ship = sailing_ship(tmp_path, "2025-01-08", "2025-01-14", CALLS[2], more=back)
    with Logbook.open(ship) as logbook:
        store(logbook, back=steady(0.01, "2025-01-08", "2025-01-14", every_h=1))
    voyage, stay, _ = read("voyages", ship, "--year", 2025)
    assert stay["fuel_by_consumer_t"]["main_engine"] == {"hfo": approx(-0.48)}
    assert "is -0.48 t" in " ".join(stay["warnings"])
    assert "below_zero" not in {line["code"] for line in voyage["findings"]}


def test_the_evidence_lists_the_voyages(ship, wakelog, tmp_path):
    wakelog("evidence", ship, "--year", 2025, "--out", tmp_path / "pack")
    book = CalamineWorkbook.from_path(tmp_path / "pack" / "workbook.xlsx")
    rows = book.get_sheet_by_name("Voyages").to_python()
    assert [(row[1], row[6]) for row in rows[1:3]] == [
        ("NLRTM to New York", 2472),
        ("In port: New York", 0),
    ]


def test_the_effect_is_the_difference_of_the_figures_shown():
    figures = {"attained": 4.3796, "attained_without": 4.3774, "effect": 0.0022}
    year = YearEffect(year=2025, complete=True, rating="C", rating_without="C", **figures)
    assert effect_text(year) == (
        "The CII of 2025 is 4.380 (C). Without this time it would be 4.377 (C), so this time "
        "raises it by 0.003."
    )
