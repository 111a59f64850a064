"""The covariance of the latest errors, at a constant mean cost for each new one.

Subtracting old errors from a running sum would leave the rounding of a large transient behind for
good. So a window is the sum of two parts that only ever add: the lap of the ring that is being
filled, and what remains of the lap before.
"""

from typing import NamedTuple

import numpy as np

from peakloop.core.arrays import Floats
from peakloop.core.compiling import inlined


class Window(NamedTuple):
    """A sum has a row for each output: its products with the others, then its plain sum."""

    ring: Floats  # the errors, then the origin: a recent error, so that removing the mean is safe
    sums: Floats  # the last lap from each place on; then zeros; then this lap so far
    mean: Floats  # p
    covariance: Floats  # p × p


def new_window(length: int, outputs: int) -> Window:
    ring, sums = np.zeros((length + 1, outputs)), np.zeros((length + 2, outputs, outputs + 1))
    return Window(ring, sums, np.zeros(outputs), np.zeros((outputs, outputs)))


@inlined
def _add(window: Window, place: int, source: int, target: int) -> None:
    """sums[target] = sums[source] + δ·[δᵀ 1], where δ is the error at ``place`` less the origin."""
    ring, sums, outputs = window.ring, window.sums, window.ring.shape[1]
    for i in range(outputs):
        offset = ring[place, i] - ring[-1, i]
        sums[target, i, outputs] = sums[source, i, outputs] + offset
        for j in range(i + 1):
            sums[target, i, j] = sums[source, i, j] + offset * (ring[place, j] - ring[-1, j])


@inlined
def slide(window: Window, step: int, error: Floats) -> None:
    """Takes in z. Over N errors, Σ = (Σδδᵀ − Σδ·Σδᵀ/N)/(N − 1) and the mean is origin + Σδ/N."""
    ring, sums, outputs = window.ring, window.sums, len(error)
    length = len(ring) - 1
    place, lap = step % length, length + 1
    for i in range(outputs):
        ring[place, i] = error[i]
    if place < length - 1:
        _add(window, place, lap, lap)
        oldest = place + 1
    else:
        for i in range(outputs):
            ring[length, i] = error[i]
        for earlier in range(length - 1, -1, -1):
            _add(window, earlier, earlier + 1, earlier)
        sums[lap] = 0.0
        oldest = 0
    for i in range(outputs):
        mean = (sums[oldest, i, outputs] + sums[lap, i, outputs]) / length
        window.mean[i] = ring[length, i] + mean
        for j in range(i + 1):
            total = sums[oldest, j, outputs] + sums[lap, j, outputs]
            spread = sums[oldest, i, j] + sums[lap, i, j] - mean * total
            window.covariance[i, j] = spread / max(length - 1, 1)
            window.covariance[j, i] = window.covariance[i, j]
