"""Recursive least squares with forgetting and resetting.

The information matrix R is held as UᵀDU, with U unit upper triangular, and updated by Gentleman's
rotations without square roots. It thus stays positive definite at any scale of units.
"""

from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np

from peakloop.controllers.contract import Context
from peakloop.controllers.sections.mpc import weight_blocks
from peakloop.core.arrays import Floats
from peakloop.core.compiling import inlined, kernel

# Forgetting stops where a direction's information would drown in the regressor's rounding,
_RELATIVE_FLOOR = 1e-14
# or, if the regressor is zero, at this share of what it started with: well short of underflow.
_ABSOLUTE_FLOOR = 1e-40


class Resetting(IntEnum):
    NONE = 0
    EXPONENTIAL = 1
    CYCLIC = 2


class Estimator(NamedTuple):
    model: Floats  # θ: p × d
    error: Floats  # z: p
    regressor: Floats  # φ: d
    information: Floats  # R, d × d: U above the diagonal, and D on it
    resting: Floats  # R∞, in the same form
    floor: Floats  # under D
    vector: Floats  # workspace: d
    gain: Floats  # R⁻¹φ: d
    resetting: int


def new_estimator(context: Context, signals: Floats) -> Estimator:
    """z and θ live in ``signals``, one after the other."""
    settings, sizes = context.identification, context.setting.sizes
    size = sizes.regressors
    model = signals[sizes.outputs :].reshape(sizes.outputs, size)
    model[:] = settings.initial_model(sizes)
    information = _factored(settings.p0, size, inverse=True)
    return Estimator(
        model,
        signals[: sizes.outputs],
        np.zeros(size),
        information,
        information.copy() if settings.r_inf is None else _factored(settings.r_inf, size, False),
        _ABSOLUTE_FLOOR * np.diag(information),
        np.zeros(size),
        np.zeros(size),
        int(Resetting[settings.resetting.upper()]),
    )


def _factored(given: Any, size: int, inverse: bool) -> Floats:
    """U and D of a number, a diagonal or a matrix, or of its inverse."""
    (matrix,) = weight_blocks(given, size, 1)
    if np.count_nonzero(matrix) == size:
        return np.diag(1 / np.diag(matrix) if inverse else np.diag(matrix))
    if inverse:  # P = VVᵀ with V upper triangular, so that P⁻¹ = (V⁻¹)ᵀV⁻¹
        root = np.linalg.inv(np.linalg.cholesky(matrix[::-1, ::-1])[::-1, ::-1])
    else:
        root = np.linalg.cholesky(matrix, upper=True)
    diagonal = np.diag(root)
    return np.ascontiguousarray(np.triu(root / diagonal[:, None], 1) + np.diag(diagonal**2))


@inlined
def predict(estimator: Estimator, output: int) -> tuple[float, float]:
    """One entry of θ·φ, and the sum of its terms' sizes, which its rounding is proportional to."""
    predicted = 0.0
    size = 0.0
    for j in range(len(estimator.regressor)):
        term = estimator.model[output, j] * estimator.regressor[j]
        predicted += term
        size += abs(term)
    return predicted, size


@inlined
def _absorb(information: Floats, vector: Floats, weight: float, gain: Floats) -> None:
    """R ← R + w·v·vᵀ. It uses v up, and leaves U·R⁻¹·v·w in ``gain``."""
    for i in range(len(vector)):
        gain[i] = 0.0
        entry = vector[i]
        if entry != 0:
            grown = information[i, i] + weight * entry * entry
            cosine = information[i, i] / grown
            sine = weight * entry / grown
            information[i, i] = grown
            gain[i] = sine
            weight *= cosine
            row = information[i, i + 1 :]
            rest = vector[i + 1 :]
            for j in range(len(rest)):
                before = row[j]
                row[j] = cosine * before + sine * rest[j]
                rest[j] -= entry * before


@kernel
def learn(estimator: Estimator, step: int, forgetting: float, weight: float) -> None:
    """R ← λ·R + w·φ·φᵀ + resetting, and θ ← θ + w·z·(R⁻¹φ)ᵀ.

    With R∞ = Σ D_j·U_jᵀU_j over its rows j, the resetting is (1 − λ)·R∞ if exponential, and
    (1 − λ^d)/λ^(d−j−1) times the one term j = k mod d if cyclic.
    """
    information, resting, regressor = estimator.information, estimator.resting, estimator.regressor
    vector, gain, size = estimator.vector, estimator.gain, len(regressor)
    if forgetting < 1:
        for i in range(size):
            floor = min(_RELATIVE_FLOOR * regressor[i] ** 2 + estimator.floor[i], information[i, i])
            information[i, i] = max(forgetting * information[i, i], floor)
        first = 0
        count = size if estimator.resetting == Resetting.EXPONENTIAL else 0
        share = 1 - forgetting
        if estimator.resetting == Resetting.CYCLIC:
            first = step % size
            count = 1
            share = min((1 - forgetting ** float(size)) / forgetting ** (size - first - 1.0), 1e100)
        for j in range(first, first + count):
            for i in range(size):
                vector[i] = resting[j, i]
            vector[j] = 1.0
            _absorb(information, vector, share * resting[j, j], gain)
    for i in range(size):
        vector[i] = regressor[i]
    _absorb(information, vector, weight, gain)
    for i in range(size - 1, -1, -1):  # back substitution with U
        row = information[i, i + 1 :]
        solved = gain[i + 1 :]
        total = gain[i]
        for j in range(len(solved)):
            total -= row[j] * solved[j]
        gain[i] = total
        for output in range(len(estimator.error)):
            estimator.model[output, i] += estimator.error[output] * total
