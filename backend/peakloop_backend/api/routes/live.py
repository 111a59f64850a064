from typing import Annotated

from fastapi import APIRouter, Body, Query

from peakloop_backend.api.dependencies import Bench, Caller, FileBytes, Key, Locate
from peakloop_backend.api.documenting import errors, example, upload
from peakloop_backend.api.examples import QUEUED_RUN, RUN_ID, SCENARIO, TIME
from peakloop_backend.services import live, live_simulation
from peakloop_backend.services.models.common import MAX_INTEGER
from peakloop_backend.services.models.live import LiveRunEnd, LiveRunRequest, Receipt
from peakloop_backend.services.models.runs import Run

router = APIRouter(prefix="/live-runs", tags=["Live runs"])

_LIVE = {"heard_at": TIME, "silent": False, "samples_lost": 0, "ending": None}
_BEGUN = QUEUED_RUN | {"status": "running", "steps": 1, "started_at": TIME, "live": _LIVE}
_RECEIPT = {"id": RUN_ID, "steps_done": 600, "samples_lost": 0, "ending": None}

Beginning = Annotated[LiveRunRequest, Body(examples=[{"scenario": SCENARIO, "name": "Oven 2"}])]
End = Annotated[LiveRunEnd, Body(examples=[{"reason": "closed"}])]
Start = Annotated[int, Query(ge=0, le=MAX_INTEGER, description="The step of the first row.")]


@router.post("", status_code=201, responses=example(_BEGUN, 201) | errors(429))
def begin_live_run(
    bench: Bench, actor: Caller, locate: Locate, body: Beginning, key: Key = ""
) -> Run:
    """Begins a run whose samples come from a rig. It is read under `/runs`, like any other."""
    run = live.begin(bench, actor, body, key)
    locate(f"/runs/{run.id}")
    return run


@router.post(
    "/{run_id}/samples",
    responses=example(_RECEIPT) | errors(409),
    openapi_extra=upload("Rows of the run's `channels`, as little-endian doubles.", ""),
)
def send_samples(
    bench: Bench, actor: Caller, run_id: str, start: Start, data: FileBytes
) -> Receipt:
    """Stores the steps that the run does not have yet. Go on from the answer's `steps_done`."""
    return live.append(bench, actor, run_id, start, data)


@router.post("/{run_id}/end", responses=example(_RECEIPT | {"ending": "closed"}) | errors(409))
def end_live_run(bench: Bench, actor: Caller, run_id: str, body: End) -> Receipt:
    """Ends the recording, and has it graded. The rig itself goes on."""
    return live.end(bench, actor, run_id, body)


@router.post(
    "/{run_id}/simulation", status_code=202, responses=example(QUEUED_RUN, 202) | errors(409)
)
def simulate_live_run(bench: Bench, actor: Caller, locate: Locate, run_id: str) -> Run:
    """Queues its scenario for as many steps, and the same commands. Repeating it finds that run."""
    run = live_simulation.simulate(bench, actor, run_id)
    locate(f"/runs/{run.id}")
    return run
