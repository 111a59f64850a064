from typing import Annotated

from fastapi import APIRouter, Query

from peakloop_backend.api.dependencies import Bench, Caller, Names, split_list
from peakloop_backend.api.documenting import errors, example
from peakloop_backend.api.examples import RUN_ID
from peakloop_backend.services import signals
from peakloop_backend.services.models.signals import Signals

router = APIRouter(tags=["Signals"])

_SERIES = {"k": [0, 1, 2], "values": [0.0, 0.19, 0.36]}


@router.get(
    "/runs/{run_id}/signals",
    responses=example({"id": RUN_ID, "start": 0, "stop": 3, "signals": {"y1": _SERIES}})
    | errors(410),
)
def read_signals(
    bench: Bench,
    actor: Caller,
    run_id: str,
    names: Names = "",
    start: Annotated[int, Query(ge=0, description="The first step.")] = 0,
    stop: Annotated[int | None, Query(ge=0, description="One past the last step.")] = None,
    max_points: Annotated[
        int, Query(ge=2, description="For each channel.")
    ] = signals.DEFAULT_POINTS,
) -> Signals:
    """Every step of a range if they fit in `max_points`, or else each bucket's extremes.

    By default: r, y, u, e, λ and J over all steps stored so far, in 4,000 points each.
    """
    found = signals.read_signals(bench, actor, run_id, split_list(names), start, stop, max_points)
    if found.stop == 0:
        signals.require_signals(bench, actor, run_id)
    return found
