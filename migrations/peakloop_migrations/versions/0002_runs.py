"""Scenarios, runs, signals and workers."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"

TIME = sa.DateTime(timezone=True)
MEASURES = (
    "rms_error",
    "peak_error",
    "final_error",
    "optimum_distance",
    "settling_time",
    "regret",
    "control_effort",
    "time_at_limit",
    "constraint_violation",
    "min_lambda",
)
COUNTS = ("shortcut_steps", "osqp_steps", "fallback_steps")


def upgrade() -> None:
    _create_scenarios()
    _create_runs()
    _create_run_parts()
    op.create_table(
        "workers",
        sa.Column("id", sa.String, primary_key=True),
        sa.Column("host", sa.String, nullable=False),
        sa.Column("pid", sa.Integer, nullable=False),
        sa.Column("kind", sa.String, nullable=False),
        sa.Column("version", sa.String, nullable=False),
        sa.Column("ready", sa.Boolean, nullable=False),
        sa.Column("started_at", TIME, nullable=False),
        sa.Column("alive_until", sa.Double, nullable=False),
    )


def _parent(name: str, key: str) -> sa.Column[str]:
    return sa.Column(name, sa.String, sa.ForeignKey(key, ondelete="CASCADE"), primary_key=True)


def _create_scenarios() -> None:
    op.create_table(
        "scenarios",
        sa.Column("id", sa.String, primary_key=True),
        sa.Column("owner_id", sa.String, sa.ForeignKey("users.id")),
        sa.Column("name", sa.String, nullable=False),
        sa.Column("search_name", sa.String, nullable=False),
        sa.Column("description", sa.String, nullable=False),
        sa.Column("revision", sa.Integer, nullable=False),
        sa.Column("created_at", TIME, nullable=False),
        sa.Column("updated_at", TIME, nullable=False, index=True),
    )
    op.create_table(
        "scenario_revisions",
        _parent("scenario_id", "scenarios.id"),
        sa.Column("revision", sa.Integer, primary_key=True),
        sa.Column("author_id", sa.String, sa.ForeignKey("users.id")),
        sa.Column("created_at", TIME, nullable=False),
        sa.Column("scenario", sa.JSON, nullable=False),
    )


def _create_runs() -> None:
    op.create_table(
        "runs",
        sa.Column("id", sa.String, primary_key=True),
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
        *(sa.Column(name, sa.Double) for name in MEASURES),
        *(sa.Column(name, sa.Integer) for name in COUNTS),
        sa.Column("name", sa.String, nullable=False),
        sa.Column("search_name", sa.String, nullable=False),
        sa.Column("scenario_id", sa.String, sa.ForeignKey("scenarios.id", ondelete="SET NULL")),
        sa.Column("revision", sa.Integer),
        sa.Column("steps", sa.Integer, nullable=False),
        sa.Column("steps_done", sa.Integer, nullable=False),
        sa.Column("sample_time", sa.Double, nullable=False),
        sa.Column("starred", sa.Boolean, nullable=False),
        sa.Column("trashed_at", TIME),
        sa.Column("idempotency_key", sa.String, unique=True, index=True),
        sa.Column("request_hash", sa.String),
        sa.Column("notes", sa.String, nullable=False),
        sa.Column("warnings", sa.JSON, nullable=False),
        sa.Column("versions", sa.JSON, nullable=False),
        sa.Column("channels", sa.JSON, nullable=False),
        sa.Column("scenario", sa.JSON, nullable=False),
    )
    op.create_index("ix_runs_queue", "runs", ["status", "owner_id", "created_at"])
    op.create_index("ix_runs_turn", "runs", ["owner_id", "started_at"])
    op.create_index("ix_runs_created_at", "runs", ["created_at", "id"])
    op.create_index("ix_runs_trashed_at", "runs", ["trashed_at"])
    listed_by = ["search_name", "status", "starred", "steps", "owner_id", "scenario_id"]
    for name in (*listed_by, *MEASURES, *COUNTS):
        op.create_index(f"ix_runs_{name}", "runs", [name, "created_at"])


def _create_run_parts() -> None:
    op.create_table(
        "run_tags",
        _parent("run_id", "runs.id"),
        sa.Column("tag", sa.String, primary_key=True),
    )
    op.create_index("ix_run_tags_tag", "run_tags", ["tag", "run_id"])
    op.create_table(
        "signal_chunks",
        _parent("run_id", "runs.id"),
        sa.Column("level", sa.Integer, primary_key=True),
        sa.Column("band", sa.Integer, primary_key=True),
        sa.Column("stop", sa.Integer, primary_key=True),
        sa.Column("start", sa.Integer, nullable=False),
        sa.Column("format", sa.Integer, nullable=False),
        sa.Column("data", sa.LargeBinary, nullable=False),
    )
    if op.get_bind().dialect.name == "postgresql":
        # Chunks arrive compressed, so Postgres need not try again.
        op.execute("ALTER TABLE signal_chunks ALTER COLUMN data SET STORAGE EXTERNAL")
