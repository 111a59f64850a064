"""Saved scenarios and presets."""

from datetime import datetime
from typing import Any

from pydantic import BaseModel, Field, model_validator

from peakloop_backend.services.models.common import (
    AdviceItem,
    Document,
    DocumentInput,
    Id,
    Input,
    Paging,
    ProblemItem,
    RevisionInput,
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


class ScenarioRequest(Input):
    """A bare scenario is accepted in place of this, and so is an edited `SavedScenario`."""

    scenario: DocumentInput
    revision: RevisionInput | None = Field(
        None, description="The revision that was edited, to detect conflicts."
    )
    name: str | None = Field(None, description="Replaces the scenario's own name.")
    description: str | None = Field(None, description="Replaces the scenario's own description.")

    @model_validator(mode="before")
    @classmethod
    def _any_form(cls, body: Any) -> Any:
        if not isinstance(body, dict):
            return body
        if "scenario" not in body:
            bare = {key: value for key, value in body.items() if key != "revision"}
            return {"scenario": bare, "revision": body.get("revision")}
        read_only = SavedScenario.model_fields.keys() - cls.model_fields.keys()
        return {key: value for key, value in body.items() if key not in read_only}

    def document(self, stored: ScenarioSummary | None = None) -> Document:
        """A name or description that only repeats the stored one does not undo an edit inside."""
        outer = {"name": self.name, "description": self.description}
        return self.scenario | {
            key: text
            for key, text in outer.items()
            if text not in (None, getattr(stored, key, None))
        }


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
