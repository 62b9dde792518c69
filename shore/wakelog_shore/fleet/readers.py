"""Who may read: people with a password, and programs with a token.

Sessions are in the database, so that they hold across workers and restarts.
"""

import secrets
from collections.abc import Sequence
from hashlib import sha256

from sqlalchemy import Connection, case, delete, insert, update
from sqlmodel import col, select

from wakelog.base.errors import InputError, choices
from wakelog.base.times import SECOND, now_us
from wakelog_common.logins import SESSION_S, checked_name, hash_password, password_matches
from wakelog_shore.fleet.groups import set_groups
from wakelog_shore.fleet.view import Reader
from wakelog_shore.store.database import Database
from wakelog_shore.store.tables import ReaderGroupRow, TicketRow, UserRow

_IS_TOKEN = col(TicketRow.expires).is_(None)


def user_names(database: Database) -> list[str]:
    with database.reading() as connection:
        return sorted(connection.scalars(select(UserRow.name)))


def set_user(database: Database, given_name: str, password: str, groups: Sequence[str] = ()) -> str:
    """Adds the user, or changes the password and ends that user's sessions.

    An existing user keeps the rights, and also the groups unless some are given.
    """
    name, hashed = checked_name(given_name), hash_password(password)
    with database.writing() as connection:
        change = update(UserRow).filter_by(name=name).values(password_hash=hashed)
        if not connection.execute(change).rowcount:
            connection.execute(insert(UserRow).values(name=name, password_hash=hashed))
        _end_sessions(connection, name)
        if groups:
            set_groups(connection, "user", name, groups)
    return name


def change_user(
    database: Database, given_name: str, groups: Sequence[str] | None, **rights: bool | None
) -> None:
    """None leaves a thing as it is. An empty `groups` means all ships."""
    name = _known("user", given_name, user_names(database))
    with database.writing() as connection:
        if groups is not None:
            set_groups(connection, "user", name, groups)
        if given := {right: value for right, value in rights.items() if value is not None}:
            connection.execute(update(UserRow).filter_by(name=name).values(given))


def remove_user(database: Database, given_name: str) -> None:
    name = _known("user", given_name, user_names(database))
    with database.writing() as connection:
        connection.execute(delete(UserRow).where(col(UserRow.name) == name))
        _end_sessions(connection, name)
        set_groups(connection, "user", name, ())


def token_names(database: Database) -> list[str]:
    with database.reading() as connection:
        return sorted(connection.scalars(select(TicketRow.name).where(_IS_TOKEN)))


def add_token(database: Database, given_name: str, groups: Sequence[str] = ()) -> str:
    name = checked_name(given_name)
    if name in token_names(database):
        raise InputError(f"There is a token {name!r} already. Remove it, or choose another name.")
    with database.writing() as connection:
        set_groups(connection, "token", name, groups)
        return _issue(connection, name, None)


def change_token(database: Database, given_name: str, groups: Sequence[str]) -> None:
    name = _known("token", given_name, token_names(database))
    with database.writing() as connection:
        set_groups(connection, "token", name, groups)


def remove_token(database: Database, given_name: str) -> None:
    name = _known("token", given_name, token_names(database))
    with database.writing() as connection:
        set_groups(connection, "token", name, ())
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


def reader_of(database: Database, secret: str) -> Reader | None:
    """Who is behind a token or a session. A token only reads."""
    same_name = col(ReaderGroupRow.name) == TicketRow.name
    kind = case((_IS_TOKEN, "token"), else_="user")
    # One statement: a reader who is removed between two would seem to have no limit.
    query = (
        select(TicketRow.name, ReaderGroupRow.group_id, UserRow.may_upload, UserRow.may_acknowledge)
        .select_from(TicketRow)
        .outerjoin(ReaderGroupRow, same_name & (col(ReaderGroupRow.kind) == kind))
        .outerjoin(UserRow, (col(UserRow.name) == TicketRow.name) & ~_IS_TOKEN)
        .where(TicketRow.digest == _digest(secret), _IS_TOKEN | (col(TicketRow.expires) > now_us()))
    )
    with database.reading() as connection:
        rows = connection.execute(query).all()
    if not rows:
        return None
    name, group, may_upload, may_acknowledge = rows[0]
    groups = None if group is None else tuple(row.group_id for row in rows)
    return Reader(name, groups, bool(may_upload), bool(may_acknowledge))


def _known(kind: str, given_name: str, known: list[str]) -> str:
    if (name := checked_name(given_name)) not in known:
        raise InputError(f"There is no {kind} {name!r}. {choices(name, known)}")
    return name


def _end_sessions(connection: Connection, name: str) -> None:
    connection.execute(delete(TicketRow).where(~_IS_TOKEN, col(TicketRow.name) == name))


def _issue(connection: Connection, name: str, expires: int | None) -> str:
    secret = f"wakelog_{secrets.token_hex(24)}"
    connection.execute(insert(TicketRow).values(digest=_digest(secret), name=name, expires=expires))
    return secret


def _digest(secret: str) -> str:
    return sha256(secret.encode(errors="replace")).hexdigest()
