"""Comments on runs, and read-only links to runs and studies."""

from datetime import datetime

from sqlmodel import Field, SQLModel

from peakloop_backend.store.tables.common import new_id, now


class CommentRow(SQLModel, table=True):
    __tablename__ = "comments"

    id: str = Field(default_factory=new_id, primary_key=True)
    run_id: str = Field(foreign_key="runs.id", ondelete="CASCADE", index=True)
    author_id: str | None = Field(default=None, foreign_key="users.id")
    created_at: datetime = Field(default_factory=now)
    text: str


class LinkRow(SQLModel, table=True):
    __tablename__ = "links"

    id: str = Field(default_factory=new_id, primary_key=True)
    digest: str = Field(unique=True, index=True)
    creator_id: str = Field(foreign_key="users.id")
    created_at: datetime = Field(default_factory=now)
    expires_at: datetime | None = None
    label: str = ""
    view: str = ""


class LinkedRun(SQLModel, table=True):
    __tablename__ = "linked_runs"

    link_id: str = Field(primary_key=True, foreign_key="links.id", ondelete="CASCADE")
    run_id: str = Field(primary_key=True, foreign_key="runs.id", ondelete="CASCADE", index=True)
    position: int


class LinkedStudy(SQLModel, table=True):
    __tablename__ = "linked_studies"

    link_id: str = Field(primary_key=True, foreign_key="links.id", ondelete="CASCADE")
    study_id: str = Field(foreign_key="studies.id", ondelete="CASCADE", index=True)
