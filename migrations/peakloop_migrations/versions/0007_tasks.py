"""Designs and fits."""

import sqlalchemy as sa
from alembic import op

revision = "0007"
down_revision = "0006"

TIME = sa.DateTime(timezone=True)


def upgrade() -> None:
    _create_task(
        "designs",
        sa.Column("response", sa.Double, nullable=False),
        sa.Column("starts_runs", sa.Boolean, nullable=False),
        sa.Column("run_name", sa.String),
        sa.Column("brief", sa.JSON, nullable=False),
    )
    op.create_table(
        "designed_runs",
        sa.Column("run_id", sa.String, _part_of("runs.id"), primary_key=True),
        sa.Column("design_id", sa.String, _part_of("designs.id"), nullable=False, index=True),
        sa.Column("is_baseline", sa.Boolean, nullable=False),
    )
    _create_task(
        "fits",
        sa.Column("name", sa.String),
        sa.Column("options", sa.JSON, nullable=False),
        sa.Column("log", sa.LargeBinary, nullable=False),
    )


def _create_task(table: str, *own: sa.schema.SchemaItem) -> None:
    op.create_table(
        table,
        sa.Column("id", sa.String, primary_key=True),
        sa.Column("owner_id", sa.String, sa.ForeignKey("users.id")),
        sa.Column("stored_bytes", sa.BigInteger, nullable=False, server_default="0"),
        sa.Column("idempotency_key", sa.String, unique=True, index=True),
        sa.Column("request_hash", sa.String),
        sa.Column("status", sa.String, nullable=False),
        sa.Column("message", sa.String),
        sa.Column("attempt", sa.Integer, nullable=False),
        sa.Column("lost_attempts", sa.Integer, nullable=False),
        sa.Column("worker_id", sa.String),
        sa.Column("lease_expires", sa.Double),
        sa.Column("created_at", TIME, nullable=False),
        sa.Column("started_at", TIME),
        sa.Column("finished_at", TIME),
        sa.Column("progress", sa.Double, nullable=False),
        sa.Column("problems", sa.JSON, nullable=False),
        sa.Column("answer", sa.JSON, nullable=False),
        *own,
        sa.Index(f"ix_{table}_queue", "status", "owner_id", "created_at"),
        sa.Index(f"ix_{table}_turn", "owner_id", "started_at"),
        sa.Index(f"ix_{table}_stored_bytes", "owner_id", "stored_bytes"),
    )


def _part_of(column: str) -> sa.ForeignKey:
    return sa.ForeignKey(column, ondelete="CASCADE")
