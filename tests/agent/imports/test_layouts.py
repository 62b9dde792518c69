"""One made-up log, written in many layouts, always gives the same totals."""

import csv
from collections import Counter
from datetime import date, timedelta
from itertools import groupby, zip_longest
from typing import NamedTuple

import pytest
import xlsxwriter
from hypothesis import given, settings
from hypothesis import strategies as st

from support.ships import write_ship
from wakelog.base.errors import InputError
from wakelog_agent.imports.draft import draft_mapping
from wakelog_agent.imports.mapping import load_mapping
from wakelog_agent.imports.noon import read_log
from wakelog_agent.imports.noon_sheet import open_sheet
from wakelog_agent.imports.warnings import RowWarnings
from wakelog_agent.settings.ship_file import load_ship

DAYS = [date(2025, 3, 28) + timedelta(days) for days in range(7)]
# Miles, and tonnes: the main engine's HFO and MGO, and the generators' HFO and MGO.
FIGURES = [
    (301, 24.5, 0, 2.25, 0.5),
    (288, 23, 0, 2.5, 0),
    (0, 0, 0, 0, 3.5),
    (120, 6.5, 3.25, 1, 1.5),
    (310, 26, 0, 2, 0),
    (310, 26, 0, 2, 0),
    (95, 0, 7.75, 0, 2.75),
]
TOTALS = {
    ("distance", None): 1424,
    ("main_engine", "hfo"): 106,
    ("main_engine", "diesel"): 11,
    ("auxiliary_engine", "hfo"): 9.75,
    ("auxiliary_engine", "diesel"): 8.25,
}
HEADERS = [
    [["Date", "Hours", "Distance", "M/E HFO", "M/E MGO", "A/E HFO", "A/E MGO"]],
    [["Date", "Hours", "Distance", "M/E", "", "A/E", ""], ["", "", "", *["HFO", "MGO"] * 2]],
    [["", "", "", "M/E", "", "A/E", ""], ["Date", "Hours", "Distance", *["HFO", "MGO"] * 2]],
    [
        ["Date", "Hours", "Distance", "Consumption", "", "", ""],
        ["", "", "", "M/E", "", "A/E", ""],
        ["", "", "", *["HFO", "MGO"] * 2],
    ],
]
MAPPING = '[columns]\ndate = "Date"\nhours = "Hours"\ndistance = "Distance"\n' + "".join(
    f'[[amounts]]\ncolumn = "{group} {fuel}"\nrole = "{role}"\nfuel = "{fuel}"\n'
    for group, role in (("M/E", "main_engine"), ("A/E", "auxiliary_engine"))
    for fuel in ("HFO", "MGO")
)


class Layout(NamedTuple):
    header: list[list[str]]
    file: str
    months: str
    units: str
    total: str | None
    total_first: bool
    days_as_columns: bool
    newest_first: bool
    title: bool
    footer: bool
    nil: bool
    margin: int


def one_of(*values):
    return st.sampled_from(values)


LAYOUTS = st.builds(
    Layout,
    header=one_of(*HEADERS),
    file=one_of(",", ";", "xlsx", "merged xlsx"),
    months=one_of("together", "stacked", "side by side", "sheets"),
    units=one_of("none", "row", "header", "cells"),
    total=one_of(None, "", "TTL", "Voyage 12", "dated"),
    margin=st.integers(0, 2),
)


def block(layout, reports):
    """The header, with the reports and their total under it."""
    header = [list(row) for row in layout.header]
    scales = (1, 1, 1, 1, 1) if layout.units == "none" else (1.852, 1, 1000, 1, 1000)
    units = ("km", "MT", "kg", "MT", "kg")
    if layout.units == "row":
        header.append(["", "h", *units])
    elif layout.units == "header":
        for at, unit in enumerate(units, 2):
            next(row for row in reversed(header) if row[at])[at] += f" ({unit})"

    def cells(figures):
        for figure, scale, unit in zip(figures, scales, units, strict=True):
            value = round(figure * scale, 4)
            if layout.nil and not value:
                yield "NIL"
            else:
                yield f"{value} {unit}" if layout.units == "cells" else value

    rows = [[day, 24, *cells(figures)] for day, figures in reports]
    if layout.total is not None:
        sums = map(sum, zip(*(figures for _, figures in reports), strict=True))
        label = reports[-1][0] if layout.total == "dated" else layout.total
        is_first = layout.total_first and layout.total == "TTL"
        rows.insert(0 if is_first else len(rows), [label, 24 * len(reports), *cells(sums)])
    rows = header + rows
    return [list(row) for row in zip(*rows, strict=True)] if layout.days_as_columns else rows


def sheets(layout):
    reports = sorted(zip(DAYS, FIGURES, strict=True), reverse=layout.newest_first)
    months = groupby(reports, lambda report: layout.months != "together" and report[0].month)
    blocks = [block(layout, list(some)) for _, some in months]
    if layout.months == "side by side":
        gap = [""] * len(blocks[0][0])
        blocks = [[[*a, "", *b] for a, b in zip_longest(*blocks, fillvalue=gap)]]
    elif layout.months != "sheets" or "xlsx" not in layout.file:
        blocks = [[row for rows in blocks for row in (*rows, [])]]
    title = [["Noon reports of a made-up ship"], ["IMO:", 9074729], []] * layout.title
    footer = [[], ["Master: A. Example"], ["Form 12 Rev. 3"]] * layout.footer
    return [[[""] * layout.margin + row for row in (*title, *b, *footer)] for b in blocks]


def save(layout, path):
    if "xlsx" not in layout.file:
        with path.open("w", newline="", encoding="utf-8") as file:
            for row in sheets(layout)[0]:
                texts = [str(cell) for cell in row]
                if layout.file == ";":
                    texts = [text.replace(".", ",") for text in texts]
                csv.writer(file, delimiter=layout.file).writerow(texts)
        return
    with xlsxwriter.Workbook(path, {"default_date_format": "dd/mm/yy", "in_memory": True}) as book:
        for rows in sheets(layout):
            sheet = book.add_worksheet()
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
                for at, cell in enumerate(row) if layout.file == "merged xlsx" else ():
                    if more := {"M/E": 1, "A/E": 1, "Consumption": 3}.get(cell):
                        end = (number + more, at) if layout.days_as_columns else (number, at + more)
                        sheet.merge_range(number, at, *end, cell)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("layouts")


@pytest.fixture(scope="module")
def profile(folder):
    return load_ship(write_ship(folder)).profile


def totals(path, mapping, profile):
    (saved := path.with_suffix(".toml")).write_text(mapping, encoding="utf-8")
    warnings, found = RowWarnings(), Counter()
    rows = read_log(open_sheet(path, load_mapping(saved, profile)), profile, warnings)
    for row in rows:
        found.update(
            {(use.role, use.fuel): amount for use, amount in row.amounts.items() if amount}
        )
    assert sorted(row.time.date() for row in rows) == DAYS
    assert not warnings.findings()
    return found


@given(LAYOUTS, st.booleans())
def test_every_layout_gives_the_same_totals(folder, profile, layout, drafted):
    save(layout, path := folder / "log")
    mapping = draft_mapping(path, profile).text() if drafted else MAPPING
    assert totals(path, mapping, profile) == pytest.approx(TOTALS)


@settings(max_examples=25)
@given(LAYOUTS)
def test_a_column_missing_from_the_mapping_is_named_in_every_layout(folder, profile, layout):
    save(layout, path := folder / "log")
    with pytest.raises(InputError, match=r"not mapped: '[^']*A/E MGO"):
        totals(path, MAPPING.rpartition("[[amounts]]")[0], profile)
