"""A worker's background duties: keep its leases, notice cancellation, and rescue others' work."""

import logging
import os
import socket
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from importlib.metadata import version

from peakloop_backend.store import leases, space, workers
from peakloop_backend.store.errors import StorageError
from peakloop_backend.store.leases import LeaseLost
from peakloop_backend.store.tables import workers as table
from peakloop_worker.job import Job, OutOfTime
from peakloop_worker.kinds import KINDS
from peakloop_worker.worker import Worker

log = logging.getLogger(__name__)

TICK_SECONDS = 0.25
SWEEP_SECONDS = 1.0


class Heartbeat:
    def __init__(self, worker: Worker, replaces: str | None = None) -> None:
        """``replaces`` is a worker known to be dead, whose work need not wait out its lease."""
        self._worker = worker
        self._database = worker.database
        self._seconds = worker.settings.lease_seconds
        self._replaces = replaces
        self._row = table.Worker(
            id=worker.id,
            host=socket.gethostname(),
            pid=os.getpid(),
            kind="celery" if worker.settings.broker_url else "local",
            version=version("peakloop"),
            alive_until=0,
        )
        self._renewal_due = 0.0
        # On the wall clock, which, like the database's, runs on while the machine sleeps.
        self._renewed = self._in_touch_since = 0.0
        self._reporting = threading.Lock()

    def start(self) -> None:
        # A thread each, so that a renewal stuck behind a lock cannot stop the sweep that frees it.
        duties = {self.beat: TICK_SECONDS, self.sweep: SWEEP_SECONDS, self.tidy: SWEEP_SECONDS}
        for duty, seconds in duties.items():
            threading.Thread(target=self._repeat, args=(duty, seconds), daemon=True).start()

    def announce_ready(self) -> None:
        with self._reporting:
            self._row.ready = True
            self._renewal_due = 0.0

    def sign_off(self) -> None:
        with self._reporting, self._database.write() as session:
            self._renewal_due = float("inf")
            workers.remove(session, self._worker.id)

    def _repeat(self, duty: Callable[[], None], seconds: float) -> None:
        failing = False
        while True:
            try:
                duty()
                failing = False
            except Exception as error:
                if not failing:
                    log.warning("%s", error, exc_info=not isinstance(error, StorageError))
                failing = True
            if self._worker.stopping.wait(seconds):
                return

    def beat(self) -> None:
        jobs = list(self._worker.jobs)
        with self._reporting:
            if time.monotonic() >= self._renewal_due:
                self._renew(jobs)
        for job in jobs:
            with self._database.read() as session:
                job.lost = not leases.is_held(session, job.lease)
            if not job.lost and time.monotonic() > job.stale_at and self._another_is_idle():
                job.hand_back()  # or its study would wait for the end of a long run
            if time.monotonic() > job.deadline + self._seconds:
                # It is stuck inside one step, and only the end of the process can stop that.
                log.error(self._worker.fail(job, OutOfTime()), extra={"id": job.lease.id})
                os._exit(1)

    def _another_is_idle(self) -> bool:
        with self._database.read() as session:
            busy = {worker_id for model in KINDS for worker_id in leases.holders(session, model)}
            return any(row.ready and row.id not in busy for row in workers.alive(session))

    def _renew(self, jobs: list[Job]) -> None:
        with self._database.write() as session:
            workers.report(session, self._row, self._seconds)
            for job in jobs:
                with suppress(LeaseLost):
                    leases.hold(session, job.lease)
        if self._out_of_touch():
            self._in_touch_since = time.time()
        self._renewed = time.time()
        self._renewal_due = time.monotonic() + self._seconds / 5

    def _out_of_touch(self) -> bool:
        return abs(time.time() - self._renewed) > self._seconds * 2 / 3

    def sweep(self) -> None:
        if self._replaces:
            self._recover(self._replaces)
            with self._database.write() as session:
                workers.remove(session, self._replaces)
            self._replaces = None
        leases.end_frozen_transactions(self._database, self._seconds)
        # After an outage every lease looks stale, so their holders get time to renew first.
        if not self._out_of_touch() and time.time() - self._in_touch_since > self._seconds / 3:
            self._recover(None)

    def tidy(self) -> None:
        while not self._worker.jobs and space.give_back(self._database):
            time.sleep(0.02)  # SQLite's other writers poll for its lock, and need a gap to find

    def _recover(self, dead_worker: str | None) -> None:
        cap = self._worker.settings.max_attempts
        for model, kind in KINDS.items():
            if count := leases.recover(self._database, model, cap, kind.after_failure, dead_worker):
                fields = {"table": model.__tablename__, "count": count}
                log.warning("Took back work from a lost worker", extra=fields)
