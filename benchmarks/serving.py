"""What the default set-up adds to the engine: `peakloop serve` on SQLite, with two workers.

Start-up is from launching the command to the first answer of /health, with the kernels compiled.
A run is timed from before its POST until the last event of its stream. Each figure is a median.
"""

import statistics
from pathlib import Path
from tempfile import TemporaryDirectory

import peakloop
from benchmarks.table import Row
from benchmarks.timing import best_seconds
from peakloop.analysis.warmup import ensure_compiled
from tests.support.processes import wait_until
from tests.support.servers import Server

QUEUED = 100


def seconds(work):
    return best_seconds(work, repeats=1)[0]


def measure():
    ensure_compiled()
    scenario = peakloop.load("undamped-oscillator")
    document = scenario.to_dict()
    engine = statistics.median(seconds(lambda: peakloop.simulate(scenario)) for _ in range(9))
    with TemporaryDirectory() as folder, Server(Path(folder), workers=2) as server:
        ready = statistics.median(restart(server) for _ in range(5))
        yield Row("`peakloop serve` to ready", f"{ready:.2f} s", "")

        server.wait_for_workers(2)
        served = statistics.median(seconds(lambda: follow(server, document)) for _ in range(15))
        yield Row(
            "Submit to finished, example 1",
            f"{served:.3f} s",
            f"engine alone {engine:.3f} s",
        )

        freed = statistics.median(cancel(server, document) for _ in range(5))
        yield Row("Cancel to the next run's start", f"{freed:.2f} s", "")

        before = database_bytes(server)
        rate = QUEUED / seconds(lambda: work_through(server, document))
        each = (database_bytes(server) - before) / QUEUED
        yield Row(
            f"{QUEUED} runs of example 1 on two workers",
            f"{rate:.1f} runs a second, {each / 1e6:.1f} MB each",
            f"engine alone {1 / engine:.1f} a second on one core",
        )


def restart(server):
    server.stop()
    return seconds(server.start)


def follow(server, document):
    server.api.get(f"/runs/{server.submit(document)}/events?samples=false").raise_for_status()


def cancel(server, document):
    def wait_for(run_id):
        wait_until(lambda: server.run(run_id)["steps_done"], "the run to start")

    def stop(run_id):
        server.api.post(f"/runs/{run_id}/cancel").raise_for_status()

    first, second, waiting = (server.submit(document | {"steps": 10**7}) for _ in range(3))
    wait_for(first)
    wait_for(second)
    taken = seconds(lambda: stop(first)) + seconds(lambda: wait_for(waiting))
    stop(second)
    stop(waiting)
    return taken


def work_through(server, document):
    def idle():
        status = server.status()
        return status["queued_runs"] + status["running_runs"] == 0

    for _ in range(QUEUED):
        server.submit(document)
    wait_until(idle, "the queue to empty", interval=0.1)


def database_bytes(server):
    return (server.settings["data_dir"] / "peakloop.db").stat().st_size
