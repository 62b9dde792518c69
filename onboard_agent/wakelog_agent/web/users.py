"""Who may log in to the page. The store keeps each name with its password's hash."""

from wakelog.errors import InputError, choices
from wakelog.logins import checked_name, hash_password
from wakelog_agent.logbook import Logbook
from wakelog_agent.store.entries import read_state, write_state

_SCOPE = "login"


def password_hashes(logbook: Logbook) -> dict[str, str]:
    with logbook.database.reading() as connection:
        return read_state(connection, _SCOPE)


def add_user(logbook: Logbook, name: str, password: str) -> str:
    """Adds a login, or gives it a new password. Returns the name as it is stored."""
    name, hashed = checked_name(name), hash_password(password)
    with logbook.writing() as connection:
        write_state(connection, [(_SCOPE, name, hashed)])
    return name


def remove_user(logbook: Logbook, name: str) -> str:
    name, known = checked_name(name), password_hashes(logbook)
    if name not in known:
        raise InputError(f"There is no login {name!r}. {choices(name, known)}")
    with logbook.writing() as connection:
        write_state(connection, [(_SCOPE, name, None)])
    return name
