"""The fleet's tables. Times are microseconds since 1970, UTC.

A change here needs a migration in migrations/versions, and a test compares the two.
A table that holds anything of a ship needs a column `imo`, by which readers are limited.
"""

from sqlalchemy import BigInteger, Double, Index, false, text
from sqlalchemy.orm import registry
from sqlmodel import Field, SQLModel

_IN_USE = text("ended IS NULL")


class FleetRowBase(SQLModel, registry=registry()):
    """Keeps these tables apart from any other sqlmodel tables in the process."""


class ShipRow(FleetRowBase, table=True):
    """Whoever changes anything of a ship's locks this row first.

    `last_year` is set for a ship that has left the fleet.
    """

    __tablename__ = "ship"

    imo: int = Field(primary_key=True, sa_column_kwargs={"autoincrement": False})
    name: str | None = None
    last_contact: int | None = Field(default=None, sa_type=BigInteger)
    last_year: int | None = None


class KeyRow(FleetRowBase, table=True):
    """Kept after its end, as proof of who signed. `held` is its highest sequence number."""

    __tablename__ = "ship_key"
    __table_args__ = (
        Index("one_ship_a_key", "key", unique=True, sqlite_where=_IN_USE, postgresql_where=_IN_USE),
    )

    imo: int = Field(primary_key=True, foreign_key="ship.imo")
    key: str = Field(primary_key=True, index=True)
    enrolled: int = Field(sa_type=BigInteger)
    ended: int | None = Field(default=None, sa_type=BigInteger)
    revoked: bool = False
    held: int = Field(default=0, sa_type=BigInteger)


class MessageRow(FleetRowBase, table=True):
    """Every accepted message, byte for byte. `id` is its SHA-256.

    `sealed` if it holds a sealed revision. `recomputed` is shore's own result, as JSON.
    An upload has `uploaded_by`, an empty `key`, and no signature.
    """

    __tablename__ = "message"
    __table_args__ = (Index("messages_of_a_ship", "imo", "year", "sequence"),)

    id: str = Field(primary_key=True)
    imo: int = Field(foreign_key="ship.imo")
    year: int
    key: str
    sequence: int = Field(sa_type=BigInteger)
    sealed: bool
    received: int = Field(sa_type=BigInteger)
    recomputed: str
    envelope: bytes
    uploaded_by: str | None = None


class CurrentReportRow(FleetRowBase, table=True):
    """The current message for a ship's year, with what the fleet is sorted and filtered by.

    `plan_due` adds what shore knows of earlier years to the ship's own `plan_stated`.
    `search` is the name and number, in lower case.
    `proof` is the year's Proof as JSON, and `altered` says that it has a warning.
    `expected` is the projected rating, or else `rating`. `faulty` means an alert on board, or gaps.
    """

    __tablename__ = "standing"
    __table_args__ = (
        Index("worst_first", "year", "rating", "margin"),
        Index(
            "tallies",
            *("year", "rating", "complete", "agrees", "plan_due", "ship_type", "altered"),
            *("expected", "open_errors", "faulty"),
        ),
    )

    imo: int = Field(primary_key=True, foreign_key="ship.imo")
    year: int = Field(primary_key=True)
    message: str = Field(foreign_key="message.id")
    search: str
    ship_type: str
    rating: str | None
    attained: float | None = Field(sa_type=Double)
    margin: float | None = Field(sa_type=Double)
    deductions: float | None = Field(sa_type=Double)
    coverage: float = Field(sa_type=Double)
    complete: bool
    agrees: bool | None
    plan_stated: bool | None
    plan_due: bool | None
    proof: str = Field(default="{}", sa_column_kwargs={"server_default": "{}"})
    altered: bool = Field(default=False, sa_column_kwargs={"server_default": false()})
    expected: str | None = None
    capacity: float | None = Field(default=None, sa_type=Double)
    open_errors: int = Field(default=0, sa_column_kwargs={"server_default": "0"})
    faulty: bool = Field(default=False, sa_column_kwargs={"server_default": false()})


class AmountRow(FleetRowBase, table=True):
    """A figure of a year's current message that adds up. `title` is its regulation's label."""

    __tablename__ = "amount"

    year: int = Field(primary_key=True)
    imo: int = Field(primary_key=True, foreign_key="ship.imo")
    place: int = Field(primary_key=True)
    regulation: str
    title: str
    name: str
    label: str
    unit: str
    value: float | None = Field(sa_type=Double)
    headline: bool
    pools: bool
    complete: bool
    has_errors: bool


class DetailsRow(FleetRowBase, table=True):
    """The latest message that has the year's details. It need not be the current one."""

    __tablename__ = "details"

    imo: int = Field(primary_key=True, foreign_key="ship.imo")
    year: int = Field(primary_key=True)
    message: str = Field(foreign_key="message.id")


class ReportedDaysRow(FleetRowBase, table=True):
    """The message whose days the next one is compared with. It need not be the current one."""

    __tablename__ = "reported_days"

    imo: int = Field(primary_key=True, foreign_key="ship.imo")
    year: int = Field(primary_key=True)
    message: str = Field(foreign_key="message.id")


class DayChangeRow(FleetRowBase, table=True):
    """A day, from 0, whose hash differs between the messages `previous` and `message`."""

    __tablename__ = "day_change"

    imo: int = Field(primary_key=True, foreign_key="ship.imo")
    year: int = Field(primary_key=True)
    day: int = Field(primary_key=True)
    message: str = Field(primary_key=True, foreign_key="message.id")
    previous: str
    kind: str
    old_hash: str
    checked: bool
    undone: bool = False
    readings: int = Field(sa_type=BigInteger)
    entries: int = Field(sa_type=BigInteger)


class SealRow(FleetRowBase, table=True):
    """Every seal that a message has named."""

    __tablename__ = "seal"

    imo: int = Field(primary_key=True, foreign_key="ship.imo")
    year: int = Field(primary_key=True)
    revision: int = Field(primary_key=True)
    hash: str = Field(primary_key=True)


class UserRow(FleetRowBase, table=True):
    __tablename__ = "login"

    name: str = Field(primary_key=True)
    password_hash: str
    may_upload: bool = Field(default=False, sa_column_kwargs={"server_default": false()})
    may_acknowledge: bool = Field(default=False, sa_column_kwargs={"server_default": false()})


class TicketRow(FleetRowBase, table=True):
    """The SHA-256 of a secret: an API token, or, if it expires, a login's cookie."""

    __tablename__ = "ticket"

    digest: str = Field(primary_key=True)
    name: str
    expires: int | None = Field(default=None, sa_type=BigInteger)


class GroupRow(FleetRowBase, table=True):
    __tablename__ = "ship_group"

    id: int | None = Field(default=None, primary_key=True)
    name: str = Field(unique=True)


class GroupShipRow(FleetRowBase, table=True):
    """The ship need not be in the fleet yet."""

    __tablename__ = "group_ship"

    group_id: int = Field(primary_key=True, foreign_key="ship_group.id")
    imo: int = Field(primary_key=True)


class ReaderGroupRow(FleetRowBase, table=True):
    """A reader without any row here sees all ships. `kind` is "user", "token" or "alert"."""

    __tablename__ = "reader_group"

    kind: str = Field(primary_key=True)
    name: str = Field(primary_key=True)
    group_id: int = Field(primary_key=True, foreign_key="ship_group.id")


class TargetRow(FleetRowBase, table=True):
    """Where alerts go. `url` may hold a password. `since` is when it was added or changed."""

    __tablename__ = "alert_target"

    id: int | None = Field(default=None, primary_key=True)
    name: str = Field(unique=True)
    url: str = Field(repr=False)
    recipients: str
    sender: str
    silent_days: int
    since: int = Field(sa_type=BigInteger)
    problem: str | None = None


class AlertRow(FleetRowBase, table=True):
    """An alert for one target. It has no foreign keys, whose locks could delay a ship's message.

    key: unique for its target and ship. body: its JSON. due: when it may be tried next.
    """

    __tablename__ = "alert"
    __table_args__ = (
        Index("once", "target", "imo", "key", unique=True),
        Index("waiting", "target", "sent", "due"),
    )

    id: int | None = Field(default=None, primary_key=True)
    target: int
    imo: int
    key: str
    body: str
    due: int = Field(sa_type=BigInteger)
    failures: int = 0
    sent: int | None = Field(default=None, sa_type=BigInteger)


class AcknowledgementRow(FleetRowBase, table=True):
    """`marks` is a JSON list of the changes that it covers."""

    __tablename__ = "acknowledgement"

    imo: int = Field(primary_key=True, foreign_key="ship.imo")
    year: int = Field(primary_key=True)
    time: int = Field(primary_key=True, sa_type=BigInteger)
    name: str
    reason: str
    marks: str
