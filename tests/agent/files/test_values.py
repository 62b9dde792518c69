import contextlib
from datetime import date, datetime, time

import pytest
from hypothesis import given
from hypothesis import strategies as st

from wakelog.base.errors import InputError
from wakelog.contract.fuels import IMO_FUELS, FuelTable
from wakelog_agent.files.dates import Dates
from wakelog_agent.files.fuel_words import looks_like_fuel
from wakelog_agent.files.numbers import Numbers


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        *((cell, 1234.5) for cell in ("1234.5", "1234,5", "1,234.5", "1.234,5", "1\xa0234,5")),
        *((cell, 1234.5) for cell in ("1'234.5", " +1234.50 ", "1.2345E3", "\uff11234.5", 1234.5)),
        ("0,125", 0.125),
        ("1234,125", 1234.125),
        ("1,234,567", 1_234_567),
        ("\u22125", -5),
        *((cell, None) for cell in ("", " ", "-", "N/A")),
    ],
)
def test_numbers(cell, value):
    assert Numbers().read(cell) == value


@pytest.mark.parametrize("cell", ["12 t", "1,23,456", "1_000", "1e999", "5%", "#REF!", True, "1 2"])
def test_not_numbers(cell):
    with pytest.raises(InputError, match="not a number"):
        Numbers().read(cell)


def test_three_digits_after_a_mark_are_settled_by_the_file_or_the_user():
    assert Numbers(lambda: ["1,234", "7,5"]).read("1,234") == 1.234
    assert Numbers(lambda: ["1,234", "7.5"]).read("1,234") == 1234
    assert Numbers(lambda: ["7,5"]).read("1.234") == 1234
    assert Numbers(thousands=lambda: ["57.000"]).read("1.234") == 1234
    assert Numbers(given="comma").read("1,234") == 1.234
    assert Numbers(commas_separate=True).read("1.234") == 1.234
    for others in (["12"], ["7,5", "7.5"]):
        with pytest.raises(InputError, match=r"1\.234 or 1234.*--decimal"):
            Numbers(lambda others=others: others).read("1,234")


@pytest.mark.parametrize(
    ("cell", "expected"),
    [
        *(
            (cell, "2026-03-14T00:00:00")
            for cell in (
                *("2026-03-14", "2026/3/14", "14/03/2026", "3/14/26", "14.03.2026", "20260314"),
                *("14-Mar-26", "14MAR2026", "Sat, 14th March 2026", "March 14, 2026"),
                *("2026年3月14日", "46095", 46095.0, date(2026, 3, 14), "2026-03-13 24:00"),
            )
        ),
        ("03.04.2026", "2026-04-03T00:00:00"),
        ("04/04/2026", "2026-04-04T00:00:00"),
        ("3/14/2026 12:05 AM", "2026-03-14T00:05:00"),
        ("3/14/2026 1:05:07 pm", "2026-03-14T13:05:07"),
        ("46095.75", "2026-03-14T18:00:00"),
        ("202603141830", "2026-03-14T18:30:00"),
        ("2026-03-14t18:30:00,25z", "2026-03-14T18:30:00.250000+00:00"),
        ("2026-03-14 18:30 UTC+5:30", "2026-03-14T18:30:00+05:30"),
        ("2026-03-14 18:30:00 -0800", "2026-03-14T18:30:00-08:00"),
        *((f"1700000000{zeros}", "2023-11-14T22:13:20+00:00") for zeros in ("", "000", "0" * 9)),
    ],
)
def test_dates(cell, expected):
    assert Dates().read(cell).time.isoformat() == expected


@pytest.mark.parametrize("cell", ["07:30", "7.30", "0730", 730.0, "7:30 am", 0.3125, time(7, 30)])
def test_a_time_of_day_in_its_own_column(cell):
    assert Dates().read("2026-03-14", cell).time.isoformat() == "2026-03-14T07:30:00"


@pytest.mark.parametrize("cell", ["", "soon", "31/02/2026", "2026-03-14 25:00", "14 Mxy 2026"])
def test_not_dates(cell):
    with pytest.raises(InputError, match="like 2026-03-01"):
        Dates().read(cell)


def test_day_and_month_are_settled_by_the_column_or_the_user():
    assert Dates(lambda: ["25/04/2026 12:00"]).read("03/04/2026").time.month == 4
    assert Dates(lambda: ["04/25/2026"]).read("03/04/2026").time.month == 3
    assert Dates(order="mdy").read("03/04/2026").time.month == 3
    assert Dates(order="ymd").read("26/03/04").time.date() == date(2026, 3, 4)
    with pytest.raises(InputError, match=r"no other row shows which.*--date-order"):
        Dates(lambda: ["05/04/2026"]).read("03/04/2026")
    with pytest.raises(InputError, match="both orders"):
        Dates(lambda: ["25/04/2026", "04/25/2026"]).read("03/04/2026")


def test_among_unix_times_a_small_number_is_an_unset_clock():
    assert Dates(lambda: ["1700000000"]).read("46095").time.year == 1970


def test_a_workbooks_midnight_is_a_time_among_times():
    noon = datetime.fromisoformat("2026-03-13T12:00")
    assert Dates(lambda: [noon]).read(date(2026, 3, 14)).has_time_of_day
    assert not Dates(lambda: [noon.date()]).read(date(2026, 3, 14)).has_time_of_day


@given(st.text("0123456789 .,:/-+TZMARe²٣", max_size=24))
def test_any_cell_gives_a_value_or_a_message(cell):
    for read in (Numbers().read, Dates().read, lambda cell: Dates().read("2026-03-14", cell)):
        with contextlib.suppress(InputError):
            read(cell)


@pytest.mark.parametrize(
    ("header", "is_fuel"),
    [
        *((h, True) for h in ("Boiler MGO", "VLSFO (mt)", "M/E F.O. Consumtion", "IFO380", "B30")),
        *((h, True) for h in ("Blr cons 24 hrs", "HFO 0.5% sulphur", "Incin. D.O.", "IGG (t)")),
        *((h, False) for h in ("HFO ROB", "Fresh water cons.", "Cyl oil cons", "Miles to go")),
    ],
)
def test_headers_that_look_like_fuel(header, is_fuel):
    assert looks_like_fuel(header, FuelTable(IMO_FUELS).spellings) == is_fuel
