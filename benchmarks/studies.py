"""A 1,000-member sweep of example 1 on a default server with two workers.

The sweep is timed from its request to the moment that the server records its end. The bare engine
runs every fifth of the same scenarios, already parsed, in this process, and keeps nothing: half of
them before the sweep and half after. The database's growth includes its write-ahead log.
"""

import tempfile
import time
from datetime import UTC, datetime
from pathlib import Path

from benchmarks.table import Row
from peakloop import load
from peakloop.analysis import warmup
from peakloop.analysis.simulation import Simulation
from peakloop.tuning.studies.checks import checked_study
from peakloop.tuning.studies.files import parse_plan
from peakloop.tuning.studies.rounds import next_round
from tests.support.processes import wait_until
from tests.support.servers import Server

PRESET = "undamped-oscillator"
GRID = {
    "command.gain": {"low": 0.05, "high": 0.3, "count": 40, "scale": "log"},
    "command.demodulation_amplitude": {"low": 0.3, "high": 1, "count": 25},
}
WORKERS = 2


def bare_seconds(scenarios):
    began = time.perf_counter()
    for scenario in scenarios:
        simulation = Simulation(scenario)
        for _ in simulation.blocks():
            pass
        simulation.metrics()
    return time.perf_counter() - began


def sweep(server, grid):
    """The study once it has ended, and the seconds that it took."""
    began = datetime.now(UTC)
    response = server.api.post("/studies", json={"preset": PRESET, "grid": grid})
    study = response.raise_for_status().json()
    while study["finished_at"] is None:
        time.sleep(1)
        study = server.api.get(f"/studies/{study['id']}").json()
    assert study["counts"]["succeeded"] == study["size"], study["counts"]
    return study, (datetime.fromisoformat(study["finished_at"]) - began).total_seconds()


def megabytes(folder):
    return sum(file.stat().st_size for file in folder.glob("data/peakloop.db*")) / 1e6


def idle_workers(server):
    return sum(one["state"] == "idle" for one in server.api.get("/status").json()["workers"])


def measure():
    warmup.ensure_compiled()
    study = checked_study(load(PRESET), parse_plan({"grid": GRID}))
    members = next_round(study, [])[::5]
    scenarios = [load(study.scenario_with(member.parameters)) for member in members]
    bare_seconds(scenarios[:2])
    with tempfile.TemporaryDirectory() as name, Server(Path(name), workers=WORKERS) as server:
        wait_until(lambda: idle_workers(server) == WORKERS, "the workers", 240)
        sweep(server, {"seed": list(range(8))})
        bare, before = bare_seconds(scenarios[::2]), megabytes(Path(name))
        done, seconds = sweep(server, GRID)
        growth = megabytes(Path(name)) - before
        bare += bare_seconds(scenarios[1::2])
    rate, bare_rate = done["size"] / seconds, len(scenarios) / bare
    share = rate / (WORKERS * bare_rate)
    yield Row(
        f"A {done['size']:,}-member sweep of example 1 on two workers",
        f"{rate:.1f} members/s, {share:.0%} of twice the bare rate",
        f"Bare engine: {bare_rate:.1f} runs/s",
    )
    yield Row("What that sweep adds to the database", f"{growth:.1f} MB", "")
