"""alert and acknowledge: what the office is told, and its answer to a changed record."""

import getpass
import sys
from dataclasses import replace
from typing import Annotated

import typer

from wakelog.base.errors import WakelogError
from wakelog_common.commandline import AsJson, subcommands
from wakelog_common.terminal import print_json_list, print_table, warn
from wakelog_shore.cli.common import DEFAULT_DB, Db, Imo, Name, open_database


def add_target(
    name: Name,
    url: Annotated[
        str | None,
        typer.Argument(
            metavar="[URL]",
            help="https://host/path, or smtp://user:password@host:587. Leave it out to be asked, "
            "which keeps a password out of the shell's history.",
        ),
    ] = None,
    recipients: Annotated[
        list[str] | None, typer.Option("--to", metavar="ADDRESS", help="Can be repeated.")
    ] = None,
    sender: Annotated[
        str | None, typer.Option("--from", metavar="ADDRESS", help="The e-mails' sender.")
    ] = None,
    groups: Annotated[
        list[str] | None,
        typer.Option("--group", metavar="NAME", help="Only this group's ships. Can be repeated."),
    ] = None,
    silent_days: Annotated[
        int, typer.Option(min=1, max=365, help="A ship is silent after this many days.")
    ] = 7,
    db: Db = DEFAULT_DB,
) -> None:
    """Send alerts to a webhook or by e-mail from now on, or replace a target's settings.

    Example: wakelog-shore alert add chat https://chat.example.com/hooks/fleet
    """
    from wakelog_shore.fleet.alerts import targets
    from wakelog_shore.fleet.alerts.transport import Target

    if url is None:
        url = getpass.getpass("URL: ") if sys.stdin.isatty() else sys.stdin.readline(8192)
    target = Target(url.strip(), recipients or (), sender or "")
    with open_database(db) as database:
        name = targets.add_target(database, name, target, groups or (), silent_days)
    print(f"Alerts go to {target.shown}. Try it with: wakelog-shore alert test {name!r}")


def remove_target(name: Name, db: Db = DEFAULT_DB) -> None:
    """Remove a target, and the alerts that wait for it.

    Example: wakelog-shore alert remove chat
    """
    from wakelog_shore.fleet.alerts import targets

    with open_database(db) as database:
        targets.remove_target(database, name)


def list_targets(db: Db = DEFAULT_DB, as_json: AsJson = False) -> None:
    """List the targets, with the alerts that wait and why.

    Example: wakelog-shore alert list
    """
    from wakelog_common.formatting import format_time
    from wakelog_shore.fleet.alerts.targets import target_lines

    with open_database(db) as database, database.reading() as connection:
        lines = target_lines(connection)
    if as_json:
        return print_json_list(lines)
    rows = (
        [
            line.name,
            " ".join([line.address, *line.recipients]),
            ", ".join(line.groups) or "all",
            line.waiting,
            format_time(line.last_sent),
            line.problem,
        ]
        for line in lines
    )
    print_table("", ["Target", "Address", "Groups", ">Waiting", "Last sent", "Problem"], rows)


def try_target(name: Name, db: Db = DEFAULT_DB) -> None:
    """Send a test alert now.

    Example: wakelog-shore alert test chat
    """
    from wakelog_shore.fleet.alerts.events import Event, new_alert
    from wakelog_shore.fleet.alerts.targets import find_target, target_of
    from wakelog_shore.fleet.alerts.transport import send

    with open_database(db) as database, database.reading() as connection:
        target = target_of(find_target(connection, name))
    event = Event("test", "a test alert", ["Alerts about the fleet will arrive like this one."])
    for recipient in send(target, new_alert(event, None, None, None)):
        warn(f"The mail server refused {recipient}.")
    print(f"{target.shown} has accepted a test alert.")


def send_alerts(db: Db = DEFAULT_DB) -> None:
    """Send the alerts that are due, if no server runs. Exits 1 if any still waits.

    Example: wakelog-shore alert send
    """
    from wakelog_shore.fleet.alerts.delivery import deliver
    from wakelog_shore.fleet.alerts.events import queue_silent_ships
    from wakelog_shore.fleet.alerts.targets import all_targets, target_lines

    with open_database(db) as database:
        queue_silent_ships(database)
        with database.reading() as connection:
            targets = all_targets(connection)
        print(f"Alerts sent: {sum(deliver(database, target) for target in targets)}.")
        with database.reading() as connection:
            waiting = [line for line in target_lines(connection) if line.waiting]
    if waiting:
        lines = (f"Waiting for {w.name!r}: {w.waiting}. {w.problem or ''}" for w in waiting)
        raise WakelogError("\n".join(lines))


def acknowledge(
    imo: Imo,
    year: Annotated[int, typer.Option(min=1990, max=2200, help="The calendar year.")],
    author: Annotated[str, typer.Option(help="Your name.")],
    reason: Annotated[str, typer.Option(help="Why the record changed.")],
    db: Db = DEFAULT_DB,
) -> None:
    """Acknowledge that a ship's record has changed. The changes stay listed.

    Example: wakelog-shore acknowledge 9074729 --year 2025 --author Anna --reason "PC restored"
    """
    from wakelog_shore.fleet import acknowledgements
    from wakelog_shore.fleet.enrolment import read_imo
    from wakelog_shore.fleet.view import ADMINISTRATOR

    reader = replace(ADMINISTRATOR, name=author)
    with open_database(db) as database:
        acknowledgements.acknowledge(database, reader, read_imo(imo), year, reason)
    print("Acknowledged. A further change is flagged again.")


_HELP = """Send alerts by e-mail or to a webhook.

Example: wakelog-shore alert list
"""
alert = subcommands(
    "alert",
    _HELP,
    add=add_target,
    remove=remove_target,
    list=list_targets,
    test=try_target,
    send=send_alerts,
)
