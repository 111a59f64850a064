"""A claimed run or batch, and the only way to write its results."""

import logging
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, TypeVar

from sqlmodel import Session

from peakloop_backend.settings import Settings
from peakloop_backend.store import leases
from peakloop_backend.store.database import Database
from peakloop_backend.store.errors import DatabaseUnavailable, StorageError
from peakloop_backend.store.leases import Lease, LeaseLost

log = logging.getLogger(__name__)

T = TypeVar("T")
RETRY_SECONDS = 0.25
_RUN_POLL_SECONDS = 0.1
LEAST_PAUSE_SECONDS = 1.0


class Stopping(Exception):
    """The worker is shutting down, and hands its work back."""


class OutOfTime(Exception):
    """The work has passed the time limit."""


def _nothing(*_: object) -> None:
    pass


@dataclass(eq=False)
class Job:
    """Its methods raise when work must end. Let that propagate: the worker records the outcome."""

    database: Database
    settings: Settings
    lease: Lease
    stopping: threading.Event = field(default_factory=threading.Event)
    drain_runs: Callable[[], None] = _nothing
    lost: bool = False
    """Whether the lease is known to be gone. The heartbeat keeps this up to date."""

    def __post_init__(self) -> None:
        self._polled = time.monotonic()
        self.deadline = self._polled + self.settings.run_time_limit
        self.stale_at = float("inf")
        """When a pause has lasted longer than another worker would take to redo the work."""

    def check(self) -> None:
        """Call this between blocks. It costs no query."""
        if self.lost:
            raise LeaseLost(self.lease.id)
        if self.stopping.is_set():
            raise Stopping
        if time.monotonic() > self.deadline:
            raise OutOfTime

    def serve_runs(self) -> None:
        """Lets waiting runs go first. Their time does not count against this job's limit."""
        began = time.monotonic()
        if began - self._polled < _RUN_POLL_SECONDS:
            return
        remaining, self.deadline = self.deadline - began, float("inf")
        self.stale_at = began + max(self.settings.run_time_limit - remaining, LEAST_PAUSE_SECONDS)
        self.drain_runs()
        self._polled = time.monotonic()
        self.deadline, self.stale_at = self._polled + remaining, float("inf")

    def hand_back(self) -> None:
        """Returns the work to the queue. If that cannot be written, its lease runs out."""
        self.lost = True
        with suppress(LeaseLost, StorageError), self.database.write() as session:
            leases.release(session, self.lease)

    def read(self, query: Callable[[Session], T]) -> T:
        def attempt() -> T:
            with self.database.read() as session:
                if not leases.is_held(session, self.lease):
                    raise LeaseLost(self.lease.id)
                return query(session)

        return self._through_outages(attempt)

    def write(self, action: Callable[[Session], T], **values: Any) -> T:
        """Runs ``action``, and sets ``values`` on the job's row, if the lease is still held.

        If the connection breaks during the commit, ``action`` runs again, so it must bear that.
        """

        def attempt() -> T:
            with self.database.write() as session:
                leases.hold(session, self.lease, **values)
                return action(session)

        return self._through_outages(attempt)

    def finish(
        self,
        status: str,
        message: str | None = None,
        action: Callable[[Session], object] = _nothing,
        **values: Any,
    ) -> None:
        """The last write. ``action`` already sees the row as finished."""

        def attempt() -> None:
            with self.database.write() as session:
                leases.finish(session, self.lease, status, message, **values)
                action(session)

        self._through_outages(attempt)

    def _through_outages(self, attempt: Callable[[], T]) -> T:
        warned = False
        while True:
            try:
                return attempt()
            except DatabaseUnavailable as error:
                if not warned:
                    log.warning("%s Waiting for it.", error, extra={"id": self.lease.id})
                warned = True
            self.stopping.wait(RETRY_SECONDS)
            self.check()
