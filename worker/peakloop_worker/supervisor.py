"""Keeps this machine's worker processes alive, and ends those that are stuck.

Its own thread never waits for the database, whose lock a frozen worker may hold.
"""

import logging
import subprocess
import threading
import time
from contextlib import suppress
from typing import Self

from peakloop_backend.settings import Settings
from peakloop_backend.store.database import Database
from peakloop_worker.child import Child
from peakloop_worker.heartbeat import Heartbeat
from peakloop_worker.verdicts import Verdict, judge

log = logging.getLogger(__name__)

TICK_SECONDS = 0.25
STOP_SECONDS = 5
RESTART_SECONDS = 2
"""The least time between two starts, in case a worker cannot start at all."""
SPARE_AFTER_SECONDS = 3
"""Work that stands still this long may have to be killed, so a replacement loads meanwhile."""
SPARE_KEPT_SECONDS = 60


class Supervisor:
    """Runs ``count`` workers for the length of a ``with`` block."""

    def __init__(self, settings: Settings, count: int) -> None:
        self._settings = settings
        self._count = count
        self._database = Database(settings.database_url, worker=True)
        self._heartbeat = Heartbeat(self._database, settings)
        self._children = self._heartbeat.children
        self._spare: Child | None = None
        self._spare_until = self._next_start = 0.0
        self._woken = threading.Event()
        self._stopping = False
        self._thread = threading.Thread(target=self._supervise, daemon=True)

    def __enter__(self) -> Self:
        self._children.extend(Child(self._settings) for _ in range(self._count))
        self._heartbeat.start(sweeping=self._count > 0)
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._stopping = True
        self._woken.set()
        self._thread.join()
        self._dismiss_spare()
        for child in self._children:
            child.ask_to_stop()
        deadline = time.monotonic() + STOP_SECONDS
        for child in list(self._children):
            with suppress(subprocess.TimeoutExpired):
                child.process.wait(max(deadline - time.monotonic(), 0))
            child.kill()
            self._heartbeat.part_with(child, Verdict("was told to stop"))
        self._heartbeat.stop()
        self._database.close()

    def wake(self) -> None:
        self._woken.set()

    def _supervise(self) -> None:
        looked = time.monotonic()
        while not self._stopping:
            # Capped, so that time this process spent suspended is not held against the workers.
            elapsed = min(time.monotonic() - looked, 2 * TICK_SECONDS)
            looked = time.monotonic()
            for child in list(self._children):
                self._tend(child, elapsed)
            try:
                self._replenish()
            except OSError as error:
                log.error("Could not start a worker: %s", error)
                self._next_start = time.monotonic() + RESTART_SECONDS
            if self._woken.wait(TICK_SECONDS):
                self._woken.clear()
                for child in self._children:
                    child.wake()

    def _tend(self, child: Child, elapsed: float) -> None:
        child.observe(elapsed)
        if verdict := judge(child, self._settings):
            log.warning("Replacing a worker that %s", verdict.reason, extra={"worker": child.id})
            child.kill()
            self._heartbeat.part_with(child, verdict)
            self._next_start = max(self._next_start, child.started + RESTART_SECONDS)
        elif child.standstill > SPARE_AFTER_SECONDS:
            self._spare_until = time.monotonic() + SPARE_KEPT_SECONDS

    def _replenish(self) -> None:
        now = time.monotonic()
        if self._spare and len(self._children) < self._count:
            self._spare.wake()  # nobody has observed it, so it never counts as silent
            self._children.append(self._spare)
            self._spare, self._spare_until = None, 0.0
        while len(self._children) < self._count and now >= self._next_start:
            self._children.append(Child(self._settings))
        if now > self._spare_until:
            self._dismiss_spare()
        elif self._spare is None and now >= self._next_start:
            self._spare = Child(self._settings, spare=True)

    def _dismiss_spare(self) -> None:
        if self._spare:
            self._spare.kill()
            self._spare = None
