"""Claims work and sees it to an end. The local loop and the Celery task both call ``drain``."""

import logging
import secrets
import threading
import time
from contextlib import suppress

from peakloop.core.errors import ScenarioError
from peakloop_backend.settings import Settings
from peakloop_backend.store import leases
from peakloop_backend.store.database import Database
from peakloop_backend.store.errors import StorageError
from peakloop_backend.store.leases import LeaseLost
from peakloop_backend.store.tables.common import Leased, Status
from peakloop_backend.store.tables.runs import Run
from peakloop_worker.job import Job, OutOfTime, Stopping
from peakloop_worker.kinds import KINDS

log = logging.getLogger(__name__)

POLL_SECONDS = 0.25
EAGER_POLL_SECONDS = 0.02


class Worker:
    def __init__(self, database: Database, settings: Settings, worker_id: str = "") -> None:
        self.database = database
        self.settings = settings
        self.id = worker_id or secrets.token_hex(8)
        self.jobs: list[Job] = []
        """What is in hand: one job, or a batch and the run that it lets go first."""
        self.stopping = threading.Event()
        self.busy = threading.Lock()
        self._eager_until = 0.0

    @property
    def poll_seconds(self) -> float:
        """Short just after a batch, since another worker may be about to queue the next round."""
        return EAGER_POLL_SECONDS if time.monotonic() < self._eager_until else POLL_SECONDS

    def drain(self) -> None:
        """Works until nothing is queued. Returns at once if another thread is doing so."""
        if self.busy.acquire(blocking=False):
            try:
                while any(self.work_once(model) for model in KINDS):
                    pass
            finally:
                self.busy.release()

    def work_once(self, model: type[Leased]) -> bool:
        """Claims and executes one row. False if there was none."""
        if self.stopping.is_set():
            return False
        try:
            lease = leases.claim(self.database, model, self.id, self.settings.lease_seconds)
        except StorageError:
            return False  # the heartbeat reports outages, once
        if lease:
            self._execute(Job(self.database, self.settings, lease, self.stopping, self._drain_runs))
        return lease is not None

    def _drain_runs(self) -> None:
        while self.work_once(Run):
            pass

    def _execute(self, job: Job) -> None:
        began = time.monotonic()
        self.jobs.append(job)
        try:
            outcome = self._outcome(job)
        finally:
            self.jobs.remove(job)
        is_run = job.lease.model is Run
        if not is_run:
            self._eager_until = time.monotonic() + 3
        log.log(
            logging.INFO if is_run else logging.DEBUG,
            "%s %s",
            "Run" if is_run else "Batch",
            outcome,
            extra={
                "id": job.lease.id,
                "attempt": job.lease.attempt,
                "seconds": round(time.monotonic() - began, 3),
            },
        )

    def _outcome(self, job: Job) -> str:
        try:
            KINDS[job.lease.model].execute(job)
        except LeaseLost:
            return "dropped: it was cancelled or given to another worker"
        except Stopping:
            job.hand_back()
            return "handed back"
        except Exception as error:
            return f"failed: {self.fail(job, error)}"
        return "finished"

    def fail(self, job: Job, error: Exception) -> str:
        """Records the failure, and returns its message."""
        message = self._explain(error).replace("\0", "").encode(errors="replace").decode()
        job.deadline = float("inf")
        after_failure = KINDS[job.lease.model].after_failure
        # If even this cannot be written, the lease runs out and the work is tried again.
        with suppress(LeaseLost, Stopping, StorageError):
            job.finish(Status.FAILED, message, lambda session: after_failure(session, job.lease.id))
        return message

    def _explain(self, error: Exception) -> str:
        if isinstance(error, OutOfTime):
            return (
                f"Stopped at the time limit of {self.settings.run_time_limit:g} s. Use fewer steps "
                "or a shorter horizon, or have PEAKLOOP_RUN_TIME_LIMIT raised."
            )
        if isinstance(error, MemoryError):
            return "The worker ran out of memory. Use a lower order or a shorter horizon."
        if isinstance(error, StorageError | ScenarioError):
            return str(error)
        log.error("Unexpected error", exc_info=error)
        return f"An internal error stopped it ({type(error).__name__}). See the workers' log."
