"""Who may log in to the page. The store keeps each name with its password's hash."""

from wakelog.base.errors import InputError, choices
from wakelog.base.model import Model
from wakelog_agent.record.logbook import Logbook
from wakelog_agent.store.entries import LOGINS, read_state, write_state
from wakelog_common.logins import checked_name, hash_password


class User(Model):
    password_hash: str
    read_only: bool = False


def read_users(logbook: Logbook) -> dict[str, User]:
    with logbook.database.reading() as connection:
        stored = read_state(connection, LOGINS)
    return {name: User.model_validate(stored[name]) for name in sorted(stored)}


def add_user(logbook: Logbook, name: str, password: str, *, read_only: bool = False) -> str:
    """Adds a login, or replaces the one of that name. Returns the name as it is stored."""
    name = checked_name(name)
    user = User(password_hash=hash_password(password), read_only=read_only)
    with logbook.writing() as connection:
        write_state(connection, [(LOGINS, name, user.model_dump())])
    return name


def remove_user(logbook: Logbook, name: str) -> str:
    name = known_name(logbook, name)
    with logbook.writing() as connection:
        write_state(connection, [(LOGINS, name, None)])
    return name


def known_name(logbook: Logbook, name: str) -> str:
    name, known = checked_name(name), read_users(logbook)
    if name not in known:
        raise InputError(f"There is no login {name!r}. {choices(name, known)}")
    return name
