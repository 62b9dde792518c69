"""What the commands share. SQL and web code load only inside a command, to keep --help quick."""

from __future__ import annotations

import json
import sys
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Annotated

import typer
from pydantic_core import to_jsonable_python

if TYPE_CHECKING:
    from wakelog_shore.store.database import Database

DEFAULT_DB = "sqlite:///wakelog-shore.db"
DB_VARIABLE = "WAKELOG_SHORE_DB"

Db = Annotated[
    str, typer.Option(metavar="URL", envvar=DB_VARIABLE, help="A SQLite file, or PostgreSQL.")
]
AsJson = Annotated[bool, typer.Option("--json", help="Print only JSON.")]


def open_database(address: str) -> Database:
    from wakelog_shore.store.database import Database

    database = Database(address)
    if database.is_new:  # which is how a mistyped path shows
        complain(f"Started a new database: {database.name}")
    return database


def warn_of_plugins() -> None:
    from wakelog.plugins.registry import default_registry

    for problem in default_registry().problems:
        complain(f"Warning: {problem}")


def complain(text: str) -> None:
    print("".join(c if c.isprintable() or c == "\n" else "?" for c in text), file=sys.stderr)


def print_json_list(items: Iterable[object]) -> None:
    """An item to a line, so that a large fleet is never in memory whole."""
    print("[", end="")
    for number, item in enumerate(items):
        print("," if number else "", json.dumps(to_jsonable_python(item)), sep="\n", end="")
    print("\n]")


def print_columns(headers: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """A header that starts with > aligns its column to the right. None shows as a dash."""
    table = [[header.lstrip(">") for header in headers]]
    table += [["-" if cell is None else str(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    for row in table:
        cells = zip(row, widths, headers, strict=True)
        print("  ".join(c.rjust(w) if h[0] == ">" else c.ljust(w) for c, w, h in cells).rstrip())
