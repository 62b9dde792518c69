"""The outbox, and the ship's history of what it has sent to shore."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

from pydantic import Field

from wakelog.base.times import DAY, from_us, now_us
from wakelog.sync.compose import stamped
from wakelog.sync.envelope import is_within_limits, pack
from wakelog.sync.message import MAX_SEQUENCE, Receipt, SyncMessage, WireModel
from wakelog_agent.record.logbook import Logbook
from wakelog_agent.store.entries import read_state, write_state
from wakelog_agent.store.sql import Connection

_SCOPE = "sync"
_MAX_UNCONFIRMED = 500
DETAILS_BYTES_A_DAY = 8000
# Details may use the allowance of this many days in advance. No message uses more than the second.
_ADVANCE_DAYS, _MAX_MESSAGE_DAYS = 4, 8
# A poor link may fail on a large message and still carry a small one.
_LARGE_BYTES, _LARGE_ATTEMPTS = 16_000, 3


class Queued(NamedTuple):
    """A row of the table `outbox`. Its model is not imported, because sqlmodel takes 6 MB."""

    year: int
    revision: int
    sequence: int
    attempts: int
    refusal: str | None
    final: int
    body: bytes


class SyncHistory(WireModel, frozen=False):
    """Times are microseconds.

    sequence: the last number given to a message. confirmed: the highest that shore is known to
        hold. unconfirmed: the numbers given since, any of which may have reached it.
    years: the fingerprint of each year as it was last queued. seals: the hashes of those queued.
    days: the id of each year's day hashes as they were last queued.
    added, details: the fingerprint of each year's added parts, and its details' id, likewise.
    details_in: the number of the message that carries them.
    details_paid: when the bytes of all details so far are used up, at their daily allowance.
    out_of_step: ship or shore has lost data, so everything must be queued again.
    route: the key and shore's address. A change of either also queues everything again.
    alerts: the keys of the alerts that were open when the years were last queued.
    """

    sequence: int = 0
    confirmed: int = 0
    unconfirmed: list[int] = Field(default_factory=list)
    years: dict[int, str] = Field(default_factory=dict)
    days: dict[int, str] = Field(default_factory=dict)
    added: dict[int, str] = Field(default_factory=dict)
    details: dict[int, str] = Field(default_factory=dict)
    details_in: dict[int, int] = Field(default_factory=dict)
    details_paid: int = 0
    seals: list[str] = Field(default_factory=list)
    out_of_step: bool = False
    route: str = ""
    alerts: list[str] = Field(default_factory=list)
    gathered: int | None = None
    uncomputed: list[str] = Field(default_factory=list)
    last_contact: int | None = None
    link_problem: str | None = None


def read_history(connection: Connection) -> SyncHistory:
    return SyncHistory.model_validate(read_state(connection, _SCOPE).get("memory", {}))


def entries(connection: Connection) -> list[Queued]:
    """Fewest attempts first, so that a message which always fails cannot block the other years.

    A year's seals go after its later, unsealed totals. If a seal went first and the link then
    failed, shore would show it as the year's present figures.
    """
    query = f"SELECT {', '.join(Queued._fields)} FROM outbox"
    rows = [Queued(*row) for row in connection.exec_driver_sql(query)]
    unsealed = {row.year: row for row in rows if not row.revision and not row.final}

    def priority(row: Queued) -> tuple[int, int, int]:
        leader = unsealed.get(row.year, row)
        return max(row.attempts, leader.attempts), leader.sequence, row.revision

    return sorted(rows, key=priority)


def is_too_large_for_link(row: Queued) -> bool:
    return len(row.body) > _LARGE_BYTES and (bool(row.final) or row.attempts >= _LARGE_ATTEMPTS)


class Outbox:
    """Valid within `outbox_transaction`."""

    def __init__(self, connection: Connection) -> None:
        self.connection, self.history = connection, read_history(connection)

    def put(self, message: SyncMessage) -> None:
        """A seal supersedes its year's unsealed totals. Nothing supersedes a seal."""
        year, seal, history, now = message.report.year, message.seal, self.history, now_us()
        revision = seal.revision if seal and seal.unchanged else 0
        # Following the clock keeps the numbers rising even if the ship has lost its last number.
        history.sequence = min(MAX_SEQUENCE, max(history.sequence + 1, now // 1000))
        history.unconfirmed = [*history.unconfirmed, history.sequence][-_MAX_UNCONFIRMED:]
        message = stamped(message, history.sequence, from_us(now).replace(microsecond=0))
        if not is_within_limits(body := pack(message)):  # shore would refuse the totals too
            body = pack(message.model_copy(update={"details": None}))
        sql = self.connection.exec_driver_sql
        sql("DELETE FROM outbox WHERE year = ? AND revision IN (0, ?)", (year, revision))
        sql(
            "INSERT INTO outbox (year, revision, sequence, body, attempts, final) "
            "VALUES (?, ?, ?, ?, 0, 0)",
            (year, revision, history.sequence, body),
        )
        if message.details is not None:
            history.details[year], history.details_in[year] = message.details_id, history.sequence

    def waiting_details(self, year: int) -> Queued | None:
        sequence = self.history.details_in.get(year)
        return next((row for row in entries(self.connection) if row.sequence == sequence), None)

    def has_allowance(self) -> bool:
        # The limit keeps a clock that was once ahead from stopping the details.
        latest = now_us() + (_ADVANCE_DAYS + _MAX_MESSAGE_DAYS) * DAY
        self.history.details_paid = min(self.history.details_paid, latest)
        return self.history.details_paid <= now_us() + _ADVANCE_DAYS * DAY

    def charge(self, message: SyncMessage) -> None:
        size = len(pack(message)) - len(pack(message.model_copy(update={"details": None})))
        since = max(self.history.details_paid, now_us())
        self.history.details_paid = since + size * DAY // DETAILS_BYTES_A_DAY

    def confirmed(self, sequence: int, receipt: Receipt) -> None:
        history = self.history
        self.connection.exec_driver_sql("DELETE FROM outbox WHERE sequence = ?", (sequence,))
        if receipt.held != history.confirmed and receipt.held not in history.unconfirmed:
            history.out_of_step = True
        history.confirmed = max(receipt.held, sequence)
        history.unconfirmed = [each for each in history.unconfirmed if each > history.confirmed]
        history.sequence = max(history.sequence, history.confirmed)
        history.last_contact, history.link_problem = now_us(), None

    def refused(self, sequence: int, receipt: Receipt) -> None:
        self.connection.exec_driver_sql(
            "UPDATE outbox SET attempts = attempts + 1, refusal = ?, final = ? WHERE sequence = ?",
            (receipt.reason or receipt.outcome, receipt.final, sequence),
        )
        self.history.link_problem = None

    def unanswered(self, sequence: int, problem: str) -> None:
        self.connection.exec_driver_sql(
            "UPDATE outbox SET attempts = attempts + 1 WHERE sequence = ?", (sequence,)
        )
        self.history.link_problem = problem


@contextmanager
def outbox_transaction(logbook: Logbook) -> Iterator[Outbox]:
    """One short transaction. Nothing is computed or sent within it: the intake needs the lock."""
    with logbook.writing() as connection:
        outbox = Outbox(connection)
        yield outbox
        write_state(connection, [(_SCOPE, "memory", outbox.history.model_dump(mode="json"))])
