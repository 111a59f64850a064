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
from peakloop.core.lanes import LANES, part, row_of
from peakloop.core.vectors import add_scaled, dot, rotate, set_scaled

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
    information: Floats  # R, d × (d + a lane of zeros): U above the diagonal, and D on it
    resting: Floats  # R∞, in the same form
    floor: Floats  # under D
    rows: Floats  # workspace: the d + 1 or fewer vectors that a step adds to R
    weights: Floats  # and their weights
    gain: Floats  # R⁻¹φ: d
    resetting: int


def new_estimator(context: Context, signals: Floats) -> Estimator:
    """z and θ live in ``signals``, one after the other."""
    settings, sizes = context.identification, context.setting.sizes
    size = sizes.regressors
    model = signals[sizes.outputs :].reshape(sizes.outputs, size)
    model[:] = settings.initial_model(sizes)
    information, resting = np.zeros((2, size, size + LANES))
    information[:, :size] = resting[:, :size] = _factored(settings.p0, size, inverse=True)
    if settings.r_inf is not None:
        resting[:, :size] = _factored(settings.r_inf, size, inverse=False)
    return Estimator(
        model,
        signals[: sizes.outputs],
        np.zeros(size),
        information,
        resting,
        _ABSOLUTE_FLOOR * np.diag(information),
        np.zeros((size + 1, size + LANES)),
        np.zeros(size + 1),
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


@kernel
def _absorb(information: Floats, rows: Floats, weights: Floats, first: int, gain: Floats) -> None:
    """R ← R + Σ_j w_j·v_j·v_jᵀ, where row v_j is zero before column ``first`` + j, or is the last.

    At column i:  D' = D + w·v_i²,  cos = D/D',  sin = w·v_i/D',  w ← cos·w,
    and [U_i; v] ← [cos sin; −v_i 1]·[U_i; v]. The last row's sines are U·R⁻¹·v·w, left in ``gain``.
    """
    size = len(gain)
    last = len(weights) - 1
    for i in range(size):
        pivot = part(row_of(information, i), i, size - i)
        unit = part(pivot, 1, size - i - 1)
        diagonal = pivot[0]
        count = max(min(i - first + 1, last), 0)
        for turn in range(count + 1):
            j = np.uintp(turn if turn < count else last)
            row = part(row_of(rows, j), i, size - i)
            entry = row[0]
            gain[i] = 0.0
            if entry != 0:
                grown = diagonal + weights[j] * entry * entry
                cosine = diagonal / grown
                sine = weights[j] * entry / grown
                rotate(unit, part(row, 1, len(unit)), cosine, sine, -entry, 1.0)
                weights[j] *= cosine
                diagonal = grown
                gain[i] = sine
        pivot[0] = diagonal


@kernel
def learn(estimator: Estimator, step: int, forgetting: float, weight: float) -> None:
    """R ← λ·R + w·φ·φᵀ + resetting, and θ ← θ + w·z·(R⁻¹φ)ᵀ.

    With R∞ = Σ D_j·U_jᵀU_j over its rows j, the resetting is (1 − λ)·R∞ if exponential, and
    (1 − λ^d)/λ^(d−j−1) times the one term j = k mod d if cyclic. Only exponential resetting with
    λ < 1 takes more than O(d²) operations.
    """
    information = estimator.information
    regressor = estimator.regressor
    rows = estimator.rows
    gain = estimator.gain
    size = len(regressor)
    first: Any = np.int64(0)  # a literal 0 would have Numba compile the callee twice
    count = 0
    share = 1 - forgetting
    if forgetting < 1:
        for i in range(size):
            floor = min(_RELATIVE_FLOOR * regressor[i] ** 2 + estimator.floor[i], information[i, i])
            information[i, i] = max(forgetting * information[i, i], floor)
        if estimator.resetting == Resetting.EXPONENTIAL:
            count = size
        elif estimator.resetting == Resetting.CYCLIC:
            first = step % size
            count = 1
            share = min((1 - forgetting ** float(size)) / forgetting ** (size - first - 1.0), 1e100)
    for j in range(count):
        set_scaled(row_of(rows, j), 1.0, row_of(estimator.resting, first + j))
        estimator.weights[j] = share * rows[j, first + j]
        rows[j, first + j] = 1.0
    set_scaled(part(row_of(rows, count), 0, size), 1.0, regressor)
    estimator.weights[count] = weight
    _absorb(information, rows, part(estimator.weights, 0, count + 1), first, gain)
    for i in range(size - 1, -1, -1):  # back substitution with U
        unit = part(row_of(information, i), i + 1, size - i - 1)
        gain[i] -= dot(unit, part(gain, i + 1, len(unit)))
    for output in range(len(estimator.error)):
        add_scaled(row_of(estimator.model, output), estimator.error[output], gain)
