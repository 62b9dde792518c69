"""user, token and group: who may read, and which ships."""

from typing import Annotated

import typer

from wakelog.base.errors import InputError
from wakelog_common.commandline import AsJson, subcommands
from wakelog_common.terminal import print_error, print_json_list, print_table, read_new_password
from wakelog_shore.cli.common import DEFAULT_DB, Db, Name, open_database

Groups = Annotated[
    list[str] | None,
    typer.Option("--group", metavar="NAME", help="Show only this group's ships. May be repeated."),
]
AllShips = Annotated[bool, typer.Option("--all-ships", help="End the limit to groups.")]
Imos = Annotated[list[str] | None, typer.Argument(metavar="[IMO]...", help="IMO numbers.")]


def add_user(name: Name, groups: Groups = None, db: Db = DEFAULT_DB) -> None:
    """Add a login, or change its password. The password may come from a pipe.

    Example: wakelog-shore user add anna
    """
    from wakelog_shore.fleet import readers

    password = read_new_password()
    with open_database(db) as database:
        print(f"{readers.set_user(database, name, password, groups or ())} can log in.")


def set_user(
    name: Name,
    groups: Groups = None,
    all_ships: AllShips = False,
    upload: Annotated[
        bool | None, typer.Option("--upload/--no-upload", help="May upload ships without an agent.")
    ] = None,
    acknowledge: Annotated[
        bool | None,
        typer.Option("--acknowledge/--no-acknowledge", help="May acknowledge a changed record."),
    ] = None,
    db: Db = DEFAULT_DB,
) -> None:
    """Change which ships a login sees, and what it may do. It applies at once.

    Example: wakelog-shore user set anna --group tankers --upload
    """
    from wakelog_shore.fleet import readers

    limit = _limit(groups, all_ships)
    if (limit, upload, acknowledge) == (None, None, None):
        raise InputError("Say what to change, such as --group NAME or --upload.")
    with open_database(db) as database:
        readers.change_user(database, name, limit, may_upload=upload, may_acknowledge=acknowledge)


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


def add_token(name: Name, groups: Groups = None, db: Db = DEFAULT_DB) -> None:
    """Print a new token for the API. Only its hash is kept.

    Example: wakelog-shore token add dashboard
    """
    from wakelog_shore.fleet import readers

    with open_database(db) as database:
        print(readers.add_token(database, name, groups or ()))
    print_error("Keep it now: it cannot be shown again.")


def set_token(
    name: Name, groups: Groups = None, all_ships: AllShips = False, db: Db = DEFAULT_DB
) -> None:
    """Change which ships a token sees. It applies at once.

    Example: wakelog-shore token set dashboard --group tankers
    """
    from wakelog_shore.fleet import readers

    if (limit := _limit(groups, all_ships)) is None:
        raise InputError("Give --group NAME or --all-ships.")
    with open_database(db) as database:
        readers.change_token(database, name, limit)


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


def add_group(name: Name, imos: Imos = None, db: Db = DEFAULT_DB) -> None:
    """Make a group, or add ships to it.

    Example: wakelog-shore group add tankers 9074729
    """
    from wakelog_shore.fleet import groups
    from wakelog_shore.fleet.enrolment import read_imo

    with open_database(db) as database:
        groups.add_ships(database, name, [read_imo(imo) for imo in imos or ()])


def remove_group(name: Name, imos: Imos = None, db: Db = DEFAULT_DB) -> None:
    """Take ships out of a group. Without ships, remove the group.

    Example: wakelog-shore group remove tankers 9074729
    """
    from wakelog_shore.fleet import groups
    from wakelog_shore.fleet.enrolment import read_imo

    with open_database(db) as database:
        if imos:
            groups.remove_ships(database, name, [read_imo(imo) for imo in imos])
        else:
            groups.remove_group(database, name)


def list_groups(db: Db = DEFAULT_DB, as_json: AsJson = False) -> None:
    """List the groups, with their ships and their readers.

    Example: wakelog-shore group list
    """
    from wakelog_shore.fleet.groups import all_groups

    with open_database(db) as database, database.reading() as connection:
        found = all_groups(connection)
    if as_json:
        return print_json_list(found)
    rows = (
        [group.name, *(", ".join(map(str, p)) for p in (group.users, group.tokens, group.ships))]
        for group in found
    )
    print_table("", ["Group", "Users", "Tokens", "Ships"], rows)


def _limit(groups: list[str] | None, all_ships: bool) -> list[str] | None:
    if groups and all_ships:
        raise InputError("Give --group or --all-ships, not both.")
    return [] if all_ships else groups or None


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
_GROUP_HELP = """Name groups of ships, to limit logins and tokens to them.

Example: wakelog-shore group add tankers 9074729
"""
group = subcommands("group", _GROUP_HELP, add=add_group, remove=remove_group, list=list_groups)
user = subcommands(
    "user", _USER_HELP, add=add_user, set=set_user, remove=remove_user, list=list_users
)
token = subcommands(
    "token", _TOKEN_HELP, add=add_token, set=set_token, remove=remove_token, list=list_tokens
)
