"""The voyage statement for a charterer: its tables, and the printable page."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import NamedTuple

from wakelog.reporting.verdict import acceptance_text, severity_label
from wakelog.voyages.report import SpanReport, VoyageLine
from wakelog_common.formatting import (
    DASH,
    format_fuel,
    format_name,
    format_number,
    format_ship_type,
    format_time,
)
from wakelog_common.templating import templates_of
from wakelog_common.voyage_text import (
    CARGO_UNITS,
    EEOI_UNITS,
    effect_text,
    route_text,
    shown_effect,
)


class Amount(NamedTuple):
    """A number, and the decimals that it is shown with."""

    value: float | None
    decimals: int


Cell = str | datetime | Amount | None


class StatementTable(NamedTuple):
    title: str
    headers: Sequence[str]
    rows: Sequence[Sequence[Cell]]


def statement_status(report: SpanReport) -> str:
    if not report.complete:
        return "Provisional: there are open errors. See the findings."
    if any(line.severity == "error" for line in report.findings):
        return "Complete only because errors were accepted. The figures are not corrected."
    return "Complete. No verifier has checked this statement."


def statement_tables(report: SpanReport) -> list[StatementTable]:
    fuels = list(report.fuel_t)
    by_use = [
        *((format_name(role), t) for role, t in report.fuel_by_consumer_t.items()),
        ("Total burned", report.fuel_t),
        *((f"Deducted: {format_name(name)}", t) for name, t in report.deducted_t.items()),
    ]
    fuel_headers = [f"{format_fuel(fuel)}, t" for fuel in fuels]
    tables = [
        StatementTable("Summary", ["Figure", "Value", "Unit"], list(_summary(report))),
        StatementTable(
            "Fuel",
            ["Consumer", *fuel_headers],
            [[name, *(Amount(t.get(fuel, 0), 3) for fuel in fuels)] for name, t in by_use],
        ),
        StatementTable(
            "Voyages and port stays",
            ["Route", "Start, UTC", "End, UTC", "Distance, nm", *fuel_headers, "CO2, t", "Remark"],
            [
                [
                    *(route_text(row), row.start, row.end, Amount(row.distance_nm, 1)),
                    *(Amount(row.fuel_t.get(fuel, 0), 3) for fuel in fuels),
                    Amount(row.co2_t, 3),
                    _remark(row),
                ]
                for row in report.voyages
            ],
        ),
        StatementTable(
            "Effect on the year's CII",
            ["Year", "With this time", "Rating", "Without it", "Rating", "Effect"],
            [
                [
                    f"{year.year}{'' if year.complete else ', provisional'}",
                    *(Amount(year.attained, 3), year.rating),
                    *(Amount(year.attained_without, 3), year.rating_without),
                    Amount(shown_effect(year), 3),
                ]
                for year in report.years
            ],
        ),
        StatementTable(
            "Findings",
            ["Severity", "Finding"],
            [
                [
                    severity_label(line, report.findings),
                    " ".join(filter(None, (line.message, acceptance_text(line)))),
                ]
                for line in report.findings
                if line.severity != "info"
            ],
        ),
    ]
    return [table for table in tables if table.rows and len(table.headers) > 1]


def _remark(row: VoyageLine) -> str:
    """A row can be an estimate, though the statement's totals are exact."""
    if not row.complete:
        return "Provisional"
    return "Shared by time" if any(x.code == "divided_by_time" for x in row.findings) else ""


def _summary(report: SpanReport) -> Iterator[list[Cell]]:
    cii_unit = f"g/({report.capacity_unit.upper()} nm)"
    yield ["Distance over ground", Amount(report.distance_nm, 1), "nm"]
    if report.voyage_nm:
        yield ["Deducted: distance in ice or for safety", Amount(report.voyage_nm, 1), "nm"]
    yield ["Duration", Amount(report.hours, 1), "h"]
    yield ["Time at sea", Amount(report.hours_at_sea, 1), "h"]
    yield ["Mean speed", Amount(report.speed_kn, 2), "kn"]
    for unit, amount in report.cargo.items():
        yield ["Cargo, mean over the distance", Amount(amount, 0), CARGO_UNITS[unit]]
    yield ["CO2", Amount(report.co2_t, 3), "t"]
    yield ["CO2 after deductions", Amount(report.corrected_co2_t, 3), "t"]
    yield ["EEOI", Amount(report.eeoi, 3), f"g per {EEOI_UNITS[report.eeoi_unit]}"]
    yield ["CII before deductions", Amount(report.attained_uncorrected, 3), cii_unit]
    yield ["CII", Amount(report.attained, 3), cii_unit]
    yield ["Required CII", Amount(report.required, 3), cii_unit]
    yield ["Rating, informative", report.rating, ""]


def ship_text(report: SpanReport) -> str:
    size = f"{report.capacity:,.0f} {report.capacity_unit.upper()}"
    imo = report.imo and f"IMO {report.imo}"
    parts = report.name, imo, format_ship_type(report.ship_type), size
    return ", ".join(str(part) for part in parts if part)


def statement_html(report: SpanReport) -> str:
    """One file that loads nothing and runs nothing."""
    environment = templates_of("wakelog_common")
    environment.filters["cell"] = cell_text
    environment.tests["amount"] = lambda cell: isinstance(cell, Amount)
    only = report.voyages[0] if len(report.voyages) == 1 else None
    return environment.get_template("statement.html").render(
        report=report,
        ship=ship_text(report),
        route=route_text(only) if only and (only.origin or only.to) else "",
        status=statement_status(report),
        tables=statement_tables(report),
        effects=[effect_text(year) for year in report.years],
    )


def cell_text(cell: Cell) -> str:
    if isinstance(cell, Amount):
        return format_number(*cell)
    return format_time(cell) if isinstance(cell, datetime) else DASH if cell is None else cell
