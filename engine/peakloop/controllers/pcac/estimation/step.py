"""One step of identification: filter the measurements, judge the error, and learn from it."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from peakloop.controllers.contract import Context
from peakloop.controllers.pcac.estimation.estimator import Estimator, learn, new_estimator, predict
from peakloop.controllers.pcac.estimation.forgetting import (
    Forgetting,
    forgetting_factor,
    new_forgetting,
)
from peakloop.controllers.pcac.estimation.noise_model import (
    NoiseModel,
    new_noise_model,
    prefilter,
    unfiltered,
)
from peakloop.controllers.pcac.estimation.outliers import Outliers, new_outliers, trust
from peakloop.controllers.pcac.history import History, age
from peakloop.core.arrays import Floats
from peakloop.core.compiling import inlined
from peakloop.core.vectors import within


class Estimation(NamedTuple):
    estimator: Estimator
    noise: NoiseModel
    outliers: Outliers
    forgetting: Forgetting
    counts: NDArray[np.int64]  # of samples learned from, and of steps that a gap still spoils
    adapts: bool
    dead_zone: float
    feedthrough: bool  # whether φ holds u_k


def new_estimation(context: Context, signals: Floats) -> Estimation:
    return Estimation(
        new_estimator(context, signals),
        new_noise_model(context),
        new_outliers(context),
        new_forgetting(context),
        np.zeros(2, np.int64),
        context.identification.adapt,
        context.identification.dead_zone,
        context.identification.feedthrough,
    )


@inlined
def identify(estimation: Estimation, history: History) -> float:
    """Learns from y_k and u_k, the newest row of the history. Returns λ.

    φ = [y_f(k−1) … y_f(k−n), u_f(k) … u_f(k−n)] and z = y_f(k) − θ·φ. A missing output is replaced
    by its prediction, and nothing is learned until that has left φ.
    """
    estimator, noise, counts = estimation.estimator, estimation.noise, estimation.counts
    filtered, regressor, forgetting = noise.filtered, estimator.regressor, estimation.forgetting
    order = len(history.outputs) - 1
    p, m = history.outputs.shape[1], history.controls.shape[1]
    age(filtered)
    for i in range(m):
        filtered.controls[0, i] = prefilter(noise, p + i, history.controls[0, i])
        if estimation.feedthrough:
            regressor[order * p + i] = filtered.controls[0, i]
    for lag in range(1, order + 1):
        for i in range(p):
            regressor[(lag - 1) * p + i] = filtered.outputs[lag, i]
        for i in range(m):
            regressor[order * p + lag * m + i] = filtered.controls[lag, i]
    for i in range(p):
        predicted, size = predict(estimator, i)
        if math.isnan(history.outputs[0, i]):
            history.outputs[0, i] = unfiltered(noise, i, predicted)
            counts[1] = order + 1 + noise.incremental  # an increment spans two samples
        output = prefilter(noise, i, history.outputs[0, i])
        filtered.outputs[0, i] = output
        estimator.error[i] = output - predicted
        size += abs(output) + noise.amplification * abs(history.outputs[0, i])
        forgetting.sizes[i] = max(forgetting.sizes[i], size)
    if counts[1] > 0 or not estimation.adapts:
        counts[1] = max(counts[1] - 1, 0)
        return 1.0
    huber = trust(estimation.outliers, estimator.error) if estimation.outliers.limit else 1.0
    for i in range(p):
        forgetting.errors[i] = huber * estimator.error[i]
    factor = forgetting_factor(forgetting, counts[0])
    if estimation.dead_zone and within(regressor[order * p :], estimation.dead_zone):
        factor = 1.0
    else:
        learn(estimator, counts[0], factor, huber * huber)
    counts[0] += 1
    return factor
