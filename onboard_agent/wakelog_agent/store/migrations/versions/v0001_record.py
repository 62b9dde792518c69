"""The record: readings, entries, rejected messages, seals and state."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None


def _key(name: str, kind: Any = sa.Integer) -> sa.Column[Any]:
    return sa.Column(name, kind, primary_key=True)


def _needed(name: str, kind: Any = sa.Integer, **options: Any) -> sa.Column[Any]:
    return sa.Column(name, kind, nullable=False, **options)


def upgrade() -> None:
    op.create_table(
        "meter",
        _key("key"),
        _needed("id", sa.String, unique=True),
        _needed("stamp"),
        sa.Column("last_time", sa.Integer),
        sa.Column("last_value", sa.Float),
        sa.Column("last_received", sa.Integer),
    )
    op.create_table(
        "reading",
        _key("meter"),
        _key("time"),
        _key("value", sa.Float),
        _key("interval_us"),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "reading_block",
        _key("meter"),
        _key("day"),
        _key("batch"),
        _needed("withdrawn", sa.Boolean),
        _needed("data", sa.LargeBinary),
    )
    op.create_table(
        "reading_day",
        _key("meter"),
        _key("day"),
        _needed("stamp"),
        _needed("packed"),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "entry",
        _key("id"),
        _needed("recorded"),
        _needed("author", sa.String),
        _needed("reason", sa.String),
        sa.Column("batch", sa.Integer),
        _needed("body", sa.String),
        sa.Column("digest", sa.String, unique=True),
    )
    op.create_table(
        "rejected",
        _key("id"),
        _needed("received"),
        _needed("topic", sa.String),
        sa.Column("meter", sa.String),
        _needed("reason", sa.String),
        sa.Column("stamp", sa.Integer),
        sa.Column("batch", sa.Integer),
        _needed("size"),
        _needed("payload", sa.LargeBinary),
    )
    op.create_table(
        "seal",
        _key("year"),
        _key("revision"),
        _needed("hash", sa.String),
        _needed("document", sa.LargeBinary),
    )
    op.create_table(
        "state", _key("scope", sa.String), _key("key", sa.String), _needed("value", sa.String)
    )
    for table in ("entry", "seal"):
        for action in ("update", "delete"):
            op.execute(
                f"CREATE TRIGGER {table}_no_{action} BEFORE {action} ON {table} "
                f"BEGIN SELECT RAISE(ABORT, '{table} is append-only'); END"
            )
