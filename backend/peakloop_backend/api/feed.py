"""Reads the database on behalf of all event streams of a process at once.

Streams wake together, on the ticks of one clock, and so ask the same questions at the same time.
Each question is put to the database once. Fifty viewers of a run cost little more than one.
"""

import asyncio
import math
import threading
import time
from collections import Counter
from collections.abc import Awaitable, Callable, Hashable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, TypeVar

from starlette.concurrency import run_in_threadpool

from peakloop_backend.services.access import LOCAL
from peakloop_backend.services.progress import Progress, read_progress
from peakloop_backend.services.signals import read_signals
from peakloop_backend.services.workbench import Workbench

TICK_SECONDS = 0.05

Answer = TypeVar("Answer")


class Feed:
    """It reads as the server itself, so a stream must check its caller's access before use."""

    def __init__(self, bench: Workbench, closing: threading.Event) -> None:
        self.closing = closing
        self._bench = bench
        self._watchers: Counter[str] = Counter()
        self._latest: Progress = {}
        self._answers: dict[Hashable, asyncio.Future[Any]] = {}

    @contextmanager
    def watching(self, run_ids: Iterable[str]) -> Iterator[None]:
        watched = Counter(run_ids)
        self._watchers += watched
        try:
            yield
        finally:
            self._watchers -= watched

    async def next_progress(self) -> Progress:
        """Waits for the next tick, and gives the progress of every run that is being watched."""
        tick = math.floor(time.monotonic() / TICK_SECONDS) + 1
        await asyncio.sleep(tick * TICK_SECONDS - time.monotonic())
        return await self._shared(tick, self._poll)

    async def samples(
        self, run_id: str, channels: Sequence[str], start: int, stop: int, max_points: int
    ) -> tuple[int, str]:
        """The step where the stored samples stop, and those samples as JSON."""

        def read() -> tuple[int, str]:
            signals = read_signals(self._bench, LOCAL, run_id, channels, start, stop, max_points)
            return signals.stop, signals.model_dump_json()

        question = run_id, tuple(channels), start, stop, max_points
        return await self._shared(question, lambda: run_in_threadpool(read))

    async def _poll(self) -> Progress:
        run_ids = list(self._watchers)
        self._latest = await run_in_threadpool(
            read_progress, self._bench, LOCAL, run_ids, self._latest
        )
        return self._latest

    async def _shared(self, question: Hashable, ask: Callable[[], Awaitable[Answer]]) -> Answer:
        def forget(answer: asyncio.Future[Any]) -> None:
            if not answer.cancelled():
                answer.exception()  # or asyncio logs a failure whose askers have all left
            answer.get_loop().call_later(TICK_SECONDS, self._answers.pop, question)

        if question not in self._answers:
            self._answers[question] = asyncio.ensure_future(ask())
            self._answers[question].add_done_callback(forget)
        # One viewer leaving must not cancel the read for the others.
        return await asyncio.shield(self._answers[question])
