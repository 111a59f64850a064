"""The fixed noise model T/D, with D = 1 − q⁻¹ or 1, and T = (1 − c·q⁻¹)^n_T.

The plant is taken as A·y = B·u + d, where the drift d = (T/D)·e is driven by white noise e. Signals
passed through D/T then obey A·y_f = B·u_f + e, which least squares fits without bias.
"""

import math
from typing import NamedTuple

import numpy as np

from peakloop.controllers.contract import Context
from peakloop.controllers.pcac.history import History, new_history, residual
from peakloop.core.arrays import Floats
from peakloop.core.compiling import inlined, kernel


class NoiseModel(NamedTuple):
    filtered: History  # y_f and u_f, n + n_T + 1 deep
    lags: Floats  # (p + m) × (the last unfiltered sample, then the output of each of T's n_T lags)
    polynomial: Floats  # T's n_T + 1 coefficients
    pole: float  # c
    incremental: bool
    amplification: float  # the most that D/T can enlarge a rounding error


def new_noise_model(context: Context) -> NoiseModel:
    settings, sizes = context.identification, context.setting.sizes
    order = settings.filter_order if settings.filter_time else 0
    pole = math.exp(-context.setting.sample_time / settings.filter_time) if order else 0.0
    return NoiseModel(
        new_history(settings.order + order + 1, sizes),
        np.zeros((sizes.outputs + sizes.inputs, order + 1)),
        np.atleast_1d(np.poly([pole] * order)).astype(float),
        pole,
        settings.incremental,
        2 / max(1 - pole, 1e-9) ** max(order - 1, 0) if settings.incremental else 0.0,
    )


@inlined
def prefilter(noise: NoiseModel, channel: int, sample: float) -> float:
    """The next sample of (D/T)·v: v₀ = D·v, then v_i(k) = v_{i−1}(k) + c·v_i(k − 1) in each."""
    lags = noise.lags
    value = sample - lags[channel, 0] if noise.incremental else sample
    lags[channel, 0] = sample
    for i in range(1, lags.shape[1]):
        value += noise.pole * lags[channel, i]
        lags[channel, i] = value
    return value


@inlined
def unfiltered(noise: NoiseModel, channel: int, filtered: float) -> float:
    """The sample that ``prefilter`` would turn into ``filtered``."""
    for i in range(1, noise.lags.shape[1]):
        filtered -= noise.pole * noise.lags[channel, i]
    return filtered + noise.lags[channel, 0] if noise.incremental else filtered


@kernel
def forecast(noise: NoiseModel, model: Floats, history: History, drift: Floats) -> None:
    """Writes d_{k+1} … d_{k+n_T+1} from D·d = T·e, with no further noise. The last row then holds.

    d_k is the model's residual on the plain history, and e_k, e_{k−1}, … those on the filtered one.
    ``drift`` is (n_T + 1) × p.
    """
    order = len(noise.polynomial) - 1
    for i in range(drift.shape[1]):
        for ahead in range(order + 1):
            drift[ahead, i] = 0.0
        for lag in range(order):
            innovation = residual(model, noise.filtered, lag, i)
            for ahead in range(order - lag):
                drift[ahead, i] += noise.polynomial[1 + ahead + lag] * innovation
        if noise.incremental:
            total = residual(model, history, 0, i)
            for ahead in range(order + 1):
                total += drift[ahead, i]
                drift[ahead, i] = total
