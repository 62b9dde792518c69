"""The last year of a ship that has left the fleet."""

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"


def upgrade() -> None:
    op.add_column("ship", sa.Column("last_year", sa.Integer))
