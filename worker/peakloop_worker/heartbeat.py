"""A supervisor's duties in the database: vouch for its workers, and rescue the work of others'."""

import logging
import socket
import threading
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from importlib.metadata import version
from typing import Any

from peakloop_backend.settings import Settings
from peakloop_backend.store import leases, live, workers
from peakloop_backend.store.database import Database
from peakloop_backend.store.errors import StorageError
from peakloop_backend.store.leases import LeaseLost
from peakloop_backend.store.tables.common import Status
from peakloop_backend.store.tables.workers import Worker
from peakloop_worker.child import Child
from peakloop_worker.housekeeping import Housekeeping
from peakloop_worker.kinds import KINDS
from peakloop_worker.verdicts import Verdict

log = logging.getLogger(__name__)

TICK_SECONDS = 0.25
SWEEP_SECONDS = 1.0
STOP_SECONDS = 2


class Heartbeat:
    def __init__(self, database: Database, settings: Settings) -> None:
        self.children: list[Child] = []
        self._database = database
        self._settings = settings
        self._seconds = settings.lease_seconds
        self._identity: dict[str, Any] = {
            "host": socket.gethostname(),
            "kind": "celery" if settings.broker_url else "local",
            "version": version("peakloop"),
        }
        self._departed: deque[tuple[Child, Verdict]] = deque()
        self._reported: dict[str, bool] = {}
        self._renewal_due = 0.0
        # On the wall clock, which, like the database's, runs on while the machine sleeps.
        self._renewed = self._in_touch_since = 0.0
        self._stopping = threading.Event()
        self._beating = threading.Thread(target=self._beat_to_the_last, daemon=True)

    def start(self, *, sweeping: bool) -> None:
        # A thread each, so that a renewal stuck behind a lock cannot stop the sweep that frees it.
        self._beating.start()
        housekeeping = Housekeeping(self._database, self._settings, self._is_quiet)
        for duty in [housekeeping.tidy, self.sweep] if sweeping else [housekeeping.tidy]:
            threading.Thread(target=self._repeat, args=(duty, SWEEP_SECONDS), daemon=True).start()

    def stop(self) -> None:
        """If the database gives no answer, the leases run out instead."""
        self._stopping.set()
        self._beating.join(STOP_SECONDS)

    def part_with(self, child: Child, verdict: Verdict) -> None:
        """For a worker that has ended. Its work need not wait out its lease."""
        self.children.remove(child)
        self._departed.append((child, verdict))

    def _is_quiet(self) -> bool:
        return not any(child.report.holdings for child in list(self.children))

    def _beat_to_the_last(self) -> None:
        self._repeat(self.beat, TICK_SECONDS)
        self._repeat(self.beat, 0)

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
            if self._stopping.wait(seconds):
                return

    def beat(self) -> None:
        children = list(self.children)
        # Reading comes first, since it also works while a full disk refuses every write.
        for child in children:
            self._notice_loss(child)
        readiness = {child.id: child.report.ready for child in children}
        if children and (readiness != self._reported or time.monotonic() >= self._renewal_due):
            self._renew(children)
            self._reported = readiness
        for child in children:
            self._pass_on_paused_work(child)
        while self._departed:
            self._settle(*self._departed[0])
            self._departed.popleft()

    def _notice_loss(self, child: Child) -> None:
        held = child.report.in_hand
        if held and not (child.lost and child.lost[0] == held.lease):
            with self._database.read() as session:
                if not leases.is_held(session, held.lease):
                    child.lost = held.lease, time.monotonic()

    def _pass_on_paused_work(self, child: Child) -> None:
        """Or a study would wait for the end of the long run that it let go first."""
        report, heard_at = child.heard
        for paused in report.holdings[:-1]:
            if time.monotonic() < heard_at + paused.seconds_left:
                continue
            with self._database.read() as session:
                held = leases.is_held(session, paused.lease)
                if not held or all(one.state != "idle" for one in workers.states(session)):
                    continue
            with suppress(LeaseLost), self._database.write() as session:
                leases.release(session, paused.lease)

    def _renew(self, children: list[Child]) -> None:
        with self._database.write() as session:
            for child in children:
                row = Worker(
                    **self._identity,
                    id=child.id,
                    pid=child.process.pid,
                    started_at=child.started_at,
                    ready=child.report.ready,
                    alive_until=0,
                )
                workers.report(session, row, self._seconds)
                for holding in child.report.holdings:
                    leases.renew(session, holding.lease)
        if self._out_of_touch():
            self._in_touch_since = time.time()
        self._renewed = time.time()
        self._renewal_due = time.monotonic() + self._seconds / 5

    def _settle(self, child: Child, verdict: Verdict) -> None:
        held = child.report.in_hand
        # It may have moved on between the verdict and its end.
        if held and verdict.culprit and held.piece == verdict.culprit.piece:
            with suppress(LeaseLost), self._database.write() as session:
                leases.finish(session, held.lease, Status.FAILED, verdict.message)
                KINDS[held.lease.model].failed(session, held.lease.id, held.part)
                log.warning(verdict.message, extra={"id": held.lease.id})
        if verdict.lost:
            self._recover(child.id)
        with self._database.write() as session:
            for model in KINDS:
                leases.release_all(session, model, child.id)
            workers.remove(session, child.id)

    def _out_of_touch(self) -> bool:
        return abs(time.time() - self._renewed) > self._seconds * 2 / 3

    def sweep(self) -> None:
        leases.end_frozen_transactions(self._database, self._seconds)
        # After an outage every lease looks stale, so their holders get time to renew first.
        if not self._out_of_touch() and time.time() - self._in_touch_since > self._seconds / 3:
            self._recover(None)
            if count := live.end_silent(self._database, self._settings.silence_limit):
                log.warning("Ended the runs of silent rigs", extra={"count": count})

    def _recover(self, dead_worker: str | None) -> None:
        cap = self._settings.max_attempts
        for model, kind in KINDS.items():
            if count := leases.recover(self._database, model, cap, kind.failed, dead_worker):
                fields = {"table": model.__tablename__, "count": count}
                log.warning("Took back work from a lost worker", extra=fields)
