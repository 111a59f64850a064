"""A busy minute on the default set-up: `peakloop serve` on SQLite, with two workers.

Fifty viewers stream r, y, u, e, λ and J of a run that lasts the whole minute and keeps one worker
busy. Meanwhile 20 runs of 2,000 steps of example 1 are submitted each second, and a page of the
history is asked for 10 times a second. Requests start on schedule, however slow earlier ones are.
An error is a refused request, a gap or repeat in a stream, or a run that does not succeed. The
clients share the machine's cores with the server.
"""

import asyncio
import json
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import httpx
import numpy as np

import peakloop
from benchmarks.table import Row
from tests.support.processes import wait_until
from tests.support.servers import Server

SECONDS = 60
VIEWERS = 50
SUBMISSIONS_A_SECOND = 20
LISTS_A_SECOND = 10


def measure():
    with TemporaryDirectory() as folder, Server(Path(folder), workers=2) as server:
        server.wait_for_workers(2)
        errors, submissions, lists = asyncio.run(busy_minute(server))

        def count(status):
            return server.api.get(f"/runs?status={status}&exact_total=true").json()["total"]

        waiting = count("queued")
        # Workers look idle between two runs, so the queue itself is asked.
        wait_until(lambda: not (count("queued") or count("running")), "the queue", 240)
        errors += SECONDS * SUBMISSIONS_A_SECOND - count("succeeded")
    slow_list, slow_submission = np.percentile(lists, 95), np.percentile(submissions, 95)
    yield Row(
        f"{VIEWERS} live viewers and {SUBMISSIONS_A_SECOND} submissions a second for a minute",
        f"{errors} errors; 95% of lists in {slow_list * 1e3:.0f} ms",
        f"95% of submissions in {slow_submission * 1e3:.0f} ms; {waiting} still waited",
    )


async def busy_minute(server):
    short = peakloop.load("undamped-oscillator", {"steps": 2000}).to_dict()
    slow = peakloop.load("undamped-oscillator", {"steps": 5_000_000, "mpc.solver": "osqp"})
    watched = server.submit(slow.to_dict())
    limits = httpx.Limits(max_connections=None)
    options = {"base_url": server.api.base_url, "timeout": 60, "trust_env": False}
    async with httpx.AsyncClient(limits=limits, **options) as http:
        viewers = asyncio.gather(*(view(http, watched) for _ in range(VIEWERS)))
        submissions, lists = await asyncio.gather(
            on_schedule(SUBMISSIONS_A_SECOND, lambda: http.post("/runs", json={"scenario": short})),
            on_schedule(LISTS_A_SECOND, lambda: http.get("/runs")),
        )
        # This is refused if the run has already ended, and so was not live throughout.
        (await http.post(f"/runs/{watched}/cancel")).raise_for_status()
        whole = await viewers
    errors = whole.count(False) + sum(not ok for ok, _ in submissions + lists)
    return errors, [took for _, took in submissions], [took for _, took in lists]


async def on_schedule(rate, request):
    """Whether each request succeeded, and how long after it was due."""

    async def send(due):
        await asyncio.sleep(due - time.monotonic())
        try:
            succeeded = (await request()).is_success
        except httpx.TransportError:
            succeeded = False
        return succeeded, time.monotonic() - due

    began = time.monotonic()
    return await asyncio.gather(*(send(began + n / rate) for n in range(SECONDS * rate)))


async def view(http, run_id):
    """Whether the stream's samples covered every stored step once."""
    covered, steps_done, in_order = 0, None, True
    async with http.stream("GET", f"/runs/{run_id}/events") as response:
        async for line in response.aiter_lines():
            data = json.loads(line.removeprefix("data:")) if line.startswith("data:") else {}
            steps_done = data.get("steps_done", steps_done)
            if "signals" in data:
                in_order &= data["start"] == covered
                covered = data["stop"]
    return in_order and covered == steps_done
