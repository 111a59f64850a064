"""What a rig sends, and what it is told."""

from typing import Annotated, Literal

from pydantic import BaseModel, Field, StringConstraints

from peakloop_backend.services.models.common import (
    MAX_INTEGER,
    DocumentInput,
    Input,
    Name,
    Storable,
)
from peakloop_backend.services.models.runs import Ending, Notes, Tags

_Count = Annotated[int, Field(strict=True, ge=0, le=MAX_INTEGER)]


class LiveRunRequest(Input):
    scenario: DocumentInput
    channels: list[str] | None = Field(
        None, description="The columns that the rig will send. If given, they are checked."
    )
    name: Name | None = Field(None, description="The scenario's name by default.")
    tags: Tags = Field([])
    notes: Notes = ""


class LiveRunEnd(Input):
    reason: Literal["closed", "diverged", "error", "stopped"] = Field(
        "stopped", description="`stopped` is for a person, and the others for the rig."
    )
    message: Annotated[str, StringConstraints(max_length=1000), Storable] = ""
    shortcut_steps: _Count | None = None
    osqp_steps: _Count | None = None
    fallback_steps: _Count | None = None


class Receipt(BaseModel):
    """All that a rig is ever told. None of it is for its controller."""

    id: str
    steps_done: int = Field(description="The step to send next.")
    samples_lost: int = Field(description="How many of the steps so far never came.")
    ending: Ending | None = Field(description="Null for as long as samples are taken.")
