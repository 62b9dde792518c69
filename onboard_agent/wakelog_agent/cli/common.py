"""Arguments that many commands share, and opening a ship."""

from __future__ import annotations

import getpass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from wakelog.base.times import from_us, now_us
from wakelog_common.terminal import print_error

if TYPE_CHECKING:
    from wakelog_agent.record.logbook import Logbook
    from wakelog_agent.settings.ship_file import ShipFile

START, RECORD, RESULTS, VERIFY, SHORE, EXTEND = PANELS = (
    "Set up and run",
    "Keep the record",
    "Results",
    "Verify and back up",
    "Shore",
    "Plugins",
)

ShipPath = Annotated[Path, typer.Argument(metavar="SHIP.toml", help="The ship's settings.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print only JSON.")]
Year = Annotated[int | None, typer.Option(help="The calendar year.", show_default="this year")]
Author = Annotated[str | None, typer.Option(help="Who says so.", show_default="the login name")]
Reason = Annotated[str, typer.Option(help="Why, or where it comes from.")]


def year_or_now(year: int | None) -> int:
    return from_us(now_us()).year if year is None else year


def author_or_login(author: str | None) -> str:
    try:
        return author or getpass.getuser()
    except (KeyError, OSError):
        return "unknown"


def warn_of_plugins() -> None:
    from wakelog.plugins.registry import default_registry

    for problem in default_registry().problems:
        print_error(f"Warning: {problem}")


def open_ship(path: Path) -> ShipFile:
    from wakelog_agent.settings.ship_file import load_ship

    ship = load_ship(path)
    warn_of_plugins()
    return ship


def open_logbook(path: Path) -> Logbook:
    from wakelog_agent.record.logbook import Logbook

    ship = open_ship(path)
    is_new = not ship.store_path.exists()
    logbook = Logbook(ship)
    if is_new:  # which is how a mistyped store.path shows
        print_error(f"Started a new, empty store: {ship.store_path.absolute()}")
    return logbook
