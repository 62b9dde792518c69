"""The outbox, and what the ship remembers of its dealings with shore."""

from collections.abc import Iterator
from contextlib import contextmanager

from pydantic import Field
from sqlalchemy import Connection, delete, insert, update
from sqlmodel import col, select

from wakelog.base.times import from_us, now_us
from wakelog.sync.compose import stamped
from wakelog.sync.envelope import pack
from wakelog.sync.message import MAX_SEQUENCE, Receipt, SyncMessage, WireModel
from wakelog_agent.record.logbook import Logbook
from wakelog_agent.store.entries import read_state, write_state
from wakelog_agent.store.outbox import OutboxRow

_SCOPE = "sync"
_REMEMBERED = 500


class SyncHistory(WireModel, frozen=False):
    """Times are microseconds.

    sequence: the last number given to a message. confirmed: the highest that shore is known to
        hold. unconfirmed: the numbers given since, any of which may have reached it.
    years: the fingerprint of each year as it was last queued. seals: the hashes of those queued.
    out_of_step: ship or shore has forgotten something, so all must be queued afresh.
    route: the key and shore's address. A change of either also queues all afresh.
    """

    sequence: int = 0
    confirmed: int = 0
    unconfirmed: list[int] = Field(default_factory=list)
    years: dict[int, str] = Field(default_factory=dict)
    seals: list[str] = Field(default_factory=list)
    out_of_step: bool = False
    route: str = ""
    gathered: int | None = None
    uncomputed: list[str] = Field(default_factory=list)
    last_contact: int | None = None
    link_problem: str | None = None


def recall(connection: Connection) -> SyncHistory:
    return SyncHistory.model_validate(read_state(connection, _SCOPE).get("memory", {}))


def entries(connection: Connection) -> list[OutboxRow]:
    """The least tried first, so that one which always fails cannot hold up the other years.

    A year's seals follow the later totals that wait for it. If a seal went first and the link then
    failed, shore would show it as the year's present figures.
    """
    rows = [OutboxRow(**row) for row in connection.execute(select(OutboxRow)).mappings()]
    unsealed = {row.year: row for row in rows if not row.revision and not row.final}

    def turn(row: OutboxRow) -> tuple[int, int, int]:
        leader = unsealed.get(row.year, row)
        return max(row.attempts, leader.attempts), leader.sequence, row.revision

    return sorted(rows, key=turn)


class Outbox:
    """Valid within `changing`."""

    def __init__(self, connection: Connection) -> None:
        self._connection, self.memory = connection, recall(connection)

    def put(self, message: SyncMessage) -> None:
        """A seal supersedes its year's unsealed totals. Nothing supersedes a seal."""
        year, seal, memory, now = message.report.year, message.seal, self.memory, now_us()
        revision = seal.revision if seal and seal.unchanged else 0
        # Following the clock keeps the numbers rising on a ship that has forgotten its last one.
        memory.sequence = min(MAX_SEQUENCE, max(memory.sequence + 1, now // 1000))
        memory.unconfirmed = [*memory.unconfirmed, memory.sequence][-_REMEMBERED:]
        body = pack(stamped(message, memory.sequence, from_us(now).replace(microsecond=0)))
        self._connection.execute(
            delete(OutboxRow).where(
                col(OutboxRow.year) == year, col(OutboxRow.revision).in_([0, revision])
            )
        )
        row = OutboxRow(year=year, revision=revision, sequence=memory.sequence, body=body)
        self._connection.execute(insert(OutboxRow).values(row.model_dump()))

    def confirmed(self, sequence: int, receipt: Receipt) -> None:
        memory = self.memory
        self._connection.execute(delete(OutboxRow).where(col(OutboxRow.sequence) == sequence))
        if receipt.held != memory.confirmed and receipt.held not in memory.unconfirmed:
            memory.out_of_step = True
        memory.confirmed = max(receipt.held, sequence)
        memory.unconfirmed = [number for number in memory.unconfirmed if number > memory.confirmed]
        memory.sequence = max(memory.sequence, memory.confirmed)
        memory.last_contact, memory.link_problem = now_us(), None

    def refused(self, sequence: int, receipt: Receipt) -> None:
        self._tried(sequence, refusal=receipt.reason or receipt.outcome, final=receipt.final)
        self.memory.link_problem = None

    def unanswered(self, sequence: int, problem: str) -> None:
        self._tried(sequence)
        self.memory.link_problem = problem

    def _tried(self, sequence: int, **changes: object) -> None:
        self._connection.execute(
            update(OutboxRow)
            .where(col(OutboxRow.sequence) == sequence)
            .values(attempts=OutboxRow.attempts + 1, **changes)
        )


@contextmanager
def changing(logbook: Logbook) -> Iterator[Outbox]:
    """One short transaction. Nothing is computed or sent within it: the intake needs the lock."""
    with logbook.writing() as connection:
        outbox = Outbox(connection)
        yield outbox
        write_state(connection, [(_SCOPE, "memory", outbox.memory.model_dump(mode="json"))])
