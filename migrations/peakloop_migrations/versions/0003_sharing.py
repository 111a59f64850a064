"""Comments and read-only links."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"

TIME = sa.DateTime(timezone=True)


def upgrade() -> None:
    op.create_table(
        "comments",
        sa.Column("id", sa.String, primary_key=True),
        sa.Column("run_id", sa.String, _part_of("runs.id"), nullable=False, index=True),
        sa.Column("author_id", sa.String, sa.ForeignKey("users.id")),
        sa.Column("created_at", TIME, nullable=False),
        sa.Column("text", sa.String, nullable=False),
    )
    op.create_table(
        "links",
        sa.Column("id", sa.String, primary_key=True),
        sa.Column("digest", sa.String, nullable=False, unique=True, index=True),
        sa.Column("creator_id", sa.String, sa.ForeignKey("users.id"), nullable=False),
        sa.Column("created_at", TIME, nullable=False),
        sa.Column("label", sa.String, nullable=False),
        sa.Column("view", sa.String, nullable=False),
    )
    op.create_table(
        "linked_runs",
        sa.Column("link_id", sa.String, _part_of("links.id"), primary_key=True),
        sa.Column("run_id", sa.String, _part_of("runs.id"), primary_key=True, index=True),
        sa.Column("position", sa.Integer, nullable=False),
    )


def _part_of(column: str) -> sa.ForeignKey:
    return sa.ForeignKey(column, ondelete="CASCADE")
