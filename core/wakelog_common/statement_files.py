"""The voyage statement as a printable page or a spreadsheet."""

from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING

from wakelog.voyages.report import SpanReport
from wakelog_common.csv_writer import OutputCell, csv_bytes
from wakelog_common.formatting import format_time
from wakelog_common.statement import (
    Amount,
    Cell,
    StatementTable,
    ship_text,
    statement_html,
    statement_status,
    statement_tables,
)

if TYPE_CHECKING:
    from wakelog_common.xlsx_writer import Content


def statement_bytes(report: SpanReport, suffix: str) -> bytes:
    if suffix == ".html":
        return statement_html(report).encode(errors="replace")
    title = f"Voyage statement, {format_time(report.start)} to {format_time(report.end)} UTC"
    lines = [ship_text(report), statement_status(report), *report.notes]
    if suffix == ".csv":
        return csv_bytes(
            [title], [*([line] for line in lines), *csv_rows(statement_tables(report))]
        )
    from wakelog_common.xlsx_writer import WorkbookWriter

    book = WorkbookWriter()
    sheet = book.sheet("Statement")
    sheet.row(title, style="title")
    for line in lines:
        sheet.row(line)
    for table in statement_tables(report):
        sheet.heading(table.title)
        sheet.table(table.headers, styled_rows(table))
    return book.to_bytes()


def styled_rows(table: StatementTable) -> "Iterator[list[Content]]":
    from wakelog_common.xlsx_writer import Styled

    for row in table.rows:
        yield [
            Styled(c.value, "figure", f"#,##0.{'0' * c.decimals}".rstrip("."))
            if isinstance(c, Amount)
            else c
            for c in row
        ]


def plain_rows(table: StatementTable, *, rounded: bool = True) -> Iterator[list[OutputCell]]:
    def plain(cell: Cell) -> OutputCell:
        if not isinstance(cell, Amount):
            return cell
        return round(cell.value, cell.decimals or None) if cell.value and rounded else cell.value

    return ([plain(cell) for cell in row] for row in table.rows)


def csv_rows(
    tables: Iterable[StatementTable], *, rounded: bool = True
) -> Iterator[Sequence[OutputCell]]:
    for table in tables:
        yield from ([], [table.title], table.headers)
        yield from plain_rows(table, rounded=rounded)
