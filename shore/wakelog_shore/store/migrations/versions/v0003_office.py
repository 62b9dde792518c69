"""Groups of ships, and what each reader may do. Existing readers see all ships and only read."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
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
