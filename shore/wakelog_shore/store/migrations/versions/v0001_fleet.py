"""Ships, their keys and messages, each year's standing message, and who may read."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None


def upgrade() -> None:
    op.create_table(
        "ship",
        sa.Column("imo", sa.Integer, primary_key=True, autoincrement=False),
        sa.Column("name", sa.String),
        sa.Column("last_contact", sa.BigInteger),
    )
    op.create_table(
        "ship_key",
        sa.Column("imo", sa.Integer, sa.ForeignKey("ship.imo"), primary_key=True),
        sa.Column("key", sa.String, primary_key=True, index=True),
        sa.Column("enrolled", sa.BigInteger, nullable=False),
        sa.Column("ended", sa.BigInteger),
        sa.Column("revoked", sa.Boolean, nullable=False),
        sa.Column("held", sa.BigInteger, nullable=False),
    )
    in_use = sa.text("ended IS NULL")
    op.create_index(
        "one_ship_a_key",
        "ship_key",
        ["key"],
        unique=True,
        sqlite_where=in_use,
        postgresql_where=in_use,
    )
    op.create_table(
        "message",
        sa.Column("id", sa.String, primary_key=True),
        sa.Column("imo", sa.Integer, sa.ForeignKey("ship.imo"), nullable=False),
        sa.Column("year", sa.Integer, nullable=False),
        sa.Column("key", sa.String, nullable=False),
        sa.Column("sequence", sa.BigInteger, nullable=False),
        sa.Column("sealed", sa.Boolean, nullable=False),
        sa.Column("received", sa.BigInteger, nullable=False),
        sa.Column("recomputed", sa.String, nullable=False),
        sa.Column("envelope", sa.LargeBinary, nullable=False),
    )
    op.create_index("messages_of_a_ship", "message", ["imo", "year", "sequence"])
    op.create_table(
        "standing",
        sa.Column("imo", sa.Integer, sa.ForeignKey("ship.imo"), primary_key=True),
        sa.Column("year", sa.Integer, primary_key=True),
        sa.Column("message", sa.String, sa.ForeignKey("message.id"), nullable=False),
        sa.Column("search", sa.String, nullable=False),
        sa.Column("ship_type", sa.String, nullable=False),
        sa.Column("rating", sa.String),
        *(sa.Column(name, sa.Double) for name in ("attained", "margin", "deductions")),
        sa.Column("coverage", sa.Double, nullable=False),
        sa.Column("complete", sa.Boolean, nullable=False),
        *(sa.Column(name, sa.Boolean) for name in ("agrees", "plan_stated", "plan_due")),
    )
    op.create_index("worst_first", "standing", ["year", "rating", "margin"])
    op.create_index(
        "tallies", "standing", ["year", "rating", "complete", "agrees", "plan_due", "ship_type"]
    )
    op.create_table(
        "login",
        sa.Column("name", sa.String, primary_key=True),
        sa.Column("password_hash", sa.String, nullable=False),
    )
    op.create_table(
        "ticket",
        sa.Column("digest", sa.String, primary_key=True),
        sa.Column("name", sa.String, nullable=False),
        sa.Column("expires", sa.BigInteger),
    )
