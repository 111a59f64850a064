"""Runs, with their tags and recorded signals."""

from datetime import datetime
from typing import Any

from sqlalchemy import JSON, Double, Index
from sqlmodel import Field, SQLModel

from peakloop_backend.store.tables.common import Leased, Submitted


def _metric() -> Any:
    return Field(default=None, sa_type=Double)


class RunMetrics(SQLModel):
    """A column for each metric, so that history sorts and filters them as numbers."""

    rms_error: float | None = _metric()
    peak_error: float | None = _metric()
    final_error: float | None = _metric()
    optimum_distance: float | None = _metric()
    settling_time: float | None = _metric()
    regret: float | None = _metric()
    control_effort: float | None = _metric()
    time_at_limit: float | None = _metric()
    constraint_violation: float | None = _metric()
    min_lambda: float | None = _metric()
    iae: float | None = _metric()
    control_movement: float | None = _metric()
    overshoot: float | None = _metric()
    rise_time: float | None = _metric()
    step_settling_time: float | None = _metric()
    steady_error: float | None = _metric()
    best_command: float | None = _metric()
    initial_cost: float | None = _metric()
    final_cost: float | None = _metric()
    cost_gain: float | None = _metric()
    shortcut_steps: int | None = None
    osqp_steps: int | None = None
    fallback_steps: int | None = None


METRIC_COLUMNS = tuple(RunMetrics.model_fields)
GRADE_RANKS = {"poor": 0, "fair": 1, "good": 2}
"""Stored as numbers, so that an index holds them in order."""
_LISTED_BY = (
    "search_name",
    "status",
    "starred",
    "steps",
    "owner_id",
    "scenario_id",
    "grade_rank",
    *METRIC_COLUMNS,
)


class Run(RunMetrics, Leased, Submitted, table=True):
    """The scenario is frozen at submission, and a finished run's results never change."""

    __tablename__ = "runs"
    __table_args__ = (
        Index("ix_runs_queue", "status", "owner_id", "created_at"),
        Index("ix_runs_turn", "owner_id", "started_at"),
        Index("ix_runs_created_at", "created_at", "id"),
        Index("ix_runs_trashed_at", "trashed_at"),
        Index("ix_runs_stored_bytes", "owner_id", "stored_bytes"),
        *(Index(f"ix_runs_{name}", name, "created_at") for name in _LISTED_BY),
    )

    name: str
    search_name: str = ""
    """The name, casefolded: SQLite folds only ASCII."""
    scenario_id: str | None = Field(default=None, foreign_key="scenarios.id", ondelete="SET NULL")
    revision: int | None = None
    steps: int
    steps_done: int = 0
    """Signals are stored for exactly these steps."""
    sample_time: float = Field(sa_type=Double)
    starred: bool = False
    trashed_at: datetime | None = None
    signals_removed_at: datetime | None = None
    grade_rank: int | None = None
    heard_at: float | None = Field(default=None, sa_type=Double)
    """Only a live run has it: when its latest sample came, on the database's clock."""
    ending: str | None = None
    """Why a live run takes no more samples."""
    samples_lost: int = Field(default=0, sa_column_kwargs={"server_default": "0"})
    # Long values come last, because SQLite reads a row from its start.
    notes: str = ""
    warnings: list[dict[str, Any]] = Field(default_factory=list, sa_type=JSON)
    versions: dict[str, str] = Field(default_factory=dict, sa_type=JSON)
    channels: list[str] = Field(sa_type=JSON)
    scenario: dict[str, Any] = Field(sa_type=JSON)
    summary: str | None = None
    sparkline: list[float] | None = Field(default=None, sa_type=JSON)
    step_responses: list[dict[str, Any]] | None = Field(default=None, sa_type=JSON)

    @property
    def grade(self) -> str | None:
        return next((name for name, rank in GRADE_RANKS.items() if rank == self.grade_rank), None)

    @property
    def metrics(self) -> dict[str, float | int | None]:
        return {name: getattr(self, name) for name in METRIC_COLUMNS}


class RunTag(SQLModel, table=True):
    __tablename__ = "run_tags"
    __table_args__ = (Index("ix_run_tags_tag", "tag", "run_id"),)

    run_id: str = Field(primary_key=True, foreign_key="runs.id", ondelete="CASCADE")
    tag: str = Field(primary_key=True)


class SignalChunk(SQLModel, table=True):
    """Steps ``start`` to ``stop`` of one band of channels: samples at level 0, summaries above."""

    __tablename__ = "signal_chunks"

    run_id: str = Field(primary_key=True, foreign_key="runs.id", ondelete="CASCADE")
    level: int = Field(primary_key=True)
    band: int = Field(primary_key=True)
    stop: int = Field(primary_key=True)
    start: int
    format: int
    data: bytes
