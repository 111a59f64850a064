"""Saved scenarios and their revisions."""

from datetime import datetime
from typing import Any

from sqlalchemy import JSON
from sqlmodel import Field, SQLModel

from peakloop_backend.store.tables.common import new_id, now


class SavedScenario(SQLModel, table=True):
    """Name and description repeat the latest revision's, for lists."""

    __tablename__ = "scenarios"

    id: str = Field(default_factory=new_id, primary_key=True)
    owner_id: str | None = Field(default=None, foreign_key="users.id")
    name: str
    search_name: str = ""
    """The name, casefolded: SQLite folds only ASCII."""
    description: str = ""
    revision: int = 1
    created_at: datetime = Field(default_factory=now)
    updated_at: datetime = Field(default_factory=now, index=True)


class ScenarioRevision(SQLModel, table=True):
    """A revision never changes."""

    __tablename__ = "scenario_revisions"

    scenario_id: str = Field(primary_key=True, foreign_key="scenarios.id", ondelete="CASCADE")
    revision: int = Field(primary_key=True)
    author_id: str | None = Field(default=None, foreign_key="users.id")
    created_at: datetime = Field(default_factory=now)
    scenario: dict[str, Any] = Field(sa_type=JSON)
