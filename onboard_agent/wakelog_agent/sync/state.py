"""The state of the sync, for people to see. The field names are the JSON keys."""

from datetime import datetime

from wakelog.base.model import Model
from wakelog.base.times import from_us
from wakelog_agent.record.health import SYNC_FAILURES_TO_ALERT
from wakelog_agent.record.logbook import Logbook
from wakelog_agent.store.entries import read_state, write_state
from wakelog_agent.sync.outbox import entries, read_history


class Refused(Model):
    """`revision` is None for totals that are not sealed. A `final` one is not tried again."""

    year: int
    revision: int | None
    reason: str
    final: bool

    def __str__(self) -> str:
        return f"Shore refused {subject(self.year, self.revision)}: {self.reason}"


class SyncState(Model):
    """`last_contact` is when shore last confirmed a message. `waiting` counts those to be sent.

    link_problem: why the last attempt got no receipt. uncomputed: years that cannot be calculated.
    """

    url: str | None
    last_contact: datetime | None
    waiting: int
    refused: list[Refused]
    link_problem: str | None
    uncomputed: list[str]

    @property
    def troubles(self) -> list[str]:
        """All that is wrong, as sentences."""
        return [*filter(None, [self.link_problem]), *map(str, self.refused), *self.uncomputed]


def subject(year: int, revision: int | None) -> str:
    return f"{year}, sealed revision {revision}" if revision else f"the totals of {year}"


def note_failures(logbook: Logbook, added: int, reason: str = "") -> None:
    """Counts the failed tries in a row, for the alert. 0 resets the count."""
    with logbook.database.reading() as connection:
        before = read_state(connection, "sync").get("failing", [0, ""])
    after = [min(SYNC_FAILURES_TO_ALERT, before[0] + added), reason] if added else [0, ""]
    if after != before:
        with logbook.writing() as connection:
            write_state(connection, [("sync", "failing", after)])


def sync_state(logbook: Logbook) -> SyncState:
    with logbook.database.reading() as connection:
        history, rows = read_history(connection), entries(connection)
    shore = logbook.ship.settings.shore
    return SyncState(
        url=shore.url if shore else None,
        last_contact=from_us(history.last_contact) if history.last_contact else None,
        waiting=sum(not row.final for row in rows),
        refused=[
            Refused(
                year=row.year,
                revision=row.revision or None,
                reason=row.refusal,
                final=bool(row.final),
            )
            for row in rows
            if row.refusal
        ],
        link_problem=history.link_problem if shore and rows else None,
        uncomputed=history.uncomputed,
    )
