"""Arguments that many commands share, and opening a ship."""

from __future__ import annotations

import getpass
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from wakelog.base.errors import WakelogError
from wakelog.base.times import FOREVER, from_us, now_us, parse_time, to_us, year_span
from wakelog_common.commandline import warn_of_plugins
from wakelog_common.terminal import ask, is_interactive, print_error, progress_line, warn

if TYPE_CHECKING:
    from wakelog_agent.record.implausible import Confirm
    from wakelog_agent.record.logbook import Logbook
    from wakelog_agent.settings.ship_file import ShipFile

_SHIP_HELP = "The ship's settings. Default: ship.toml in this folder, or $WAKELOG_SHIP."

ShipPath = Annotated[Path, typer.Argument(metavar="SHIP.toml", help=_SHIP_HELP)]
Year = Annotated[int | None, typer.Option(help="The calendar year.", show_default="this year")]
YearFilter = Annotated[int | None, typer.Option(help="Only those that touch this year.")]
Author = Annotated[
    str | None, typer.Option(metavar="NAME", help="Your name.", show_default="the login name")
]
Reason = Annotated[str, typer.Option(metavar="TEXT", help="The reason, or the source of the data.")]
Yes = Annotated[bool, typer.Option("--yes", help="Do not ask for confirmation.")]
Time = Annotated[str, typer.Argument(help="A time like 2025-03-14T06:00, or the word now.")]
Position = Annotated[
    str | None, typer.Option(metavar="POSITION", help="As in the logbook: 60 10.2N 024 58.1E.")
]
From = Annotated[
    str | None,
    typer.Option("--from", metavar="TIME", help="Begin at this time.", show_default="1 January"),
]
Until = Annotated[
    str | None,
    typer.Option(
        metavar="TIME", help="End at this time. A date alone means 00:00, so that day is left out."
    ),
]


def span_from_options(start: str | None, until: str | None) -> tuple[int, int]:
    """Without a start, it begins with the year in which it ends."""
    end = to_us(parse_time(until or "now"))
    return to_us(parse_time(start)) if start else year_span(from_us(end - 1).year)[0], end


def year_or_always(year: int | None) -> tuple[int, int]:
    return (-FOREVER, FOREVER) if year is None else year_span(year)


def year_or_now(year: int | None) -> int:
    return from_us(now_us()).year if year is None else year


def author_or_login(author: str | None) -> str:
    try:
        return author or getpass.getuser()
    except (KeyError, OSError):
        return "unknown"


def confirmation(yes: bool) -> Confirm:
    """For an implausible entry. Only a person is asked: a script goes on, with a warning."""

    def confirm(questions: Sequence[str]) -> None:
        if yes or not is_interactive(sys.stdout):
            for question in questions:
                warn(question)
        elif not ask("\n".join([*questions, "Enter it anyway?"])):
            raise WakelogError("Nothing is entered.")

    return confirm


@contextmanager
def day_progress(*, quiet: bool) -> Iterator[Callable[[], None]]:
    """Yields a function to call after each day of one meter. Only a terminal shows the count."""
    if quiet:
        yield lambda: None
        return
    days = count(1)
    with progress_line() as show:
        show("Reading the record.")
        yield lambda: show(f"Reading the record: {next(days):,} meter-days")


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
    if is_new:  # tells the user of a mistyped store.path
        print_error(f"Started a new, empty store: {ship.store_path.absolute()}")
    return logbook
