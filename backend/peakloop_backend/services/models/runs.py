"""Runs, and requests to start and change them."""

from datetime import datetime
from typing import Annotated, Any, Literal, Self

from pydantic import (
    BaseModel,
    Field,
    StrictBool,
    StringConstraints,
    WithJsonSchema,
    model_validator,
)

from peakloop.analysis.metrics.catalog import METRICS
from peakloop.analysis.records import Grade, StepResponse
from peakloop_backend.services.models.common import (
    AdviceItem,
    Document,
    DocumentInput,
    Id,
    Input,
    Name,
    RevisionInput,
    Storable,
)
from peakloop_backend.services.models.designs import RunDesign

Status = Literal["queued", "running", "succeeded", "diverged", "failed", "cancelled"]
ACTIVE: tuple[Status, ...] = ("queued", "running")
Ending = Literal["closed", "diverged", "error", "stopped", "silence", "full"]
BulkAction = Literal["star", "unstar", "tag", "untag", "cancel", "trash", "restore", "purge"]

MAX_TAGS = 30

Tag = Annotated[
    str, StringConstraints(strip_whitespace=True, min_length=1, max_length=50), Storable
]
Tags = Annotated[list[Tag], Field(max_length=MAX_TAGS)]
Notes = Annotated[str, StringConstraints(max_length=20_000), Storable]
_METRIC_SCHEMAS = {
    name: {"type": ["number", "null"], "description": metric.help}
    for name, metric in METRICS.items()
}
Metrics = Annotated[
    dict[str, int | float | None], WithJsonSchema({"type": "object", "properties": _METRIC_SCHEMAS})
]


class Live(BaseModel):
    """What only a run from a rig has."""

    heard_at: datetime = Field(description="When its latest sample came.")
    silent: bool = Field(default=False, description="Whether its next sample is long overdue.")
    samples_lost: int = Field(description="Steps that never came. Their values are missing.")
    ending: Ending | None = Field(description="Why it takes no more samples, if it does not.")


class RunProgress(BaseModel):
    """The part of a run that a live view needs."""

    id: str
    status: Status
    message: str | None = Field(
        description="Why it diverged, failed, still waits, or has no signals."
    )
    steps: int
    steps_done: int
    sample_time: float
    channels: list[str]
    metrics: Metrics = Field(description="Null where a metric does not apply or is not known yet.")
    warnings: list[AdviceItem]
    grade: Grade | None = Field(
        default=None, description="Null until it has been judged, and for runs of 0.1.0."
    )
    summary: str | None = Field(default=None, description="The grade's reason, in words.")
    live: Live | None = Field(
        default=None, description="Null for a simulation. A live run's `steps` grows as it goes."
    )

    @property
    def is_active(self) -> bool:
        return self.status in ACTIVE

    @property
    def is_listening(self) -> bool:
        return self.live is not None and self.live.ending is None and self.is_active


class RunSummary(RunProgress):
    """A row of the history."""

    name: str
    owner_id: str | None
    owner_name: str | None
    scenario_id: str | None = Field(description="The saved scenario it was started from, if any.")
    scenario_name: str | None
    scenario_revision: int | None
    tags: list[str]
    notes: str
    starred: bool
    created_at: datetime
    started_at: datetime | None
    finished_at: datetime | None
    trashed_at: datetime | None
    signals_removed_at: datetime | None = Field(
        None, description="When retention removed its signals. `steps_done` is 0 from then on."
    )
    sparkline: list[float] | None = Field(
        default=None, description="The first output, or a search's cost, in up to 48 points."
    )


class Run(RunSummary):
    step_responses: list[StepResponse] = Field(
        default=[], description="The first 100 steps of a given command."
    )
    scenario: Document = Field(description="The frozen, fully defaulted scenario.")
    versions: dict[str, str] = Field(description="The software that computed the run.")
    attempt: int = Field(description="How many times a worker has taken it.")
    design: RunDesign | None = Field(default=None, description="The design that started it.")


class RunRequest(Input):
    """Give one of `scenario`, `scenario_id` and `preset`."""

    scenario: DocumentInput | None = None
    scenario_id: Id | None = None
    revision: RevisionInput | None = Field(
        None, description="With `scenario_id`. The latest by default."
    )
    preset: Id | None = None
    name: Name | None = Field(None, description="The scenario's name by default.")
    tags: Tags = Field([])
    notes: Notes = ""

    @model_validator(mode="before")
    @classmethod
    def _not_bare(cls, body: Any) -> Any:
        if isinstance(body, dict) and "plant" in body and "scenario" not in body:
            raise ValueError('Put the scenario inside the request, as in {"scenario": {...}}')
        return body

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if [self.scenario, self.scenario_id, self.preset].count(None) != 2:
            raise ValueError("Give exactly one of scenario, scenario_id and preset")
        if self.revision is not None and self.scenario_id is None:
            raise ValueError("A revision belongs to a saved scenario. Give its scenario_id too")
        return self


class RunEdit(Input):
    """Fields that are left out stay as they are."""

    name: Name | None = None
    notes: Notes | None = None
    tags: Tags | None = Field(None, description="Replaces all of the run's tags.")
    starred: StrictBool | None = None


class BulkRequest(Input):
    ids: list[Id] = Field(min_length=1, max_length=500)
    action: BulkAction
    tag: Tag | None = Field(None, description="For the actions `tag` and `untag`.")


class Refusal(BaseModel):
    id: str
    message: str


class BulkResult(BaseModel):
    done: list[str]
    refused: list[Refusal]
