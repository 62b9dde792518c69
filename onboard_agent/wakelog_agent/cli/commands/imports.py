"""import: readings, noon reports and stowage plans from files."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Annotated

import typer

from wakelog.base.times import parse_time
from wakelog_agent.cli.common import Author, Reason, ShipPath, author_or_login, open_ship
from wakelog_agent.cli.file_options import (
    PANEL,
    Decimal,
    Encoding,
    Fuels,
    Sheet,
    read_options,
    warn_of_unused_options,
)
from wakelog_common.commandline import AsJson, warn_no_effect
from wakelog_common.terminal import (
    listed,
    print_json,
    progress_line,
    say,
    strip_control_chars,
    warn,
)

if TYPE_CHECKING:
    from wakelog_agent.files.options import ReadOptions
    from wakelog_agent.record.logbook import Logbook


def import_(
    ship: ShipPath,
    file: Annotated[
        Path,
        typer.Argument(
            metavar="FILE",
            help="Readings (time,meter,value), positions (time,lat,lon), an OVD log abstract or "
            "bunker report, or a noon sheet, as CSV or Excel; or a BAPLIE plan.",
        ),
    ],
    mapping: Annotated[
        Path | None,
        typer.Option(metavar="MAP.toml", help="Which column of your own noon sheet holds what."),
    ] = None,
    draft_mapping: Annotated[
        bool,
        typer.Option("--draft-mapping", help="Print a mapping for a noon sheet. Stores nothing."),
    ] = False,
    time: Annotated[
        str | None,
        typer.Option(help="When a BAPLIE plan starts.", show_default="the plan's departure"),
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
    """Import readings, noon reports or a stowage plan.

    A file is imported completely or not at all. Repeating an import changes nothing.

    Example: wakelog import noon.xlsx --mapping noon.toml --dry-run
    """
    from wakelog_agent.imports.run import import_file

    dates = {"timezone": timezone, "date_order": date_order}
    options = read_options(fuels, **dates, decimal=decimal, sheet=sheet, encoding=encoding)
    if draft_mapping:
        warn_no_effect("with --draft-mapping", mapping=mapping, time=time, reason=reason)
        return _print_draft(ship, file, options, as_json)
    with _logbook(ship, dry_run) as logbook, progress_line() as show:
        outcome = import_file(
            logbook,
            file,
            author=author_or_login(author),
            reason=reason,
            dry_run=dry_run,
            mapping=mapping,
            options=options,
            time=parse_time(time) if time else None,
            progress=lambda rows, share: show(
                f"Reading: {rows:,} rows" + ("" if share is None else f", {share:.0%}")
            ),
        )
    warn_of_unused_options(file, sheet, encoding)
    if as_json:
        return print_json(outcome)
    say(outcome.summary)
    listed("Changes", outcome.changes)
    listed("Warnings", outcome.warnings)


def _print_draft(ship: Path, file: Path, options: "ReadOptions", as_json: bool) -> None:
    from wakelog_agent.imports.draft import draft_mapping

    draft = draft_mapping(file, open_ship(ship).profile, options)
    if as_json:
        return print_json({"mapping": draft.text(), "questions": draft.questions})
    print("\n".join(map(strip_control_chars, draft.text().splitlines())))
    if draft.questions:
        warn(f"Answer the questions under `ask` before you import: {', '.join(draft.questions)}.")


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
