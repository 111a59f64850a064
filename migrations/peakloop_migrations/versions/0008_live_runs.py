"""Runs whose samples come from a rig."""

import sqlalchemy as sa
from alembic import op

revision = "0008"
down_revision = "0007"


def upgrade() -> None:
    op.add_column("runs", sa.Column("heard_at", sa.Double))
    op.add_column("runs", sa.Column("ending", sa.String))
    op.add_column("runs", sa.Column("samples_lost", sa.Integer, nullable=False, server_default="0"))
