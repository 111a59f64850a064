"""Studies, with their members and batches."""

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"

TIME = sa.DateTime(timezone=True)


def upgrade() -> None:
    op.create_table(
        "studies",
        sa.Column("id", sa.String, primary_key=True),
        sa.Column("owner_id", sa.String, sa.ForeignKey("users.id")),
        sa.Column("name", sa.String, nullable=False),
        sa.Column("kind", sa.String, nullable=False),
        sa.Column("status", sa.String, nullable=False),
        sa.Column("message", sa.String),
        sa.Column("size", sa.Integer, nullable=False),
        sa.Column("member_seconds", sa.Double, nullable=False),
        sa.Column("created_at", TIME, nullable=False, index=True),
        sa.Column("started_at", TIME),
        sa.Column("finished_at", TIME),
        sa.Column("versions", sa.JSON, nullable=False),
        sa.Column("plan", sa.JSON, nullable=False),
        sa.Column("scenario", sa.JSON, nullable=False),
    )
    op.create_table(
        "study_members",
        _study(primary_key=True),
        sa.Column("index", sa.Integer, primary_key=True),
        sa.Column("recheck", sa.Boolean, nullable=False),
        sa.Column("status", sa.String, nullable=False),
        sa.Column("passed", sa.Boolean, nullable=False),
        sa.Column("message", sa.String),
        sa.Column("parameters", sa.JSON, nullable=False),
        sa.Column("metrics", sa.JSON, nullable=False),
        sa.Index("ix_study_members_tally", "study_id", "status", "recheck", "passed"),
    )
    op.create_table(
        "study_overviews",
        _study(primary_key=True),
        sa.Column("index", sa.Integer, primary_key=True),
        sa.Column("data", sa.LargeBinary, nullable=False),
    )
    op.create_table(
        "study_batches",
        sa.Column("id", sa.String, primary_key=True),
        _study(primary_key=False),
        sa.Column("start", sa.Integer, nullable=False),
        sa.Column("stop", sa.Integer, nullable=False),
        sa.Column("owner_id", sa.String, sa.ForeignKey("users.id")),
        sa.Column("status", sa.String, nullable=False),
        sa.Column("message", sa.String),
        sa.Column("attempt", sa.Integer, nullable=False),
        sa.Column("lost_attempts", sa.Integer, nullable=False),
        sa.Column("worker_id", sa.String),
        sa.Column("lease_expires", sa.Double),
        sa.Column("created_at", TIME, nullable=False),
        sa.Column("started_at", TIME),
        sa.Column("finished_at", TIME),
        sa.Index("ix_study_batches_queue", "status", "owner_id", "created_at"),
        sa.Index("ix_study_batches_turn", "owner_id", "started_at"),
        sa.Index("ix_study_batches_study", "study_id", "status"),
    )


def _study(primary_key: bool) -> sa.Column[str]:
    key = sa.ForeignKey("studies.id", ondelete="CASCADE")
    return sa.Column("study_id", sa.String, key, primary_key=primary_key, nullable=False)
