"""The files that the office can download, for one ship or for a selection."""

from collections.abc import Iterator
from typing import Literal

from pydantic_core import to_json

from wakelog.base.errors import InputError
from wakelog.contract.ship import Ship
from wakelog.dcs.data import DcsData
from wakelog.regulations.report import RegulationReport
from wakelog.voyages.report import VoyageLine
from wakelog_common.csv_writer import csv_bytes
from wakelog_common.dcs_form import form_table
from wakelog_common.regulation_sheet import regulation_sheet
from wakelog_shore.fleet import sheets
from wakelog_shore.fleet.details import NotSentError, YearDetails, year_details
from wakelog_shore.fleet.overview import Selection, unreported, whole_fleet, year_of
from wakelog_shore.fleet.reports import FleetReport
from wakelog_shore.fleet.totals import fleet_totals
from wakelog_shore.fleet.view import FleetView

Format = Literal["xlsx", "csv", "json"]
_Found = tuple[FleetReport, DcsData | RegulationReport | str]


def ship_file(details: YearDetails, what: str, suffix: Format) -> bytes:
    """`what` is dcs, voyages or a regulation's name. The files are like those made on board."""
    if what == "voyages":
        if suffix == "json":
            return to_json(
                [_known_fields(row) | {"signed": details.signed} for row in details.voyages]
            )
        remark = " ".join([*details.origin_notes, details.caution]).strip()
        note: sheets.Cells = {"Remark": remark} if remark else {}
        rows = (sheets.voyage_row(row) | note for row in details.voyages)
        return sheets.sheet_bytes([sheets.table_of("Voyages", rows)], suffix)
    data = details.dcs if what == "dcs" else details.regulation(what)
    if suffix == "json":
        return to_json(data)
    if isinstance(data, RegulationReport):
        ship = Ship.model_construct(**details.message.report.model_dump(include={"imo", "name"}))
        return regulation_sheet(data, ship, f".{suffix}")
    if suffix == "csv":
        return csv_bytes(*form_table(data))
    from wakelog_common.xlsx_writer import WorkbookWriter

    book = WorkbookWriter()
    book.sheet("DCS").table(*form_table(data), alone=True)
    return book.to_bytes()


def _known_fields(row: VoyageLine) -> dict[str, object]:
    return {"from" if key == "origin" else key: value for key, value in row}


def fleet_file(view: FleetView, selection: Selection, what: str, suffix: Format) -> bytes:
    """`what` is fleet, months, dcs or a regulation's name. A ship without data keeps its row."""
    if what in ("fleet", "months"):
        if suffix == "json":
            raise InputError(f"{what} is a spreadsheet: .xlsx or .csv.")
        ships, months = [], []
        for report in whole_fleet(view, selection):
            ships.append(sheets.ship_row(report))
            months += sheets.month_rows(report)
        tables = [sheets.table_of("Months", months)]
        if what == "fleet":
            with view.reading() as connection:
                totals = sheets.totals_table(fleet_totals(connection, selection))
            tables = [sheets.table_of("Ships", ships), *tables, totals]
        return sheets.sheet_bytes(tables, suffix)
    if what == "voyages":
        raise NotSentError("voyages is for one ship. Name it with --imo, or use its page.")
    found = list(_of_each_ship(view, selection, what))
    if what != "dcs" and all(isinstance(data, str) for _, data in found):
        raise NotSentError(
            f"None of these ships has sent a result for {what!r:.60}. Name a regulation, or one "
            "of fleet, months and dcs."
        )
    with view.reading() as connection:
        year, missing = year_of(connection, selection), unreported(connection, selection)
    problem = f"The ship has not reported for {year}."
    if suffix == "json":
        absent = {"name": None, "year": year, "signed": False, "data": None, "problem": problem}
        return to_json(
            [
                report.model_dump(include={"imo", "name", "year", "signed"})
                | {
                    "data": None,
                    "problem": None,
                    "problem" if isinstance(data, str) else "data": data,
                }
                for report, data in found
            ]
            + [{"imo": imo, **absent} for imo in missing]
        )
    rows = [_row(each) for each in found]
    rows += [{"IMO": str(imo), "Year": str(year), "Status": problem} for imo in missing]
    table = sheets.table_of("DCS" if what == "dcs" else "Results", rows)
    return sheets.sheet_bytes([table], suffix)


def _of_each_ship(view: FleetView, selection: Selection, what: str) -> Iterator[_Found]:
    for report in whole_fleet(view, selection):
        try:
            with view.reading() as connection:
                details = year_details(connection, report.imo, report.year)
            yield (
                report,
                details.dcs if what == "dcs" else details.regulation(what, with_legs=False),
            )
        except NotSentError as error:
            yield report, str(error)


def _row(found: _Found) -> sheets.Cells:
    report, data = found
    row = sheets.identity(report)
    if isinstance(data, str):
        return row | {"Status": data}
    return row | (
        sheets.dcs_row(data) if isinstance(data, DcsData) else sheets.regulation_row(data)
    )
