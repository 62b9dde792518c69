"""user and token: who may read."""

from typing import Annotated

import typer

from wakelog_common.commandline import AsJson, subcommands
from wakelog_common.terminal import print_error, print_json_list, read_new_password
from wakelog_shore.cli.common import DEFAULT_DB, Db, open_database

Name = Annotated[str, typer.Argument(metavar="NAME")]


def add_user(name: Name, db: Db = DEFAULT_DB) -> None:
    """Add a login, or change its password. The password may come from a pipe.

    Example: wakelog-shore user add anna
    """
    from wakelog_shore.fleet import readers

    password = read_new_password()
    with open_database(db) as database:
        print(f"{readers.set_user(database, name, password)} can log in.")


def remove_user(name: Name, db: Db = DEFAULT_DB) -> None:
    """Remove a login, and end its sessions.

    Example: wakelog-shore user remove anna
    """
    from wakelog_shore.fleet import readers

    with open_database(db) as database:
        readers.remove_user(database, name)


def list_users(db: Db = DEFAULT_DB, as_json: AsJson = False) -> None:
    """List the logins.

    Example: wakelog-shore user list
    """
    from wakelog_shore.fleet import readers

    with open_database(db) as database:
        _print_names(readers.user_names(database), as_json)


def add_token(name: Name, db: Db = DEFAULT_DB) -> None:
    """Print a new token for the API. Only its hash is kept.

    Example: wakelog-shore token add dashboard
    """
    from wakelog_shore.fleet import readers

    with open_database(db) as database:
        print(readers.add_token(database, name))
    print_error("Keep it now: it cannot be shown again.")


def remove_token(name: Name, db: Db = DEFAULT_DB) -> None:
    """Remove a token. It stops working at once.

    Example: wakelog-shore token remove dashboard
    """
    from wakelog_shore.fleet import readers

    with open_database(db) as database:
        readers.remove_token(database, name)


def list_tokens(db: Db = DEFAULT_DB, as_json: AsJson = False) -> None:
    """List the tokens' names.

    Example: wakelog-shore token list
    """
    from wakelog_shore.fleet import readers

    with open_database(db) as database:
        _print_names(readers.token_names(database), as_json)


def _print_names(names: list[str], as_json: bool) -> None:
    if as_json:
        print_json_list(names)
    else:
        print("\n".join(names) or "There are none.")


_USER_HELP = """Add and remove logins for the fleet page.

Example: wakelog-shore user add anna
"""
_TOKEN_HELP = """Add and remove tokens for the API.

Example: wakelog-shore token add dashboard
"""
user = subcommands("user", _USER_HELP, add=add_user, remove=remove_user, list=list_users)
token = subcommands("token", _TOKEN_HELP, add=add_token, remove=remove_token, list=list_tokens)
