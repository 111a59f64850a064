from typing import Annotated

from fastapi import APIRouter, Body

from peakloop_backend.api.dependencies import Caller
from peakloop_backend.api.documenting import example
from peakloop_backend.api.examples import SCENARIO
from peakloop_backend.services import previews
from peakloop_backend.services.models.previews import Preview
from peakloop_backend.services.models.scenarios import ScenarioRequest

router = APIRouter(prefix="/previews", tags=["Scenarios"])

_PREVIEW = {
    "plant": {
        "domain": "continuous",
        "linearized": False,
        "stability": "stable",
        "poles": [{"re": -1, "im": 0}],
        "zeros": [],
        "t": [0, 3.5, 7],
        "step": [[[0, 0.9698, 0.9991]]],
    },
    "cost": [],
    "command": [{"t": [0, 4.9, 5, 59.9], "r": [0, 0, 1, 1]}],
}


@router.post("", responses=example(_PREVIEW))
def preview_scenario(
    actor: Caller, body: Annotated[ScenarioRequest, Body(examples=[{"scenario": SCENARIO}])]
) -> Preview:
    """The plant's poles, zeros and step response, and the cost curve or the command."""
    return previews.preview_document(actor, body.document())
