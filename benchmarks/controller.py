"""One call of ``Controller.step`` from Python, on example 1, timed call by call."""

import time

import numpy as np

import peakloop
from benchmarks.table import Row
from benchmarks.timing import microseconds


def measure():
    scenario = peakloop.load("undamped-oscillator")
    a, b, c, _ = scenario.plant.sampled(scenario.setting).matrices()
    controller = peakloop.Controller(scenario)
    x, u, seconds = np.zeros(2), controller.u, np.empty(scenario.steps)
    for k in range(scenario.steps):
        y, x = c @ x, a @ x + b @ u
        began = time.perf_counter()
        u = controller.step(y)
        seconds[k] = time.perf_counter() - began
    median, slow = np.quantile(seconds, [0.5, 0.999])
    figures = f"Median {microseconds(median)}; 99.9th percentile {microseconds(slow)}"
    yield Row("`Controller.step` from Python", figures, "")
