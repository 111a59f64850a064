from typing import Annotated

from fastapi import APIRouter, Body

from peakloop_backend.api.dependencies import Bench, Caller, Key, Locate
from peakloop_backend.api.documenting import errors, example
from peakloop_backend.api.task_examples import BRIEF, CANCELLED, DESIGN, QUEUED_DESIGN
from peakloop_backend.services import designs
from peakloop_backend.services.models.designs import Design, DesignRequest

router = APIRouter(prefix="/designs", tags=["Designs"])

Submission = Annotated[DesignRequest, Body(examples=[{"scenario": BRIEF, "run": True}])]


@router.post("", status_code=202, responses=example(QUEUED_DESIGN, 202))
def submit_design(
    bench: Bench, actor: Caller, locate: Locate, body: Submission, key: Key = ""
) -> Design:
    """Queues the design of a controller for a brief."""
    design = designs.create(bench, actor, body, key)
    locate(f"/designs/{design.id}")
    return design


@router.get("/{design_id}", responses=example(DESIGN))
def read_design(bench: Bench, actor: Caller, design_id: str) -> Design:
    """Status and progress, and then the scenario with its reasons, or the brief's problems."""
    return designs.get(bench, actor, design_id)


@router.post("/{design_id}/cancel", responses=example(QUEUED_DESIGN | CANCELLED) | errors(409))
def cancel_design(bench: Bench, actor: Caller, design_id: str) -> Design:
    """Stops a queued or running design."""
    return designs.cancel(bench, actor, design_id)
