"""repair: rebuilding a damaged store."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from wakelog.base.errors import WakelogError
from wakelog_agent.cli.common import Author, ShipPath, Yes, author_or_login, open_ship
from wakelog_common.terminal import ask, is_interactive, say, warn

if TYPE_CHECKING:
    from wakelog_agent.store.rebuild import Outcome

_MAX_LINES = 20


def repair(
    ship: ShipPath,
    backups: Annotated[
        list[Path] | None,
        typer.Option(
            "--from",
            metavar="BACKUP",
            help="A backup, or a folder of them. Those made on this PC are found anyway.",
        ),
    ] = None,
    author: Author = None,
    yes: Yes = False,
) -> None:
    """Check the store, and repair it from the backups.

    Only what is damaged is taken from them, so newer data is kept.

    Example: wakelog repair --from /media/stick
    """
    from wakelog_agent.store.repair import find_damage, repair_store

    def confirm(outcome: "Outcome") -> None:
        if outcome.lost and not yes and is_interactive(sys.stderr):
            question = "Another backup may have it. Declare it lost, and repair the store now?"
            if not ask("\n".join([*_shortened(outcome.lost), *outcome.notes, question])):
                raise WakelogError("The store is left as it is.")

    opened = open_ship(ship)
    store, imo = opened.store_path, opened.profile.ship.imo
    if not (damage := find_damage(store)):
        return say(f"{store} is sound. There is nothing to repair.")
    say(f"The store is damaged: {damage}.")
    outcome, kept = repair_store(store, backups or (), imo, author_or_login(author), confirm)
    for line in _shortened(outcome.recovered):
        say(line)
    for line in (*_shortened(outcome.lost), *outcome.notes):
        warn(line)
    result = "See `wakelog report` for the gaps" if outcome.lost else "No reading or entry is lost"
    say(f"Repaired {store}. {result}. The damaged store is kept as {kept}. Check the disk.")


def _shortened(lines: list[str]) -> list[str]:
    more = len(lines) - _MAX_LINES
    return [*lines[:_MAX_LINES], f"And {more:,} more."] if more > 0 else lines
