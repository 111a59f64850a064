"""Whether the system can take work and do it."""

from datetime import datetime
from typing import Literal

from pydantic import BaseModel, Field

from peakloop_backend.services.access import Actor, require_team
from peakloop_backend.services.storage import StorageStatus, get_storage, require_space
from peakloop_backend.services.workbench import Workbench
from peakloop_backend.store import leases, workers
from peakloop_backend.store.tables import QUEUES
from peakloop_backend.store.tables.common import Status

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
    run_id: str | None = Field(description="The run in hand. Null during other work.")
    working_on: list[str] = Field(description="The kinds of work in hand, as named in `queues`.")
    started_at: datetime


class Queue(BaseModel):
    queued: int
    running: int


class SystemStatus(BaseModel):
    database: Literal["sqlite", "postgresql"]
    broker: bool = Field(description="Whether workers are woken through Celery.")
    workers: list[WorkerStatus]
    queued_runs: int
    running_runs: int
    queued_batches: int = Field(description="Batches of study members that wait.")
    running_batches: int
    queues: dict[str, Queue] = Field(description="The same for every kind of work.")
    notice: str | None = Field(description="Why queued work cannot start, if it cannot.")
    storage: StorageStatus


class Readiness(BaseModel):
    status: Literal["ready"] = "ready"


def check_ready(bench: Workbench) -> Readiness:
    """Raises StorageError unless the database answers and has room. Open to all.

    Work is accepted without a worker or a broker, so neither is asked.
    """
    with bench.database.read() as session:
        workers.alive(session)
    require_space(bench)
    return Readiness()


def queue_notice(bench: Workbench) -> str | None:
    """Why queued work cannot start, for whoever may see that work. None if a worker is ready."""
    with bench.database.read() as session:
        return _notice([worker.ready for worker in workers.alive(session)])


def get_status(bench: Workbench, actor: Actor) -> SystemStatus:
    require_team(actor)
    with bench.database.read() as session:
        alive = workers.states(session)
        depths = {
            name: Queue(
                queued=leases.count(session, model, Status.QUEUED),
                running=leases.count(session, model, Status.RUNNING),
            )
            for name, model in QUEUES.items()
        }
    return SystemStatus(
        database="sqlite" if bench.database.is_sqlite else "postgresql",
        broker=bench.settings.broker_url is not None,
        workers=[
            WorkerStatus(
                **one.worker.model_dump(exclude={"ready", "alive_until"}),
                state=one.state,
                run_id=one.held.get("runs"),
                working_on=list(one.held),
            )
            for one in alive
        ],
        queued_runs=depths["runs"].queued,
        running_runs=depths["runs"].running,
        queued_batches=depths["study_batches"].queued,
        running_batches=depths["study_batches"].running,
        queues=depths,
        notice=_notice([one.worker.ready for one in alive]),
        storage=get_storage(bench, actor),
    )


def _notice(ready: list[bool]) -> str | None:
    if any(ready):
        return None
    return COMPILING if ready else NO_WORKER
