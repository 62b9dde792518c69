"""Suggested periods that someone has dismissed. They change no figure, so they are not entries."""

from wakelog.base.spans import Span
from wakelog_agent.record.logbook import Logbook
from wakelog_agent.store.entries import read_state, write_state
from wakelog_agent.store.sql import Connection

_SCOPE = "declined"  # the stored name


def dismissed_spans(connection: Connection) -> list[Span]:
    saved = read_state(connection, _SCOPE).values()
    return sorted((value["start"], value["end"]) for value in saved)


def dismiss_suggestion(logbook: Logbook, span: Span, author: str) -> None:
    start, end = span
    value = {"start": start, "end": end, "author": author}
    with logbook.writing() as connection:
        write_state(connection, [(_SCOPE, f"{start}-{end}", value)])
