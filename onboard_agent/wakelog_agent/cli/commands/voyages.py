"""voyages, statement and on-board: the figures by voyage, and the fuel in the tanks."""

import re
from pathlib import Path
from typing import Annotated

import typer

from wakelog.base.errors import InputError
from wakelog.base.times import parse_time, to_us
from wakelog_agent.cli.common import (
    From,
    ShipPath,
    Until,
    Year,
    open_logbook,
    span_from_options,
    year_or_now,
)
from wakelog_common.commandline import AsJson
from wakelog_common.terminal import print_json, say


def voyages(ship: ShipPath, year: Year = None, as_json: AsJson = False) -> None:
    """List the voyages and port stays, with their fuel and CII.

    Example: wakelog voyages --year 2025
    """
    from wakelog_agent.cli.show_voyages import show_voyages
    from wakelog_agent.record.spans import voyages_of

    with open_logbook(ship) as logbook:
        rows = logbook.read(lambda view: voyages_of(view, year_or_now(year)))
    return print_json(rows) if as_json else show_voyages(rows)


def statement(
    ship: ShipPath,
    out: Annotated[Path, typer.Option(metavar="FILE", help="A .html, .xlsx or .csv file.")],
    voyage: Annotated[
        str | None,
        typer.Option(metavar="ROWS", help="A row of `wakelog voyages`, or several, like 4-6."),
    ] = None,
    year: Year = None,
    start: From = None,
    until: Until = None,
) -> None:
    """Write the statement of a voyage or a charter period.

    Give --voyage, or --from and --until. --until is now by default.

    Example: wakelog statement --year 2025 --voyage 4-6 --out voyage.html
    """
    from wakelog_agent.record.spans import rows_report, span_report
    from wakelog_agent.reports.exports.statement import check_name, write_statement
    from wakelog_common.statement import statement_status

    check_name(out)
    rows = re.fullmatch(r"\s*(\d{1,5})(?:\s*-\s*(\d{1,5}))?\s*", voyage or "")
    if bool(rows) == bool(start or until) or (not rows and (voyage or year)):
        raise InputError(
            "Give --voyage, like 4 or 4-6, with its --year. Or give --from and --until."
        )
    with open_logbook(ship) as logbook:
        if rows:
            numbers = int(rows[1]), int(rows[2] or rows[1])
            report = logbook.read(lambda view: rows_report(view, year_or_now(year), *numbers))
        else:
            span = span_from_options(start, until)
            report = logbook.read(lambda view: span_report(view, span))
    write_statement(report, out)
    say(f"Wrote {out}. {statement_status(report)}")


def on_board(
    ship: ShipPath,
    time: Annotated[str, typer.Option(help="A time like 2025-03-14T06:00.")] = "now",
    as_json: AsJson = False,
) -> None:
    """Show the fuel remaining on board.

    It is calculated from the soundings, the deliveries and the fuel burned.

    Example: wakelog on-board --time 2025-03-14T12:00
    """
    from wakelog_agent.cli.show_voyages import show_on_board
    from wakelog_agent.record.spans import checked_on_board

    at = to_us(parse_time(time))
    with open_logbook(ship) as logbook:
        stocks = logbook.read(lambda view: checked_on_board(view, at))
    return print_json(stocks) if as_json else show_on_board(stocks)
