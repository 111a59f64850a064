"""A claimed piece of work, and the only way to write its results."""

import logging
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from typing import Any, TypeVar

from sqlmodel import Session

from peakloop_backend.settings import Settings
from peakloop_backend.store import leases, space
from peakloop_backend.store.database import Database
from peakloop_backend.store.errors import DatabaseUnavailable, StorageError
from peakloop_backend.store.leases import Lease, LeaseLost

log = logging.getLogger(__name__)

T = TypeVar("T")
RETRY_SECONDS = 0.25
_ASK_SECONDS = 0.25
_GIVE_WAY_SECONDS = 0.1
_MEASURE_BYTES = 2**18
"""Room is measured before a job's first write, and again after each such amount."""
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
    drain_urgent: Callable[[], None] = _nothing
    tell: Callable[[], None] = _nothing
    """Reports to the supervisor, which ends the process if the work does not end when it must."""

    def __post_init__(self) -> None:
        self._asked = self._gave_way = time.monotonic()
        self._unmeasured = _MEASURE_BYTES
        self.deadline = self._asked + self.settings.run_time_limit
        self.stale_at = float("inf")
        """When a pause has lasted longer than another worker would take to redo the work."""
        self.part: int | None = None
        self.moves = 0
        self.in_database = False

    def check(self) -> None:
        """Call this often. Work that does not is stopped all the same, but costs a new process."""
        self.moves += 1
        if self.stopping.is_set():
            raise Stopping
        if time.monotonic() > self.deadline:
            raise OutOfTime
        if time.monotonic() > self._asked + _ASK_SECONDS:
            with suppress(StorageError):
                self._read_once(_nothing)
            self._asked = time.monotonic()

    def begin_part(self, part: int) -> None:
        """A part has a time limit of its own, and alone takes the blame for a failure."""
        self.part, self.deadline = part, time.monotonic() + self.settings.run_time_limit
        self.tell()

    def give_way(self) -> None:
        """Lets more urgent work go first. Its time does not count against this job's limit."""
        began = time.monotonic()
        if began - self._gave_way < _GIVE_WAY_SECONDS:
            return
        remaining, self.deadline = self.deadline - began, float("inf")
        self.stale_at = began + max(self.settings.run_time_limit - remaining, LEAST_PAUSE_SECONDS)
        self.drain_urgent()
        self._gave_way = time.monotonic()
        self.deadline = self._gave_way + remaining
        self.tell()

    def require_room(self, owner_id: str | None, size: int) -> None:
        """Call before storing ``size`` bytes. Raises NoRoom if the disk or a quota is full.

        The write that crosses a limit is let through, so that what stops work in hand also
        stops new work from being taken.
        """
        self._unmeasured += size
        if self._unmeasured >= _MEASURE_BYTES:
            self._unmeasured = 0
            self._through_outages(
                lambda: space.require_room(self.database, self.settings, owner_id, 0)
            )

    def hand_back(self) -> None:
        """Returns the work to the queue. If that cannot be written, its lease runs out."""
        with suppress(LeaseLost, StorageError), self.database.write() as session:
            leases.release(session, self.lease)

    def read(self, query: Callable[[Session], T]) -> T:
        return self._through_outages(lambda: self._read_once(query))

    def _read_once(self, query: Callable[[Session], T]) -> T:
        with self._waiting(), self.database.read() as session:
            if not leases.is_held(session, self.lease):
                raise LeaseLost(self.lease.id)
            return query(session)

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
                with self._waiting():
                    return attempt()
            except DatabaseUnavailable as error:
                if not warned:
                    log.warning("%s Waiting for it.", error, extra={"id": self.lease.id})
                warned = True
            self.stopping.wait(RETRY_SECONDS)
            self.check()

    @contextmanager
    def _waiting(self) -> Iterator[None]:
        """A slow database is not a hang."""
        self.in_database = True
        try:
            yield
        finally:
            self.in_database = False
