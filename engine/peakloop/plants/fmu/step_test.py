"""A linear model and states of rest of a plant that can only be simulated.

Both come from step tests, as on a real plant. They need a plant that settles or ramps.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from peakloop.core.arrays import Floats
from peakloop.plants.linear import LinearModel, Matrices

Advance = Callable[[float, int], Floats]
"""Goes on for a duration in so many steps, and gives the outputs."""

_POINTS = 128
_DOUBLINGS = 14
# An output that is still for 8 × 128 samples is taken to be out of the input's reach.
_DOUBLINGS_FOR_DEAD_TIME = 3
# Steps stay at the sample time, for an FMU with a fixed-step solver, until that takes too many.
_MOST_STEPS_FOR_A_POINT = 32
# More turns than this, and longer gaps between the points would soon miss some.
_MOST_TURNS = 12
_RUNAWAY = 1e3
_MOST_ORDER = 8
# Hankel singular values below this share of the largest are the FMU's solver and nonlinearity.
_NEGLIGIBLE = 1e-4


class Record(NamedTuple):
    interval: float
    values: Floats  # points × outputs, from t = 0


def record(
    first: Floats, advance: Advance, sample_time: float, is_done: Callable[[Floats], bool]
) -> Record:
    """Doubles the test's length, with as many points, until it is done or cannot be."""
    values, interval = np.array([first]), sample_time
    for doubling in range(_DOUBLINGS):
        steps = min(2**doubling, _MOST_STEPS_FOR_A_POINT)
        more = [advance(interval, steps) for _ in range(_POINTS + 1 - len(values))]
        values = np.vstack([values, more])
        has_moved = np.ptp(values, axis=0).all() or doubling >= _DOUBLINGS_FOR_DEAD_TIME
        is_last = doubling == _DOUBLINGS - 1 or not np.isfinite(values).all()
        if is_last or (has_moved and is_done(values)):
            break
        values, interval = values[::2], 2 * interval
    return Record(interval, values)


def has_settled(values: Floats, share: float = 1e-7) -> bool:
    late = np.ptp(values[len(values) * 3 // 4 :], axis=0)
    rounding = 1e-12 * np.abs(values).max(axis=0)
    return bool((late <= share * np.ptp(values, axis=0) + rounding).all())


def shows_all(values: Floats) -> bool:
    """Whether a longer step response would tell no more: it rests, ramps, swings or runs away."""
    moves = np.diff(values, axis=0)
    early, late = (np.abs(half).max(axis=0) for half in np.array_split(moves, 2))
    large = np.where(np.abs(moves) > 0.01 * np.maximum(early, late), np.sign(moves), 0)
    turns = max(np.count_nonzero(np.diff(column[column != 0])) for column in large.T)
    runs_away = ((late > _RUNAWAY * early) & (early > 0)).any()
    from_rest = np.vstack([0 * moves[:1], moves])
    return bool(has_settled(from_rest, 1e-3) or turns > _MOST_TURNS or runs_away)


def only_ramps(values: Floats) -> bool:
    late = np.diff(values[len(values) * 3 // 4 :], axis=0)
    return bool((np.ptp(late, axis=0) < 0.01 * np.abs(late).max(axis=0)).any())


def model_of(responses: list[Record]) -> LinearModel:
    """A continuous model of each input's unit step response, with states for each path."""
    from scipy.linalg import block_diag

    outputs = responses[0].values.shape[1]
    blocks, taps = [], []
    for source, (interval, values) in enumerate(responses):
        for output, response in enumerate(values.T):
            if not np.isfinite(response).all():
                return LinearModel.of(*(np.full((1, 1), np.nan),) * 4)
            moved = np.flatnonzero(np.abs(response) > 1e-12 * np.abs(response).max())
            still = max(moved[0] - 1, 0) if len(moved) else 0
            a, b, c, d = _path(response[still:], interval)
            spread = np.eye(outputs)[:, [output]]
            blocks.append((a, b, spread @ c, spread @ d))
            taps.append((source, still * interval))
    dynamics, pushes, views, jumps = zip(*blocks, strict=True)
    sources, delays = map(np.array, zip(*taps, strict=True))
    matrices = block_diag(*dynamics), block_diag(*pushes), np.hstack(views), np.hstack(jumps)
    return LinearModel(*matrices, sources, delays, len(responses))


def _path(response: Floats, interval: float) -> Matrices:
    """By Ho and Kalman's realization. The first move is left out, as it may hold a jump."""
    from scipy.linalg import hankel, logm

    moves = np.diff(response)
    size = (len(moves) - 1) // 2
    if size > 0:
        matrix = hankel(moves[1 : size + 1], moves[size : 2 * size + 1])
        left, weights, right = np.linalg.svd(matrix[:, :-1])
        floor = max(_NEGLIGIBLE * weights[0], 1e-9 * np.abs(response).max())
        for order in range(min(int((weights > floor).sum()), _MOST_ORDER), 0, -1):
            root = np.sqrt(weights[:order])
            a = (left[:, :order] / root).T @ matrix[:, 1:] @ (right[:order].T / root)
            poles = np.linalg.eigvals(a)
            if ((np.abs(poles) > 1e-3) & (np.abs(np.angle(poles)) < 3)).all():
                b, c = (
                    np.linalg.solve(a, root[:, None] * right[:order, :1]),
                    left[:1, :order] * root,
                )
                jump = response[1] - c @ b
                jump *= np.abs(jump) > 10 * _NEGLIGIBLE * np.abs(response).max()
                held = np.block([[a, b], [np.zeros((1, order)), np.ones((1, 1))]])
                rates = logm(held).real[:order] / interval
                return rates[:, :order], rates[:, order:], c, jump
    return np.zeros((0, 0)), np.zeros((0, 1)), np.zeros((1, 0)), response[None, -1:]
