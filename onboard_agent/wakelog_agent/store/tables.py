"""The record's tables. Times are microseconds since 1970, UTC; days are days since then.

A change here needs a migration in migrations/versions, and a test compares the two.
A `checksum` covers the fields of its row that a figure can depend on, and the row's key.
"""

from sqlalchemy.orm import registry
from sqlmodel import Field, SQLModel

_CLUSTERED = {"sqlite_with_rowid": False}


class RecordRow(SQLModel, registry=registry()):
    """Keeps these tables apart from any other sqlmodel tables in the process."""


class MeterRow(RecordRow, table=True):
    """`stamp` takes a new random value with every change to the meter's readings.

    `day_sum` is the sum of the numbers of its days.
    """

    __tablename__ = "meter"

    key: int | None = Field(default=None, primary_key=True)
    id: str = Field(unique=True)
    stamp: int = 0
    last_time: int | None = None
    last_value: float | None = None
    last_received: int | None = None
    checksum: int = 0
    day_sum: int = 0


class ReadingRow(RecordRow, table=True):
    """Readings as they arrive. The value is in the key: two for one time are both kept."""

    __tablename__ = "reading"
    __table_args__ = _CLUSTERED

    meter: int = Field(primary_key=True)
    time: int = Field(primary_key=True)
    value: float = Field(primary_key=True)
    interval_us: int = Field(primary_key=True)
    checksum: int = 0


class BlockRow(RecordRow, table=True):
    """A day's readings, packed. `batch` is an import's entry, or 0 for those from MQTT."""

    __tablename__ = "reading_block"

    meter: int = Field(primary_key=True)
    day: int = Field(primary_key=True)
    batch: int = Field(primary_key=True)
    withdrawn: bool = False
    data: bytes
    checksum: int = 0


class DayRow(RecordRow, table=True):
    """Each day with readings. `packed` counts the distinct ones in its valid blocks.

    `digest` is their SHA-256. `row_sum` and `block_sum` add up its rows' and blocks' checksums.
    """

    __tablename__ = "reading_day"
    __table_args__ = _CLUSTERED

    meter: int = Field(primary_key=True)
    day: int = Field(primary_key=True)
    stamp: int
    packed: int = 0
    row_sum: int = 0
    block_sum: int = 0
    checksum: int = 0
    digest: bytes | None = None


class EntryRow(RecordRow, table=True):
    """A declaration, as JSON. `digest` makes a redelivered MQTT event count once."""

    __tablename__ = "entry"

    id: int | None = Field(default=None, primary_key=True)
    recorded: int
    author: str
    reason: str
    batch: int | None = None
    body: str
    digest: str | None = Field(default=None, unique=True)
    checksum: int = 0


class RejectedRow(RecordRow, table=True):
    """A message, or a row of a file, that was rejected.

    `stamp` is the time that a value without its own may take, if there is one.
    `batch` is the import that a row came with; `topic` is then the file and line.
    """

    __tablename__ = "rejected"

    id: int | None = Field(default=None, primary_key=True)
    received: int
    topic: str
    meter: str | None = None
    reason: str
    stamp: int | None = None
    batch: int | None = None
    size: int
    payload: bytes
    checksum: int = 0


class SealRow(RecordRow, table=True):
    """A closed year. `document` is compressed JSON, and `hash` is its SHA-256."""

    __tablename__ = "seal"

    year: int = Field(primary_key=True)
    revision: int = Field(primary_key=True)
    hash: str
    document: bytes


class StateRow(RecordRow, table=True):
    """Small JSON values that must survive a restart, such as a decoder's memory."""

    __tablename__ = "state"

    scope: str = Field(primary_key=True)
    key: str = Field(primary_key=True)
    value: str
    checksum: int = 0


class TallyRow(RecordRow, table=True):
    """What a table, or a scope of `state`, adds up to. `negated` shows damage to `total` itself."""

    __tablename__ = "tally"
    __table_args__ = _CLUSTERED

    name: str = Field(primary_key=True)
    total: int
    negated: int


class IdentityRow(RecordRow, table=True):
    """One row: the store's random id, the number of its commits, and the time of the last."""

    __tablename__ = "identity"

    id: int = Field(primary_key=True)
    commits: int
    committed: int
    checksum: int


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
