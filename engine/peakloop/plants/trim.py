"""States of rest, by Newton's method, and by descent where that overshoots."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from peakloop.core.arrays import Floats

_NEWTON_STEPS = 40
_HALVINGS = 12
_TOLERANCE = 1e-10
_DESCENT_STEPS = 100

Residuals = Callable[[Floats], tuple[Floats, Floats]]  # with their Jacobian


class Point(NamedTuple):
    """A state, an input, and the output that they give."""

    x: Floats
    u: Floats
    y: Floats


class Goal(NamedTuple):
    """What must hold at rest: on_y·y + on_u·u = target."""

    on_y: Floats
    on_u: Floats
    target: Floats


@np.errstate(all="ignore")
def descend(equations: Residuals, guess: Floats) -> Floats:
    """A better guess. On an S-shaped curve, Newton's steps leap from one flat end to the other."""
    from scipy.optimize import least_squares

    miss, slopes = equations(guess)
    rows, columns = _units(slopes)
    size = np.abs(miss * rows).max()
    if not (0 < size < np.inf and np.isfinite(slopes).all()):
        return guess
    found = least_squares(
        lambda move: equations(guess + move * columns * size)[0] * rows / size,
        0 * guess,
        lambda move: np.nan_to_num(
            equations(guess + move * columns * size)[1] * rows[:, None] * columns,
            posinf=0,
            neginf=0,
        ),
        max_nfev=_DESCENT_STEPS,
    )
    return guess + found.x * columns * size


@np.errstate(all="ignore")
def solve(equations: Residuals, guess: Floats) -> Floats | None:
    """A root near the guess, or None."""
    point, step = guess, np.zeros(len(guess))
    for _ in range(_NEWTON_STEPS):
        # A full step may leave the formulas' domain, as with the root of a level.
        for _ in range(_HALVINGS if step.any() else 1):
            miss, slopes = equations(point - step)
            if np.isfinite(miss).all() and np.isfinite(slopes).all():
                break
            step = step / 2
        else:
            return None
        point = point - step
        rows, columns = _units(slopes)
        size = max(np.abs(point / columns).max(), 1e-6 * np.abs(guess / columns).max())
        if (np.abs(miss * rows) <= _TOLERANCE * size).all():
            return point
        scaled = slopes * rows[:, None] * columns
        if not (np.isfinite(scaled).all() and np.isfinite(miss * rows).all()):
            return None
        step = np.linalg.lstsq(scaled, miss * rows)[0] * columns
    return None


def _units(slopes: Floats) -> tuple[Floats, Floats]:
    """Factors that give each row and column a size near 1, so the user's units decide nothing."""
    sizes = np.abs(slopes)
    rows, columns = np.ones(len(sizes)), np.ones(sizes.shape[1])
    for _ in range(8):
        scaled = sizes * rows[:, None] * columns
        for factors, largest in ((rows, scaled.max(axis=1)), (columns, scaled.max(axis=0))):
            factors /= np.sqrt(np.where(largest > 0, largest, 1))
    return rows, columns
