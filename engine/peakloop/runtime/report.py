"""Sends a controller's samples to a server, from a thread that the control loop never waits for.

Samples are numbered, and each answer says how many the server has. So whatever is sent again
after a lost answer is stored once. No answer reaches the controller.
"""

import atexit
import logging
import secrets
import threading
from collections.abc import Callable
from types import TracebackType
from typing import Any, Self

from peakloop.core import limits
from peakloop.runtime.ring import Ring
from peakloop.runtime.uplink import Absent, Refused, TooLarge, Uplink

log = logging.getLogger("peakloop.report")

BUFFER_BYTES = 32 * 2**20
SEND_SECONDS = 0.2
LONGEST_PAUSE_SECONDS = 3.0
CLOSE_SECONDS = 10.0
# Under the 1 MB that proxies allow by default.
_BATCH_BYTES = 2**18
_MESSAGE_LENGTH = 1000
# After these endings nobody has asked for the recording to stop, so it goes on in a new run.
_CONTINUED = ("silence", "full")


class Report:
    """A live run on a server. ``Controller.report_to`` makes one; close it, or use ``with``.

    Every sample so far is counted in one of ``delivered``, ``waiting`` and ``lost``.
    """

    def __init__(
        self,
        uplink: Uplink,
        run: dict[str, Any],
        buffer: int | None,
        solver_counts: Callable[[], dict[str, int]],
    ) -> None:
        size = 8 * len(run["channels"])
        if buffer is not None and not (isinstance(buffer, int) and buffer >= 1):
            raise ValueError("buffer: Give the number of samples to keep, 1 or more.")
        self.run_ids: list[str] = []
        """One, unless the server ended a run by itself and the samples went on in another."""
        self.problem: str | None = None
        """Why samples are not getting through, if they are not."""
        self._uplink, self._run, self._key = uplink, run, secrets.token_hex(16)
        self._ring = Ring(size, buffer or max(BUFFER_BYTES // size, 1))
        self._batch = max(_BATCH_BYTES // size, 1)
        self._solver_counts, self._counts_before = solver_counts, solver_counts()
        # The next sample that the server needs, and how many before it the server has.
        self._progress = 0, 0
        # The same when the run in hand began. None between runs.
        self._origin: tuple[int, int] | None = None
        self._ending: dict[str, Any] | None = None
        self._told_lost, self._is_over = False, False
        self._wake = threading.Event()
        self._thread = threading.Thread(target=self._work, name="peakloop-report", daemon=True)
        self._thread.start()
        atexit.register(self.close)

    @property
    def url(self) -> str | None:
        """The page of the latest run, once the server has answered."""
        return f"{self._uplink.home}/runs/{self.run_ids[-1]}" if self.run_ids else None

    @property
    def delivered(self) -> int:
        return self._progress[1]

    @property
    def waiting(self) -> int:
        return self._tally()[0]

    @property
    def lost(self) -> int:
        return self._tally()[1]

    @property
    def is_open(self) -> bool:
        return self._ending is None and not self._is_over

    def _tally(self) -> tuple[int, int]:
        (needed, delivered), count = self._progress, self._ring.count
        waiting = 0 if self._is_over else min(count - needed, self._ring.capacity)
        return waiting, count - delivered - waiting

    def add(self, sample: bytes) -> None:
        """For the controller: one step's channels, as little-endian doubles."""
        if self._ending is None:
            self._ring.add(sample)

    def end(self, reason: str, message: str = "") -> None:
        """For the controller: as ``close``, without waiting."""
        if self._ending is None:
            before, counts = self._counts_before, self._solver_counts()
            self._ending = {"reason": reason, "message": _storable(message)[:_MESSAGE_LENGTH]}
            self._ending |= {name: count - before[name] for name, count in counts.items()}
            self._wake.set()

    def close(self, timeout: float | None = CLOSE_SECONDS) -> bool:
        """Sends what waits and ends the run. Tells whether the server has every sample.

        What has not got through after ``timeout`` seconds is lost. None waits as long as it takes.
        """
        atexit.unregister(self.close)
        self.end("closed")
        self._thread.join(timeout)
        self._is_over = True
        self._wake.set()
        if self.lost:
            count, why = self._ring.count, self.problem or ""
            log.warning("%d of %d samples did not reach the server. %s", self.lost, count, why)
        return not self.lost

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self, kind: type | None, error: BaseException | None, _: TracebackType | None
    ) -> None:
        if isinstance(error, Exception):  # Ctrl-C is an ordinary way to stop a rig
            self.end("error", f"The rig's program stopped with {type(error).__name__}: {error}")
        self.close()

    def _work(self) -> None:
        pause = SEND_SECONDS
        while not self._is_over:
            try:
                self._catch_up()
                self.problem, pause = None, SEND_SECONDS
            except Absent as error:
                if self.problem is None and not self._is_over:
                    log.warning("%s Samples are kept, to be sent later.", error)
                self.problem, pause = str(error), min(2 * pause, LONGEST_PAUSE_SECONDS)
            except Exception as error:
                is_known = isinstance(error, Refused)
                self.problem = str(error) if is_known else f"Reporting failed with {error!r}."
                self._is_over = True
                log.warning("%s Reporting has stopped. The controller goes on.", self.problem)
            if self.lost and not (self._told_lost or self._is_over):
                log.warning("The buffer of samples is full, so the oldest are being lost.")
                self._told_lost = True
            if not self._is_over and self._wake.wait(pause):
                self._wake.clear()
        self._uplink.close()

    def _catch_up(self) -> None:
        # In this order, so that no sample can come after the count that goes with an ending.
        ending, count = self._ending, self._ring.count
        if not self.run_ids:
            self._begin()
        while self._progress[0] < count and not self._is_over:
            self._send(self._origin or self._begin())
        if ending and not self._is_over:
            if self._origin:
                self._uplink.post(f"/live-runs/{self.run_ids[-1]}/end", self._last_words(ending))
            self._is_over = True

    def _last_words(self, ending: dict[str, Any]) -> dict[str, Any]:
        """The solver's counts are for all samples, and so say nothing of a part."""
        is_whole = len(self.run_ids) == 1
        return {key: one for key, one in ending.items() if is_whole or not key.endswith("_steps")}

    def _begin(self) -> tuple[int, int]:
        part, run = len(self.run_ids) + 1, self._run
        if part > 1:
            suffix = f" (part {part})"
            run = run | {"name": run["name"][: limits.NAME_LENGTH - len(suffix)] + suffix}
        self.run_ids.append(str(self._uplink.post("/live-runs", run, f"{self._key}-{part}")["id"]))
        self._origin = self._progress
        return self._origin

    def _send(self, origin: tuple[int, int]) -> None:
        first, data = self._ring.read(self._progress[0], self._batch)
        path = f"/live-runs/{self.run_ids[-1]}/samples?start={first - origin[0]}"
        try:
            receipt = self._uplink.post(path, data)
        except TooLarge:
            if len(data) <= self._ring.size:
                raise
            self._batch = len(data) // self._ring.size // 2
            return
        steps, before = int(receipt["steps_done"]), self._progress
        self._progress = origin[0] + steps, origin[1] + steps - int(receipt["samples_lost"])
        if receipt["ending"] in _CONTINUED:
            self._origin = None
        elif receipt["ending"]:
            raise Refused("The run was ended on the server.")
        if self._progress == before and not (self._origin is None and steps):
            raise Absent("The server took no sample.")


def _storable(text: str) -> str:
    return text.replace("\0", "").encode(errors="replace").decode()
