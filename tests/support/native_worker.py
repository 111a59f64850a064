"""A real worker process whose engine is replaced by native code that misbehaves.

A scenario's seed chooses how. Without Numba to load, such a worker is also quick to replace.
"""

import ctypes
import os
import sys
import time
from collections import namedtuple
from types import SimpleNamespace

CRASHES, EXITS, SPINS, SLEEPS, PONDERS = range(1001, 1006)
PONDER_SECONDS = 4
"""Longer than both the lease and the silence that a supervisor allows."""


def _compute_until(moment):
    """Lets no other thread run, as one long call that holds the interpreter lock does."""
    usual = sys.getswitchinterval()
    sys.setswitchinterval(1000)
    time.sleep(2 * usual)  # threads that wait with the usual interval go first
    while time.monotonic() < moment:
        sum(range(10**5))
        ctypes.PyDLL(None).usleep(10_000)  # with the lock held, to spare the tests' processor
    sys.setswitchinterval(usual)


FAULTS = {
    CRASHES: lambda: ctypes.string_at(0),
    EXITS: lambda: ctypes.CDLL(None)._exit(0),
    SPINS: lambda: _compute_until(float("inf")),
    SLEEPS: lambda: ctypes.CDLL(None).sleep(3600),
    PONDERS: lambda: _compute_until(time.monotonic() + PONDER_SECONDS),
}
Block = namedtuple("Block", "start values")


class Simulation:
    status, message, steps_done = "succeeded", "", 0

    def __init__(self, scenario):
        from peakloop.scenario.layout import Layout

        self.scenario, self.layout = scenario, Layout(scenario)

    def blocks(self):
        import numpy as np

        os.write(1, b"Native code prints, too.\n")
        for steps in 1, self.scenario.steps - 1:
            self.steps_done += steps
            yield Block(self.steps_done - steps, np.zeros((steps, len(self.layout.names))))
            if self.steps_done == 1:
                FAULTS.get(self.scenario.seed, lambda: None)()

    def metrics(self):
        return {}

    def advice(self):
        return []

    step_responses = sparkline = advice

    def grade(self):
        return "good"

    def summary(self):
        return "Nothing moved."


if __name__ == "__main__":
    import resource

    from peakloop_worker.__main__ import main

    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    sys.modules["peakloop.analysis.simulation"] = SimpleNamespace(Simulation=Simulation)
    sys.modules["peakloop.analysis.warmup"] = SimpleNamespace(ensure_compiled=lambda: None)
    main()
