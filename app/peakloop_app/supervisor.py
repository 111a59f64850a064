"""Keeps this machine's worker processes alive: replaces the dead, and kills the frozen."""

import json
import logging
import os
import secrets
import subprocess
import sys
import threading
import time
from contextlib import suppress
from typing import IO, Self, cast

from peakloop.core.cache import cache_root
from peakloop_backend.settings import Settings

log = logging.getLogger(__name__)

TICK_SECONDS = 0.25
START_SECONDS = 30
STOP_SECONDS = 5
RESTART_SECONDS = 2
"""The least time between two starts in one place, in case the worker cannot start at all."""
ONE_THREAD = {
    f"{library}_THREADS": "1"
    for library in ("OMP_NUM", "OPENBLAS_NUM", "MKL_NUM", "VECLIB_MAXIMUM", "NUMBA_NUM")
}


class _Child:
    """See ``peakloop_worker.__main__`` for what passes through the pipes."""

    def __init__(self, settings: Settings, replaces: str | None) -> None:
        self.id = secrets.token_hex(8)
        self.started = time.monotonic()
        self.silence: float = -START_SECONDS
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-m", "peakloop_worker"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            bufsize=0,
            # If the cache is read-only, they all share this process's stand-in for it.
            env=os.environ | ONE_THREAD | {"PEAKLOOP_CACHE_DIR": str(cache_root())},
            start_new_session=True,  # so that Ctrl-C cannot catch it while Python starts
        )
        self._input = cast(IO[bytes], self.process.stdin)
        threading.Thread(target=self._listen, daemon=True).start()
        orders = {"settings": settings.model_dump(), "worker_id": self.id, "replaces": replaces}
        self.send(json.dumps(orders, default=str).encode() + b"\n")

    def send(self, data: bytes) -> None:
        with suppress(OSError, ValueError):  # it has died, which the next look at it shows
            self._input.write(data)

    def ask_to_stop(self) -> None:
        self._input.close()

    def _listen(self) -> None:
        with cast(IO[bytes], self.process.stdout) as output:
            while output.read(4096):
                self.silence = 0


class Supervisor:
    """Runs ``count`` workers for the length of a ``with`` block."""

    def __init__(self, settings: Settings, count: int) -> None:
        self._settings = settings
        self._count = count
        self._children: list[_Child] = []
        self._woken = threading.Event()
        self._stopping = False
        self._thread = threading.Thread(target=self._supervise, daemon=True)

    def __enter__(self) -> Self:
        self._children = [_Child(self._settings, None) for _ in range(self._count)]
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._stopping = True
        self._woken.set()
        self._thread.join()
        for child in self._children:
            child.ask_to_stop()
        deadline = time.monotonic() + STOP_SECONDS
        for child in self._children:
            with suppress(subprocess.TimeoutExpired):
                child.process.wait(max(deadline - time.monotonic(), 0))
            child.process.kill()
            child.process.wait()

    def wake(self) -> None:
        self._woken.set()

    def _supervise(self) -> None:
        looked = time.monotonic()
        while not self._stopping:
            # Capped, so that time this process spent suspended is not held against the workers.
            elapsed = min(time.monotonic() - looked, 2 * TICK_SECONDS)
            looked = time.monotonic()
            self._children = [self._tend(child, elapsed) for child in self._children]
            if self._woken.wait(TICK_SECONDS):
                self._woken.clear()
                for child in self._children:
                    if child.silence < 1:  # the pipe of a frozen one would fill, and block
                        child.send(b"!")

    def _tend(self, child: _Child, elapsed: float) -> _Child:
        child.silence += elapsed
        code = child.process.poll()
        if code is None and child.silence > max(self._settings.lease_seconds, 3):
            # If it froze inside a SQLite transaction, nobody can write until it is gone.
            log.warning("Killing a worker that stopped responding", extra={"worker": child.id})
            child.process.kill()
            child.silence = -START_SECONDS
        if code is None or time.monotonic() - child.started < RESTART_SECONDS:
            return child
        log.warning("Replacing a worker that ended", extra={"worker": child.id, "code": code})
        child.ask_to_stop()
        try:
            return _Child(self._settings, replaces=child.id)
        except OSError as error:
            log.error("Could not start a worker: %s", error)
            child.started = time.monotonic()
            return child
