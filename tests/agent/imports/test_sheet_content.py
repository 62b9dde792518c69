"""What a noon sheet says of itself: units, totals, stock and zones. All sheets are made up."""

import tomllib
from collections import Counter
from datetime import date, time
from types import SimpleNamespace

import pytest
import xlsxwriter

from support.ships import write_ship
from wakelog.base.errors import InputError
from wakelog_agent.files.options import ReadOptions
from wakelog_agent.imports.draft import draft_mapping, mapping_text
from wakelog_agent.imports.mapping import load_mapping
from wakelog_agent.imports.noon import read_log
from wakelog_agent.imports.noon_sheet import open_sheet
from wakelog_agent.imports.proposals import Choice
from wakelog_agent.imports.warnings import RowWarnings
from wakelog_agent.settings.ship_file import load_ship

COLUMNS = '[columns]\ndate = "Date"\ndistance = "Miles"\n'
MAIN = '[[amounts]]\ncolumn = "ME"\nrole = "main_engine"\nfuel = "hfo"\n'
STOCK = '[[bunkers]]\ncolumn = "In"\nfuel = "hfo"\n[[stocks]]\ncolumn = "ROB"\nfuel = "hfo"\n'
HEAD = "Date,Miles,ME"
ROWS = ["2025-05-01,300,20", "2025-05-02,280,18", "2025-05-03,310,22"]


@pytest.fixture(scope="module")
def profile(tmp_path_factory):
    return load_ship(write_ship(tmp_path_factory.mktemp("ship"))).profile


@pytest.fixture
def save(tmp_path):
    def save(content):
        """Lines of CSV, or a function that fills a workbook."""
        path = tmp_path / "log"
        if isinstance(content, list):
            path.write_text("\n".join(content) + "\n", encoding="utf-8")
        else:
            with xlsxwriter.Workbook(path, {"default_date_format": "dd/mm/yy"}) as book:
                content(book)
        return path

    return save


@pytest.fixture
def read(tmp_path, save, profile):
    def read(content, mapping=COLUMNS + MAIN):
        (saved := tmp_path / "map.toml").write_text(mapping, encoding="utf-8")
        warnings, totals = RowWarnings(), Counter()
        rows = read_log(open_sheet(save(content), load_mapping(saved, profile)), profile, warnings)
        for row in rows:
            for use, amount in row.amounts.items():
                totals[use.fuel or "nm"] += amount
        return SimpleNamespace(
            rows=rows,
            totals={name: round(amount, 6) for name, amount in totals.items() if amount},
            findings=[(found.code, found.severity) for found in warnings.findings()],
            said="\n".join(warnings.lines()),
        )

    return read


def sheets(**rows_by_name):
    def fill(book):
        for name, lines in rows_by_name.items():
            sheet = book.add_worksheet(name)
            for number, line in enumerate(lines):
                sheet.write_row(number, 0, line.split(","))
            if name == "Hidden":
                sheet.hide()

    return fill


@pytest.mark.parametrize(
    ("footer", "code"),
    [
        ("Total May,890,60", None),
        ("2025-05-01,890,60", None),
        ("Last two,590,40", None),
        ("Average,297,20", None),
        (",0,0", None),
        ("Difference,,-1.5", None),
        ("2025-05-04,J. Smith,Master", None),
        ("Year to date,9000,700", None),
        ("Total,890,60\n,296.7,20", None),
        ("Total,890,63", "sheet_total"),
        (",1190,80", "sheet_total"),
        ("2025-05-03,1190,80,Total", "sheet_total"),
        ("In port,,2", "sheet_row_left_out"),
    ],
)
def test_a_row_under_the_reports_is_left_out_and_checked(read, footer, code):
    found = read([f"{HEAD},Remarks", *ROWS, footer])
    assert found.totals == {"nm": 890, "hfo": 60}
    assert set(found.findings) == ({(code, "error")} if code else set())
    assert "line 5" in found.said


def test_labels_among_the_reports_are_a_note_unless_they_name_another_fuel(read):
    found = read([HEAD, "Voyage 1,Oslo,Hull", ROWS[0], "Voyage 2,Hull,Brest", *ROWS[1:]])
    assert (found.totals["hfo"], found.findings) == (60, [])
    assert read([HEAD, ROWS[0], ",,ME MGO", ROWS[1]]).findings == [("sheet_row_left_out", "error")]


def test_a_report_that_could_be_a_total_counts(read):
    halves = ["2025-05-01,150,10,", "2025-05-02,150,10,", "2025-05-03,300,20,total blackout"]
    found = read([f"{HEAD},Remarks", *halves])
    assert (found.totals, found.findings) == ({"nm": 600, "hfo": 40}, [])
    found = read([HEAD, *ROWS, "2025-05-31,890,60"])
    assert (found.totals["hfo"], found.findings) == (60, [])
    found = read([HEAD, *ROWS, "2025-05-06,890,60"])  # three days, like the rows above
    assert (found.totals["hfo"], found.findings) == (120, [("sheet_total", "error")])


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        ([HEAD, *ROWS, ",310,22"], "line 5, column 'Date': is empty"),
        ([HEAD, *ROWS, "4 Mai 2025,300,20"], "line 5, column 'Date': '4 Mai 2025' is not a date"),
        ([HEAD, ROWS[0], "Drydock,,3", *ROWS[1:]], "line 3, column 'Date'"),
        ([HEAD, ROWS[0], "2025-05-02,280,18,5"], "line 3: has more cells"),
        ([HEAD, ROWS[0], ",,kg", ROWS[1]], "line 3, column 'ME': kg is a unit"),
        (["Date,Miles,ME (cbm)", *ROWS], 'unit = "m3" and the density'),
        ([HEAD, ",nm,US gal", *ROWS], "is in US gal"),
        (["Date,Miles,ME kg/h", *ROWS], "is in kg/h"),
        (["Date,Miles,ME (kg per hour)", *ROWS], "is in kg/h"),
        ([f"{HEAD},Boiler HFO", f"{ROWS[0]},approx. 2"], "look like fuel"),
        (["Units:,m3", "", HEAD, *ROWS], "title or note is not for it"),
        (["Log 2025", HEAD, "31 Dec,300,20", "1 Jan,300,20"], "cross New Year"),
        ([HEAD, ROWS[0], "2025-05-02,280,-18"], "-18 is out of range"),
        ([HEAD, "2025-05-01,300,20 ltr"], "line 2, column 'ME': is in l"),
        ([f"{HEAD},", ",,Sea,Port", "2025-05-01,300,20,1"], "would leave out 'ME Port'"),
        ([",,ROB", HEAD, "2025-05-01,300,900", "2025-05-02,300,880"], "remaining on board"),
        (["Date,2025-05-01,2025-05-02", "Miles,1,2", "ME,3,x"], "column C, row 'ME': 'x' is not"),
        (sheets(A=[HEAD, ROWS[0]], B=[HEAD, "2025-06-01,1,x"]), "sheet 'B', row 2, column 'ME'"),
        (sheets(A=[HEAD, *ROWS], B=[HEAD, "2025-05-06,890,60"]), "is the sum of the others"),
        (sheets(A=[HEAD, *ROWS], B=[HEAD, "2025-05-02,280,19"]), "same date as row 3 of sheet 'A'"),
    ],
)
def test_a_refusal_names_the_place_in_the_file(read, lines, words):
    with pytest.raises(InputError) as refusal:
        read(lines)
    assert words in str(refusal.value)


IN_KG = [f"{line}000" for line in ROWS]


@pytest.mark.parametrize(
    "lines",
    [
        ["All fuel in kg", "", HEAD, *IN_KG],
        ["IMO,9074729,Fuel unit,kg", "", HEAD, *IN_KG],
        [HEAD, *IN_KG, "", "Note: consumption in kilograms"],
        [HEAD, "Unit:,nm,kg", *IN_KG],
        ["Date,Miles,kg ME", *IN_KG],
        ['"Fuel in MT, lube oil in litres, visibility in km, A/E in kg"', HEAD, *ROWS],
        ["Fuel in kg", "Date,Miles,ME (t)", *ROWS],
    ],
)
def test_a_unit_is_obeyed_wherever_the_sheet_states_it(read, lines):
    assert read(lines).totals == {"nm": 890, "hfo": 60}


@pytest.mark.parametrize(
    ("title", "day"),
    [
        ("Log 2025", "14-May"),
        ("May 2025", "14/05"),
        ("May-25", "14"),
        ("Log", "14.05.2025 (Wed)"),
        ("Log", "2025-05-14 1200"),
        ("Log", "14 May 2025 noon"),
    ],
)
def test_dates_as_a_ship_writes_them(read, title, day):
    (row,) = read([title, "", HEAD, f"{day},300,20"]).rows
    assert row.time.isoformat() == "2025-05-14T12:00:00+00:00"


def test_a_month_among_whole_dates_is_a_total(read):
    assert read(["Log 2025", HEAD, *ROWS[:2], "May-25,580,38"]).totals == {"nm": 580, "hfo": 38}


def test_a_deck_sheet_and_an_engine_sheet_are_one_log(read, save, profile):
    book = sheets(
        Deck=["Date,Miles", "2025-05-01,300", "2025-05-02,280", "Total,580"],
        Engine=["Fuel in kg", "Date,ME HFO", "2025-05-01,20000", "2025-05-02,18000"],
    )
    found = read(book, draft_mapping(save(book), profile).text())
    assert (len(found.rows), found.totals, found.findings) == (2, {"nm": 580, "hfo": 38}, [])


def test_a_day_with_a_row_for_each_engine_has_no_gap_in_its_miles(read):
    found = read([HEAD, "2025-05-01,300,11", "2025-05-01,,9"])
    assert [sorted(row.amounts.values()) for row in found.rows] == [[11, 300], [0, 9]]


@pytest.mark.parametrize(
    ("header", "cell", "severity"),
    [
        ("Wind", "4", "error"),
        ("Other", "HFO 1.2 t", "error"),
        ("Other", "1.2+0.3", "error"),
        ("Unit", "kg", "error"),
        ("Wind (kn)", "4", "warning"),
        ("Trim", "-0.4", "warning"),
    ],
)
def test_an_undecided_column_is_an_error_if_it_could_be_fuel(read, header, cell, severity):
    found = read([f"{HEAD},{header}", *(f"{line},{cell}" for line in ROWS)])
    assert found.findings == [("column_undecided", severity)]


def test_a_mapping_is_not_refused_for_a_name_alone(read):
    found = read([",,Consumption,,", f"{HEAD},RPM,Boiler t", *(f"{line},84,0" for line in ROWS)])
    assert (found.totals["hfo"], found.findings) == (60, [("column_undecided", "error")])
    mapping = COLUMNS + MAIN.replace('"ME"', '"Cons. by ROB"')
    assert read(["Date,Miles,Cons. by ROB", *ROWS], mapping).totals["hfo"] == 60


def test_bunkers_without_a_date_are_refused(read):
    lines = ["Date,Miles,ROB,In", "2025-05-01,300,90,", "Bunkered,,,15", "2025-05-02,300,85,"]
    with pytest.raises(InputError, match="line 3: has bunkers, but no date"):
        read(lines, COLUMNS + STOCK + 'role = "main_engine"')


def test_the_mappings_unit_must_be_the_sheets(read):
    lines = ["Date,Miles,ME (ltr)", "2025-05-01,300,20000"]
    assert read(lines, COLUMNS + MAIN + 'unit = "l"\ndensity = 950').totals["hfo"] == 19
    with pytest.raises(InputError, match="the sheet says l, and the mapping says m3"):
        read(lines, COLUMNS + MAIN + 'unit = "m3"\ndensity = 950')


@pytest.mark.parametrize("name", ["ME HFO L", "ME-HFO-L", "ME HFO (Lt)", "L HFO ME"])
def test_a_header_that_may_say_litres_needs_a_unit(read, save, profile, name):
    lines = [f"Date,Miles,{name}", "2025-05-01,300,2000"]
    mapping = COLUMNS + MAIN.replace('"ME"', f'"{name}"')
    with pytest.raises(InputError, match="may mean litres"):
        read(lines, mapping)
    assert read(lines, mapping + 'unit = "l"\ndensity = 950').totals["hfo"] == 1.9
    assert read(lines, mapping + 'unit = "kg"').totals["hfo"] == 2
    assert draft_mapping(save(lines), profile).questions == [name]


@pytest.mark.parametrize("name", ["ME L (t)", "ME L.S.F.O.", "ME to 1200 LT"])
def test_an_l_that_is_not_litres(read, name):
    mapping = COLUMNS.replace("Miles", "Miles L") + MAIN.replace('"ME"', f'"{name}"')
    assert read([f"Date,Miles L,{name}", *ROWS], mapping).totals == {"nm": 890, "hfo": 60}


def test_a_groups_name_still_maps_its_first_column_if_the_rest_is_not_consumption(read):
    lines = [f"{HEAD},", ",,Cons,ROB", "2025-05-01,300,20,900"]
    assert read(lines).totals == {"nm": 300, "hfo": 20}


@pytest.mark.parametrize(("may_t", "findings"), [(60, []), (66, [("sheet_total", "error")])])
def test_a_summary_by_month_is_checked(read, may_t, findings):
    summary = [HEAD, f"May,890,{may_t}", "June,70,5", "Total,960,65"]
    found = read(sheets(May=[HEAD, *ROWS], June=[HEAD, "2025-06-01,70,5"], Year=summary))
    assert (found.totals["hfo"], found.findings) == (65, findings)


def test_blocks_may_differ_and_other_tables_are_named(read):
    book = sheets(
        May=[HEAD, *ROWS],
        June=["ME (kg),Date,Dist", "5000,2025-06-01,70"],
        Deliveries=["Date,Mass,Price", "2025-05-02,500,600"],
        Hidden=[HEAD, "2025-01-01,1,1"],
    )
    mapping = COLUMNS.replace('"Miles"', '["Miles", "Dist"]') + MAIN
    found = read(book, mapping)
    assert (found.totals, found.findings) == ({"nm": 960, "hfo": 65}, [("table_unread", "error")])
    assert "hidden sheet 'Hidden' is not read" in found.said
    assert read(book, 'ignore = ["Deliveries"]\n' + mapping).findings == []


@pytest.mark.parametrize(
    "lines", [["May 2025", "Date,1,2", "Miles,3,4", "ME,5,6"], ["2025-05", HEAD, "1,3,5", "2,4,6"]]
)
def test_days_of_the_month_get_the_titles_month(read, lines):
    assert [row.time.date() for row in read(lines).rows] == [date(2025, 5, 1), date(2025, 5, 2)]


def test_a_workbooks_merged_date_whole_day_and_stray_cell(read):
    def fill(book):
        sheet, clock = book.add_worksheet(), book.add_format({"num_format": "hh:mm"})
        sheet.write_row(0, 0, ["Date", "Time", "Hours", "Miles", "ME"])
        sheet.merge_range(1, 0, 2, 0, "")
        sheet.write(1, 0, date(2025, 5, 1))
        for row, (at, hours) in enumerate([(time(12), 25), (1, 12)], 1):
            sheet.write_row(row, 1, [at, hours / 24], clock)
            sheet.write_row(row, 3, [100, 10])
        sheet.write(999_999, 0, "End")

    found = read(fill, COLUMNS + 'time = "Time"\nhours = "Hours"\n' + MAIN)
    assert [(f"{row.time:%d %H}", row.hours) for row in found.rows] == [
        ("01 12", 25),
        ("02 00", 12),
    ]
    assert "1000000 (End)" in found.said


def test_the_zones_sign_is_checked_against_the_hours(read):
    mapping = COLUMNS + 'time = "Time"\ntimezone = "ZD"\nhours = "Hours"\n'
    lines = ["Date,Time,ZD,Hours,Miles", "2025-05-01,1200 LT,+5,24,1", ",1800 LT,,6,1"]
    east, west = ([*lines, f"2025-05-02,1800 LT,+6,{hours},1"] for hours in (23, 25))
    assert [row.time.hour for row in read(east, mapping).rows] == [7, 13, 12]
    with pytest.raises(InputError, match="zone_sign"):
        read(west, mapping)
    assert [r.time.hour for r in read(west, 'zone_sign = "west"\n' + mapping).rows] == [17, 23, 0]


def test_stock_and_bunkers_give_the_consumption(read):
    cells = ["400,", "380,", ",", "640,300", "641,", "630,"]
    lines = ["Date,Miles,ROB,In", *(f"2025-05-0{n},1,{c}" for n, c in enumerate(cells, 1))]
    mapping = COLUMNS + STOCK + 'role = "main_engine"'
    found = read(lines, mapping)
    burned = [sum(t for use, t in row.amounts.items() if use.fuel) for row in found.rows]
    assert burned == [0, 20, 20, 20, 0, 10]
    assert found.findings == [("fuel_from_stock", "warning")]
    lines[4] = "2025-05-04,1,640,"
    assert ("sheet_stock", "error") in read(lines, mapping).findings


@pytest.mark.parametrize(("last", "severity"), [(960, None), (950, "error"), (970, "warning")])
def test_the_stock_checks_the_consumption(read, last, severity):
    stock = ["500,", "982,500", f"{last},"]
    lines = [f"{HEAD},ROB,In", *map(",".join, zip(ROWS, stock, strict=True))]
    found = read(lines, COLUMNS + MAIN + STOCK)
    assert found.totals["hfo"] == 60
    assert found.findings == ([("sheet_stock", severity)] if severity else [])


def test_a_column_of_totals_checks_each_row(read):
    lines = [f"{HEAD},All", "2025-05-01,300,20,20.1", "2025-05-02,300,20,23"]
    found = read(lines, COLUMNS + MAIN + '[[totals]]\ncolumn = "All"')
    assert found.findings == [("sheet_total", "error")]
    assert found.said.endswith("See line 3 (23 t stated, 20 t counted).")


def test_a_falling_column_may_be_a_stock(read):
    lines = [HEAD, *(f"2025-05-{day:02},300,{500 - 20 * day}" for day in range(1, 11))]
    assert read(lines).findings == [("column_like_stock", "warning")]


@pytest.mark.parametrize(
    ("name", "fuel"),
    [
        *(
            (name, "hfo")
            for name in ("RMK700", "rme 180", "IFO-380", "HSFO 380 cSt", "VLSFO (RMG 380)")
        ),
        *((name, "diesel") for name in ("LS MGO", "M.D.O.", "ULSMGO", "DMALS", "MGO 0.1% S")),
        *((name, None) for name in ("VLSFO 0.5%", "B30 HFO", "HFO/MGO", "HFO 70%", "IFO 30")),
    ],
)
def test_everyday_fuel_names(profile, name, fuel):
    if fuel:
        assert ReadOptions().fuel(profile.fuels, name) == fuel
    else:
        with pytest.raises(InputError, match="--fuel"):
            ReadOptions().fuel(profile.fuels, name)


def test_a_draft_shows_every_column_and_asks_what_it_cannot_know(read, save, profile):
    head = "Date,Miles,RPM,M/E RMG380,Boiler VLSFO,DG MGO (l),Kessel,AE 2 MGO,HFO ROB,Sky"
    lines = [head, "2025-05-01,300,80,20,1,2000,3,0,900,clear"]
    draft = draft_mapping(save(lines), profile)
    assert [column.name for column in draft.columns] == head.split(",")
    assert draft.questions == ["Boiler VLSFO", "DG MGO (l)", "Kessel"]
    assert tomllib.loads(draft.text())["ignore"] == ["RPM", "Sky"]
    with pytest.raises(InputError, match="no answer yet for 'Boiler VLSFO', 'DG MGO"):
        read(lines, draft.text())
    answers = {
        "Boiler VLSFO": Choice("amount", "boiler", "lfo"),
        "DG MGO (l)": Choice("amount", "auxiliary_engine", "mgo", "l", 850),
        "Kessel": Choice("amount", "boiler", "hfo"),
    }
    found = read(lines, mapping_text(draft.choices | answers))
    assert (found.totals, found.findings) == ({"nm": 300, "hfo": 23, "lfo": 1, "diesel": 1.7}, [])


def test_what_is_undecided_or_unknown_reaches_the_years_report(desk):
    file = desk.file([f"{HEAD},AE MGO,Kessel", f"{ROWS[0]},2,3", f"{ROWS[1]},N/A,3"])
    drafted = desk.wakelog("import", desk.ship, file, "--draft-mapping").out
    assert tomllib.loads(drafted)["ask"] == ["ME", "Kessel"]
    mapping = COLUMNS + MAIN + '[[amounts]]\ncolumn="AE MGO"\nrole="auxiliary_engine"\nfuel="mgo"'
    desk.take(file, "--mapping", desk.file(mapping, "toml"))
    report, hours = desk.report(), Counter()
    for gap in report["gaps"]:
        hours[gap["source"]] += gap["hours"]
    assert hours["auxiliary_engine"] - hours["main_engine"] == 24
    assert any("'Kessel'" in f["message"] for f in report["findings"] if f["severity"] == "error")
    desk.take(file, "--mapping", desk.file('ignore = ["Kessel"]\n' + mapping, "toml"))
    assert "Kessel" not in str(desk.report()["findings"])


def test_files_of_stock_join_at_their_shared_row(desk):
    mapping = desk.file(COLUMNS + STOCK + 'role = "main_engine"', "toml")
    rows = [f"2025-05-0{day},300,{500 - 20 * day}," for day in range(1, 6)]
    for some in (rows[:3], rows[2:]):
        desk.take(["Date,Miles,ROB,In", *some], "--mapping", mapping)
    report = desk.report()
    assert (report["fuel_t"], report["distance_nm"]) == ({"hfo": 80}, 1200)


def test_an_ovd_log_may_have_nil_and_a_total(desk):
    head = "Date_UTC,Time_UTC,Distance,ME_Consumption_HFO,AE_Consumption_MGO"
    outcome = desk.take([head, "2025-05-01,12:00,300,20,NIL", "Total,,300,20,0"])
    assert outcome["fuel_t"] == {"hfo": 20}
    assert "line 3 (a total)" in outcome["said"]
    days = [head, "2025-05-01,12:00,300,20,1", "2025-05-02,12:00,280,18,1"]
    assert desk.take([*days, ",,580,38,2"])["fuel_t"] == {"hfo": 38, "diesel": 2}
    assert "45 stated, 38 in the rows" in desk.take([*days, ",Total,580,45,2"])["said"]
    assert "line 4, column 'Date_UTC': is empty" in desk.refuse([*days, ",,280,18,1"])
