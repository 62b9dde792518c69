"""A selection of ships as tables for a spreadsheet. The figures are rounded."""

from collections.abc import Iterable, Sequence

from wakelog.base.numbers import percent_down
from wakelog.cii.measure import summed
from wakelog.dcs.data import DcsData
from wakelog.regulations.report import RegulationReport
from wakelog.sync.message import Projection
from wakelog.voyages.report import VoyageLine
from wakelog_common.csv_writer import csv_bytes
from wakelog_common.dcs_form import form_fields, missing_lines, status_of
from wakelog_common.formatting import format_fuel, format_name
from wakelog_common.regulation_text import figure_cell, regulation_status, yearly_figures
from wakelog_common.statement import Amount, Cell, StatementTable
from wakelog_common.statement_files import plain_rows, styled_rows
from wakelog_common.voyage_text import route_text
from wakelog_shore.fleet.reports import FleetReport, remarks
from wakelog_shore.fleet.totals import FleetTotals, Pool, cautions

# Cells by their header. A header with a unit has it after a comma.
Cells = dict[str, Cell]


def table_of(title: str, rows: Iterable[Cells]) -> StatementTable:
    """A column that only some rows have comes after its neighbour in the first such row."""
    headers: list[str] = []
    rows = list(rows)
    for keys in dict.fromkeys(map(tuple, rows)):
        place = 0
        for key in keys:
            if key not in headers:
                headers.insert(place, key)
            place = headers.index(key) + 1
    cells = [[_rounded(row.get(header)) for header in headers] for row in rows]
    return StatementTable(title, headers or ["IMO"], cells)


def _rounded(cell: Cell) -> Cell:
    if isinstance(cell, Amount) and cell.value:
        return Amount(round(cell.value, cell.decimals), cell.decimals)
    return cell


def sheet_bytes(tables: Sequence[StatementTable], suffix: str) -> bytes:
    """A workbook has a sheet for each table. A CSV file has only the first."""
    if suffix == "csv":
        return csv_bytes(tables[0].headers, plain_rows(tables[0]))
    from wakelog_common.xlsx_writer import WorkbookWriter

    book = WorkbookWriter()
    for table in tables:
        book.sheet(table.title).table(table.headers, styled_rows(table), alone=True)
    return book.to_bytes()


def identity(report: FleetReport) -> Cells:
    cells: Cells = {"IMO": str(report.imo), "Ship": report.name, "Year": str(report.year)}
    return cells | {"Source": "Signed" if report.signed else "Unsigned"}


def _fuels(fuel_t: dict[str, float]) -> Cells:
    return {f"{format_fuel(fuel)}, t": Amount(mass_t, 3) for fuel, mass_t in fuel_t.items()}


def _header(label: str, unit: str) -> str:
    return f"{label}, {unit}" if unit else label


def ship_row(report: FleetReport) -> Cells:
    projection = report.outlook.projection or Projection()
    row = identity(report) | {
        "Type": format_name(report.ship_type),
        "Remarks": ", ".join(remarks(report)),
        "Rating": report.rating,
        "Attained CII": Amount(report.attained, 3),
        "Required CII": Amount(report.required, 3),
        "Projected rating": projection.rating,
        "Projected CII": Amount(projection.attained, 3),
        "Coverage, %": Amount(percent_down(report.coverage), 1),
        "Distance, nm": Amount(report.distance_nm, 1),
        "CO2, t": Amount(report.co2_t, 3),
        **_fuels(report.fuel_t),
        "Reported, UTC": report.created,
    }
    for result in report.regulations:
        state = "Complete" if result.complete else "Provisional"
        row[result.label] = "Open errors" if result.open_errors else state
        for figure in (figure for figure in result.figures if figure.headline):
            header = _header(f"{result.regulation}: {figure.label}", figure.unit)
            row[header] = figure_cell(figure, figure.value)
    return row


def month_rows(report: FleetReport) -> list[Cells]:
    rated = {month.month: month for month in report.outlook.months}
    rows = []
    for month in report.months:
        row = identity(report) | {"Month": Amount(month.month, 0)}
        row |= {"Distance, nm": Amount(month.distance_nm, 1), "CO2, t": Amount(month.co2_t, 3)}
        row |= _fuels(summed(month.fuel_by_consumer_t))
        if own := rated.get(month.month):
            row |= {"CII": Amount(own.attained, 3), "Open errors": "no" if own.complete else "yes"}
        rows.append(row)
    return rows


def totals_table(totals: FleetTotals) -> StatementTable:
    rows: list[Cells] = [
        {
            "Group": group.label,
            "Figure": total.label,
            "Total": figure_cell(total, total.value),
            "Unit": total.unit,
            "Ships": Amount(total.ships, 0),
            "Provisional": Amount(total.provisional, 0),
            "With open errors": Amount(total.with_errors, 0),
            "Remark": total.verdict if isinstance(total, Pool) else None,
        }
        for group in totals.groups
        for total in (*group.figures, *group.pools)
    ]
    rows += [{"Group": "All totals", "Remark": line} for line in cautions(totals)]
    return table_of("Totals", rows)


def dcs_row(data: DcsData) -> Cells:
    row: Cells = {"Status": status_of(data)}
    for field in form_fields(data):
        value, decimals = field.value, 4 if field.decimals is None else field.decimals
        header = _header(f"{field.group}: {field.label}", field.unit)
        if isinstance(value, float) or (isinstance(value, int) and field.decimals is not None):
            row[header] = Amount(value, decimals)
        elif field.key != "imo":
            row[header] = field.shown
    missing = " ".join(missing_lines(data, required=True))
    return row | {"Missing": missing, "Warnings": " ".join(data.warnings)}


def regulation_row(report: RegulationReport) -> Cells:
    row: Cells = {"Status": regulation_status(report)}
    for figure in yearly_figures(report):
        # Two figures may have one label, but never one name.
        header = f"{_header(figure.label, figure.unit)} ({figure.name})"
        row[header] = figure_cell(figure, figure.value)
    return row | {"Warnings": " ".join(report.warnings)}


def voyage_row(row: VoyageLine) -> Cells:
    return {
        "No.": Amount(row.number, 0),
        "Route": route_text(row),
        "Start, UTC": row.start,
        "End, UTC": row.end,
        "Distance, nm": Amount(row.distance_nm, 1),
        **_fuels(row.fuel_t),
        "CO2, t": Amount(row.co2_t, 3),
        "CII": Amount(row.attained, 3),
        "Rating": row.rating,
        "Complete": "yes" if row.complete else "no",
    }
