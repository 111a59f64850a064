"""A worker process as its supervisor sees it: from outside, whatever its code is doing."""

import io
import json
import os
import secrets
import signal
import subprocess
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import IO, NamedTuple, cast

from peakloop.core.cache import cache_root
from peakloop_backend.settings import Settings
from peakloop_backend.store.leases import Lease
from peakloop_backend.store.tables.common import now
from peakloop_worker.report import Report
from peakloop_worker.threads import ONE_THREAD

COMMAND = [sys.executable, "-P", "-m", "peakloop_worker"]
START_SECONDS = 30
"""How long a new process may be silent."""
IDLE_SHARE = 0.02
"""Of a core, which is not computing. The pulse of a worker that hangs takes a tenth of this."""
BUSY_SECONDS = 0.05
"""Processor time beyond that share which counts as computing. The system counts in hundredths."""


class Activity(NamedTuple):
    processor_seconds: float
    suspended: bool


def activity_of(pid: int) -> Activity | None:
    """None where the system has no /proc."""
    try:
        fields = Path(f"/proc/{pid}/stat").read_bytes().rpartition(b")")[2].split()
    except OSError:
        return None
    ticks = int(fields[11]) + int(fields[12])
    return Activity(ticks / os.sysconf("SC_CLK_TCK"), fields[0] in b"Tt")


class Child:
    """See ``peakloop_worker.__main__`` for what passes through the pipes."""

    def __init__(self, settings: Settings, *, spare: bool = False) -> None:
        self.id = secrets.token_hex(8)
        self.started, self.started_at = time.monotonic(), now()
        self.heard = Report(), self.started
        """The latest report, and when it came."""
        self.lost: tuple[Lease, float] | None = None
        """Work in hand that is no longer this worker's, and since when that is known."""
        self.silence: float = -START_SECONDS
        """Seconds without a report."""
        self.standstill = 0.0
        """Seconds for which the work in hand has not moved."""
        self.rest = 0.0
        """Seconds without computing."""
        self.activity: Activity | None = None
        self._accounted = 0.0
        self.process = subprocess.Popen(
            COMMAND,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            bufsize=0,
            # If the cache is read-only, they all share this process's stand-in for it.
            env=os.environ | ONE_THREAD | {"PEAKLOOP_CACHE_DIR": str(cache_root())},
            start_new_session=True,  # so that Ctrl-C cannot catch it while Python starts
        )
        self._input = cast(IO[bytes], self.process.stdin)
        self._listener = threading.Thread(target=self._listen, daemon=True)
        self._listener.start()
        orders = {"settings": settings.model_dump(), "worker_id": self.id, "spare": spare}
        self._send(json.dumps(orders, default=str).encode() + b"\n")

    @property
    def report(self) -> Report:
        return self.heard[0]

    def observe(self, elapsed: float) -> None:
        """Brings the clocks up to date."""
        self.silence += elapsed
        self.standstill = self.standstill + elapsed if self.report.in_hand else 0.0
        self.activity = activity_of(self.process.pid)
        self.rest += elapsed
        if self.activity:
            used = self.activity.processor_seconds
            self._accounted = min(self._accounted + IDLE_SHARE * elapsed, used)
            if used > self._accounted + BUSY_SECONDS:
                self.rest, self._accounted = 0.0, used

    def wake(self) -> None:
        if self.silence < 1:  # the pipe of one that does not read would fill, and block
            self._send(b"!")

    def ask_to_stop(self) -> None:
        self._input.close()

    def kill(self) -> None:
        """Ends it and whatever it has started, and reads its last report."""
        with suppress(OSError):
            if sys.platform == "win32":
                self.process.kill()
            else:
                os.killpg(self.process.pid, signal.SIGKILL)
        self._input.close()
        self._listener.join(1)
        # One that waits on a dead disk cannot be ended, and must not hold up the others.
        with suppress(subprocess.TimeoutExpired):
            self.process.wait(1)

    def _send(self, data: bytes) -> None:
        with suppress(OSError, ValueError):  # it has died, which the next look at it shows
            self._input.write(data)

    def _listen(self) -> None:
        with io.BufferedReader(cast(io.RawIOBase, self.process.stdout)) as pipe:
            for line in pipe:
                with suppress(ValueError):  # it was killed in the middle of a line
                    report = Report.decode(line)
                    if report.moves != self.report.moves:
                        self.standstill = 0.0
                    self.heard, self.silence = (report, time.monotonic()), 0.0
