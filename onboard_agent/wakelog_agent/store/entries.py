"""Declarations and small pieces of state in the record."""

import json
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from hashlib import sha256
from typing import Any
from weakref import WeakValueDictionary

from pydantic import TypeAdapter

from wakelog.base.errors import InputError
from wakelog.base.times import from_us, now_us
from wakelog.metering.declarations import Declaration, Entry
from wakelog_agent.store.checksums import RecordDamagedError, checksum, damage_in, tally
from wakelog_agent.store.sql import Connection

_BODY: TypeAdapter[Declaration] = TypeAdapter(Declaration)
ENTRY_FIELDS = "id", "recorded", "author", "reason", "batch", "body", "digest"
# By the hash of its row. The page and a report then share one copy of a year's entries.
_IN_USE: WeakValueDictionary[int, Entry] = WeakValueDictionary()
LOGINS = "login"
LOST_SEALS = "lost seals"  # by year, the highest revision that a repair could not recover
# Logging and alerts must go on when these scopes are damaged, so they start afresh.
EXPENDABLE = ("intake", "session", "rejected", "alerts", "decoder")


def storable(body: Declaration) -> str:
    """An entry cannot be removed, so one that could not be read back must never be written."""
    try:
        text = body.model_dump_json(exclude_none=True)
        _BODY.validate_json(text)
    except ValueError as error:
        raise InputError(f"This cannot be entered: {error}") from None
    return text


def is_entry(body: bytes) -> bool:
    try:
        _BODY.validate_json(body)
    except ValueError:
        return False
    return True


def add_entry(
    connection: Connection,
    body: Declaration,
    author: str,
    reason: str = "",
    *,
    batch: int | None = None,
    once: bool = False,
) -> int:
    """Returns the entry's id. With `once`, a repeat of the same body is not entered again."""
    text, sql = storable(body), connection.exec_driver_sql
    digest = sha256(text.encode()).hexdigest() if once else None
    if once and (same := sql("SELECT id FROM entry WHERE digest = ?", (digest,)).scalar()):
        return int(same)
    number = tally(connection, "entry") + 1
    _insert(connection, number, now_us(), author, reason, batch, text, digest)
    return number


def copy_entry(connection: Connection, row: Mapping[str, Any]) -> None:
    """Store an entry of another record as it is. Raises ValidationError for an unknown body."""
    _BODY.validate_json(row["body"])
    if row["id"] != (expected := tally(connection, "entry") + 1):
        raise InputError(f"entry {expected} is missing.")
    _insert(connection, *map(row.get, ENTRY_FIELDS))


def _insert(connection: Connection, *row: object) -> None:
    query = "INSERT INTO entry VALUES (?, ?, ?, ?, ?, ?, ?, ?)"
    connection.exec_driver_sql(query, (*row, checksum(*row)))


def _entry(row: Sequence[Any]) -> Entry:
    number, recorded, author, reason, batch, body = fields = tuple(row[:6])
    if not (isinstance(author, str) and isinstance(reason, str) and isinstance(batch, int | None)):
        raise ValueError(f"entry {number} has a field of the wrong type")
    if (entry := _IN_USE.get(hash(fields))) is None:
        entry = _IN_USE[hash(fields)] = Entry(
            id=number,
            recorded=from_us(recorded),
            author=author,
            reason=reason,
            batch=batch,
            body=_BODY.validate_json(body),
        )
    return entry


def unchecked_entries(connection: Connection) -> list[Entry]:
    """Those that can be parsed, even if damaged. For showing what changed, never for a figure."""
    entries = []
    with damage_in("the entries"):
        for row in connection.exec_driver_sql("SELECT * FROM entry ORDER BY id"):
            with suppress(ValueError, OverflowError):
                entries.append(_entry(row))
    return entries


def read_entries(connection: Connection) -> list[Entry]:
    """All of them or an error: any entry can change the meaning of the others."""
    entries = []
    with damage_in("the entries"):
        rows = connection.exec_driver_sql("SELECT * FROM entry ORDER BY id").all()
        for number, (*fields, stored) in enumerate(rows, 1):
            if fields[0] != number or checksum(*fields) != stored:
                raise RecordDamagedError(f"entry {number}")
            entries.append(_entry(fields))
        if len(entries) != tally(connection, "entry"):
            raise RecordDamagedError("the number of entries")
    return entries


def read_state(connection: Connection, scope: str) -> dict[str, Any]:
    try:
        return checked_state(connection, scope)
    except RecordDamagedError:
        if scope.startswith(EXPENDABLE):
            return {}
        raise


def checked_state(connection: Connection, scope: str) -> dict[str, Any]:
    what = f"the saved state {scope!r}"
    with damage_in(what):
        query = "SELECT key, value, checksum FROM state WHERE scope = ?"
        rows = connection.exec_driver_sql(query, (scope,)).all()
        sound = {key: value for key, value, stored in rows if stored == checksum(scope, key, value)}
        if not len(rows) == len(sound) == tally(connection, f"state {scope}"):
            raise RecordDamagedError(what)
    return {key: json.loads(value) for key, value in sound.items()}


def write_state(connection: Connection, changes: Iterable[tuple[str, str, Any]]) -> None:
    """Each change is a scope, a key and a JSON value. None removes the key."""
    sql = connection.exec_driver_sql
    for scope, key, value in changes:
        if value is None:
            sql("DELETE FROM state WHERE scope = ? AND key = ?", (scope, key))
        else:
            row = scope, key, json.dumps(value)
            sql(
                "INSERT INTO state VALUES (?1, ?2, ?3, ?4) "
                "ON CONFLICT (scope, key) DO UPDATE SET value = ?3, checksum = ?4",
                (*row, checksum(*row)),
            )
