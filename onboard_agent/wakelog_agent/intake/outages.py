"""Enters in the record the times for which the broker has not kept or sent its messages."""

import logging
from collections.abc import Sequence

from wakelog.base.times import from_us, year_span
from wakelog.metering.declarations import Closing, Outage
from wakelog_agent.store.entries import add_entry, read_state, write_state
from wakelog_agent.store.sql import Connection

log = logging.getLogger("wakelog")

_AUTHOR = "wakelog"


def note_session(connection: Connection, name: list[object], is_present: bool, now: int) -> None:
    """A broker that no longer has our session has also dropped the messages kept for it."""
    saved = read_state(connection, "session")
    if saved.get("name") == name and not is_present:
        log.warning("The broker has lost this logger's session, and what it had queued.")
        last_heard = max(
            saved.get("connected", 0), read_state(connection, "intake").get("clock", 0)
        )
        # An entry in a sealed year would break its seal.
        sealed = connection.exec_driver_sql("SELECT max(year) FROM seal").scalar()
        start = min(now - 1, max(last_heard or now, year_span(sealed)[1] if sealed else 0))
        outage = Outage(cause="session", start=from_us(start), end=from_us(now))
        add_entry(connection, outage, _AUTHOR)
        write_state(connection, [("session", "lost", now)])
    write_state(connection, [("session", "name", name), ("session", "connected", now)])


def note_refused(connection: Connection, topics: Sequence[str], now: int) -> None:
    """An outage stays open, also over a restart, until the refused topics are no longer these."""
    entry, before = read_state(connection, "session").get("refused", (None, []))
    if before == list(topics):
        return
    if entry:
        add_entry(connection, Closing(target=str(entry), time=from_us(now)), _AUTHOR)
    if topics:
        outage = Outage(cause="subscription", start=from_us(now), topics=tuple(topics))
        entry = add_entry(connection, outage, _AUTHOR)
    write_state(connection, [("session", "refused", [entry, topics] if topics else None)])
