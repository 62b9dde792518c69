"""upload: ships without an agent."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from wakelog.base.errors import InputError
from wakelog_common.commandline import AsJson, subcommands, warn_of_plugins
from wakelog_common.terminal import print_json, say, warn
from wakelog_shore.cli.common import DEFAULT_DB, Db, Imo, open_database

if TYPE_CHECKING:
    from wakelog_shore.fleet.conversion import UploadedFile
    from wakelog_shore.fleet.uploads import UploadResult

Fuels = Annotated[
    list[str] | None,
    typer.Option("--fuel", metavar="NAME=FUEL", help="As in vlsfo=hfo. Can be repeated."),
]
Decimal = Annotated[str | None, typer.Option(metavar="point|comma", help="The decimal mark.")]
Engine = Annotated[
    str | None,
    typer.Option(metavar="KIND", help="For LNG: otto_medium, otto_slow, diesel_slow or lean_burn."),
]


def upload_log(
    imo: Imo,
    files: Annotated[
        list[Path],
        typer.Argument(metavar="FILE...", help="Any bunker report, then the whole year's logs."),
    ],
    ship_type: Annotated[str, typer.Option("--type", metavar="TYPE", help="Such as tanker.")],
    name: Annotated[str | None, typer.Option(help="The ship's name.")] = None,
    dwt: Annotated[str | None, typer.Option(help="The summer deadweight, in t.")] = None,
    gt: Annotated[str | None, typer.Option(help="The gross tonnage.")] = None,
    particulars: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="KEY=VALUE", help="As in ice_class=IA. Can be repeated."),
    ] = None,
    main_engine: Engine = None,
    auxiliary_engine: Engine = None,
    sfoc: Annotated[float | None, typer.Option(help="The generators' g/kWh.")] = None,
    year: Annotated[
        int | None, typer.Option(help="The year to store.", show_default="the one with most CO2")
    ] = None,
    fuels: Fuels = None,
    decimal: Decimal = None,
    date_order: Annotated[
        str | None, typer.Option(metavar="dmy|mdy|ymd", help="How to read 03/04/26.")
    ] = None,
    db: Db = DEFAULT_DB,
    as_json: AsJson = False,
) -> None:
    """Add or replace a ship's year from its OVD log.

    Example: wakelog-shore upload log 9074729 log.csv --type tanker --dwt 100000 --gt 57000
    """
    from wakelog.base.model import validate
    from wakelog_shore.fleet import uploads
    from wakelog_shore.fleet.conversion import LogSettings, read_pairs
    from wakelog_shore.fleet.enrolment import read_imo
    from wakelog_shore.fleet.view import ADMINISTRATOR

    named = {"type": ship_type, "name": name, "dwt": dwt, "gt": gt}
    pairs = [*(f"{key}={text}" for key, text in named.items() if text), *(particulars or ())]
    given = {"imo": read_imo(imo), "particulars": read_pairs(pairs, "--set", "ice_class=IA")}
    given |= {"main_engine": main_engine, "auxiliary_engine": auxiliary_engine, "sfoc": sfoc}
    settings, read = validate(LogSettings, given), list(map(_read, files))
    options = _options(fuels, decimal) | {"date_order": date_order}
    warn_of_plugins()
    with open_database(db) as database:
        _show(uploads.upload_log(database, ADMINISTRATOR, read, settings, options, year), as_json)


def upload_totals(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="As for `wakelog cii`, with a column imo.")
    ],
    ignore: Annotated[
        list[str] | None,
        typer.Option(metavar="COLUMN", help="A column that is not fuel burned. Can be repeated."),
    ] = None,
    fuels: Fuels = None,
    decimal: Decimal = None,
    db: Db = DEFAULT_DB,
    as_json: AsJson = False,
) -> None:
    """Add or replace ships' years from a table with a row of totals for each.

    Example: wakelog-shore upload totals fleet.csv
    """
    from wakelog_shore.fleet import uploads
    from wakelog_shore.fleet.view import ADMINISTRATOR

    read, options = _read(file), _options(fuels, decimal)
    warn_of_plugins()
    with open_database(db) as database:
        _show(uploads.upload_totals(database, ADMINISTRATOR, read, options, ignore or ()), as_json)


def withdraw(
    imo: Imo, year: Annotated[int, typer.Option(help="The calendar year.")], db: Db = DEFAULT_DB
) -> None:
    """Take an uploaded year out of the fleet.

    Example: wakelog-shore upload withdraw 9074729 --year 2025
    """
    from wakelog_shore.fleet import uploads
    from wakelog_shore.fleet.enrolment import read_imo
    from wakelog_shore.fleet.view import ADMINISTRATOR

    with open_database(db) as database:
        uploads.withdraw(database, ADMINISTRATOR, read_imo(imo), year)


def _read(path: Path) -> UploadedFile:
    from wakelog_shore.fleet.conversion import MAX_BYTES, UploadedFile

    try:
        with path.open("rb") as file:
            return UploadedFile(path.name, file.read(MAX_BYTES + 1))
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}.") from None


def _options(fuels: list[str] | None, decimal: str | None) -> dict[str, object]:
    from wakelog_shore.fleet.conversion import read_pairs

    return {"fuels": read_pairs(fuels or (), "--fuel", "vlsfo=hfo"), "decimal": decimal}


def _show(result: UploadResult, as_json: bool) -> None:
    from wakelog_common.formatting import format_cii

    if as_json:
        return print_json(result)
    for year in result.years:
        rated = f"CII {format_cii(year.attained)}, rating {year.rating or 'none'}"
        state = "unsigned" + ", provisional" * (not year.complete)
        outcome = "It replaces an earlier upload." if year.replaced else "Stored."
        say(f"IMO {year.imo}, {year.year}: {rated} ({state}). {outcome}")
    for warning in result.warnings:
        warn(warning)


_HELP = """Add ships that have no agent. Their figures are marked as unsigned.

Example: wakelog-shore upload totals fleet.csv
"""
upload = subcommands("upload", _HELP, log=upload_log, totals=upload_totals, withdraw=withdraw)
