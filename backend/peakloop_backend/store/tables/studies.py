"""Studies, their members, and the batches in which workers claim them."""

from datetime import datetime
from typing import Any

from sqlalchemy import JSON, Double, Index
from sqlmodel import Field, SQLModel

from peakloop_backend.store.tables.common import Leased, Status, Submitted, now


class StudyRow(Submitted, table=True):
    """The scenario and the plan are frozen at submission."""

    __tablename__ = "studies"
    __table_args__ = (Index("ix_studies_stored_bytes", "owner_id", "stored_bytes"),)

    name: str
    kind: str
    status: str = Status.QUEUED
    message: str | None = None
    size: int
    member_seconds: float = Field(sa_type=Double)
    """The estimate from which batches are sized."""
    created_at: datetime = Field(default_factory=now, index=True)
    started_at: datetime | None = None
    finished_at: datetime | None = None
    versions: dict[str, str] = Field(default_factory=dict, sa_type=JSON)
    plan: dict[str, Any] = Field(sa_type=JSON)
    scenario: dict[str, Any] = Field(sa_type=JSON)


class StudyMember(SQLModel, table=True):
    __tablename__ = "study_members"
    __table_args__ = (Index("ix_study_members_tally", "study_id", "status", "recheck", "passed"),)

    study_id: str = Field(primary_key=True, foreign_key="studies.id", ondelete="CASCADE")
    index: int = Field(primary_key=True)
    recheck: bool
    status: str
    passed: bool
    message: str | None
    parameters: dict[str, int | float] = Field(sa_type=JSON)
    metrics: dict[str, int | float | None] = Field(sa_type=JSON)
    grade: str | None = None
    summary: str | None = None
    step_responses: list[dict[str, Any]] | None = Field(default=None, sa_type=JSON)


class StudyOverview(SQLModel, table=True):
    """Apart from the members, so that listing them reads no signals."""

    __tablename__ = "study_overviews"

    study_id: str = Field(primary_key=True, foreign_key="studies.id", ondelete="CASCADE")
    index: int = Field(primary_key=True)
    data: bytes


class StudyBatch(Leased, table=True):
    """The work of running members ``start`` to ``stop``, or, if there are none, of choosing more.

    ``created_at`` is the batch's place in the queue, and may lie ahead.
    """

    __tablename__ = "study_batches"
    __table_args__ = (
        Index("ix_study_batches_queue", "status", "owner_id", "created_at"),
        Index("ix_study_batches_turn", "owner_id", "started_at"),
        Index("ix_study_batches_study", "study_id", "status"),
    )

    study_id: str = Field(foreign_key="studies.id", ondelete="CASCADE")
    start: int
    stop: int
