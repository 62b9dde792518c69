import re
from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from support import ROOT
from support.ships import meter
from wakelog.base.times import HOUR, from_us
from wakelog.contract.files import LogRow
from wakelog_agent.imports.log_rows import DISTANCE
from wakelog_agent.imports.timeline import place_in_time
from wakelog_agent.imports.warnings import RowWarnings

MAPPING = """
[columns]
date = "Date"
hours = "Hrs"
distance = ["Distance", "Distanse"]

[[amounts]]
column = "ME HFO"
role = "main_engine"
fuel = "hfo"
"""
HEAD = "Date,Hrs,Distanse,ME HFO"


def mapped(desk, text=MAPPING):
    return "--mapping", desk.file(text, "toml")


def gaps(desk):
    found = [gap for gap in desk.report()["gaps"] if gap["source"] == "distance"]
    return [(gap["start"][5:16], gap["hours"]) for gap in found[1:-1]]


def test_an_untidy_sheet_loses_nothing_and_says_what_is_odd(desk):
    outcome = desk.take(
        [
            "Noon reports, made up",
            f"{HEAD},Wind",
            "17/03/2025,24,2900,20,4",
            "16/03/2025,24,300,,4",
            "15/03/2025,24,300,20,4",
            "12/03/2025,18,200,14,4",
            "11/03/2025,6,70,5,4",
            "11/03/2025,24,300,20,4",
            "10/03/2025,25,310,21,4",
            "10/03/2025,25,310,21,4",
            "09/03/2025,23,290,19,4",
            "08/03/2025,24:00,300,20,4",
            "Total,,5280,160,",
        ],
        *mapped(desk),
    )
    report = desk.report()
    assert (report["fuel_t"], report["distance_nm"]) == ({"hfo": 139}, 4970)
    assert (outcome["start"], gaps(desk)) == ("2025-03-07T12:00:00Z", [("03-12T12:00", 48)])
    expected = (
        "'Wind' has numbers and is not mapped",
        "line 13 (a total)",
        "repeats another counts once. See line 9",
        "same date",
        "line 5 (24 h stated, 72 h since the report before)",
        "line 3 (2900 nm, 120.8 kn)",
        "no main engine fuel. See line 4",
        "empty fuel is unknown",
    )
    assert len(outcome["warnings"]) == len(expected)
    assert all(words in outcome["said"] for words in expected)


def test_without_hours_a_missing_day_is_a_gap_and_a_misdated_one_is_not(desk):
    rows = [f"2025-03-{day},{nm},20" for day, nm in ((20, 1), (22, 2), (22, 3), (25, 4))]
    desk.take(["Date,Distance,ME HFO", *rows], *mapped(desk, MAPPING.replace('hours = "Hrs"', "")))
    assert (desk.report()["fuel_t"], gaps(desk)) == ({"hfo": 80}, [("03-22T12:00", 48)])


def test_saved_options_and_their_override(desk):
    file = desk.file([HEAD, "03/04/2025,24,300,20"])
    assert "--date-order" in desk.refuse(file, *mapped(desk))
    saved = mapped(desk, 'date_order = "dmy"\ntimezone = "+08:00"\nreport_time = "06:00"' + MAPPING)
    assert desk.take(file, *saved)["end"] == "2025-04-02T22:00:00Z"
    assert desk.take(file, *saved, "--date-order", "mdy")["end"] == "2025-03-03T22:00:00Z"
    assert desk.report()["fuel_t"] == {"hfo": 20}


def test_the_manuals_mapping(desk):
    page = (ROOT / "docs/noon-sheets.md").read_text(encoding="utf-8")
    mapping = re.search(r"```toml\n(.*?)```", page, re.DOTALL)[1]
    outcome = desk.take(
        [
            "Date;Hours;Distance run;M/E cons;M/E fuel;A/E MGO (l);Boiler HFO;Heating;Total cons",
            "03/04/2025;24;300;20,5;VLSFO;2000;5;3;27,2",
        ],
        *mapped(desk, mapping),
    )
    report = desk.report()
    assert report["fuel_t"] == {"diesel": 1.72, "hfo": 25.5}
    assert (report["deductions_t"]["boiler"], outcome["warnings"]) == (3, [])


def test_two_logs_of_the_same_time_add_their_different_roles(desk):
    desk.take([HEAD, "2025-03-14,24,300,20"], *mapped(desk))
    boiler = MAPPING.replace("main_engine", "boiler").replace("ME HFO", "Boiler")
    outcome = desk.take(
        [HEAD.replace("ME HFO", "Boiler"), "2025-03-14,24,300,2"], *mapped(desk, boiler)
    )
    report = desk.report()
    assert (report["fuel_t"], report["distance_nm"]) == ({"hfo": 22}, 300)
    assert "main_engine fuel for the same time, which still counts" in outcome["said"]


def test_an_unmapped_column_of_fuel_must_be_mapped_or_ignored(desk):
    file = desk.file([f"{HEAD},A/E MGO,HFO ROB", "2025-03-14,24,300,20,2,900"])
    assert "look like fuel, and are not mapped: 'A/E MGO'." in desk.refuse(file, *mapped(desk))
    outcome = desk.take(file, *mapped(desk, 'ignore = ["a/e mgo"]' + MAPPING))
    assert "'HFO ROB' has numbers and is not mapped. Map it under [[stocks]]" in outcome["said"]


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('"Hrs"', '"Hours"', "has no column 'Hours'. Is it 'Hrs'?"),
        ('"ME HFO"', '"Distanse"', "mapped twice"),
        ("hours =", "huors =", "Did you mean 'hours'"),
        ('"hfo"', '"vlsfo"', "amounts[1]: 'vlsfo' is not an IMO fuel type"),
        ('fuel = "hfo"', "", "either fuel or fuel_column"),
        ('"hfo"', '"hfo"\nunit = "m3"', "needs density"),
        ('"hfo"', '"hfo"\nunit = "kWh"', "is in t"),
        ('"hfo"', '"hfo"\npart_of = "boiler"', "part_of"),
        ('"main_engine"', '"cargo_cooling"', "has no role"),
        ("[columns]", "[columns", "not valid TOML"),
    ],
)
def test_a_bad_mapping_is_named(desk, old, new, words):
    mapping = mapped(desk, MAPPING.replace(old, new))
    assert words in desk.refuse([HEAD, "2025-03-14,24,300,20"], *mapping)


def test_another_ship_is_refused_without_being_mapped(desk):
    lines = [f"IMO No,{HEAD}", "1234567,2025-03-14,24,300,20"]
    assert "another ship" in desk.refuse(lines, *mapped(desk))


@given(
    st.lists(
        st.tuples(
            st.integers(0, 12), st.sampled_from([None, 0, 1, 23, 24, 25, 900]), st.booleans()
        ),
        min_size=1,
        max_size=12,
    )
)
def test_no_mile_is_lost_and_no_time_is_covered_twice(drawn):
    rows = [
        LogRow(
            number=number,
            time=from_us((500_000 + 12 * step) * HOUR),
            hours=hours,
            has_time_of_day=timed,
        )
        for number, (step, hours, timed) in enumerate(drawn)
    ]
    for row in rows:
        row.amounts[DISTANCE] = 2**row.number
    reports = place_in_time(rows, RowWarnings(), earlier_ends=[], is_daily=True)
    lasting = [report for report in reports if report.start < report.end]
    assert sum(report.row.amounts[DISTANCE] for report in lasting) == 2 ** len(rows) - 1
    assert all(before.end <= after.start for before, after in pairwise(lasting))


def test_a_zero_closes_the_gap_of_the_meter_for_that_fuel(desk):
    desk.settings(meter("main"), meter("gas", fuel="lng"))
    more = "".join(
        f'[[amounts]]\ncolumn = "ME {fuel}"\nrole = "main_engine"\nfuel = "{fuel}"\n'
        for fuel in ("MGO", "LNG")
    )
    more += '[[amounts]]\ncolumn = "AE"\nrole = "auxiliary_engine"\nfuel = "mgo"\n'
    rows = [
        "2025-03-01,24,300,20,0,0",
        "2025-03-02,24,0,0,0,0",
        "2025-03-03,24,0,,NIL,-",
        "2025-03-04,24,20,0,0.5,0",
        "2025-03-05,24,300,,0,0",
        "2025-03-06,24,300,,0.5,18",
        "2025-03-07,24,0,,,",
        "2025-03-08,24,300,20,0,0",
    ]
    sheet = [f"{HEAD},ME MGO,ME LNG,AE", *(f"{row},3" for row in rows)]
    desk.take(sheet, *mapped(desk, MAPPING + more))
    found = [gap for gap in desk.report()["gaps"] if gap["hours"] < 200]
    assert [(gap["source"], gap["start"][5:13]) for gap in found] == [("main", "03-04T12")]


def test_empty_cells_in_port_leave_a_gap_if_the_main_engines_make_the_power(desk):
    desk.settings('supplied_by = ["main_engine"]\n', meter("main"))
    boiler = '[[amounts]]\ncolumn = "Boiler"\nrole = "boiler"\nfuel = "hfo"\n'
    rows = ["2025-03-01,24,300,20,1", "2025-03-02,24,0,,1", "2025-03-03,24,300,20,1"]
    desk.take([f"{HEAD},Boiler", *rows], *mapped(desk, MAPPING + boiler))
    found = [gap for gap in desk.report()["gaps"] if gap["hours"] < 200]
    assert [(gap["source"], gap["start"][5:13]) for gap in found] == [("main", "03-01T12")]


def test_a_row_whose_zero_the_first_release_stored_as_diesel_is_not_changed(desk, read):
    rows = [HEAD, "2025-03-01,24,300,20", "2025-03-02,24,0,0"]
    with pytest.MonkeyPatch.context() as first_release:
        fuel = "wakelog_agent.imports.noon._NoonReader._fuel"
        first_release.setattr(fuel, lambda _, row, amount, value: "hfo" if value else "diesel")
        desk.take(rows, *mapped(desk, MAPPING))
    desk.take([*rows, "2025-03-03,24,300,20"], *mapped(desk, MAPPING))
    kinds = [entry["body"]["what"] for entry in read("entries", desk.ship, "--all")]
    assert (kinds.count("log"), kinds.count("withdrawal")) == (3, 0)
