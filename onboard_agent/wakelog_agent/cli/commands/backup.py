"""backup, restore and tidy: maintenance of the store."""

import os
from pathlib import Path
from typing import Annotated

import typer

from wakelog.base.errors import InputError
from wakelog_agent.cli.common import ShipPath, open_logbook, open_ship
from wakelog_common.commandline import OutArgument, output_path
from wakelog_common.terminal import say, warn


def backup(
    ship: ShipPath,
    argument: OutArgument = None,
    out: Annotated[
        str | None, typer.Option(metavar="PATH", help="A new file, or a folder for dated ones.")
    ] = None,
    keep: Annotated[
        int | None,
        typer.Option(
            min=1, metavar="NUMBER", help="In a folder, keep only this many of the newest."
        ),
    ] = None,
) -> None:
    """Copy the whole record. The agent may be running.

    Example: wakelog backup --out backups/ --keep 14
    """
    from wakelog_agent.store.backups import back_up_store

    target, opened = output_path(out, argument), open_ship(ship)
    store, copy = opened.store_path, Path(target)
    folder = copy if copy.is_dir() else None
    if target.endswith(("/", os.sep)) and not folder:
        raise InputError(f"There is no folder {target}. Create it, or mount the drive.")
    if keep and not folder:
        raise InputError(f"--keep needs a folder, and {copy} is not one.")
    prefix = f"{store.stem}-{opened.profile.ship.imo or 'ship'}-"
    if not copy.parent.is_dir():
        raise InputError(f"The folder {copy.parent} does not exist. Create it.")
    copy, stayed = back_up_store(store, copy, prefix, keep)
    say(f"Backed up to {copy} ({copy.stat().st_size / 1e6:,.1f} MB).")
    for old in stayed:
        warn(
            f"{old} is kept: it holds readings, entries or seals that the store lacks. Delete it "
            "when they are no longer needed."
        )


def restore(
    ship: ShipPath,
    source: Annotated[Path, typer.Argument(metavar="BACKUP", help="A backup.")],
    damaged: Annotated[
        bool, typer.Option("--damaged", help="Take a damaged backup too, to repair it afterwards.")
    ] = False,
) -> None:
    """Replace the store with a backup.

    The old store is kept beside it.

    Example: wakelog restore backups/monday.db
    """
    from wakelog_agent.store.restore import restore_backup

    opened = open_ship(ship)
    kept, logins = restore_backup(
        source, opened.store_path, opened.profile.ship.imo, damaged=damaged
    )
    say(f"Restored {opened.store_path} from {source}.")
    if kept:
        say(f"The store that was there is kept as {kept}.")
    if damaged:
        warn("The backup was not checked. Run `wakelog repair` now.")
    if logins:
        warn(
            f"The backup's logins work again, with the passwords that they had then: "
            f"{', '.join(logins)}. Remove any that should not with `wakelog user remove`."
        )


def tidy(ship: ShipPath) -> None:
    """Pack finished days, update the cache and check the store.

    A running agent does this itself.

    Example: wakelog tidy
    """
    from wakelog_agent.record.passages import enter_automatic_passages
    from wakelog_agent.service.housekeeping import check_for_damage, tidy_store

    with open_logbook(ship) as logbook:
        say(f"{tidy_store(logbook):,} meter-days were packed.")
        if logbook.ship.settings.track.automatic_passages:
            say(f"{enter_automatic_passages(logbook):,} sea passages were entered.")
        check_for_damage(logbook)
