"""Wild samples: how much weight a prediction error deserves."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from peakloop.controllers.contract import Context
from peakloop.core.arrays import Floats
from peakloop.core.compiling import kernel

# Samples in the running spread: enough to know it within 10%.
_MEMORY = 50
# No sample is judged by fewer than these.
_LEAST_SAMPLES = 20
# The standard deviation of Gaussian noise over its mean size.
_SPREAD_PER_SIZE = math.sqrt(math.pi / 2)


class Outliers(NamedTuple):
    spreads: Floats  # σ of each output's error
    previous: Floats  # each output's last |z|
    counts: NDArray[np.int64]  # of samples, and of the latest outliers in a row that did not fade
    limit: float  # c; 0 turns it off
    fading: float  # a wild sample dies out in the noise filter by at least this factor a step
    patience: int  # more outliers that do not fade than one wild sample can cause


def new_outliers(context: Context) -> Outliers:
    settings, setting = context.identification, context.setting
    lag = min(settings.filter_time / setting.sample_time, 1e6)
    return Outliers(
        np.zeros(setting.sizes.outputs),
        np.zeros(setting.sizes.outputs),
        np.zeros(2, np.int64),
        settings.outlier_limit or 0.0,
        math.exp(-0.5 / lag) if lag else 0.0,
        2 * (settings.order + 2 + math.ceil(settings.filter_order * lag)),
    )


@kernel
def trust(outliers: Outliers, error: Floats) -> float:
    """Huber's factor h = min(1, c·σ/|z|), by the worst output. It is to scale both z and φ.

    σ follows the mean of |z|, cut off at c·σ. It waits during a run of outliers. If they go on
    without fading, they are a lasting change, and σ jumps to their size.
    """
    spreads, counts = outliers.spreads, outliers.counts
    factor = 1.0
    lasts = False
    for i in range(len(error)):
        size = abs(error[i])
        bound = outliers.limit * spreads[i]
        if counts[0] >= _LEAST_SAMPLES and size > bound:
            factor = min(factor, bound / size)
            lasts |= size >= outliers.fading * outliers.previous[i]
        outliers.previous[i] = size
    counts[0] += 1
    if factor == 1 or counts[1] == 0:
        for i in range(len(error)):
            size = _SPREAD_PER_SIZE * factor * abs(error[i])
            spreads[i] += (size - spreads[i]) / min(counts[0], _MEMORY)
    counts[1] = counts[1] + lasts if factor < 1 else 0
    if counts[1] <= outliers.patience:
        return factor
    for i in range(len(error)):
        spreads[i] = max(spreads[i], abs(error[i]))
    counts[1] = 0
    return 1.0
