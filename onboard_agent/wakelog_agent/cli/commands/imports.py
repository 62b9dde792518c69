"""import: readings, noon reports and stowage plans from files."""

import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Annotated

import typer

from wakelog.base.times import parse_time
from wakelog_agent.cli.common import (
    RECORD,
    AsJson,
    Author,
    Reason,
    ShipPath,
    author_or_login,
    open_ship,
)
from wakelog_agent.cli.file_options import PANEL, Decimal, Encoding, Fuels, Sheet, read_options
from wakelog_common.terminal import listed, print_json, say

if TYPE_CHECKING:
    from wakelog_agent.record.logbook import Logbook


def import_(
    ship: ShipPath,
    file: Annotated[
        Path,
        typer.Argument(
            metavar="FILE",
            help="Readings (time,meter,value), an OVD log abstract or bunker report, or a noon "
            "sheet, as CSV or Excel; or a BAPLIE plan.",
        ),
    ],
    mapping: Annotated[
        Path | None,
        typer.Option(metavar="MAP.toml", help="Which column of your own noon sheet holds what."),
    ] = None,
    time: Annotated[
        str | None,
        typer.Option(help="From when a BAPLIE plan holds.", show_default="the plan's departure"),
    ] = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Check the file and store nothing.")
    ] = False,
    author: Author = None,
    reason: Reason = "",
    timezone: Annotated[
        str | None,
        typer.Option(
            help="The zone of times without an offset, such as Europe/Oslo or +08:00.",
            show_default="the meter's timezone, else UTC",
            rich_help_panel=PANEL,
        ),
    ] = None,
    date_order: Annotated[
        str | None,
        typer.Option(metavar="dmy|mdy|ymd", help="How to read 03/04/26.", rich_help_panel=PANEL),
    ] = None,
    decimal: Decimal = None,
    fuels: Fuels = None,
    sheet: Sheet = None,
    encoding: Encoding = None,
    as_json: AsJson = False,
) -> None:
    """Import a file, whole or not at all. Repeating it changes nothing."""
    from wakelog_agent.imports.run import import_file

    options = read_options(
        fuels,
        timezone=timezone,
        date_order=date_order,
        decimal=decimal,
        sheet=sheet,
        encoding=encoding,
    )
    with _logbook(ship, dry_run) as logbook, _progress_line() as progress:
        outcome = import_file(
            logbook,
            file,
            author=author_or_login(author),
            reason=reason,
            dry_run=dry_run,
            mapping=mapping,
            options=options,
            time=parse_time(time) if time else None,
            progress=progress,
        )
    if as_json:
        return print_json(outcome)
    say(outcome.summary)
    listed("Warnings", outcome.warnings)


@contextmanager
def _logbook(path: Path, dry_run: bool) -> Iterator["Logbook"]:
    """A dry run leaves nothing behind, not even an empty store."""
    from wakelog_agent.record.logbook import Logbook

    ship = open_ship(path)
    with ExitStack() as stack:
        if dry_run and not ship.store_path.exists():
            scratch = Path(stack.enter_context(TemporaryDirectory())) / "wakelog.db"
            store = ship.settings.store.model_copy(update={"path": scratch})
            ship = replace(ship, settings=ship.settings.model_copy(update={"store": store}))
        yield stack.enter_context(Logbook(ship))


@contextmanager
def _progress_line() -> Iterator[Callable[[int, float | None], None]]:
    """One line that rewrites itself on a terminal, and nothing in a pipe or a log."""
    width = 0

    def show(rows: int, share: float | None) -> None:
        nonlocal width
        if sys.stderr.isatty():
            line = f"Reading: {rows:,} rows" + ("" if share is None else f", {share:.0%}")
            width = max(width, len(line))
            print(f"\r{line}", end="", file=sys.stderr, flush=True)

    try:
        yield show
    finally:
        if width:
            print(f"\r{' ' * width}\r", end="", file=sys.stderr, flush=True)


def register(app: typer.Typer) -> None:
    app.command("import", rich_help_panel=RECORD)(import_)
