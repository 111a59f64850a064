"""Cost against length: example 1 for 40,000, 400,000 and 10 million steps, through a real worker.

Time is the run's own, from its claim to its last write, so it includes storage on SQLite. Memory is
the worker's peak resident size. A read asks over HTTP for 2,000 points of r, y, u and λ: of the
whole run for an overview, and of a random half, tenth or hundredth for a zoom. Reads give the
median.
"""

import random
import statistics
import time
from datetime import datetime
from pathlib import Path
from tempfile import TemporaryDirectory

import peakloop
from benchmarks.table import Row
from benchmarks.timing import best_seconds
from tests.support.servers import Server

REPEATS = {40_000: 9, 400_000: 3, 10_000_000: 1}


def measure():
    document = peakloop.load("undamped-oscillator").to_dict()
    with TemporaryDirectory() as folder, Server(Path(folder)) as server:
        server.wait_for_workers(1)
        step_times, peaks, runs = [], [], []
        for steps, repeats in REPEATS.items():
            done = [watch(server, document | {"steps": steps}) for _ in range(repeats)]
            step_times.append(statistics.median(duration(run) for run, _ in done) / steps)
            peaks.append(max(peak for _, peak in done))
            runs.append(done[0][0])
        growth = max(step_times) / step_times[0]
        yield Row(
            "Worker's time a step, 40,000 → 400,000 → 10 million steps",
            " → ".join(f"{each * 1e6:.2f}" for each in step_times) + " µs",
            f"at most {growth:.2f}× the first",
        )
        yield Row(
            "Worker's memory over the same runs",
            " → ".join(f"{peak / 1e6:.0f}" for peak in peaks) + " MB",
            "",
        )
        for name, shares in ("Overview", [1]), ("Zoom", [0.5, 0.1, 0.01]):
            short, long = (reading_time(server, run, shares) for run in (runs[0], runs[-1]))
            yield Row(
                f"{name} of a 10-million-step run",
                f"{long * 1e3:.1f} ms",
                f"40,000 steps: {short * 1e3:.1f} ms",
            )
        short, long = (verdict_time(server, document, run) for run in (runs[0], runs[-1]))
        yield Row(
            "Verdicts on r, y, u and λ of two 10-million-step runs",
            f"{long:.1f} s",
            f"40,000 steps: {short * 1e3:.0f} ms",
        )


def watch(server, document):
    """Returns the finished run, and its worker's peak memory."""
    (worker,) = server.children()
    run_id, peak = server.submit(document), 0
    while (run := server.run(run_id))["status"] in ("queued", "running"):
        for _ in range(10):
            peak = max(peak, worker.memory_info().rss)
            time.sleep(0.02)
    assert run["status"] == "succeeded", run["message"]
    return run, peak


def duration(run):
    began, ended = (datetime.fromisoformat(run[name]) for name in ("started_at", "finished_at"))
    return (ended - began).total_seconds()


def verdict_time(server, document, run):
    other, _ = watch(server, document | {"steps": run["steps"], "mpc": {"horizon": 20}})
    query = {"runs": f"{run['id']},{other['id']}", "names": "r,y,u,lambda"}
    return best_seconds(lambda: server.api.get("/compare", params=query).raise_for_status())[0]


def reading_time(server, run, shares):
    draw, times = random.Random(0), []
    for share in shares * 15:
        span = int(run["steps"] * share)
        start = draw.randint(0, run["steps"] - span)
        query = {"names": "r1,y1,u1,lambda", "start": start, "stop": start + span}
        began = time.perf_counter()
        response = server.api.get(f"/runs/{run['id']}/signals", params=query | {"max_points": 2000})
        times.append(time.perf_counter() - began)
        response.raise_for_status()
    return statistics.median(times)
