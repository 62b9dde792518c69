"""Any regulation's result as a spreadsheet. The numbers are not rounded."""

from pathlib import Path

from wakelog.base.errors import InputError
from wakelog.contract.ship import Ship
from wakelog.regulations.report import RegulationReport
from wakelog_common.csv_writer import csv_bytes
from wakelog_common.regulation_text import (
    figures_table,
    findings_table,
    legs_table,
    regulation_status,
)
from wakelog_common.statement_files import csv_rows, styled_rows


def check_sheet_name(path: Path) -> None:
    if path.suffix.lower() not in (".xlsx", ".csv"):
        raise InputError(f"{path}: the name must end in .xlsx or .csv.")


def regulation_sheet(report: RegulationReport, ship: Ship, suffix: str) -> bytes:
    title, status = f"{report.label}, {report.year}", regulation_status(report)
    who = (
        ", ".join(filter(None, (ship.name, f"IMO {ship.imo}" if ship.imo else None)))
        or "Unnamed ship"
    )
    of_year = [table for table in (findings_table(report), figures_table(report)) if table.rows]
    legs = legs_table(report)
    if suffix.lower() == ".csv":
        return csv_bytes([title], [[who], [status], *csv_rows([*of_year, legs], rounded=False)])
    from wakelog_common.xlsx_writer import WorkbookWriter

    book = WorkbookWriter()
    sheet = book.sheet("Year")
    sheet.row(title, style="title")
    sheet.row(who)
    sheet.row(status, style="plain" if report.complete else "warning")
    for table in of_year:
        sheet.heading(table.title)
        if table.title == "Findings":  # as lines, so that a long text does not widen a column
            for severity, name, message in table.rows:
                sheet.row(f"{severity} {name}: {message}")
        else:
            sheet.table(table.headers, styled_rows(table))
    book.sheet("Voyages").table(legs.headers, styled_rows(legs), alone=True)
    return book.to_bytes()
