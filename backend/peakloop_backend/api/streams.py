"""One viewer's stream of server-sent events.

An event's id is the number of steps sent so far of each run. It is all the state there is, so a
stream resumes on any server process, and across a restart, with no gap and no duplicate.
"""

import asyncio
import json
import time
from collections.abc import AsyncIterator, Sequence
from contextlib import suppress

from fastapi.sse import format_sse_event

from peakloop_backend.api.feed import Feed
from peakloop_backend.services.errors import NotFound
from peakloop_backend.services.models.runs import RunProgress
from peakloop_backend.services.outages import DatabaseUnavailable, SignalsChanged, StorageError
from peakloop_backend.services.progress import Progress
from peakloop_backend.services.signals import channels_among

KEEP_ALIVE_SECONDS = 15
RETRY_SECONDS = 1
_LEAST_POINTS = 16


class EventStream:
    def __init__(
        self,
        feed: Feed,
        runs: Progress,
        sent: Sequence[int],
        names: Sequence[str],
        max_points: int,
    ) -> None:
        self._feed = feed
        self._runs = dict(runs)
        self._sent = dict(zip(runs, sent, strict=True))
        self._names = names
        self._max_points = max_points
        self._announced: dict[str, RunProgress] = {}
        self._unreadable: dict[str, str] = {}
        self._open = [run_id for run_id, run in runs.items() if run]

    async def events(self) -> AsyncIterator[bytes]:
        """Ends with the event ``end``, or without it if the server is shutting down."""
        yield format_sse_event(retry=1000 * RETRY_SECONDS)
        spoke = time.monotonic()
        with self._feed.watching(run.id for run in self._runs.values() if run and run.is_active):
            while True:
                try:
                    for run_id in list(self._open):
                        for event in await self._news(run_id):
                            yield event
                            spoke = time.monotonic()
                    if not self._open:
                        yield format_sse_event(event="end", data_str=self._outcomes())
                        return
                    latest = await self._feed.next_progress()
                    self._runs |= {key: latest[key] for key in self._open if key in latest}
                except StorageError:
                    await asyncio.sleep(RETRY_SECONDS)
                if self._feed.closing.is_set():
                    return
                if time.monotonic() - spoke > KEEP_ALIVE_SECONDS:
                    yield format_sse_event(comment="waiting")
                    spoke = time.monotonic()

    async def _news(self, run_id: str) -> list[bytes]:
        run = self._runs[run_id]
        with suppress(NotFound):
            if run:
                return await self._readable_news_of(run)
        self._open.remove(run_id)  # it was purged
        return []

    async def _readable_news_of(self, run: RunProgress) -> list[bytes]:
        """Once a run's signals prove unreadable, only its status goes on, and that says why."""
        if run.id in self._unreadable:
            run = run.model_copy(update={"message": self._unreadable[run.id]})
        try:
            return await self._news_of(run)
        except (DatabaseUnavailable, SignalsChanged):
            raise
        except StorageError as error:  # trying again would not help
            self._unreadable[run.id] = str(error)
            return []

    async def _news_of(self, run: RunProgress) -> list[bytes]:
        events = []
        start = self._sent[run.id]
        channels = self._channels(run)
        if channels and (points := self._points_due(run, start)):
            stop, data = await self._feed.samples(run.id, channels, start, run.steps_done, points)
            if stop > start:  # a run that was retried meanwhile has fewer steps for a while
                self._sent[run.id] = stop
                position = ",".join(map(str, self._sent.values()))
                events.append(format_sse_event(event="samples", id=position, data_str=data))
        if run != self._announced.get(run.id):
            # After the samples, so that a client may stop reading at a final status.
            events.append(format_sse_event(event="status", data_str=run.model_dump_json()))
            self._announced[run.id] = run
        if not run.is_active:
            self._open.remove(run.id)
        return events

    def _channels(self, run: RunProgress) -> list[str]:
        waiting = run.steps_done > self._sent[run.id] and run.id not in self._unreadable
        return channels_among(run.channels, self._names) if waiting else []

    def _points_due(self, run: RunProgress, start: int) -> int:
        """The new steps' share of ``max_points``, or 0 while they are too few to send."""
        fresh = run.steps_done - start
        share = self._max_points * fresh // (run.steps if run.is_active else run.steps_done)
        # Growth by a quarter counts too, so that a slow run shows something early on.
        is_little = share < _LEAST_POINTS and fresh > share and 4 * fresh < start
        if run.is_active and is_little and not run.live:  # a rig's news must not wait
            return 0
        return min(max(share, _LEAST_POINTS), self._max_points)

    def _outcomes(self) -> str:
        return json.dumps({"statuses": {run.id: run.status for run in self._runs.values() if run}})
