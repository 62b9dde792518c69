import csv
from datetime import date, timedelta

import pytest

from support import shared
from support.ships import TANKER, meter

HEAD = "IMO,Date_UTC,Time_UTC,Event,Time_Since_Previous_Report,Distance,ME_Consumption_HFO"
BULKER = TANKER.replace('"tanker"', '"bulk_carrier"').replace('ice_class = "IA"', "")


def log(more, *rows):
    """Each row is `day of March,time,event,hours,nm,tonnes`, then the cells of `more`."""
    return [f"{HEAD},{more}".rstrip(","), *(f"9074729,2025-03-{row}" for row in rows)]


def days(*numbers, tonnes=20):
    return [f"{day:02},12:00,Noon,24,300,{tonnes}" for day in numbers]


def test_dnvs_example(desk):
    desk.settings(head=TANKER.replace("9074729", "1234567"))
    assert desk.take(shared("formats/ovd/dnv/log_abstract_example.csv"))["warnings"] == []
    report = desk.report(2017)
    assert (report["distance_nm"], report["fuel_t"]) == (305, {"diesel": 2.2, "hfo": 36.6})
    assert (report["hours_under_way"], report["distance_under_way_nm"]) == (16 + 5.5, 160 + 80)
    stocks = [(r["fuel"], r["by_tanks_t"], r["difference_t"]) for r in report["reconciliations"]]
    assert stocks == [("diesel", 1.3, 0), ("hfo", 25, 0)]


def test_no_column_of_the_format_is_taken_for_stray_fuel(desk):
    with shared("formats/ovd/log-abstract-3.13-columns.csv").open() as file:
        names = [row["name"] for row in csv.DictReader(file)]
    row = dict.fromkeys(names, "1") | {"IMO": "9074729", "Date_UTC": "2025-03-01"}
    row |= {"Time_UTC": "12:00"} | {n: "LNG" for n in names if n.lower().endswith("_o_type")}
    row |= {n: "" for n in names if "_Consumption_BDN" in n}
    outcome = desk.take([",".join(row), ",".join(row.values())], "--fuel", "1=ethane")
    # Ten fuels for each of four consumers, the incinerator's one, and seven given by note.
    assert sum(outcome["fuel_t"].values()) == 48


def test_a_ship_without_meters_gets_a_whole_year_split_at_new_year(desk):
    rows = [f"9074729,{date(2025, 1, 1) + timedelta(n)},06:00,Noon,24,240,20" for n in range(366)]
    desk.take([HEAD, *rows])
    report = desk.report()
    assert (report["fuel_t"], report["distance_nm"]) == ({"hfo": 365 * 20}, 365 * 240)
    assert report["attained"] == pytest.approx(20 * 3.114e6 / 240 / 100_000)
    assert (report["complete"], report["rating"]) == (True, "A")
    assert (desk.report(2024)["fuel_t"], desk.report(2026)["fuel_t"]) == ({"hfo": 15}, {"hfo": 5})


def test_a_tankers_deductions_are_parts_of_its_fuel(desk):
    more = (
        "AE_Consumption_MDO,Boiler_Consumption_HFO,Cargo_heating_Consumption_HFO,"
        "DPP_Cargo_Pump_Consumption_MDO,Discharge_Pump_Work,Discharge_Pump_SFOC,Reefer_Work,"
        "Shore_Side_Electricity_Reception,Cargo_Cooling_Work"
    )
    outcome = desk.take(
        log(
            more,
            "01,12:00,Noon,24,300,20,3,5,4,,,,1000,,",
            "02,12:00,Noon,24,0,0,6,2,3,1.5,5000,215,,700,9",
        )
    )
    report = desk.report()
    assert report["fuel_t"] == {"diesel": 9, "hfo": 27}
    assert report["deductions_t"] == pytest.approx(
        {"voyage": 0, "tanker": 0, "electrical": 6000 * 200e-6, "boiler": 4 + 2, "others": 1.5}
    )
    assert report["energy_kwh"]["shore_power"] == 700
    for words in ("line 3 (1 t hfo)", "215 g/kWh for discharge_pump", "deduct for cargo_cooling"):
        assert words in outcome["said"]


def test_what_a_type_cannot_claim_is_said_and_its_fuel_still_counts(desk):
    desk.settings(head=BULKER)
    more = "Boiler_Consumption_HFO,Cargo_heating_Consumption_HFO,Voyage_Type,Time_Elapsed_Ice"
    said = desk.take(log(more, "01,12:00,Noon,24,300,20,5,4,STS,24"))["said"]
    report = desk.report()
    assert (report["fuel_t"], report["deductions"]) == ({"hfo": 25}, [])
    assert all(words in said for words in ("cargo heating", "sts time", "without an ice_class"))


def test_ice_is_claimed_only_for_whole_rows_with_fuel_and_miles(desk):
    outcome = desk.take(
        log(
            "Time_Elapsed_Ice,Distance_ice",
            "01,12:00,Noon,24,100,30,24,100",
            "02,12:00,Noon,24,200,25,6,40",
            "03,12:00,Noon,24,,25,24,",
            "04,12:00,Noon,24,200,25,,200",
            "05,12:00,Noon,24,200,25,24,50",
        )
    )
    report = desk.report()
    assert (report["deductions_t"]["voyage"], report["voyage_nm"]) == (30, 100)
    assert "line 3 (6 h of 24), line 4 (its fuel or distance is missing), line 5" in outcome["said"]


def test_events_and_tags_mark_passages_and_sts(desk):
    outcome = desk.take(
        log(
            "Voyage_Type",
            "01,12:00,End of sea passage,12,150,10,",
            "01,14:00,ArrivalSTS,2,5,1,",
            "02,14:00,DepartureSTS,24,,4,",
            "02,15:00,FAOP,1,5,1,",
            "03,15:00,Noon,24,300,20,",
            "03,18:00,EOSP,3,40,2,Roundtrip-STS",
            "04,18:00,STS,24,0,3,",
        )
    )
    assert desk.periods("under_way") == [
        ("03-01T00:00", "03-01T12:00"),
        ("03-02T15:00", "03-03T18:00"),
    ]
    assert desk.periods("sts") == [("03-03T15:00", "03-03T18:00")]
    assert desk.report()["deductions_t"]["tanker"] == pytest.approx(2 * (1 - 6.1742 * 1e5**-0.246))
    assert "STS event alone" in outcome["said"] and "only if its rows' voyage" in outcome["said"]


def test_sailing_hours_shore_power_reefer_counts_and_cargo(desk):
    more = (
        "AE_Consumption_HFO,Time_Elapsed_Sailing,Duration_Shore_Side_Electricity_Reception,"
        "Reefer_Work,Reefer_20_Chilled,Reefer_40_Frozen,Cargo_Mt"
    )
    desk.take(
        log(
            more,
            "01,12:00,Noon,24,300,20,5,24,,0,40,60,900",
            "02,12:00,Noon,24,80,5,5,6,,0,40,60,900",
            "03,12:00,Noon,24,0,0,1,0,24,0,0,0,0",
        )
    )
    assert desk.periods("under_way") == [("02-28T12:00", "03-01T18:00")]
    assert desk.periods("shore_power") == [("03-02T12:00", "03-03T12:00")]
    assert desk.report()["deductions_t"]["electrical"] == pytest.approx(100 * 2.75 * 24 * 200e-6)
    cargo = [e["body"]["mass_t"] for e in desk.entries() if e["body"]["what"] == "cargo"]
    assert cargo == [900, 0]


def test_rows_for_one_minute_and_missing_reports(desk):
    outcome = desk.take(
        log(
            "",
            *days(1, 2),
            *days(2, tonnes=22),
            "02,12:00,Arrival,,,",
            "02,18:00,ETA update,,,",
            *days(3, 6),
        )
    )
    assert (outcome["fuel_t"], outcome["distance_nm"]) == ({"hfo": 82}, 1200)
    assert "line 3 (replaced by 4)" in outcome["said"]
    gaps = [(g["start"], g["hours"]) for g in desk.report()["gaps"] if g["source"] == "distance"]
    assert gaps[1:-1] == [("2025-03-03T12:00:00Z", 48)]


def test_a_first_row_without_hours_follows_the_record(desk):
    desk.take(log("", *days(1)))
    assert desk.take(log("", "01,15:00,EOSP,,40,2"))["start"] == "2025-03-01T12:00:00Z"
    assert desk.report()["fuel_t"] == {"hfo": 22}


def test_meters_lead_and_reports_fill_their_gaps(desk):
    desk.settings(meter("main"))
    desk.take(["time,meter,value", "2025-03-01T12:00Z,main,100", "2025-03-03T00:00Z,main,127"])
    desk.take(log("", *days(1, 2, 3, 4)))
    report = desk.report()
    # The meter has 18 t of the second day, and 9 t of the third, whose report supplies the rest.
    assert report["fuel_t"] == {"hfo": 20 + 18 + 20 + 20}
    assert report["log_comparisons"]["main_engine"]["difference"] == 2


def test_a_later_export_replaces_the_earlier_until_it_is_withdrawn(desk):
    more = "Boiler_Consumption_HFO,Time_Elapsed_Ice"
    first = log(more, *(f"{row},3,24" for row in days(1, 2, 3)))
    desk.take(first)
    entries = desk.entries()
    assert desk.take([line.replace(",", ";") for line in first])["repeated"]
    second = log("AE_Consumption_HFO", *(f"{row},2" for row in days(1, 2, 3, 4)))
    assert desk.take(second, "--dry-run")["replaced"] == 4
    assert desk.entries() == entries

    outcome = desk.take(second)
    assert (desk.report()["fuel_t"], desk.periods("ice")) == ({"hfo": 88}, [])
    desk.withdraw(outcome)
    assert (desk.report()["fuel_t"], len(desk.periods("ice"))) == ({"hfo": 69}, 1)


def test_a_correction_outlives_the_withdrawal_of_an_export_between(desk):
    desk.take(log("Time_Elapsed_Ice", *(f"{row},24" for row in days(1))))
    between = desk.take(log("", *days(1, 2)))
    desk.take(log("", *days(1, 2, 3)))
    desk.withdraw(between)
    assert (desk.report()["fuel_t"], desk.periods("ice")) == ({"hfo": 60}, [])


def test_exports_that_overlap_in_part_count_once(desk):
    first = desk.take(log("", *days(1, 2, 3)))
    desk.take(log("", *days(3, 4)))
    assert desk.report()["fuel_t"] == {"hfo": 80}
    desk.withdraw(first)
    assert desk.report()["fuel_t"] == {"hfo": 40}


def test_fuel_by_delivery_note(desk):
    more = "AE_Consumption,Boiler_Consumption_BDN_2,AE_Fuel_BDN,AE_Fuel_BDN_2"
    file = desk.file(log(more, "01,12:00,Noon,24,300,20,3,1,N-1,N-2"))
    assert "Import the bunker report first" in desk.refuse(file)
    notes = ["IMO,BDN_Number,Bunker_Delivery_Date,Fuel_Type,Mass", "9074729,N-1,2025-02-01,MDO,50"]
    desk.take(notes)
    assert desk.take([*notes, "9074729,N-2,2025-02-02,VLSLFO2020,70"])["replaced"] == 0
    assert desk.take(file)["fuel_t"] == {"diesel": 3, "hfo": 20, "lfo": 1}
    assert desk.report()["bunkered_t"] == {"diesel": 50, "lfo": 70}


def test_the_same_file_read_another_way_replaces_itself(desk):
    file = desk.file(log("AE_Consumption_O,AE_Consumption_O_type", f"{days(1)[0]},3,VLSFO"))
    assert "--fuel vlsfo=hfo" in desk.refuse(file)
    for fuel, expected in (("hfo", 23), ("lfo", 20), ("hfo", 23)):
        assert not desk.take(file, "--fuel", f"vlsfo={fuel}")["repeated"]
        assert desk.report()["fuel_t"]["hfo"] == expected


def test_a_row_that_calls_itself_incomplete_is_named(desk):
    outcome = desk.take(log("Remarks", f"{days(1)[0]},fine", f"{days(2)[0]},Incomplete: boiler"))
    assert "stays a gap. See line 3." in outcome["said"]


def test_sailing_with_an_empty_main_engine_leaves_a_gap(desk):
    desk.take(log("AE_Consumption_HFO", *(f"{row},2" for row in (*days(1), *days(2, tonnes="")))))
    gaps = [gap for gap in desk.report()["gaps"] if gap["source"] == "main_engine"]
    assert any(gap["start"] == "2025-03-01T12:00:00Z" for gap in gaps)


def test_a_rise_in_stock_asks_for_the_delivery(desk):
    rows = [f"{row},{t}" for row, t in zip(days(1, 2), (100, 580), strict=True)]
    assert "line 3 (480.0 t hfo)" in desk.take(log("HFO_ROB", *rows))["said"]


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        ([*log("", *days(1)), "1234567,2025-03-02,12:00,Noon,24,1,1"], "line 3, column 'IMO'"),
        (log("", *days(1), *days(2, tonnes=-3)), "-3 is out of range"),
        (log("", "01,25:00,Noon,24,300,20"), "column 'Time_UTC'"),
        (log("AE_Consumtion_HFO", f"{days(1)[0]},3"), "looks like fuel"),
        (log("AE_Consumption_VLSFO", f"{days(1)[0]},3"), "--fuel"),
        (log("AE_Consumption_O", f"{days(1)[0]},3"), "AE_Consumption_O_type"),
        (log("AE_Consumption", f"{days(1)[0]},3"), "has no fuel type"),
        (log("ME_Consumption", f"{days(1)[0]},8"), "delivery note in ME_Fuel_BDN"),
        (log("Reefer_20_Frozen", f"{days(1)[0]},2.5"), "line 2: reefers"),
        (log(""), "no rows"),
        (["Date,Miles", "2025-03-01,5"], "--mapping"),
    ],
)
def test_refusals(desk, lines, words):
    assert words in desk.refuse(lines)


@pytest.mark.parametrize("kind", ["Non-STS", "no STS", "NonSTS", "Sea tests"])
def test_a_voyage_type_that_only_has_the_letters_is_no_sts(desk, kind):
    rows = (f"01,12:00,Noon,24,300,20,{kind}", "02,12:00,Noon,24,300,20,sts lightering")
    desk.take(log("Voyage_Type", *rows))
    assert desk.periods("sts") == [("03-01T12:00", "03-02T12:00")]


def test_a_note_with_two_fuels_does_not_say_which_was_burned(desk):
    notes = ["N-1,2025-02-01,HFO,900", "N-1,2025-02-01,MGO,50"]
    desk.take(["BDN_Number,Bunker_Delivery_Date,Fuel_Type,Mass", *notes])
    file = log("ME_Consumption,ME_Fuel_BDN", "01,12:00,Noon,24,300,,20,N-1")
    assert "is for diesel and hfo" in desk.refuse(file)
    assert desk.take(file, "--fuel", "N-1=hfo")["fuel_t"] == {"hfo": 20}


def test_a_consumers_own_note_goes_before_the_generators(desk):
    more = "AE_Consumption,AE_Fuel_BDN,Boiler_Consumption,Boiler_Fuel_BDN"
    file = log(more, "01,12:00,Noon,24,300,,2,A,5,B")
    outcome = desk.take(file, "--fuel", "A=mgo", "--fuel", "B=hfo")
    assert outcome["fuel_t"] == {"diesel": 2, "hfo": 5}


def test_an_opening_row_of_no_hours_leaves_the_day_before_alone(desk):
    desk.take(log("", *days(2)))
    outcome = desk.take(log("", "02,12:00,Other event,0,0,0.5", *days(3)))
    report = desk.report()
    assert (report["fuel_t"], report["distance_nm"]) == ({"hfo": 40.5}, 600)
    assert "opening row of 0 hours" in outcome["said"]


def test_a_file_from_the_middle_of_a_passage_says_that_it_adds_no_hours(desk):
    desk.take(log("", "01,12:00,BOSP,2,10,1", *days(2)))
    assert "adds no hours under way" in desk.take(log("", *days(3)))["said"]


def test_an_earlier_period_that_stays_against_a_later_export_is_named(desk):
    desk.take(log("", "01,12:00,BOSP,2,10,1", *days(2, 3)))
    assert desk.take(log("", *days(3), "04,00:00,EOSP,12,150,10"))["warnings"] == []
    said = desk.take(log("", "03,00:00,EOSP,12,150,10", "03,12:00,Noon,12,0,1"))["said"]
    assert "still counts, though the file does not show it from 2025-03-03 00:00" in said


BUNKERS = "BDN_Number,Bunker_Delivery_Date,Fuel_Type,Mass,TtW_CO2_CF"


def findings(desk, code="imported_file"):
    return [found for found in desk.report()["findings"] if found["code"] == code]


def test_both_fuel_schemes_in_a_row_are_added(desk):
    more = "ME_Consumption,ME_Fuel_BDN,ME_1_Consumption"
    cells = (",7,N,", ",,N,4", ",20,,", ",,,20")
    rows = [row + end for row, end in zip(days(1, 2, 3, 4), cells, strict=True)]
    outcome = desk.take(log(more, *rows), "--fuel", "N=mgo")
    assert outcome["fuel_t"] == {"diesel": 7 + 4, "hfo": 80}
    assert "20 t + 7 t" in outcome["said"] and not findings(desk)
    desk.take(log(more, f"{days(9)[0]},20,N,"), "--fuel", "N=hfo")
    assert "If they are the same fuel" in findings(desk)[0]["message"]


@pytest.mark.parametrize(
    ("meters", "cells", "claimed_t", "fuel_t"),
    [
        ((), "9,,5", 5, 29),
        ((), "2,1,5", 5, 23),
        ((meter("aux", role="auxiliary_engine"), meter("main")), "9,1,5", 1, 30),
    ],
)
def test_heating_is_part_of_any_consumer(desk, meters, cells, claimed_t, fuel_t):
    desk.settings(*meters)
    more = "AE_Consumption_HFO,Boiler_Consumption_HFO,Cargo_heating_Consumption_HFO"
    desk.take(log(more, f"{days(1)[0]},{cells}"))
    report = desk.report()
    assert (report["deductions_t"]["boiler"], report["fuel_t"]) == (claimed_t, {"hfo": fuel_t})


@pytest.mark.parametrize(
    "cells",
    [
        ("Noon,", "Noon,Emergency", "Noon,emergency", "Noon,DryDocking"),
        ("Beginofoffhire,Emergency", "Noon,", "Endofoffhire,Emergency", "Noon,"),
    ],
)
def test_an_emergency_is_offered_and_claimed_only_once_confirmed(desk, cells):
    rows = [
        f"0{day},12:00,{event},24,300,20,{reason}"
        for day, (event, reason) in enumerate((cell.split(",") for cell in cells), 1)
    ]
    desk.take(log("Offhire_Reasons", *rows))
    assert desk.report()["voyage_nm"] == 0
    [offer] = findings(desk, "offered_safety")
    _, *command, kind, start, end = offer["message"].split("`")[1].split()
    desk.wakelog(*command, desk.ship, kind, start, end)
    assert (desk.report()["voyage_nm"], findings(desk, "offered_safety")) == (600, [])


def test_landed_fuel_and_the_formats_own_names_and_factors(desk):
    notes = ["A,2025-02-01,HFO,400,", "B,2025-02-02,HFO,-150,", "C,2025-02-03,VLSFO,70,3.151"]
    notes += ["D,2025-02-04,B20LFO,30,2.55", "E,2025-02-05,LNGN2,4,", "F,2025-02-06,LPGB,9,3.1"]
    desk.take([BUNKERS, *notes])
    assert desk.report()["bunkered_t"] == {"butane": 9, "hfo": 250, "lfo": 100}
    assert sorted(found["severity"] for found in findings(desk)) == ["error", "warning", "warning"]
    assert "gives cf = 1.5" in desk.refuse([BUNKERS, "G,2025-02-07,Other,5,1.5"])

    desk.settings('[[fuels]]\nname = "b20lfo"\ncf = 2.55\n')
    assert desk.take([BUNKERS, notes[3]], "--dry-run")["fuel_t"] == {"b20lfo": 30}


def test_nitrogen_is_neither_added_to_the_lng_nor_taken_from_it(desk):
    more = "AE_Consumption_LNG,AE_Consumption_O,AE_Consumption_O_type"
    assert desk.take(log(more, f"{days(1)[0]},12,1.5,LNGN2"))["fuel_t"] == {"hfo": 20, "lng": 12}
    assert desk.take([BUNKERS, "N2,2025-02-05,LNGN2,4,"])["entry"] is None
    by_note = log("AE_Consumption,AE_Fuel_BDN", f"{days(2)[0]},1.5,N2")
    assert desk.take(by_note, "--fuel", "N2=LNGN2")["fuel_t"] == {"hfo": 20}


def test_stock_by_delivery_note_includes_the_notes_that_are_not_in_use(desk):
    desk.take([BUNKERS, "A,2025-02-01,HFO,300,", "B,2025-02-02,HFO,200,", "C,2025-03-02,HFO,90,"])
    cells = (",100,A,200,B", ",80,A,,", ",60,A,,")
    rows = [row + end for row, end in zip(days(1, 2, 3), cells, strict=True)]
    desk.take(log("BDN_ROB,ROB_Fuel_BDN,BDN_2_ROB,ROB_Fuel_BDN_2", *rows))
    [line] = desk.report()["reconciliations"]
    assert (line["opening_t"], line["closing_t"], line["difference_t"]) == (300, 60 + 200 + 90, 0)
