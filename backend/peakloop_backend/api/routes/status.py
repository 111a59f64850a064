from fastapi import APIRouter, Response

from peakloop_backend.api.dependencies import Bench, Caller
from peakloop_backend.api.documenting import example
from peakloop_backend.api.failures import error_response
from peakloop_backend.services import monitoring, status
from peakloop_backend.services.outages import NoRoom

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
            "version": "0.2.0",
            "state": "busy",
            "run_id": "9a1be0c47d3f2865",
            "working_on": ["runs"],
            "started_at": "2026-03-02T08:15:00Z",
        }
    ],
    "queued_runs": 3,
    "running_runs": 1,
    "queued_batches": 0,
    "running_batches": 0,
    "queues": {"runs": {"queued": 3, "running": 1}, "study_batches": {"queued": 0, "running": 0}},
    "notice": None,
    "storage": {
        "used_bytes": 1_200_000_000,
        "limit_bytes": None,
        "database_bytes": 1_350_000_000,
        "disk": {"total_bytes": 10**11, "free_bytes": 9 * 10**10, "reserve_bytes": 1_500_000_000},
        "retention_days": 90,
        "owners": [
            {
                "owner_id": "5d1c7e0b9a3f2468",
                "owner_name": "Plant operator",
                "used_bytes": 1_200_000_000,
                "quota_bytes": 20 * 10**9,
            }
        ],
        "notice": None,
    },
}
METRICS = '# TYPE peakloop_jobs gauge\npeakloop_jobs{kind="runs",status="queued"} 3.0\n'


@router.get("/ready", response_model=status.Readiness, responses=example({"status": "ready"}))
def read_readiness(bench: Bench) -> status.Readiness | Response:
    """200 if work can be accepted, and 503 if the database is down or full. It needs no login."""
    try:
        return status.check_ready(bench)
    except NoRoom:  # its message has figures that are not for strangers
        return error_response(503, "There is no room for more work. See the status page.")


@router.get("/status", responses=example(STATUS))
def read_status(bench: Bench, actor: Caller) -> status.SystemStatus:
    """The live workers, the depth of the queue, and the use of storage."""
    return status.get_status(bench, actor)


@router.get("/metrics", response_class=Response, responses=example(METRICS, 200, "text/plain"))
def read_metrics(bench: Bench, actor: Caller) -> Response:
    """The queue, waits, workers, failures and storage, for Prometheus."""
    return Response(monitoring.read_metrics(bench, actor), media_type=monitoring.MEDIA_TYPE)
