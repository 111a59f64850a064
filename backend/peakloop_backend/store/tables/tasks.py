"""Designs and fits: questions that a worker answers in seconds."""

from typing import Any, ClassVar

from sqlalchemy import JSON, Double, Index
from sqlmodel import Field, SQLModel

from peakloop_backend.store.tables.common import Leased, Submitted


def _indexes(table: str) -> tuple[Index, ...]:
    return (
        Index(f"ix_{table}_queue", "status", "owner_id", "created_at"),
        Index(f"ix_{table}_turn", "owner_id", "started_at"),
        Index(f"ix_{table}_stored_bytes", "owner_id", "stored_bytes"),
    )


class Answered(SQLModel):
    noun: ClassVar[str]

    progress: float = Field(default=0.0, sa_type=Double)
    problems: list[dict[str, str]] = Field(default_factory=list, sa_type=JSON)
    answer: dict[str, Any] = Field(default_factory=dict, sa_type=JSON)
    """Empty until it has succeeded, and never changed after."""


class DesignRow(Answered, Leased, Submitted, table=True):
    __tablename__ = "designs"
    __table_args__ = _indexes("designs")
    noun: ClassVar[str] = "design"

    response: float = Field(sa_type=Double)
    starts_runs: bool
    run_name: str | None
    brief: dict[str, Any] = Field(sa_type=JSON)


class DesignedRun(SQLModel, table=True):
    """A run that a design started. The design is kept for as long as the run is."""

    __tablename__ = "designed_runs"

    run_id: str = Field(primary_key=True, foreign_key="runs.id", ondelete="CASCADE")
    design_id: str = Field(foreign_key="designs.id", ondelete="CASCADE", index=True)
    is_baseline: bool


class FitRow(Answered, Leased, Submitted, table=True):
    __tablename__ = "fits"
    __table_args__ = _indexes("fits")
    noun: ClassVar[str] = "fit"

    name: str | None
    options: dict[str, Any] = Field(sa_type=JSON)
    """Arguments of ``peakloop.fit``."""
    log: bytes
    """See ``store.fit_logs``. Emptied when the fit succeeds."""
