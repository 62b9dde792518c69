"""Declarations and small pieces of state in the record."""

import json
from collections.abc import Iterable, Mapping
from hashlib import sha256
from typing import Any

from pydantic import TypeAdapter
from sqlalchemy import Connection
from sqlalchemy.dialects.sqlite import insert
from sqlmodel import col, select

from wakelog.base.errors import InputError
from wakelog.base.times import from_us, now_us
from wakelog.metering.declarations import Declaration, Entry
from wakelog_agent.store.tables import EntryRow, StateRow

_BODY: TypeAdapter[Declaration] = TypeAdapter(Declaration)


def storable(body: Declaration) -> str:
    """An entry cannot be removed, so one that could not be read back must never be written."""
    try:
        text = body.model_dump_json(exclude_none=True)
        _BODY.validate_json(text)
    except ValueError as error:
        raise InputError(f"This cannot be entered: {error}") from None
    return text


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
    text = storable(body)
    added = connection.execute(
        insert(EntryRow).on_conflict_do_nothing(),
        {
            "recorded": now_us(),
            "author": author,
            "reason": reason,
            "batch": batch,
            "body": text,
            "digest": sha256(text.encode()).hexdigest() if once else None,
        },
    )
    return added.lastrowid


def copy_entry(connection: Connection, row: Mapping[str, Any]) -> None:
    """Store an entry of another record as it is. Raises ValidationError for an unknown body."""
    _BODY.validate_json(row["body"])
    connection.execute(insert(EntryRow), row)


def read_entries(connection: Connection) -> list[Entry]:
    return [
        Entry(
            id=row.id,
            recorded=from_us(row.recorded),
            author=row.author,
            reason=row.reason,
            batch=row.batch,
            body=_BODY.validate_json(row.body),
        )
        for row in connection.execute(select(EntryRow).order_by(col(EntryRow.id)))
    ]


def read_state(connection: Connection, scope: str) -> dict[str, Any]:
    rows = connection.execute(select(StateRow.key, StateRow.value).where(StateRow.scope == scope))
    return {key: json.loads(value) for key, value in rows}


def write_state(connection: Connection, changes: Iterable[tuple[str, str, Any]]) -> None:
    """Each change is a scope, a key and a JSON value. None removes the key."""
    sql = connection.exec_driver_sql
    for scope, key, value in changes:
        if value is None:
            sql("DELETE FROM state WHERE scope = ? AND key = ?", (scope, key))
        else:
            sql("INSERT OR REPLACE INTO state VALUES (?, ?, ?)", (scope, key, json.dumps(value)))
