"""user: logins for the crew's page."""

from typing import Annotated

import typer

from wakelog.base.errors import InputError
from wakelog_agent.cli.common import ShipPath, open_logbook
from wakelog_common.commandline import AsJson, subcommands
from wakelog_common.logins import checked_name
from wakelog_common.terminal import print_json, print_table, read_new_password, say

Name = Annotated[str, typer.Argument(help="It goes into the record with each entry.")]


def add(
    ship: ShipPath,
    name: Name,
    read_only: Annotated[
        bool, typer.Option("--read-only", help="For a display or another system.")
    ] = False,
) -> None:
    """Add a login. The password is asked for, or read from standard input.

    Example: wakelog user add bridge --read-only
    """
    from wakelog_agent.web.users import add_user, read_users

    with open_logbook(ship) as logbook:
        if checked_name(name) in read_users(logbook):
            raise InputError(f"{name!r} has a login already. See `wakelog user password`.")
        name = add_user(logbook, name, read_new_password(), read_only=read_only)
    say(f"{name} can log in{', and only read' if read_only else ''}.")


def password(ship: ShipPath, name: Name) -> None:
    """Change a login's password. This ends its sessions.

    Example: wakelog user password chief
    """
    from wakelog_agent.web.users import add_user, known_name, read_users

    with open_logbook(ship) as logbook:
        name = known_name(logbook, name)
        add_user(logbook, name, read_new_password(), read_only=read_users(logbook)[name].read_only)
    say(f"{name} has a new password.")


def remove(ship: ShipPath, name: Name) -> None:
    """Remove a login. Its entries stay in the record, under its name.

    Example: wakelog user remove chief
    """
    from wakelog_agent.web.users import remove_user

    with open_logbook(ship) as logbook:
        name = remove_user(logbook, name)
    say(f"{name} can no longer log in.")


def list_users(ship: ShipPath, as_json: AsJson = False) -> None:
    """List the logins.

    Example: wakelog user list
    """
    from wakelog_agent.web.users import read_users

    with open_logbook(ship) as logbook:
        users = read_users(logbook)
    if as_json:
        return print_json([{"name": name, "read_only": u.read_only} for name, u in users.items()])
    rows = ([name, "read" if u.read_only else "read and enter"] for name, u in users.items())
    print_table("", ["Name", "May"], rows)


_HELP = """Add and remove logins for the crew's page.

Example: wakelog user add chief
"""
user = subcommands("user", _HELP, add=add, password=password, remove=remove, list=list_users)
