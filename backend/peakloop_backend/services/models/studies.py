"""Studies, their members, and requests to start them."""

from datetime import datetime
from functools import cached_property
from typing import Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

from peakloop.analysis.records import Grade
from peakloop.tuning.studies.member import Member, Status
from peakloop.tuning.studies.plan import Kind, Parameters, Plan
from peakloop.tuning.studies.rates import SuccessRate
from peakloop.tuning.studies.study import Study
from peakloop_backend.services.models.common import (
    Document,
    DocumentInput,
    Id,
    Input,
    Name,
    Paging,
    Search,
)

StudyStatus = Literal["queued", "running", "succeeded", "failed", "cancelled"]


class StudyRequest(Plan, Input):
    """Give one of `scenario`, `scenario_id`, `run_id`, `study_id` and `preset`, and one of `grid`,
    `monte_carlo` and `tune`."""

    # FastAPI needs the schema at once.
    model_config = ConfigDict(defer_build=False)

    name: Name | None = Field(default=None, description="Made from the scenario's by default.")
    scenario: DocumentInput | None = None
    scenario_id: Id | None = None
    run_id: Id | None = None
    study_id: Id | None = Field(default=None, description="Takes its scenario, not its plan.")
    preset: Id | None = None

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        sources = [self.scenario, self.scenario_id, self.run_id, self.study_id, self.preset]
        if sources.count(None) != len(sources) - 1:
            raise ValueError(
                "Give exactly one of scenario, scenario_id, run_id, study_id and preset"
            )
        return self

    @property
    def plan(self) -> Plan:
        return Plan(**{name: getattr(self, name) for name in Plan.model_fields})


class Estimate(BaseModel):
    size: int = Field(description="The number of members.")
    seconds: float = Field(description="A rough time, with nothing else in the queue.")
    workers: int = Field(description="The workers that are alive.")
    notes: list[str]


class Counts(BaseModel):
    """Members by status. Tuning adds members as it goes."""

    queued: int = 0
    succeeded: int = 0
    diverged: int = 0
    invalid: int = 0
    failed: int = 0
    cancelled: int = 0


class StudySummary(BaseModel):
    id: str
    name: str
    kind: Kind
    status: StudyStatus = Field(description="It succeeds once every member has a result.")
    message: str | None = Field(description="Why it failed, or why it waits.")
    size: int = Field(description="The number of members, once all are there.")
    done: int = Field(description="The members that have a result.")
    counts: Counts
    success: SuccessRate | None = Field(description="Of those that succeeded or diverged.")
    recheck: SuccessRate | None = Field(description="Of the best design on fresh seeds.")
    seconds_left: float | None
    owner_id: str | None
    owner_name: str | None
    created_at: datetime
    started_at: datetime | None
    finished_at: datetime | None

    @property
    def is_active(self) -> bool:
        return self.status in ("queued", "running")


class StudyDetail(StudySummary):
    plan: dict[str, Any] = Field(description="`grid`, `monte_carlo` or `tune`, and `require`.")
    scenario: Document = Field(description="The frozen, fully defaulted scenario.")
    versions: dict[str, str]
    grades: dict[Grade, int] = Field(description="Members by grade, without re-checks.")
    best: Member | None = Field(description="Of tuning: the best trial that passed, so far.")
    start: Member | None = Field(description="Of tuning: the trial of the scenario as it was.")

    @cached_property
    def definition(self) -> Study:
        return Study(self.scenario, Plan.model_validate(self.plan))


class MemberQuery(Paging):
    sort: Search = Field(
        "index",
        description="`index`, `status`, `passed`, `grade`, a parameter or a metric. "
        "After `-`, descending.",
    )
    status: Status | None = None


class MemberDetail(BaseModel):
    """A member, with what a list leaves out."""

    index: int
    parameters: Parameters
    recheck: bool
    status: Status
    message: str | None
    metrics: dict[str, int | float | None]
    passed: bool
    grade: Grade | None = None
    summary: str | None = None
    scenario: Document = Field(description="The study's scenario with the parameters set.")
    k: list[int] = Field(description="The steps of the overview.")
    overview: dict[str, list[float | None]] = Field(description="Channels of r and y.")


class StudyBands(BaseModel):
    members: int = Field(description="How many members that succeeded are in the bands.")
    percentiles: list[int]
    k: list[int]
    channels: dict[str, list[list[float | None]]] = Field(
        description="For each channel of r and y, a row for each percentile."
    )
