"""regulation and eu: a year's result under any regulation that a plugin registers."""

from __future__ import annotations

import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from wakelog.base.errors import InputError, WakelogError
from wakelog_agent.cli.common import ShipPath, Year, open_logbook, open_ship, year_or_now
from wakelog_common.commandline import AsJson
from wakelog_common.terminal import print_json, say

if TYPE_CHECKING:
    from wakelog.regulations.report import RegulationReport

Explain = Annotated[
    str | None,
    typer.Option(metavar="NAME", help="Show a figure, or a group of them, down to its voyages."),
]
Out = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="Write the year and its voyages as a .xlsx or .csv file."),
]
Changes = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="KEY=VALUE",
        help="A setting of the regulation, for this run only. It can be repeated.",
    ),
]


def regulation(
    ship: ShipPath,
    name: Annotated[
        str | None, typer.Argument(help="As `wakelog plugins` lists it. Default: all that apply.")
    ] = None,
    year: Year = None,
    explain: Explain = None,
    out: Out = None,
    changes: Changes = None,
    as_json: AsJson = False,
) -> None:
    """Show the result under any regulation other than the CII.

    Example: wakelog regulation eu --year 2025 --explain ets.allowances_t
    """
    from wakelog_agent.cli.show_regulation import show_regulation
    from wakelog_agent.record.regulations import regulation_reports

    chosen = year_or_now(year)
    if name is not None:
        return _show(ship, name, chosen, explain, out, _parsed(changes), as_json)
    if explain or out or changes:
        raise InputError("With --explain, --out or --set, name the regulation, such as eu.")
    with open_logbook(ship) as logbook:
        reports = logbook.read(lambda view: regulation_reports(view, chosen))
    if as_json:
        return print_json([_as_json(report) for report in reports])
    if not reports:
        say(f"By the record, no installed regulation applies to the ship in {chosen}.")
    for place, report in enumerate(reports):
        if place:
            say()
        show_regulation(report)


def eu(
    ship: ShipPath,
    year: Year = None,
    price: Annotated[
        float | None, typer.Option(metavar="EUR", help="The price of one allowance.")
    ] = None,
    biofuel: Annotated[
        str | None,
        typer.Option(metavar="FUEL", help="Say how much of this fuel would close a deficit."),
    ] = None,
    explain: Explain = None,
    out: Out = None,
    changes: Changes = None,
    as_json: AsJson = False,
) -> None:
    """Show the EU MRV data, ETS allowances and FuelEU balance.

    Example: wakelog eu --year 2025 --price 80 --out mrv.xlsx
    """
    chosen = year_or_now(year)
    if biofuel is not None:
        biofuel = open_ship(ship).profile.fuels.name_of(biofuel)
    # A year's own price takes precedence over the general one, so that is the one to replace.
    flags = {f"years.{chosen}.allowance_price_eur": price, "biofuel": biofuel}
    given = _parsed(changes) | {key: value for key, value in flags.items() if value is not None}
    _show(ship, "eu", chosen, explain, out, given, as_json)


def _show(
    ship: Path,
    name: str,
    year: int,
    explain: str | None,
    out: Path | None,
    changes: Mapping[str, object],
    as_json: bool,
) -> None:
    from wakelog_agent.cli.show_regulation import show_explained, show_heading, show_regulation
    from wakelog_agent.record.regulations import regulation_report
    from wakelog_common.disk import write_whole
    from wakelog_common.regulation_sheet import check_sheet_name, regulation_sheet
    from wakelog_common.regulation_text import figures_named

    if out:
        check_sheet_name(out)
    with open_logbook(ship) as logbook:
        report = logbook.read(lambda view: regulation_report(view, year, name, changes))
    if failed := next((x for x in report.findings if x.code == "regulation_failed"), None):
        raise WakelogError(failed.message)
    figures = report.figures if explain is None else figures_named(report, explain)
    if out:
        particulars = logbook.profile.for_year(year).ship
        write_whole(out, regulation_sheet(report, particulars, out.suffix))
    if as_json:
        print_json(_as_json(report.model_copy(update={"figures": figures})))
    elif explain is not None:
        show_explained(report, figures)
    elif out:
        show_heading(report)
    else:
        show_regulation(report)
    if out and not as_json:
        say(f"Wrote {out}.")


def _as_json(report: RegulationReport) -> dict[str, Any]:
    return report.values() | report.model_dump(mode="json")


def _parsed(changes: list[str] | None) -> dict[str, object]:
    """A value is written as in ship.toml, but text needs no quotes."""
    parsed: dict[str, object] = {}
    for change in changes or ():
        key, equals, text = (part.strip() for part in change.partition("="))
        if not (equals and text and all(key.split("."))):
            raise InputError(f"--set {change!r:.60}: write KEY=VALUE, such as claim_ice=false.")
        try:
            parsed[key] = tomllib.loads(f"value = {text}")["value"]
        except (ValueError, RecursionError):
            parsed[key] = text
    return parsed
