"""user and token: who may read."""

import sys
from collections.abc import Callable, Sequence
from typing import Annotated

import typer

from wakelog_shore.cli.common import (
    DEFAULT_DB,
    AsJson,
    Db,
    complain,
    open_database,
    print_json_list,
)

Name = Annotated[str, typer.Argument(metavar="NAME")]


def add_user(name: Name, db: Db = DEFAULT_DB) -> None:
    """Add a login, or change its password. Asks for it, or reads it from a pipe."""
    from wakelog_shore.fleet import readers

    if sys.stdin.isatty():
        password = typer.prompt("Password", hide_input=True, confirmation_prompt=True)
    else:
        password = sys.stdin.readline(1000).rstrip("\r\n")
    with open_database(db) as database:
        print(f"{readers.set_user(database, name, password)} can log in.")


def remove_user(name: Name, db: Db = DEFAULT_DB) -> None:
    """Remove a login, and end its sessions."""
    from wakelog_shore.fleet import readers

    with open_database(db) as database:
        readers.remove_user(database, name)


def list_users(db: Db = DEFAULT_DB, as_json: AsJson = False) -> None:
    """The logins' names."""
    from wakelog_shore.fleet import readers

    with open_database(db) as database:
        _print_names(readers.user_names(database), as_json)


def add_token(name: Name, db: Db = DEFAULT_DB) -> None:
    """Print a new token for the API. Only its hash is kept."""
    from wakelog_shore.fleet import readers

    with open_database(db) as database:
        print(readers.add_token(database, name))
    complain("Keep it now: it cannot be shown again.")


def remove_token(name: Name, db: Db = DEFAULT_DB) -> None:
    """Remove a token. It stops working at once."""
    from wakelog_shore.fleet import readers

    with open_database(db) as database:
        readers.remove_token(database, name)


def list_tokens(db: Db = DEFAULT_DB, as_json: AsJson = False) -> None:
    """The tokens' names."""
    from wakelog_shore.fleet import readers

    with open_database(db) as database:
        _print_names(readers.token_names(database), as_json)


def _print_names(names: list[str], as_json: bool) -> None:
    if as_json:
        print_json_list(names)
    else:
        print("\n".join(names) or "There are none.")


def register(app: typer.Typer) -> None:
    groups: list[tuple[str, str, Sequence[Callable[..., None]]]] = [
        ("user", "Logins for the fleet page.", (add_user, remove_user, list_users)),
        ("token", "Tokens for the API.", (add_token, remove_token, list_tokens)),
    ]
    for name, purpose, commands in groups:
        group = typer.Typer(help=purpose, no_args_is_help=True)
        for verb, command in zip(("add", "remove", "list"), commands, strict=True):
            group.command(verb)(command)
        app.add_typer(group, name=name, rich_help_panel="Who may read")
