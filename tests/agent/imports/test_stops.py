"""Port calls and positions from made-up logs."""

import pytest

HEAD = (
    "Date_UTC,Time_UTC,Event,Voyage_From,Voyage_To,Cargo_Mt,Time_Since_Previous_Report,Distance,"
    "ME_Consumption_HFO"
)
ROWS = [
    "01,06:00,Departure,BRSSZ,ESLPA,9000,6,0,1",
    "02,06:00,Arrival,BRSSZ,ESLPA,9000,24,300,20",
    "02,12:00,Departure,ESLPA,ESVLC,9000,6,0,1",
    "03,12:00,Arrival,ESLPA,ESVLC,9000,24,310,22",
    "03,18:00,Departure,ESVLC,ESVLC,5000,6,0,2",
    "03,19:00,Arrival,ESVLC,ESVLC,5000,1,3,1",
    "04,01:00,Departure,ESVLC,IT,0,6,0,2",
    "05,01:00,Arrival,esvlc,it,0,24,290,18",
]
MAPPING = """
[columns]
date = "Date"
event = "Event"
port = "Port"
purpose = "Purpose"
latitude = "Lat"
longitude = "Lon"
distance = "Miles"
[[amounts]]
column = "ME"
role = "main_engine"
fuel = "hfo"
"""


def log(rows, more="", cells=None):
    return [
        f"{HEAD},{more}".rstrip(","),
        *(
            f"2025-03-{row}" + f",{(cells or {}).get(n, '')}" * bool(more)
            for n, row in enumerate(rows)
        ),
    ]


def stops(desk):
    found = desk.wakelog("call", "list", desk.ship, "--year", 2025, "--json").json
    return [(s["port"], s["purpose"], s["start"][8:16], s["end"] and s["end"][8:16]) for s in found]


def test_a_log_alone_gives_the_voyages_with_their_fuel(desk):
    assert "line 3 (ESLPA)" in desk.take(log(ROWS))["said"]
    rows = desk.wakelog("voyages", desk.ship, "--year", 2025, "--json").json
    assert [(r["from"], r["to"], r["fuel_t"], r["distance_nm"]) for r in rows[1:5]] == [
        ("BRSSZ", "BRSSZ", {"hfo": 1}, 0),
        ("BRSSZ", "ESVLC", {"hfo": 20 + 1 + 22}, 610),
        ("ESVLC", "ESVLC", {"hfo": 2 + 1 + 2}, 3),
        ("ESVLC", "ITXXX", {"hfo": 18}, 290),
    ]


@pytest.mark.parametrize(
    ("column", "cells", "purpose"),
    [
        ("Purposes_Of_Call", {1: "TakingBunkers"}, "bunkers"),
        ("Purposes_Of_Call", {1: "TakingBunkers;LoadingCargo"}, "cargo"),
        ("Time_Elapsed_Loading_Unloading", {2: "2.5"}, "cargo"),
        ("Passengers", {1: "12", 2: "8"}, "passengers"),
        ("Cargo_m3", {1: "700", 2: "100"}, "cargo"),
        ("Offhire_Reasons", {2: "DryDocking"}, "repair"),
    ],
)
def test_the_purpose_of_a_stop(desk, column, cells, purpose):
    desk.take(log(ROWS, column, cells))
    assert stops(desk)[1][:2] == ("ESLPA", purpose)


def test_a_missing_departure_is_a_finding_until_the_log_is_corrected(desk):
    file = desk.file(log([*ROWS[:2], "02,12:00,BOSP,,,,6,0,1", *ROWS[3:]]))
    desk.take(file)
    assert stops(desk)[1] == ("ESLPA", "cargo", "02T06:00", "02T12:00")
    assert "stop_events" in [found["code"] for found in desk.report()["findings"]]
    file.write_text("\n".join(log(ROWS)) + "\n")
    desk.take(file)
    assert [stop[1] for stop in stops(desk)] == ["cargo", "other", "cargo", "cargo"]
    assert "stop_events" not in [found["code"] for found in desk.report()["findings"]]


def test_a_stop_without_a_port_gives_way_to_a_persons(desk):
    desk.wakelog("call", "add", desk.ship, "PTLIS", "2025-03-02T05:00", "2025-03-02T13:00")
    desk.take(log([row.replace("ESLPA", "TBD") for row in ROWS[1:3]]))
    assert stops(desk) == [("PTLIS", "cargo", "02T05:00", "02T13:00")]


@pytest.mark.parametrize(
    ("ports", "codes"), [(("SG SIN", "MYPKG"), ["SGSIN", "MYPKG"]), (("CADIZ", "VIGO"), [None] * 2)]
)
def test_a_noon_sheet_gives_stops_and_positions(desk, ports, codes):
    lines = [
        "Date;Event;Port;Purpose;Lat;Lon;Miles;ME",
        f"2025-03-01 04:00;ARR;{ports[0]};Bunkering;01 15.0N;103 50.4E;200;15",
        f"2025-03-01 20:00;DEP;{ports[0]};;;;0;0",
        "2025-03-02 04:00;Noon;;;2,25;101,5;110;8",
        f"2025-03-02 12:00;Arrival;{ports[1]};;91 N;101 E;100;7",
    ]
    outcome = desk.take(lines, "--mapping", desk.file(MAPPING, "toml"))
    assert stops(desk) == [
        (codes[0], "bunkers", "01T04:00", "01T20:00"),
        (codes[1], "cargo", "02T12:00", None),
    ]
    positions = [e["body"].get("position") for e in desk.entries() if e["body"]["what"] == "log"]
    assert positions == ["01 15.0N 103 50.4E", None, "02 15.0N 101 30.0E", None]
    assert "position that cannot be read" in outcome["said"]
