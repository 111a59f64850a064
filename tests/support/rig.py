"""A control loop in a thread, which reports to a server and keeps its own copy of each sample."""

import threading

import numpy as np

import peakloop
from tests.support.api import short_scenario

SCENARIO = short_scenario(command={"type": "signal", "expression": "sin(t/5)"})
SIGNALS = ("r", "y", "u", "e", "lambda", "theta", "z")
PAUSE_SECONDS = 0.01


class Rig:
    """It runs for the length of a ``with`` block, or until ``stop``."""

    def __init__(self, address):
        self.controller, self.samples = peakloop.Controller(SCENARIO), []
        self.report = self.controller.report_to(address)
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._control)

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, *_):
        self.stop(timeout=0)

    def stop(self, timeout=120):
        self._stopping.set()
        self._thread.join()
        self.report.close(timeout)

    def _control(self):
        controller, noise, y = self.controller, np.random.default_rng(0), 0.0
        while not self._stopping.wait(PAUSE_SECONDS):
            applied = controller.u[0]
            controller.step(y + noise.normal(scale=0.01))
            self.samples.append(np.hstack([controller[name] for name in SIGNALS]))
            y += 0.1 * (applied - y)
