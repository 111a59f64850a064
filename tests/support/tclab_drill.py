"""examples/tclab_heater.py on TCLab's simulator, with its server killed while it controls."""

import signal
import subprocess
import sys
import time
from typing import NamedTuple

import numpy as np

import peakloop
from tests.support.api import read_events
from tests.support.docs import ROOT
from tests.support.processes import wait_until
from tests.support.servers import environment


class Outcome(NamedTuple):
    run: dict
    printed: str
    steps_at_the_kill: int
    seconds_away: float
    exported: np.ndarray
    fit: object


def drill(server, folder, speedup, pausing=False):
    """``pausing`` holds the rig while the server starts, so that a slow start cannot outlast it."""
    example, log = ROOT / "examples/tclab_heater.py", folder / "rig.log"
    seeded = f"import random, runpy; random.seed(0); runpy.run_path({str(example)!r})"
    command = [sys.executable, "-c", seeded, "--server", server.url, "--speedup", str(speedup)]
    with log.open("w") as output:
        options = {"cwd": folder, "env": environment(), "stdout": output, "stderr": output}
        rig = subprocess.Popen(command, **options)

    def listed():
        assert rig.poll() is None, log.read_text()
        return server.api.get("/runs").json()["items"]

    try:
        run_id = wait_until(listed, "the live run", 240, interval=0.1)[0]["id"]
        with server.api.stream("GET", f"/runs/{run_id}/events") as response:
            seen = next(one.data["stop"] for one in read_events(response) if one.name == "samples")
        server.kill()
        killed = time.monotonic()
        wait_until(lambda: "cannot be reached" in log.read_text(), "the rig to notice")
        if pausing:
            rig.send_signal(signal.SIGSTOP)
        server.start()
        away = time.monotonic() - killed
        rig.send_signal(signal.SIGCONT)
        assert rig.wait(240) == 0, log.read_text()
    finally:
        rig.kill()
    run, path = server.finished(run_id), folder / "live.csv"
    path.write_bytes(server.api.get(f"/runs/{run_id}/export?format=csv").content)
    fit = peakloop.fit(path, inputs=["u1"], outputs=["y1"])
    exported = np.genfromtxt(path, delimiter=",", names=True)
    return Outcome(run, log.read_text(), seen, away, exported, fit)
