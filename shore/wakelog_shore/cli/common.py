"""What the commands share. SQL and web code load only inside a command, to keep --help quick."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated

import typer

from wakelog_common.terminal import print_error

if TYPE_CHECKING:
    from wakelog_shore.store.database import Database

DEFAULT_DB = "sqlite:///wakelog-shore.db"
DB_VARIABLE = "WAKELOG_SHORE_DB"

Db = Annotated[
    str, typer.Option(metavar="URL", envvar=DB_VARIABLE, help="A SQLite file, or PostgreSQL.")
]
Imo = Annotated[str, typer.Argument(metavar="IMO", help="The ship's IMO number.")]
Name = Annotated[str, typer.Argument(metavar="NAME")]
Year = Annotated[
    int | None, typer.Option(help="The calendar year.", show_default="the latest with a report")
]


def open_database(address: str) -> Database:
    from wakelog_shore.store.database import Database

    database = Database(address)
    if database.is_new:  # tells the user of a mistyped path
        print_error(f"Started a new database: {database.name}")
    return database
