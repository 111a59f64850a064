from typing import Annotated

from fastapi import APIRouter, Body, Query

from peakloop_backend.api.dependencies import Bench, Caller, Key, Locate, Paged
from peakloop_backend.api.documenting import errors, example
from peakloop_backend.api.examples import (
    QUEUED_RUN,
    RUN,
    RUN_ID,
    RUN_SUMMARY,
    SCENARIO,
    TIME,
    page_of,
)
from peakloop_backend.services import history, run_edits, runs
from peakloop_backend.services.models.common import Page
from peakloop_backend.services.models.history import RunPage, RunQuery, TagCount
from peakloop_backend.services.models.runs import BulkRequest, BulkResult, Run, RunEdit, RunRequest

router = APIRouter(tags=["Runs"])

Submission = Annotated[RunRequest, Body(examples=[{"scenario": SCENARIO, "tags": ["baseline"]}])]
Edit = Annotated[RunEdit, Body(examples=[{"tags": ["baseline"], "starred": True}])]
Bulk = Annotated[BulkRequest, Body(examples=[{"ids": [RUN_ID], "action": "tag", "tag": "keep"}])]


@router.post("/runs", status_code=202, responses=example(QUEUED_RUN, 202))
def submit_run(bench: Bench, actor: Caller, locate: Locate, body: Submission, key: Key = "") -> Run:
    """Queues a run of a frozen copy of the scenario."""
    run = runs.submit_run(bench, actor, body, key)
    locate(f"/runs/{run.id}")
    return run


@router.get("/runs", responses=example(page_of(RUN_SUMMARY) | {"total_is_exact": True}))
def list_runs(bench: Bench, actor: Caller, query: Annotated[RunQuery, Query()]) -> RunPage:
    """The history. A run is listed if it passes every filter."""
    return history.list_runs(bench, actor, query)


@router.post("/runs/bulk", responses=example({"done": [RUN_ID], "refused": []}))
def change_runs(bench: Bench, actor: Caller, body: Bulk) -> BulkResult:
    """Acts on each run that allows it, and says why the others did not."""
    return run_edits.apply_bulk(bench, actor, body)


@router.get("/runs/{run_id}", responses=example(RUN))
def read_run(bench: Bench, actor: Caller, run_id: str) -> Run:
    """Status, progress, metrics, advice and the frozen scenario."""
    return runs.get_run(bench, actor, run_id)


@router.patch("/runs/{run_id}", responses=example(RUN | {"starred": True}))
def edit_run(bench: Bench, actor: Caller, run_id: str, body: Edit) -> Run:
    """Changes a run's name, notes, tags or star."""
    return run_edits.edit_run(bench, actor, run_id, body)


@router.post(
    "/runs/{run_id}/cancel", responses=example(QUEUED_RUN | {"status": "cancelled"}) | errors(409)
)
def cancel_run(bench: Bench, actor: Caller, run_id: str) -> Run:
    """Stops a queued or running run. It keeps the steps that were stored."""
    return runs.cancel_run(bench, actor, run_id)


@router.delete("/runs/{run_id}", responses=example(RUN | {"trashed_at": TIME}))
def trash_run(bench: Bench, actor: Caller, run_id: str) -> Run:
    """Moves a run to the trash, and cancels it if it has not ended."""
    return run_edits.trash_run(bench, actor, run_id)


@router.post("/runs/{run_id}/restore", responses=example(RUN))
def restore_run(bench: Bench, actor: Caller, run_id: str) -> Run:
    """Takes a run out of the trash."""
    return run_edits.restore_run(bench, actor, run_id)


@router.post("/runs/{run_id}/purge", status_code=204, responses=errors(409))
def purge_run(bench: Bench, actor: Caller, run_id: str) -> None:
    """Deletes a run in the trash for good."""
    run_edits.purge_run(bench, actor, run_id)


@router.get("/tags", responses=example(page_of({"tag": "baseline", "runs": 3})))
def list_tags(bench: Bench, actor: Caller, paging: Paged) -> Page[TagCount]:
    """The tags of runs outside the trash, most used first."""
    return history.list_tags(bench, actor, paging)
