"""Minimal realizations."""

import numpy as np

from peakloop.core.arrays import Floats
from peakloop.plants.linear import Matrices


def minimal(a: Floats, b: Floats, c: Floats, d: Floats) -> Matrices:
    """Without spare states, such as the copy of a shared unstable pole, which no control reaches.

    Where the sizes differ too much to tell what is spare, the model stays as it is.
    """
    basis = _reachable(a, b)
    basis = basis @ _reachable(basis.T @ a.T @ basis, (c @ basis).T)
    if basis.shape[1] == len(a):
        return a, b, c, d
    smaller = basis.T @ a @ basis, basis.T @ b, c @ basis, d
    # Near each pole's own frequency, and off both axes.
    sizes = np.abs(np.linalg.eigvals(a))
    points = np.append(sizes[sizes > 0], 1) * np.exp(1j) * 1.1
    expected, found = _gains(a, b, c, points), _gains(*smaller[:3], points)
    agrees = (np.abs(found - expected) <= 1e-6 * np.abs(expected).max(axis=0)) | (expected == 0)
    return smaller if agrees.all() else (a, b, c, d)


def _gains(a: Floats, b: Floats, c: Floats, points: np.ndarray) -> np.ndarray:
    return np.array([c @ np.linalg.solve(point * np.eye(len(a)) - a, b) for point in points])


def _reachable(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """An orthonormal basis of the states that the columns of ``b`` reach through ``a``."""
    basis = np.zeros((len(a), 0))
    waiting = list(b.T)
    while waiting and basis.shape[1] < len(a):
        direction = waiting.pop(0)
        size = np.linalg.norm(direction)
        for _ in range(2):  # The second pass removes the rounding error of the first.
            direction = direction - basis @ (basis.T @ direction)
        if (remaining := np.linalg.norm(direction)) > 1e-10 * size:
            basis = np.column_stack([basis, direction / remaining])
            waiting.append(a @ basis[:, -1])
    return basis
