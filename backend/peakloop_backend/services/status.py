"""Whether the system can take work and do it."""

from datetime import datetime
from typing import Literal

from pydantic import BaseModel, Field

from peakloop_backend.services.access import Actor, require_team
from peakloop_backend.services.workbench import Workbench
from peakloop_backend.store import leases, workers
from peakloop_backend.store.tables.common import Status
from peakloop_backend.store.tables.runs import Run
from peakloop_backend.store.tables.studies import StudyBatch

NO_WORKER = (
    "No worker is alive, so this waits. It starts as soon as one does: "
    "run `peakloop worker`, or restart `peakloop serve` with --workers 1 or more."
)
COMPILING = (
    "The workers are starting. After installing or upgrading they first compile the numerical "
    "kernels, which can take a minute and happens only once. If it lasts, see their log."
)


class WorkerStatus(BaseModel):
    id: str
    host: str
    pid: int
    kind: str = Field(description="local or celery.")
    version: str
    state: Literal["starting", "idle", "busy"]
    run_id: str | None = Field(description="The run in hand. Null while it works on a study.")
    started_at: datetime


class SystemStatus(BaseModel):
    database: Literal["sqlite", "postgresql"]
    broker: bool = Field(description="Whether workers are woken through Celery.")
    workers: list[WorkerStatus]
    queued_runs: int
    running_runs: int
    queued_batches: int = Field(description="Batches of study members that wait.")
    running_batches: int
    notice: str | None = Field(description="Why queued work cannot start, if it cannot.")


class Readiness(BaseModel):
    status: Literal["ready"] = "ready"


def check_ready(bench: Workbench) -> Readiness:
    """Raises StorageError unless the database answers. Open to all, for load balancers.

    Work is accepted without a worker or a broker, so neither is asked.
    """
    with bench.database.read() as session:
        workers.alive(session)
    return Readiness()


def queue_notice(bench: Workbench) -> str | None:
    """Why queued work cannot start, for whoever may see that work. None if a worker is ready."""
    with bench.database.read() as session:
        return _notice([worker.ready for worker in workers.alive(session)])


def get_status(bench: Workbench, actor: Actor) -> SystemStatus:
    require_team(actor)
    with bench.database.read() as session:
        alive = workers.alive(session)
        runs = leases.holders(session, Run)
        batches = leases.holders(session, StudyBatch)
        queued_runs = leases.count(session, Run, Status.QUEUED)
        queued_batches = leases.count(session, StudyBatch, Status.QUEUED)
    busy = runs.keys() | batches.keys()
    return SystemStatus(
        database="sqlite" if bench.database.is_sqlite else "postgresql",
        broker=bench.settings.broker_url is not None,
        workers=[
            WorkerStatus(
                **worker.model_dump(exclude={"ready", "alive_until"}),
                state="busy" if worker.id in busy else "idle" if worker.ready else "starting",
                run_id=runs.get(worker.id),
            )
            for worker in alive
        ],
        queued_runs=queued_runs,
        running_runs=len(runs),
        queued_batches=queued_batches,
        running_batches=len(batches),
        notice=_notice([worker.ready for worker in alive]),
    )


def _notice(ready: list[bool]) -> str | None:
    if any(ready):
        return None
    return COMPILING if ready else NO_WORKER
