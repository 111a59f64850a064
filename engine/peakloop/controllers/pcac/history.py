"""The latest outputs and controls, and the ARX model's residual on them."""

from typing import NamedTuple

import numpy as np

from peakloop.core.arrays import Floats
from peakloop.core.compiling import inlined
from peakloop.core.setting import Sizes


class History(NamedTuple):
    """Newest first, as scaled distances from the operating point."""

    outputs: Floats  # y_k, y_{k−1}, …: depth × p
    controls: Floats  # u_k, u_{k−1}, …: depth × m


def new_history(depth: int, sizes: Sizes) -> History:
    return History(np.zeros((depth, sizes.outputs)), np.zeros((depth, sizes.inputs)))


@inlined
def age(history: History) -> None:
    """Moves every sample one row back. Row 0 is then free for the next."""
    for signal in history:
        for lag in range(len(signal) - 1, 0, -1):
            for i in range(signal.shape[1]):
                signal[lag, i] = signal[lag - 1, i]


@inlined
def residual(model: Floats, history: History, lag: int, output: int) -> float:
    """One entry of y_j + Σ F_i·y_{j−i} − Σ G_i·u_{j−i}, at j = k − ``lag``. θ is p × d."""
    outputs, controls = history
    p, m = outputs.shape[1], controls.shape[1]
    order = (model.shape[1] - m) // (p + m)
    total = outputs[lag, output]
    for i in range(order):
        for j in range(p):
            total -= model[output, i * p + j] * outputs[lag + 1 + i, j]
    for i in range(order + 1):
        for j in range(m):
            total -= model[output, order * p + i * m + j] * controls[lag + i, j]
    return total
