"""Running partial correlations between the cost and each measured tracked output."""

import math
from typing import NamedTuple

import numpy as np

from peakloop.core.arrays import Floats
from peakloop.core.compiling import kernel

# A spread below this share of a signal's own size is rounding, and says nothing about the slope.
_ROUNDING = 1e-12
# Keeps the inverse finite where the cost is exactly linear in the outputs.
_RIDGE = 1e-9


class Correlation(NamedTuple):
    """Of the sample s = [C_t·y, J], which has q + 1 entries."""

    sample: Floats
    least: Floats  # a smaller spread counts as none
    mean: Floats
    covariance: Floats
    precision: Floats  # the inverse of the correlation matrix
    partial: Floats  # ρ: q entries
    weight: float  # w, of the newest sample


def new_correlation(commands: int, weight: float) -> Correlation:
    size = commands + 1
    square = np.zeros((size, size))
    return Correlation(
        np.zeros(size),
        np.full(size, 1e-150),
        np.zeros(size),
        square,
        square.copy(),
        np.zeros(commands),
        weight,
    )


@kernel
def correlate(correlation: Correlation, is_first: bool) -> None:
    """Takes in the sample: Σ ← (1 − w)·(Σ + w·δδᵀ) and μ ← μ + w·δ, where δ = s − μ.

    Then ρ_i = −P_iJ/√(P_ii·P_JJ), where P is the inverse of Σ scaled to a unit diagonal.
    """
    sample, least, mean, covariance, precision, partial, weight = correlation
    size = len(sample)
    if is_first:
        for i in range(size):
            mean[i] = sample[i]
    for i in range(size):
        for j in range(size):
            product = (sample[i] - mean[i]) * (sample[j] - mean[j])
            kept = 0.0 if is_first else covariance[i, j]
            covariance[i, j] = (1 - weight) * (kept + weight * product)
    for i in range(size):
        mean[i] += weight * (sample[i] - mean[i])
        spread = math.sqrt(covariance[i, i])
        # The sample is used up, and its place now holds 1/σ_i.
        sample[i] = 1 / spread if spread > _ROUNDING * abs(mean[i]) + least[i] else 0.0
    for i in range(size):
        for j in range(size):
            precision[i, j] = covariance[i, j] * sample[i] * sample[j]
        precision[i, i] = 1 + _RIDGE
    _invert(precision)
    cost = size - 1
    for i in range(cost):
        partial[i] = -precision[i, cost] / math.sqrt(precision[i, i] * precision[cost, cost])


@kernel
def _invert(matrix: Floats) -> None:
    """M ← M⁻¹ for a positive definite M, by Gauss-Jordan elimination in place."""
    size = len(matrix)
    for pivot in range(size):
        inverse = 1 / matrix[pivot, pivot]
        matrix[pivot, pivot] = 1.0
        for column in range(size):
            matrix[pivot, column] *= inverse
        for row in range(size):
            if row != pivot:
                factor = matrix[row, pivot]
                matrix[row, pivot] = 0.0
                for column in range(size):
                    matrix[row, column] -= factor * matrix[pivot, column]
