"""The forgetting factor λ: constant, or from an F-test on the prediction errors."""

import math
from typing import NamedTuple

import numpy as np

from peakloop.core.arrays import Floats, channels
from peakloop.core.compiling import kernel
from peakloop.ftest import f_test_constants
from peakloop.kernels.window import Window, new_window, slide
from peakloop.scenario import Scenario
from peakloop.scenario.identification import FTest

ROUNDING = 1e-13
"""Errors below this share of the signals' size are rounding noise."""
_DEPENDENT = 1e-12


class Forgetting(NamedTuple):
    usual: float  # λ while the test does not fire
    eta: float  # 0 turns the test off
    scale: float  # τ_n / (τ_d·c)
    threshold: float  # √F⁻¹(1 − α)
    short: Window
    long: Window
    covariances: Floats  # of the short and the long window
    sizes: Floats  # of each output's signals: a peak that fades over the long window
    offsets: Floats  # |y₀|, which is rounded along with each measurement


def new_forgetting(scenario: Scenario) -> Forgetting:
    test, outputs = scenario.identification.forgetting, scenario.sizes.outputs
    if isinstance(test, FTest):
        _, c, threshold = f_test_constants(test, outputs)
        numbers = 1.0, test.eta, test.short_window / (test.long_window * c), threshold
        lengths = test.short_window + 1, test.long_window + 1
    else:
        numbers, lengths = (test.factor, 0.0, 0.0, 0.0), (0, 0)
    return Forgetting(
        *numbers,
        new_window(lengths[0], outputs),
        new_window(lengths[1], outputs),
        np.zeros((2, outputs, outputs)),
        np.zeros(outputs),
        np.abs(channels(scenario.operating_point.y, outputs)),
    )


@kernel
def forgetting_factor(test: Forgetting, step: int, error: Floats) -> float:
    if test.eta == 0:
        return test.usual
    short, long, outputs = test.covariances[0], test.covariances[1], len(error)
    slide(test.short, step, error, short)
    slide(test.long, step, error, long)
    span = len(test.long.ring) - 2
    if step < span:
        return 1.0
    # Eliminating on both matrices makes the long one diagonal, and keeps tr(Σ_n·Σ_d⁻¹).
    trace, singular = 0.0, False
    for i in range(outputs):
        noise = ROUNDING * (test.sizes[i] + test.offsets[i])
        test.sizes[i] *= 1 - 1 / span
        variance = long[i, i]
        for j in range(i):
            ratio = long[j, i] / long[j, j]
            for other in range(j + 1, outputs):
                long[i, other] -= ratio * long[j, other]
            for other in range(outputs):
                short[i, other] -= ratio * short[j, other]
            for other in range(outputs):
                short[other, i] -= ratio * short[other, j]
        singular |= not long[i, i] > max(noise * noise, _DEPENDENT * variance, 1e-290)
        trace += short[i, i] / long[i, i]
    if singular or not test.scale * trace > test.threshold**2:
        return 1.0
    return 1 / (1 + test.eta * (math.sqrt(test.scale * trace) - test.threshold))
