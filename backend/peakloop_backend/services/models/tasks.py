"""What designs and fits share."""

from datetime import datetime
from typing import Literal

from pydantic import BaseModel, Field

from peakloop_backend.services.models.common import ProblemItem


class Task(BaseModel):
    """A question that a worker answers in seconds. The answer's fields are null until then."""

    id: str
    status: Literal["queued", "running", "succeeded", "failed", "cancelled"]
    message: str | None = Field(description="Why it failed, or still waits.")
    problems: list[ProblemItem] = Field(description="What to change, if the input made it fail.")
    progress: float = Field(description="The share that is done, from 0 to 1.")
    owner_id: str | None
    created_at: datetime
    started_at: datetime | None
    finished_at: datetime | None

    @property
    def is_active(self) -> bool:
        return self.status in ("queued", "running")
