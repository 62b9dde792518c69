"""user: logins for the crew's page."""

import getpass
import sys
from typing import Annotated

import typer

from wakelog.base.errors import InputError
from wakelog_agent.cli.common import START, AsJson, ShipPath, open_logbook
from wakelog_common.logins import MAX_PASSWORD_LENGTH, checked_name
from wakelog_common.terminal import print_json, print_table, say

Name = Annotated[str, typer.Argument(help="It goes into the record with each entry.")]

app = typer.Typer(no_args_is_help=True, help="Add and remove logins for the crew's page.")


def _new_password() -> str:
    """Never an argument, which other users of the machine and the shell's history would see."""
    if not sys.stdin.isatty():
        try:
            return sys.stdin.readline(2 * MAX_PASSWORD_LENGTH).rstrip("\r\n")
        except UnicodeDecodeError:
            raise InputError("The password on standard input is not text.") from None
    password = getpass.getpass("Password: ")
    if getpass.getpass("Once more: ") != password:
        raise InputError("The two passwords differ. Nothing is changed.")
    return password


@app.command()
def add(
    ship: ShipPath,
    name: Name,
    read_only: Annotated[
        bool, typer.Option("--read-only", help="For a display or another system.")
    ] = False,
) -> None:
    """Add a login. The password is asked for, or read from standard input."""
    from wakelog_agent.web.users import add_user, read_users

    with open_logbook(ship) as logbook:
        if checked_name(name) in read_users(logbook):
            raise InputError(f"{name!r} has a login already. See `wakelog user password`.")
        name = add_user(logbook, name, _new_password(), read_only=read_only)
    say(f"{name} can log in{', and only read' if read_only else ''}.")


@app.command()
def password(ship: ShipPath, name: Name) -> None:
    """Give a login a new password, which ends its sessions."""
    from wakelog_agent.web.users import add_user, known_name, read_users

    with open_logbook(ship) as logbook:
        name = known_name(logbook, name)
        add_user(logbook, name, _new_password(), read_only=read_users(logbook)[name].read_only)
    say(f"{name} has a new password.")


@app.command()
def remove(ship: ShipPath, name: Name) -> None:
    """Remove a login. Its entries stay in the record, under its name."""
    from wakelog_agent.web.users import remove_user

    with open_logbook(ship) as logbook:
        name = remove_user(logbook, name)
    say(f"{name} can no longer log in.")


@app.command("list")
def list_users(ship: ShipPath, as_json: AsJson = False) -> None:
    """List the logins."""
    from wakelog_agent.web.users import read_users

    with open_logbook(ship) as logbook:
        users = read_users(logbook)
    if as_json:
        return print_json([{"name": name, "read_only": u.read_only} for name, u in users.items()])
    rows = ([name, "read" if u.read_only else "read and enter"] for name, u in users.items())
    print_table("", ["Name", "May"], rows)


def register(parent: typer.Typer) -> None:
    parent.add_typer(app, name="user", rich_help_panel=START)
