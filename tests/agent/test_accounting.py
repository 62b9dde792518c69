"""Several meters, gaps, manual figures and changed settings, as the report shows them."""

import pytest

from support.ships import meter, steady, store, us, write_ship
from wakelog.metering.declarations import LogEntry
from wakelog_agent.record.logbook import Logbook

MAIN, LOG = meter("main", max_rate=2), meter("log", "distance", unit="nm", max_rate=20)
FLOW = meter("main", kind="rate", unit="t/h", max_gap_s=86_400, max_rate=2)
HOLE = "2025-03-01", "2025-03-11"


def daily(value, hole=None):
    """A rate's readings, with none strictly inside the hole."""
    return [(t, value) for t, _ in steady(0) if not hole or not us(hole[0]) < t < us(hole[1])]


@pytest.fixture
def ship(tmp_path):
    return tmp_path / "ship.toml"


@pytest.fixture
def report(wakelog, ship):
    def make(*meters, year=2025, **readings):
        if meters:
            write_ship(ship.parent, *meters)
        if readings:
            with Logbook.open(ship) as logbook:
                store(logbook, **readings)
        return wakelog("report", ship, "--year", year, "--json").json

    return make


def cii(hfo_t, distance_nm):
    return pytest.approx(3.114 * hfo_t * 10 / distance_nm)


def test_a_sub_meter_moves_fuel_to_its_role_without_adding_any(report):
    found = report(MAIN, meter("b", "boiler", part_of="main"), main=steady(1), b=steady(0.25))
    assert found["fuel_t"] == {"hfo": 8760}
    assert found["fuel_by_consumer_t"] == {"main_engine": {"hfo": 6570}, "boiler": {"hfo": 2190}}


def test_a_silent_sub_meter_leaves_the_total_whole(report):
    found = report(MAIN, meter("b", "boiler", part_of="main"), LOG, main=steady(1), log=steady(9))
    assert (found["complete"], found["meters"]["b"]["coverage"]) == (True, 0)


def test_a_return_meter_subtracts_nothing_while_its_supply_has_a_gap(report):
    found = report(FLOW, meter("back", return_of="main"), main=daily(1.5, HOLE), back=steady(1))
    assert found["fuel_t"] == {"hfo": 0.5 * (8760 - 240)}


def test_a_return_that_outruns_its_supply_is_no_negative_fuel(report):
    meters = MAIN, meter("back", return_of="main"), meter("aux", "auxiliary_engine"), LOG
    found = report(*meters, main=steady(1), back=steady(1.1), aux=steady(0.5), log=steady(9))
    assert (found["fuel_t"], found["complete"]) == ({"hfo": 4380}, False)
    assert "main_engine nets to -876 t" in found["warnings"][0]


def test_a_second_distance_source_serves_only_in_the_firsts_gaps(report):
    gps = meter("gps", "distance", "rate", "kn", max_gap_s=86_400)
    found = report(MAIN, gps, LOG, main=steady(1), gps=daily(10, HOLE), log=steady(11))
    assert (found["distance_nm"], found["complete"]) == (87_600 + 240, True)
    assert found["meters"]["gps"]["coverage"] == pytest.approx(355 / 365)


def test_a_fuel_gap_is_said_first_with_the_range_that_it_allows(report, wakelog, ship):
    found = report(FLOW, LOG, main=daily(1, HOLE), log=steady(6.1))

    assert (found["complete"], found["rating"]) == (False, "D")
    assert found["gaps"] == [
        {
            "source": "main",
            "start": f"{HOLE[0]}T00:00:00Z",
            "end": f"{HOLE[1]}T00:00:00Z",
            "hours": 240,
        }
    ]
    assert found["range"]["best"] == cii(8520, 53_436)
    assert found["range"]["worst"] == cii(8520 + 2 * 240, 53_436)
    first_line = wakelog("report", ship, "--year", 2025).out.splitlines()[0]
    assert first_line.startswith("! Error 2025-gaps: Provisional") and "main 240 h" in first_line


def test_a_distance_gap_can_only_improve_the_cii(report):
    found = report(MAIN, LOG, main=steady(1), log=steady(5, end="2025-12-01"))
    assert found["range"]["best"] == cii(8760, 5 * 8016 + 20 * 744)
    assert found["range"]["worst"] == found["attained"] == cii(8760, 5 * 8016)
    assert (found["range"]["best_rating"], found["range"]["worst_rating"]) == ("D", "E")


def test_a_year_that_is_only_partly_logged_is_provisional(report):
    found = report(MAIN, LOG, main=steady(1, "2025-07-02T12:00"), log=steady(9, "2025-07-02T12:00"))
    assert (found["complete"], found["coverage"]) == (False, 0.5)


def test_a_first_reading_moments_into_the_year_leaves_it_complete(report):
    late = "2025-01-01T00:00:10"
    assert report(MAIN, LOG, main=steady(1, late), log=steady(9, late))["complete"]


def test_miles_without_fuel_get_no_rating(report):
    found = report(LOG, log=steady(9))
    assert (found["attained"], found["rating"], found["complete"]) == (None, None, False)


def test_a_counter_that_sticks_while_the_ship_sails_is_pointed_out(report):
    stuck = [(time, min(value, 9000)) for time, value in steady(1)]
    found = report(MAIN, LOG, main=stuck, log=steady(9))
    assert "Check for a stuck meter" in found["warnings"][1]
    assert (found["complete"], found["gaps"][0]["hours"]) == (False, 31 * 24)


def test_a_manual_figure_fills_a_gap_and_yields_to_late_readings(report, wakelog, ship):
    report(FLOW, LOG, main=daily(1, HOLE), log=steady(9))
    said = wakelog("manual", ship, "main", "2025-02-28", HOLE[1], 300, "--reason", "soundings").out

    found = report()

    assert "had 24.000 t, and now has 300.000 t" in said
    line = found["meters"]["main"]
    assert (line["measured"], line["manual"], line["total"]) == (8520, 276, 8796)
    assert (found["complete"], found["manual_entries"][0]["reason"]) == (True, "soundings")
    assert report(main=daily(1))["fuel_t"] == {"hfo": 8760}


def test_a_manual_figure_adds_nothing_once_late_readings_exceed_it(report, wakelog, ship):
    report(FLOW, LOG, main=daily(1, HOLE), log=steady(9))
    wakelog("manual", ship, "main", *HOLE, 20, "--reason", "soundings")

    line = report(main=[(us("2025-03-02"), 1)])["meters"]["main"]

    assert (line["measured"], line["manual"]) == (8520 + 24, 0)


def test_a_deleted_meter_keeps_its_dated_changes(report):
    change = "[[meters.changes]]\nsince = 2025-12-31T00:00:00Z\nfuel = 'lfo'\n"
    report(MAIN, change, main=steady(1))

    assert report(LOG)["fuel_t"] == {"hfo": 8736, "lfo": 24}


def test_a_replaced_interval_keeps_what_the_meter_said(report, wakelog, ship):
    report(MAIN, LOG, main=steady(1), log=steady(10))
    figure = "log", "2025-04-10T00:20", "2025-04-11T00:20", 288, "--reason", "deck log"
    assert "has no gap" in wakelog("manual", ship, *figure, expect=2).err

    wakelog("manual", ship, *figure, "--replace")

    line = report()["meters"]["log"]
    assert (line["total"], line["manual"], line["replaced"]) == (87_648, 288, 240)
    wakelog("withdraw", ship, report()["manual_entries"][0]["id"])
    assert report()["distance_nm"] == 87_600


def test_a_role_without_a_meter_takes_a_figure_that_is_split_at_new_year(report, wakelog, ship):
    report(MAIN, main=steady(1))
    figure = "distance", "2024-12-22", "2026-01-01", 37_500, "--reason"
    assert "needs a reason" in wakelog("manual", ship, *figure, " ", expect=2).err
    wakelog("manual", ship, *figure, "logbook")
    assert (report()["distance_nm"], report()["complete"]) == (36_500, True)
    assert report(year=2024)["origins"]["distance"]["manual"] == 1000


def test_meters_lead_and_noon_reports_fill_their_gaps(report, ship):
    report(FLOW, LOG, main=daily(1, HOLE), log=steady(9))
    days = {("2025-02-01", "2025-02-02"): 26, ("2025-02-28", HOLE[1]): 224}
    with Logbook.open(ship) as logbook:
        for (start, end), tonnes in days.items():
            amounts = [{"role": "main_engine", "fuel": "hfo", "amount": tonnes}]
            logbook.declare(LogEntry(start=start, end=end, amounts=amounts), "master")

    found = report()

    assert (found["fuel_t"], found["complete"]) == ({"hfo": 8720}, True)
    assert found["log_comparisons"]["main_engine"]["difference"] == 2


def test_tanks_are_reconciled_with_the_meters(report, wakelog, ship):
    report(MAIN, main=steady(1, "2024-12-01"))
    wakelog("sounding", ship, "hfo", "2024-12-31T12:00", 1000)
    wakelog("bunker", ship, "hfo", "2025-01-20", 900, "--note", "1042")
    assert (
        "already"
        in wakelog("bunker", ship, "HFO", "2025-01-20", 900, "--note", "1042", expect=2).err
    )
    wakelog("sounding", ship, "hfo", "2025-02-01", 1050)

    (line,) = report()["reconciliations"]

    assert (line["by_tanks_t"], line["recorded_t"], line["difference_t"]) == (850, 756, -94)
    assert any("tanks show 850 t" in warning for warning in report()["warnings"])


def test_fixing_a_setting_recomputes_history_and_says_so(report):
    report(meter("main", unit="l", density=900), main=steady(1000))
    found = report(meter("main", unit="l", density=990))
    assert found["fuel_t"] == {"hfo": 8672.4}
    assert "density from 900.0 to 990.0" in found["notes"][-1]


def test_a_dated_change_leaves_history_alone(report):
    litres = meter("main", unit="l", density=900)
    report(litres, main=steady(1000))
    found = report(litres, "[[meters.changes]]\nsince = 2025-12-31T00:30:00Z\ndensity = 1000\n")
    assert found["fuel_t"] == {"hfo": pytest.approx(7884 + 23.5 * 0.1)}
    assert not any("was changed" in note for note in found["notes"])


def test_a_removed_meter_still_counts_until_it_is_excluded(report):
    report(
        MAIN, meter("aux", "auxiliary_engine"), LOG, main=steady(1), aux=steady(0.1), log=steady(9)
    )

    found = report(MAIN, LOG)
    assert found["fuel_t"] == {"hfo": 9636}
    assert "aux is no longer in the settings. It still counts (876 t)" in found["warnings"][0]

    found = report(MAIN, meter("aux", "auxiliary_engine", excluded="a test rig"), LOG)
    assert found["fuel_t"] == {"hfo": 8760}
    assert "a test rig" in found["warnings"][0]


def test_one_meter_hands_over_to_another_without_a_gap(report):
    old = meter("old", in_service_until="2025-07-01T00:00Z")
    new = meter("new", in_service_from="2025-07-01T00:00Z")
    found = report(old, new, LOG, old=steady(1), new=steady(1, "2025-06-01"), log=steady(9))
    assert (found["fuel_t"], found["complete"]) == ({"hfo": 8760}, True)


def test_a_main_engine_left_without_any_meter_is_a_gap(report):
    old = meter("old", in_service_until="2025-07-01T00:00Z")
    found = report(
        old, meter("aux", "auxiliary_engine"), LOG, old=steady(1), aux=steady(0.1), log=steady(9)
    )
    assert (found["complete"], found["gaps"][0]["source"]) == (False, "main_engine")


def test_a_third_d_is_told_from_the_stores_earlier_years(report):
    since = {"start": "2023-01-01"}
    found = report(MAIN, LOG, main=steady(1, **since), log=steady(6.2, **since))
    assert (found["rating"], found["corrective_plan_due"]) == ("D", True)


def test_a_noon_report_that_sails_with_no_main_engine_figure_is_a_gap(report, ship):
    fuel = {"main_engine": 5000, "auxiliary_engine": 500}
    with Logbook.open(write_ship(ship.parent)) as logbook:
        for start, end, roles in [
            ("2025-01-01", "2025-12-30", fuel),
            ("2025-12-30", "2026-01-01", ["auxiliary_engine"]),
        ]:
            amounts = [{"role": role, "fuel": "hfo", "amount": fuel[role]} for role in roles]
            amounts.append({"role": "distance", "amount": 600})
            logbook.declare(LogEntry(start=start, end=end, amounts=amounts), "master")
    assert [(gap["source"], gap["hours"]) for gap in report()["gaps"]] == [("main_engine", 48)]


def test_a_report_that_calls_itself_partial_counts_and_stays_a_gap(report, ship):
    report(FLOW, LOG, main=daily(1, HOLE), log=steady(9))
    amounts = [{"role": "main_engine", "fuel": "hfo", "amount": 100}]
    with Logbook.open(ship) as logbook:
        logbook.declare(LogEntry(start=HOLE[0], end=HOLE[1], amounts=amounts, partial=True), "mate")
    assert (report()["fuel_t"], report()["complete"]) == ({"hfo": 8620}, False)


@pytest.mark.parametrize("how", [[], ["--replace"]])
def test_a_manual_figure_for_a_supply_meter_is_what_was_burned(report, wakelog, ship, how):
    meters = meter("main"), meter("back", return_of="main"), LOG
    report(*meters, main=steady(4, end="2025-12-01"), back=steady(2.5), log=steady(9))
    figure = "main", "2025-11-30", "2026-01-01", 32 * 24 * 1.5, "--reason", "soundings"
    assert "had 36.000 t, and now has 1,152.000 t" in wakelog("manual", ship, *figure, *how).out
    assert (report()["fuel_t"], report()["complete"]) == ({"hfo": 13_140}, True)


def test_fuel_counted_outside_a_meters_service_is_announced(report):
    retired = meter("b", "boiler", in_service_until="2024-12-31T00:00Z")
    found = report(MAIN, retired, LOG, main=steady(1), b=steady(0.4), log=steady(9))
    assert "b counted 3,504 t outside its time in service" in found["warnings"][0]


def test_a_counter_that_falls_to_zero_for_good_leaves_a_gap(report):
    dead = [(time, value if time < us("2025-03-01") else 0) for time, value in steady(0.4)]
    found = report(
        MAIN, meter("aux", "auxiliary_engine"), LOG, main=steady(1), aux=dead, log=steady(9)
    )
    assert [(gap["source"], gap["hours"]) for gap in found["gaps"]] == [("aux", 307 * 24)]


def test_an_absurd_manual_figure_is_refused(report, wakelog, ship):
    report(MAIN, main=steady(1))
    figure = "main", *HOLE, "1e308", "--replace", "--reason", "a slip"
    assert "amount" in wakelog("manual", ship, *figure, expect=2).err
