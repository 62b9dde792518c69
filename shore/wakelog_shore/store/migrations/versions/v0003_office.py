"""Groups, rights, uploads, alerts and acknowledgements. Existing readers keep their access."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    def texts(names: str) -> list[sa.Column[str]]:
        return [sa.Column(name, sa.String, nullable=False) for name in names.split()]

    def group() -> sa.Column[int]:
        return sa.Column("group_id", sa.Integer, sa.ForeignKey("ship_group.id"), primary_key=True)

    op.create_table(
        "ship_group",
        sa.Column("id", sa.Integer, primary_key=True),
        sa.Column("name", sa.String, nullable=False, unique=True),
    )
    op.create_table("group_ship", group(), sa.Column("imo", sa.Integer, primary_key=True))
    op.create_table(
        "reader_group",
        *(sa.Column(name, sa.String, primary_key=True) for name in ("kind", "name")),
        group(),
    )
    for name in ("may_upload", "may_acknowledge"):
        right = sa.Column(name, sa.Boolean, nullable=False, server_default=sa.false())
        op.add_column("login", right)
    op.add_column("message", sa.Column("uploaded_by", sa.String))
    op.create_table(
        "alert_target",
        sa.Column("id", sa.Integer, primary_key=True),
        sa.Column("name", sa.String, nullable=False, unique=True),
        *texts("url recipients sender"),
        sa.Column("silent_days", sa.Integer, nullable=False),
        sa.Column("since", sa.BigInteger, nullable=False),
        sa.Column("problem", sa.String),
    )
    op.create_table(
        "alert",
        sa.Column("id", sa.Integer, primary_key=True),
        *(sa.Column(name, sa.Integer, nullable=False) for name in ("target", "imo", "failures")),
        *texts("key body"),
        sa.Column("due", sa.BigInteger, nullable=False),
        sa.Column("sent", sa.BigInteger),
    )
    op.create_index("once", "alert", ["target", "imo", "key"], unique=True)
    op.create_index("waiting", "alert", ["target", "sent", "due"])
    op.create_table(
        "acknowledgement",
        sa.Column("imo", sa.Integer, sa.ForeignKey("ship.imo"), primary_key=True),
        sa.Column("year", sa.Integer, primary_key=True),
        sa.Column("time", sa.BigInteger, primary_key=True),
        *texts("name reason marks"),
    )
