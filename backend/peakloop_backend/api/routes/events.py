import re
from dataclasses import dataclass
from typing import Annotated

from fastapi import APIRouter, Depends, Header, Query, Request, Response
from fastapi.responses import StreamingResponse

from peakloop.scenario.layout import SIGNALS
from peakloop_backend.api.dependencies import Bench, Caller, Names, split_list
from peakloop_backend.api.documenting import example
from peakloop_backend.api.examples import EVENTS
from peakloop_backend.api.streams import EventStream
from peakloop_backend.services import signals
from peakloop_backend.services.errors import Invalid, NotFound
from peakloop_backend.services.models.problems import unknown_name
from peakloop_backend.services.progress import read_progress
from peakloop_backend.services.run_rows import NO_SUCH_RUN

router = APIRouter(tags=["Signals"])

MAX_RUNS = 200

_MAIN_SIGNALS = ",".join(signals.MAIN_SIGNALS)
_ANSWER = example(EVENTS, media_type="text/event-stream")
# A proxy that buffers or compresses would hold events back.
_HEADERS = {"Cache-Control": "no-store, no-transform", "X-Accel-Buffering": "no"}


@dataclass
class Subscription:
    request: Request
    bench: Bench
    actor: Caller
    names: Names = _MAIN_SIGNALS
    max_points: Annotated[
        int, Query(ge=2, description="About this many for each channel over the whole run.")
    ] = signals.DEFAULT_POINTS
    samples: Annotated[bool, Query(description="False leaves only `status` and `end`.")] = True
    last_event_id: Annotated[str, Query(description="For clients that cannot set the header.")] = ""
    resume_from: Annotated[str, Header(alias="Last-Event-ID")] = ""

    def open(self, run_ids: list[str]) -> Response:
        runs = read_progress(self.bench, self.actor, run_ids)
        found = [run for run in runs.values() if run]
        if not found:
            raise NotFound(NO_SUCH_RUN)
        names = self._names()
        for run in found:
            channels = signals.channels_among(run.channels, names)
            signals.check_points(len(channels), min(self.max_points, run.steps))
        sent = self._sent(len(run_ids))
        stream = EventStream(self.request.app.state.feed, runs, sent, names, self.max_points)
        return StreamingResponse(stream.events(), media_type="text/event-stream", headers=_HEADERS)

    def _names(self) -> list[str]:
        names = split_list(self.names) if self.samples else []
        for name in names:
            if signals.signal_of(name) not in SIGNALS:
                raise Invalid.at("names", unknown_name("signal", name, list(SIGNALS)))
        return names

    def _sent(self, runs: int) -> list[int]:
        # When a browser reconnects, its header is newer than the address it first opened.
        last_id = self.resume_from or self.last_event_id
        if not last_id:
            return [0] * runs
        counts = last_id.split(",")
        if len(counts) != runs or not all(re.fullmatch("[0-9]{1,12}", count) for count in counts):
            raise Invalid.at(
                "Last-Event-ID", "Give the id of an event from a stream of the same runs, or none."
            )
        return list(map(int, counts))


Subscribed = Annotated[Subscription, Depends()]


@router.get("/runs/{run_id}/events", response_class=Response, responses=_ANSWER)
def follow_run(subscription: Subscribed, run_id: str) -> Response:
    """Server-sent events: `samples` for new steps, `status` on each change, and finally `end`.

    Channels that the run lacks are left out. To resume, send the last `id` as `Last-Event-ID`.
    """
    return subscription.open([run_id])


@router.get("/events", response_class=Response, responses=_ANSWER)
def follow_runs(
    subscription: Subscribed, runs: Annotated[str, Query(description="Ids, with commas between.")]
) -> Response:
    """The events of several runs in one stream, since a browser allows few open connections."""
    run_ids = split_list(runs)
    if not 0 < len(run_ids) <= MAX_RUNS:
        raise Invalid.at("runs", f"Give the ids of 1 to {MAX_RUNS} runs, with commas between.")
    return subscription.open(run_ids)
