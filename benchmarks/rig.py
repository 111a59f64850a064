"""A rig that reports to a server.

What a report adds to the CPU time of `Controller.step` on the heater preset, with a server that
never answers. Then examples/tclab_heater.py on TCLab's simulator, 30 times as fast as the board: a
step test, a fit, a design, and control that streams to a server, which is killed and started again.
"""

import logging
import socket
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import peakloop
from benchmarks.table import Row
from tests.support.servers import Server
from tests.support.tclab_drill import drill

SLOW = True


def measure():
    logging.getLogger("peakloop.report").setLevel(logging.ERROR)  # the loss is meant
    outputs = peakloop.simulate(peakloop.load("heater", {"steps": 20_000, "duration": None}))["y"]
    with socket.create_server(("127.0.0.1", 0)) as mute:
        address = f"http://127.0.0.1:{mute.getsockname()[1]}"
        pairs = [(_step_time(outputs), _step_time(outputs, address)) for _ in range(3)]
    alone, reporting = map(min, zip(*pairs, strict=True))
    yield Row("A step that is reported", f"{reporting:.1f} µs", f"{alone:.1f} µs without")

    with TemporaryDirectory() as folder, Server(Path(folder)) as server:
        outcome = drill(server, Path(folder), speedup=30)
    run = outcome.run
    yield Row(
        "TCLab's simulator, through a restart of the server",
        f"{run['grade']}; {run['live']['samples_lost']} of {run['steps']} samples lost",
        f"the server was away for {outcome.seconds_away:.0f} s",
    )


def _step_time(outputs, address=None):
    controller = peakloop.Controller("heater")
    report = controller.report_to(address) if address else None
    began = time.thread_time()
    for y in outputs[:, 0].tolist():
        controller.step(y)
    seconds = time.thread_time() - began
    if report:
        report.close(timeout=0)
    return 1e6 * seconds / len(outputs)
