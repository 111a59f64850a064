from typing import Annotated

from fastapi import APIRouter, Query

from peakloop.plots.model import ModelView
from peakloop_backend.api.dependencies import Bench, Caller
from peakloop_backend.api.documenting import errors, example
from peakloop_backend.services import figures, signals

router = APIRouter(tags=["Signals"])

_CURVES = {"poles": [[0.905, 0.0]], "gain_db": [-0.04, -3.01], "phase_deg": [-6.0, -47.9]}
_VIEW = {"step": 299, "frequencies": [0.1, 1.0], "identified": _CURVES, "plant": _CURVES}


@router.get("/runs/{run_id}/model", responses=example(_VIEW) | errors(409, 410))
def read_model(
    bench: Bench,
    actor: Caller,
    run_id: str,
    step: Annotated[int | None, Query(ge=0, description="The last one by default.")] = None,
    output: Annotated[int, Query(ge=1)] = 1,
    input: Annotated[int, Query(ge=1)] = 1,
) -> ModelView:
    """The poles and frequency response of the model identified at a step, and of the true plant."""
    signals.require_signals(bench, actor, run_id)
    return figures.read_model(bench, actor, run_id, step, output, input)
