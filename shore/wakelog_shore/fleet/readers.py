"""Who may read: people with a password, and programs with a token.

Sessions are in the database, so that they hold across workers and restarts.
"""

import secrets
from hashlib import sha256

from sqlalchemy import Connection, delete, insert
from sqlmodel import col, select

from wakelog.base.errors import InputError, choices
from wakelog.base.times import SECOND, now_us
from wakelog_common.logins import SESSION_S, checked_name, hash_password, password_matches
from wakelog_shore.store.database import Database
from wakelog_shore.store.tables import TicketRow, UserRow

_IS_TOKEN = col(TicketRow.expires).is_(None)


def user_names(database: Database) -> list[str]:
    with database.reading() as connection:
        return sorted(connection.scalars(select(UserRow.name)))


def set_user(database: Database, given_name: str, password: str) -> str:
    """Adds the user, or changes the password and ends that user's sessions."""
    name, hashed = checked_name(given_name), hash_password(password)
    with database.writing() as connection:
        _drop_user(connection, name)
        connection.execute(insert(UserRow).values(name=name, password_hash=hashed))
    return name


def remove_user(database: Database, given_name: str) -> None:
    name, known = checked_name(given_name), user_names(database)
    if name not in known:
        raise InputError(f"There is no user {name!r}. {choices(name, known)}")
    with database.writing() as connection:
        _drop_user(connection, name)


def token_names(database: Database) -> list[str]:
    with database.reading() as connection:
        return sorted(connection.scalars(select(TicketRow.name).where(_IS_TOKEN)))


def add_token(database: Database, given_name: str) -> str:
    name = checked_name(given_name)
    if name in token_names(database):
        raise InputError(f"There is a token {name!r} already. Remove it, or choose another name.")
    with database.writing() as connection:
        return _issue(connection, name, None)


def remove_token(database: Database, given_name: str) -> None:
    name, known = checked_name(given_name), token_names(database)
    if name not in known:
        raise InputError(f"There is no token {name!r}. {choices(name, known)}")
    with database.writing() as connection:
        connection.execute(delete(TicketRow).where(_IS_TOKEN, col(TicketRow.name) == name))


def log_in(database: Database, name: str, password: str) -> str | None:
    """A new session's secret, if the password is right. `name` is in its stored form."""
    hash_of = select(UserRow.password_hash).where(UserRow.name == name)
    with database.reading() as connection:
        hashed = connection.scalar(hash_of)
    if not password_matches(password, hashed):
        return None
    with database.writing() as connection:
        if connection.scalar(hash_of.with_for_update()) != hashed:
            return None
        connection.execute(delete(TicketRow).where(col(TicketRow.expires) < now_us()))
        return _issue(connection, name, now_us() + SESSION_S * SECOND)


def log_out(database: Database, secret: str) -> None:
    with database.writing() as connection:
        this = col(TicketRow.digest) == _digest(secret)
        connection.execute(delete(TicketRow).where(this, ~_IS_TOKEN))


def reader_of(database: Database, secret: str) -> str | None:
    """The name behind a token or a session."""
    valid = _IS_TOKEN | (col(TicketRow.expires) > now_us())
    with database.reading() as connection:
        query = select(TicketRow.name).where(TicketRow.digest == _digest(secret), valid)
        return connection.scalar(query)


def _drop_user(connection: Connection, name: str) -> None:
    connection.execute(delete(UserRow).where(col(UserRow.name) == name))
    connection.execute(delete(TicketRow).where(~_IS_TOKEN, col(TicketRow.name) == name))


def _issue(connection: Connection, name: str, expires: int | None) -> str:
    secret = f"wakelog_{secrets.token_hex(24)}"
    connection.execute(insert(TicketRow).values(digest=_digest(secret), name=name, expires=expires))
    return secret


def _digest(secret: str) -> str:
    return sha256(secret.encode(errors="replace")).hexdigest()
