"""Queries of the run history."""

from typing import Annotated, Literal

from pydantic import BaseModel, Field, StringConstraints

from peakloop.analysis.metrics.catalog import METRICS
from peakloop.analysis.records import Grade
from peakloop_backend.services.models.common import Id, Moment, Page, Paging, Search
from peakloop_backend.services.models.runs import RunSummary, Status, Tags

NUMERIC_FIELDS = ("steps", *METRICS)
SORT_FIELDS = ("created_at", "name", "status", "grade", "starred", "owner", *NUMERIC_FIELDS)


class RunQuery(Paging):
    """A run is listed if it passes every filter."""

    name: Search = Field("", description="Part of the name, in any letter case.")
    status: list[Status] = Field([], max_length=6, description="Any of these.")
    grade: list[Grade] = Field([], max_length=3, description="Any of these.")
    tag: Tags = Field([], description="All of these.")
    scenario_id: Id | None = None
    owner_id: Id | None = None
    starred: bool | None = None
    trashed: bool = Field(False, description="List the trash instead of the history.")
    created_from: Moment | None = Field(None, description="Inclusive. UTC unless it has a zone.")
    created_before: Moment | None = Field(None, description="Exclusive.")
    where: list[Annotated[str, StringConstraints(max_length=100)]] = Field(
        [],
        max_length=40,
        description="A metric or `steps`, one of `< <= = != >= >`, and a number.",
        examples=[["rms_error<0.5"]],
    )
    sort: str = Field(
        "created_at",
        description="Runs without a value come last in either order.",
        json_schema_extra={"enum": list(SORT_FIELDS)},
    )
    order: Literal["asc", "desc"] = "desc"
    exact_total: bool = Field(False, description="Count every match, however long that takes.")


class RunPage(Page[RunSummary]):
    total_is_exact: bool = Field(
        description="False if counting stopped 1,000 runs past the offset, and more match."
    )


class TagCount(BaseModel):
    tag: str
    runs: int
