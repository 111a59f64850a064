"""Claims work and sees it to an end. The local loop and the Celery task both call ``drain``."""

import logging
import secrets
import threading
import time
from collections.abc import Callable
from contextlib import suppress

from peakloop.core.errors import ScenarioError
from peakloop_backend.settings import Settings
from peakloop_backend.store import leases
from peakloop_backend.store.database import Database
from peakloop_backend.store.errors import StorageError
from peakloop_backend.store.leases import LeaseLost
from peakloop_backend.store.tables.common import Leased, Status
from peakloop_worker.job import Job, OutOfTime, Stopping
from peakloop_worker.kinds import KINDS
from peakloop_worker.report import Holding, Report

log = logging.getLogger(__name__)

POLL_SECONDS = 0.25
EAGER_POLL_SECONDS = 0.02
_YIELDING = [model for model, kind in KINDS.items() if kind.yields]


class Worker:
    def __init__(self, database: Database, settings: Settings, worker_id: str = "") -> None:
        self.database = database
        self.settings = settings
        self.id = worker_id or secrets.token_hex(8)
        self.jobs: list[Job] = []
        """What is in hand: one job, or a batch and the run that it lets go first."""
        self.stopping = threading.Event()
        self.busy = threading.Lock()
        self.ready = False
        self.tell: Callable[[], None] = lambda: None
        """Sends ``report()`` to the supervisor, if there is one."""
        self._moves = 0
        self._last_seen: tuple[object, ...] = ()
        self._eager_until = 0.0

    def report(self) -> Report:
        jobs, now = list(self.jobs), time.monotonic()
        seen = tuple((job.lease, job.part, job.moves) for job in jobs)
        if seen != self._last_seen or any(job.in_database for job in jobs):
            self._moves, self._last_seen = self._moves + 1, seen
        ends = [job.stale_at for job in jobs[:-1]] + [job.deadline for job in jobs[-1:]]
        holdings = (Holding(j.lease, j.part, end - now) for j, end in zip(jobs, ends, strict=True))
        return Report(self.ready, self._moves, tuple(holdings))

    @property
    def poll_seconds(self) -> float:
        """Short just after a batch, since another worker may be about to queue the next round."""
        return EAGER_POLL_SECONDS if time.monotonic() < self._eager_until else POLL_SECONDS

    def drain(self) -> None:
        """Works until nothing is queued. Returns at once if another thread is doing so."""
        if self.busy.acquire(blocking=False):
            try:
                while self._urgent_round() or any(map(self.work_once, _YIELDING)):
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
            return False  # the supervisor reports outages, once
        if lease:
            hooks = self.stopping, self._drain_urgent, self.tell
            self._execute(Job(self.database, self.settings, lease, *hooks))
        return lease is not None

    def _drain_urgent(self) -> None:
        while self._urgent_round():
            pass

    def _urgent_round(self) -> bool:
        """One of each kind, so that a long queue of one kind holds up no other."""
        return sum(self.work_once(model) for model in KINDS if model not in _YIELDING) > 0

    def _execute(self, job: Job) -> None:
        began = time.monotonic()
        self.jobs.append(job)
        self.tell()
        try:
            outcome = self._outcome(job)
        finally:
            self.jobs.remove(job)
            self.tell()
        kind = KINDS[job.lease.model]
        if kind.yields:
            self._eager_until = time.monotonic() + 3
        log.log(
            logging.DEBUG if kind.yields else logging.INFO,
            "%s %s",
            kind.name,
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
        message = self._explain(job, error).replace("\0", "").encode(errors="replace").decode()
        job.deadline = float("inf")
        kind, row_id = KINDS[job.lease.model], job.lease.id
        # If even this cannot be written, the lease runs out and the work is tried again.
        with suppress(LeaseLost, Stopping, StorageError):
            job.finish(
                Status.FAILED, message, lambda session: kind.failed(session, row_id, job.part)
            )
        return message

    def _explain(self, job: Job, error: Exception) -> str:
        if isinstance(error, OutOfTime):
            return KINDS[job.lease.model].out_of_time(self.settings)
        if isinstance(error, MemoryError):
            return "The worker ran out of memory. Use a lower order or a shorter horizon."
        if isinstance(error, StorageError | ScenarioError):
            return str(error)
        log.error("Unexpected error", exc_info=error)
        return f"An internal error stopped it ({type(error).__name__}). See the workers' log."
