"""Recursive least squares with forgetting and resetting.

The information matrix is held as UᵀDU, with U unit upper triangular, and updated by Gentleman's
rotations without square roots. It thus stays positive definite at any scale of units.
"""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from peakloop.core.arrays import Floats
from peakloop.core.compiling import inlined, kernel
from peakloop.scenario import Scenario
from peakloop.scenario.arrays import initial_model

# Forgetting stops where a direction's information would drown in the regressor's rounding.
_RELATIVE_FLOOR = 1e-14


class Resetting(IntEnum):
    NONE = 0
    EXPONENTIAL = 1
    CYCLIC = 2


class Estimator(NamedTuple):
    model: Floats  # θ
    factor: Floats  # U above the diagonal, and D on it
    regressor: Floats  # φ
    error: Floats  # z
    work: Floats
    resetting: int
    resting_information: float  # r_inf
    least_information: float


def new_estimator(scenario: Scenario) -> Estimator:
    settings, model = scenario.identification, initial_model(scenario)
    outputs, size = model.shape
    return Estimator(
        model,
        np.eye(size) / settings.p0,
        np.zeros(size),
        np.zeros(outputs),
        np.zeros((2, size)),
        int(Resetting[settings.resetting.upper()]),
        settings.r_inf or 1 / settings.p0,
        1e-40 / settings.p0,
    )


@inlined
def predict(estimator: Estimator, output: Floats, sizes: Floats) -> None:
    """Sets the error z = y − θφ, and raises ``sizes`` to the size of the terms that it cancels."""
    for i in range(len(estimator.error)):
        predicted, size = 0.0, abs(output[i])
        for j in range(len(estimator.regressor)):
            term = estimator.model[i, j] * estimator.regressor[j]
            predicted += term
            size += abs(term)
        estimator.error[i] = output[i] - predicted
        sizes[i] = max(sizes[i], size)


@inlined
def _absorb(factor: Floats, vector: Floats, weight: float, gain: Floats) -> None:
    """Adds weight·vvᵀ to the information R, and uses v up. ``gain`` becomes U·R⁻¹·v·weight."""
    for i in range(len(vector)):
        gain[i] = 0.0
        entry = vector[i]
        if entry != 0:
            grown = factor[i, i] + weight * entry * entry
            keep, take = factor[i, i] / grown, weight * entry / grown
            factor[i, i], gain[i] = grown, take
            weight *= keep
            row, rest = factor[i, i + 1 :], vector[i + 1 :]
            for j in range(len(rest)):
                row[j], rest[j] = keep * row[j] + take * rest[j], rest[j] - entry * row[j]


@kernel
def learn(estimator: Estimator, step: int, forgetting: float) -> None:
    """Updates the model from the regressor and the error, with the forgetting factor λ."""
    factor, regressor = estimator.factor, estimator.regressor
    vector, gain, size = estimator.work[0], estimator.work[1], len(regressor)
    if forgetting < 1:
        for i in range(size):
            floor = _RELATIVE_FLOOR * regressor[i] ** 2 + estimator.least_information
            factor[i, i] = max(forgetting * factor[i, i], min(factor[i, i], floor))
        first, count, weight = 0, 0, 1 - forgetting
        if estimator.resetting == Resetting.EXPONENTIAL:
            count = size
        elif estimator.resetting == Resetting.CYCLIC:
            first, count = step % size, 1
            weight = (1 - forgetting ** float(size)) / forgetting ** float(size - first - 1)
        for i in range(first, first + count):
            vector[:] = 0.0
            vector[i] = 1.0
            _absorb(factor, vector, min(weight, 1e100) * estimator.resting_information, gain)
    for i in range(size):
        vector[i] = regressor[i]
    _absorb(factor, vector, 1.0, gain)
    for i in range(size - 1, -1, -1):
        row, rest, total = factor[i, i + 1 :], gain[i + 1 :], gain[i]
        for j in range(len(rest)):
            total -= row[j] * rest[j]
        gain[i] = total
        for output in range(len(estimator.error)):
            estimator.model[output, i] += estimator.error[output] * total
