"""totals and export."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, cast, get_args

import typer

from wakelog.base.errors import InputError
from wakelog_common.commandline import AsJson
from wakelog_common.disk import write_whole
from wakelog_common.terminal import print_json, print_table
from wakelog_shore.cli.common import DEFAULT_DB, Db, Year, open_database

if TYPE_CHECKING:
    from sqlalchemy import Connection

    from wakelog_shore.fleet.overview import Selection

Ships = Annotated[
    list[str] | None,
    typer.Option(
        "--imo", metavar="IMO", help="Only this ship. It can be repeated.", show_default="all ships"
    ),
]


def totals(
    year: Year = None, ships: Ships = None, db: Db = DEFAULT_DB, as_json: AsJson = False
) -> None:
    """Add up fuel, CO2 and the regulations' figures, and say whether the ships could pool.

    Example: wakelog-shore totals --year 2026 --imo 9074729 --imo 9176187
    """
    from wakelog_common.formatting import format_count
    from wakelog_common.regulation_text import figure_cell
    from wakelog_common.statement import cell_text
    from wakelog_shore.fleet.totals import cautions, fleet_totals

    with open_database(db) as database, database.reading() as connection:
        found = fleet_totals(connection, _selection(connection, year, ships))
    if as_json:
        return print_json(found)
    print(f"The totals of {format_count(found.ships, 'ship')} in {found.year}")
    for line in cautions(found):
        print(line)
    for group in found.groups:
        rows = [
            [
                t.label,
                cell_text(figure_cell(t, t.value)),
                t.unit,
                t.ships,
                t.provisional,
                t.with_errors,
            ]
            for t in group.figures
        ]
        print_table(
            group.label,
            ["Figure", ">Total", "Unit", ">Ships", ">Provisional", ">With errors"],
            rows,
        )
        for pool in group.pools:
            print(f"{pool.label}: {pool.verdict}")


def export(
    what: Annotated[
        str,
        typer.Argument(metavar="WHAT", help="fleet, months, dcs, voyages, or a regulation's name."),
    ],
    out: Annotated[Path, typer.Option(help="A .xlsx, .csv or .json file.")],
    year: Year = None,
    ships: Ships = None,
    db: Db = DEFAULT_DB,
) -> None:
    """Write the fleet's figures, its DCS data or a regulation's results to a file.

    Example: wakelog-shore export dcs --year 2025 --out dcs.xlsx
    """
    from wakelog_shore.fleet.details import year_details
    from wakelog_shore.fleet.downloads import Format, fleet_file, ship_file
    from wakelog_shore.fleet.overview import year_of
    from wakelog_shore.fleet.view import ADMINISTRATOR, FleetView

    if (suffix := cast(Format, out.suffix.lower()[1:])) not in get_args(Format):
        raise InputError(f"{out}: the name must end in .xlsx, .csv or .json.")
    with open_database(db) as database:
        with database.reading() as connection:
            selection = _selection(connection, year, ships)
            is_single = len(selection.imo) == 1 and what not in ("fleet", "months")
            year = year_of(connection, selection)
            details = year_details(connection, selection.imo[0], year) if is_single else None
        if details:
            content = ship_file(details, what, suffix)
        else:
            content = fleet_file(FleetView(database, ADMINISTRATOR), selection, what, suffix)
    write_whole(out, content)
    print(f"Wrote {out}, for {year}.")


def _selection(connection: "Connection", year: int | None, ships: list[str] | None) -> "Selection":
    """Refuses a named ship that has no report, because the sum would lack it."""
    from wakelog.base.model import validate
    from wakelog_shore.fleet.enrolment import read_imo
    from wakelog_shore.fleet.overview import Selection, unreported, year_of

    named = list(dict.fromkeys(map(read_imo, ships or ())))
    selection = validate(Selection, {"year": year, "imo": named, "sort": "name"})
    if named and (missing := unreported(connection, selection)):
        raise InputError(f"IMO {missing[0]} has not reported for {year_of(connection, selection)}.")
    return selection
