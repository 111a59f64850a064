"""The forgetting factor λ: constant, or from how the prediction errors have grown."""

import math
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from peakloop.controllers.contract import Context
from peakloop.controllers.pcac.estimation.window import Window, new_window, slide
from peakloop.core.arrays import Floats
from peakloop.core.compiling import inlined, kernel

ROUNDING = 1e-13
"""Errors below this share of the signals' size are rounding noise."""
# An output whose error the others explain to all but this share has none of its own.
_DEPENDENT = 1e-12
_TINY = 1e-290


class Rule(IntEnum):
    CONSTANT = 0
    F_TEST = 1
    RMS_RATIO = 2


class Forgetting(NamedTuple):
    rule: int
    factor: float  # λ, if constant
    eta: float  # η
    scale: float  # τ_n/(τ_d·c)
    threshold: float  # √F⁻¹(1 − α), or 1 for the ratio
    span: int  # τ_d
    short: Window
    long: Window
    errors: Floats  # z, with any outlier cut down
    sizes: Floats  # of each output's signals: a peak that fades over the long window
    offsets: Floats  # |y₀|, which is rounded along with each measurement


def new_forgetting(context: Context) -> Forgetting:
    settings, setting = context.identification.forgetting, context.setting
    outputs = setting.sizes.outputs
    if settings.type == "f_test":
        _, c, threshold = settings.constants(outputs)
        short, long = settings.short_window, settings.long_window
        numbers = 1.0, settings.eta, short / (long * c), threshold, long
        lengths = short + 1, long + 1
    elif settings.type == "rms_ratio":
        numbers = 1.0, settings.eta, 1.0, 1.0, settings.long_window
        lengths = settings.short_window, settings.long_window
    else:
        numbers, lengths = (settings.factor, 0.0, 0.0, 0.0, 0), (0, 0)
    return Forgetting(
        int(Rule[settings.type.upper()] if numbers[1] else Rule.CONSTANT),
        *numbers,
        new_window(lengths[0], outputs),
        new_window(lengths[1], outputs),
        np.zeros(outputs),
        np.zeros(outputs),
        np.abs(setting.origin.y / setting.scale.y),
    )


@inlined
def _rounding_variance(forgetting: Forgetting, output: int) -> float:
    noise = ROUNDING * (forgetting.sizes[output] + forgetting.offsets[output])
    forgetting.sizes[output] *= 1 - 1 / forgetting.span
    return max(noise * noise, _TINY)


@inlined
def _variance_ratio(forgetting: Forgetting) -> float:
    """tr(Σ_n·Σ_d⁻¹) of the two windows' p × p covariances; 0 if Σ_d is singular or only rounding.

    Eliminating on both matrices makes Σ_d diagonal, and keeps the trace.
    """
    short, long = forgetting.short.covariance, forgetting.long.covariance
    outputs = len(short)
    trace = 0.0
    singular = False
    for i in range(outputs):
        least = max(_rounding_variance(forgetting, i), _DEPENDENT * long[i, i])
        for j in range(i):
            ratio = long[j, i] / long[j, j]
            for other in range(j + 1, outputs):
                long[i, other] -= ratio * long[j, other]
            for other in range(outputs):
                short[i, other] -= ratio * short[j, other]
            for other in range(outputs):
                short[other, i] -= ratio * short[other, j]
        singular |= not long[i, i] > least
        trace += short[i, i] / long[i, i]
    return 0.0 if singular else trace


@inlined
def _mean_square(window: Window) -> float:
    """The mean of |z|² over the window."""
    length = len(window.ring) - 1
    total = 0.0
    for i in range(len(window.mean)):
        total += window.covariance[i, i] * (length - 1) / length + window.mean[i] ** 2
    return total


@kernel
def forgetting_factor(forgetting: Forgetting, step: int) -> float:
    """λ = 1/(1 + η·max(0, g)), and 1 until the long window has filled.

    F-test: g = √(τ_n/(τ_d·c)·tr(Σ_n·Σ_d⁻¹)) − √F⁻¹(1 − α)
    ratio:  g = RMS of z in the short window / RMS of z in the long one − 1
    """
    if forgetting.rule == Rule.CONSTANT:
        return forgetting.factor
    slide(forgetting.short, step, forgetting.errors)
    slide(forgetting.long, step, forgetting.errors)
    if step < forgetting.span:
        return 1.0
    if forgetting.rule == Rule.F_TEST:
        square = forgetting.scale * _variance_ratio(forgetting)
    else:
        least = 0.0
        for i in range(len(forgetting.errors)):
            least += _rounding_variance(forgetting, i)
        earlier = _mean_square(forgetting.long)
        square = _mean_square(forgetting.short) / earlier if earlier > least else 0.0
    if not square > forgetting.threshold**2:
        return 1.0
    return 1 / (1 + forgetting.eta * (math.sqrt(square) - forgetting.threshold))
