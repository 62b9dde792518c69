"""The steps of an upload, and the empty noon sheet. The sheets are made up."""

from datetime import date
from itertools import count

import pytest

from support.ships import meter
from wakelog_agent.files.options import ReadOptions
from wakelog_agent.files.table import open_table
from wakelog_agent.imports import template
from wakelog_agent.imports.draft import FIELDS
from wakelog_agent.imports.upload import Upload
from wakelog_agent.record.logbook import Logbook
from wakelog_agent.settings.ship_file import load_ship
from wakelog_agent.web.columns import uses
from wakelog_common.xlsx_writer import WorkbookWriter

SHEET = "Date,Distance,ME HFO,Donkey\n03/04/2025,300,20,1000\n04/04/2025,310,21,2000\n"
CHOICES = {
    0: {"kind": "date"},
    1: {"kind": "distance"},
    2: {"kind": "amount", "role": "main_engine", "fuel": "hfo"},
    3: {"kind": "amount", "role": "boiler", "fuel": "diesel", "unit": "l", "density": 850},
}


@pytest.fixture
def upload(desk):
    numbers = count()

    def make(text, **options):
        path = desk.folder / f"upload{next(numbers)}" / "noon.csv"
        path.parent.mkdir()
        path.write_text(text)
        return Upload(logbook, path, ReadOptions(**options), author="chief")

    with Logbook.open(desk.ship) as logbook:
        yield make


def kinds(answer):
    return [column["kind"] for column in answer["columns"]]


def test_choices_are_saved_by_the_import_and_used_for_the_next_file(upload):
    first = upload(SHEET, date_order="dmy")
    assert kinds(first.preview(own=False)) == ["date", "distance", "amount", "ask"]
    assert first.choose(CHOICES)["outcome"]["fuel_t"] == {"diesel": 2.55, "hfo": 41}
    assert "columns" in upload(SHEET).preview(own=False)
    assert "are saved" in first.store(own=False)["summary"]

    second = upload(SHEET.replace(",21,", ",22,"))
    (change,) = second.preview(own=False)["outcome"]["changes"]
    assert change.endswith("2025-04-04 12:00 UTC: main engine hfo from 21 t to 22 t")
    assert "1 t more hfo" in second.store(own=False)["summary"]

    wider = upload(SHEET.replace("0\n", "0,5\n").replace("Donkey", "Donkey,Mule")).preview(
        own=False
    )
    assert kinds(wider) == ["date", "distance", "amount", "amount", "ask"]
    assert (wider["columns"][3]["density"], wider["options"]["date_order"]) == (850, "dmy")


def test_a_sheet_with_positions_is_not_taken_for_a_track(upload):
    answer = upload("Date,Lat,Lon,ME HFO\n2025-04-03,51.5,3.2,20\n").preview(own=False)
    assert kinds(answer)[-1] == "amount"


def test_the_page_offers_every_column_that_a_mapping_can_have(desk):
    assert set(FIELDS) <= set(uses(load_ship(desk.ship).profile)["Report"])


@pytest.mark.parametrize(
    ("changed", "words"),
    [
        ({3: {"kind": "ask"}}, "Choose what the column 'Donkey' holds"),
        ({3: {"kind": "amount", "role": "boiler"}}, "Choose the fuel of the column 'Donkey'"),
        ({3: CHOICES[3] | {"density": None}}, "Column 'Donkey': a volume needs density"),
        ({3: {"kind": "distance"}}, "Only one column can be the distance"),
        ({0: {"kind": "ignore"}}, "the date of the report"),
        ({}, "--date-order"),
    ],
)
def test_a_refusal_shows_the_sheet_again_as_it_was_chosen(upload, changed, words):
    answer = upload(SHEET).choose(CHOICES | changed)
    assert words in answer["refusal"]
    assert kinds(answer) == [choice["kind"] for choice in (CHOICES | changed).values()]


def test_the_empty_sheet_is_for_this_ship_and_imports_without_a_mapping(desk):
    desk.settings(meter("main", fuel="lfo"), '[dcs]\nnot_used = ["other_consumer"]')
    path = desk.folder / "noon.xlsx"
    with Logbook.open(desk.ship) as logbook:
        path.write_bytes(template.workbook(logbook))
    headers = open_table(path, template.recognise, max_bytes=10**6, options=ReadOptions()).headers
    assert "Boiler LFO (t)" in headers and not any("Other consumer" in name for name in headers)

    cells = {"Report time (UTC)": "12:00", "Hours since last report": 24}
    cells |= {"Distance over ground (nm)": 300, "Main engine HFO (t)": 20, "Boiler LFO (t)": 1.5}
    days = [cells | {"Report date": date(2025, 3, day)} for day in (1, 2)]
    book = WorkbookWriter()
    book.sheet("Reports").table(headers, [[day.get(name) for name in headers] for day in days])
    path.write_bytes(book.to_bytes())
    outcome = desk.take(path)
    assert (outcome["fuel_t"], outcome["distance_nm"]) == ({"hfo": 40, "lfo": 3}, 600)
    assert outcome["warnings"] == []
