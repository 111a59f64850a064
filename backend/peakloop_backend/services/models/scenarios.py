"""Saved scenarios and presets."""

from datetime import datetime

from pydantic import BaseModel, Field

from peakloop_backend.services.models.common import (
    AdviceItem,
    Document,
    Id,
    Paging,
    ProblemItem,
    Search,
)


class Preset(BaseModel):
    id: str = Field(description="As in `peakloop run ID`.")
    name: str
    description: str
    scenario: Document


class ScenarioSummary(BaseModel):
    id: str
    name: str
    description: str
    revision: int = Field(description="Counts saves, from 1.")
    owner_id: str | None
    owner_name: str | None
    created_at: datetime
    updated_at: datetime


class SavedScenario(ScenarioSummary):
    scenario: Document = Field(description="Fully defaulted.")


class Revision(BaseModel):
    revision: int
    author_name: str | None
    created_at: datetime


class ScenarioQuery(Paging):
    name: Search = Field("", description="Part of the name, in any letter case.")
    owner_id: Id | None = None


class Validation(BaseModel):
    valid: bool
    problems: list[ProblemItem]
    warnings: list[AdviceItem] = Field(description="Advice on a valid scenario.")
    scenario: Document | None = Field(description="Fully defaulted, if it is valid.")
