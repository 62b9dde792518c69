"""Messages that shore has not confirmed."""

from sqlmodel import Field

from wakelog_agent.store.tables import RecordRow


class OutboxRow(RecordRow, table=True):
    """`revision` is the seal's, or 0 for totals that are not sealed; a newer one takes the row.

    `body` is signed only as it is sent, so that a new key can carry what was waiting.
    `refusal` is shore's reason, and `final` says that trying again cannot help.
    """

    __tablename__ = "outbox"

    year: int = Field(primary_key=True)
    revision: int = Field(primary_key=True)
    sequence: int
    attempts: int = 0
    refusal: str | None = None
    final: bool = False
    body: bytes
