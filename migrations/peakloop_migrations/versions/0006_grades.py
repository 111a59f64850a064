"""Grades, summaries, step responses, and the metrics that need no known optimum.

Earlier runs and members have none of them.
"""

import sqlalchemy as sa
from alembic import op

revision = "0006"
down_revision = "0005"

MEASURES = (
    "iae",
    "control_movement",
    "overshoot",
    "rise_time",
    "step_settling_time",
    "steady_error",
    "best_command",
    "initial_cost",
    "final_cost",
    "cost_gain",
)


def upgrade() -> None:
    for name, kind in *((name, sa.Double) for name in MEASURES), ("grade_rank", sa.Integer):
        op.add_column("runs", sa.Column(name, kind))
        op.create_index(f"ix_runs_{name}", "runs", [name, "created_at"])
    op.add_column("runs", sa.Column("sparkline", sa.JSON))
    op.add_column("study_members", sa.Column("grade", sa.String))
    for table in "runs", "study_members":
        op.add_column(table, sa.Column("summary", sa.String))
        op.add_column(table, sa.Column("step_responses", sa.JSON))
