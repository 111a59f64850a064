from fastapi import APIRouter

from peakloop_backend.api.dependencies import Bench, Caller
from peakloop_backend.api.documenting import example
from peakloop_backend.services import status

router = APIRouter(tags=["Operations"])

STATUS = {
    "database": "postgresql",
    "broker": True,
    "workers": [
        {
            "id": "5f0c1d2e3a4b6978",
            "host": "lab-2",
            "pid": 4021,
            "kind": "celery",
            "version": "0.1.0",
            "state": "busy",
            "run_id": "9a1be0c47d3f2865",
            "started_at": "2026-03-02T08:15:00Z",
        }
    ],
    "queued_runs": 3,
    "running_runs": 1,
    "queued_batches": 0,
    "running_batches": 0,
    "notice": None,
}


@router.get("/ready", responses=example({"status": "ready"}))
def read_readiness(bench: Bench) -> status.Readiness:
    """Answers 200 if work can be accepted, and 503 if the database is down. It needs no login."""
    return status.check_ready(bench)


@router.get("/status", responses=example(STATUS))
def read_status(bench: Bench, actor: Caller) -> status.SystemStatus:
    """The live workers, and the depth of the queue."""
    return status.get_status(bench, actor)
