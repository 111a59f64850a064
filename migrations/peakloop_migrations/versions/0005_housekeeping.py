"""Stored sizes and quotas, retention, end dates of tokens and links, and studies' request keys."""

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"

TIME = sa.DateTime(timezone=True)
_SCENARIO = "length(CAST(scenario AS TEXT))"
_DATA = "(SELECT coalesce(sum(length(data)), 0) FROM {} WHERE {})"
_SIZES = {
    "runs": _DATA.format("signal_chunks", "run_id = runs.id"),
    "studies": "500 * size + " + _DATA.format("study_overviews", "study_id = studies.id"),
}


def upgrade() -> None:
    for table, size in _SIZES.items():
        column = sa.Column("stored_bytes", sa.BigInteger, nullable=False, server_default="0")
        op.add_column(table, column)
        op.execute(f"UPDATE {table} SET stored_bytes = {_SCENARIO} + {size}")
        op.create_index(f"ix_{table}_stored_bytes", table, ["owner_id", "stored_bytes"])
    op.add_column("runs", sa.Column("signals_removed_at", TIME))
    op.add_column("users", sa.Column("quota_gb", sa.Double))
    op.add_column("api_tokens", sa.Column("expires_at", TIME))
    op.add_column("links", sa.Column("expires_at", TIME))
    op.add_column("studies", sa.Column("idempotency_key", sa.String))
    op.add_column("studies", sa.Column("request_hash", sa.String))
    op.create_index("ix_studies_idempotency_key", "studies", ["idempotency_key"], unique=True)
