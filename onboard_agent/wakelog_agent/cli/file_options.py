"""Options for an ambiguous table, for every command that reads one."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from wakelog.base.errors import InputError
from wakelog.base.model import validate
from wakelog_common.commandline import warn_no_effect

if TYPE_CHECKING:
    from wakelog_agent.files.options import ReadOptions

PANEL = "Import options"

Encoding = Annotated[
    str | None, typer.Option(help="The text's encoding, such as cp1251.", rich_help_panel=PANEL)
]
Sheet = Annotated[str | None, typer.Option(help="The workbook's sheet.", rich_help_panel=PANEL)]
Decimal = Annotated[
    str | None, typer.Option(metavar="point|comma", help="The decimal mark.", rich_help_panel=PANEL)
]
Fuels = Annotated[
    list[str] | None,
    typer.Option(
        "--fuel",
        metavar="NAME=FUEL",
        help="What a fuel's name in the file means, as in vlsfo=hfo. Can be repeated.",
        rich_help_panel=PANEL,
    ),
]


def read_options(fuels: list[str] | None, **given: str | None) -> ReadOptions:
    from wakelog_agent.files.options import ReadOptions

    pairs = [pair.rpartition("=") for pair in fuels or ()]
    if not all(name and fuel for name, _, fuel in pairs):
        raise InputError("--fuel: write the file's name and the fuel, as in --fuel vlsfo=hfo.")
    try:
        return validate(ReadOptions, given | {"fuels": {name: fuel for name, _, fuel in pairs}})
    except InputError as error:
        key, _, problem = str(error).partition(":")
        raise InputError(f"--{key.replace('_', '-')}:{problem}") from None


def warn_of_unused_options(path: Path, sheet: str | None, encoding: str | None) -> None:
    """Call it after the file has been read."""
    from wakelog_agent.files.table import is_workbook

    if is_workbook(path, path.stat().st_size):
        warn_no_effect("on a workbook", encoding=encoding)
    else:
        warn_no_effect("on a text file", sheet=sheet)
