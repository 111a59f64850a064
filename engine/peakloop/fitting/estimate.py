"""Least squares on the free-run error, for a model whose form is given.

Gains, zeros, the offset and the initial state enter linearly and are solved for exactly at each
try (variable projection). Levenberg–Marquardt moves only the poles and the delays.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from scipy.optimize import leastsq

from peakloop.core.arrays import Floats
from peakloop.fitting.path import Path
from peakloop.fitting.record import Record

Paths = tuple[Path | None, ...]
"""One for each input; None where the input has no effect."""

NUDGE = 1e-5
"""The step of finite differences: well above the rounding of nearly equal poles."""
_RIDGE = 1e-12
"""Lets columns coincide, as the starts of two paths with the same lag do."""


@dataclass(frozen=True, eq=False)
class Estimate:
    """``weights`` holds the coefficients of each path's columns. ``errors`` is y − ŷ."""

    paths: Paths
    offset: float
    weights: tuple[Floats, ...]
    errors: Floats

    @cached_property
    def mean_square(self) -> float:
        return float(self.errors @ self.errors / len(self.errors))

    @property
    def unknowns(self) -> int:
        return sum(path.unknowns for path in self.paths if path)

    @property
    def drift(self) -> float:
        """How fast the integrators move the output at the log's first inputs."""
        return sum(
            float(weights[path.zeros + 1])
            for path, weights in zip(self.paths, self.weights, strict=True)
            if path and path.integrates and path.start != "rest"
        )

    @cached_property
    def memory(self) -> float:
        """How many rows' errors are worth one independent error: 1 + 2·Σ autocorrelation."""
        count = len(self.errors)
        covariance = np.fft.irfft(np.abs(np.fft.rfft(self.errors, 2 * count)) ** 2)[:count]
        if covariance[0] <= 0:
            return 1.0
        return float(1 + 2 * covariance[1 : np.argmax(covariance <= 0)].sum() / covariance[0])

    def run(self, record: Record) -> Floats:
        """ŷ at the record's times. It never looks at the record's y."""
        return self.offset + np.concatenate(self.weights) @ columns_of(self.paths, record)


def columns_of(paths: Paths, record: Record) -> Floats:
    blocks = [path.columns(record, channel) for channel, path in enumerate(paths) if path]
    return np.concatenate([np.empty((0, len(record.y))), *blocks])


def inverse_gram(centred: Floats) -> Floats:
    gram = centred @ centred.T
    size = np.sqrt(np.diag(gram)) + 1e-30
    scale = np.outer(size, size)
    return np.linalg.inv(gram / scale + _RIDGE * np.eye(len(gram))) / scale


def moved(paths: Paths, change: Floats, length: float) -> Paths:
    result, at = [], 0
    for path in paths:
        count = path.freedom if path else 0
        result.append(path and path.moved(change[at : at + count], length))
        at += count
    return tuple(result)


class Estimator:
    def __init__(self, record: Record) -> None:
        self.record = record
        self._mean = float(record.y.mean())
        self._centred = record.y - self._mean
        # A finite difference moves one path, and finds the others here.
        self._block = lru_cache(2 * len(record.held) + 1)(self._centred_columns)

    def _centred_columns(self, path: Path | None, channel: int) -> tuple[Floats, Floats]:
        if path is None:
            return np.empty((0, len(self._centred))), np.empty(0)
        columns = path.columns(self.record, channel)
        means = columns.mean(axis=1)
        return columns - means[:, None], means

    def solve(self, paths: Paths) -> Estimate:
        """The best model with exactly these poles and delays."""
        blocks = [self._block(path, channel) for channel, path in enumerate(paths)]
        columns = np.concatenate([block for block, _ in blocks])
        inverse = inverse_gram(columns)
        solution = inverse @ (columns @ self._centred)
        # One round of refinement regains the digits that the normal equations lose.
        solution += inverse @ (columns @ (self._centred - solution @ columns))
        weights, offset, at = [], self._mean, 0
        for _, means in blocks:
            weights.append(solution[at : at + len(means)])
            offset -= float(weights[-1] @ means)
            at += len(means)
        return Estimate(paths, offset, tuple(weights), self._centred - solution @ columns)

    def gain_variances(self, paths: Paths) -> Floats:
        """Of each path's gain, for errors of variance 1 and with the poles and delays fixed."""
        blocks = [self._block(path, channel)[0] for channel, path in enumerate(paths)]
        variances = np.append(np.diag(inverse_gram(np.concatenate(blocks))), 0)
        return variances[np.cumsum([0, *map(len, blocks[:-1])])]

    def refine(
        self,
        paths: Paths,
        tolerance: float = 1e-3,
        tries: int = 15,
        channels: Sequence[int] | None = None,
    ) -> Estimate:
        """The best model near this one. Only the paths of ``channels`` move, if they are given."""
        owners = [at for at, path in enumerate(paths) if path for _ in range(path.freedom)]
        free = [index for index, at in enumerate(owners) if channels is None or at in channels]
        if not free or len(free) >= len(self._centred):
            return self.solve(paths)

        @lru_cache(len(free) + 2)
        def attempt(values: tuple[float, ...]) -> Estimate:
            change = np.zeros(len(owners))
            change[free] = np.nan_to_num(values)
            return self.solve(moved(paths, change, self.record.length))

        def errors(values: Floats) -> Floats:
            return attempt(tuple(values)).errors.copy()

        def slopes(values: Floats) -> Floats:
            here = errors(values)
            return np.array([errors(v) - here for v in values + NUDGE * np.eye(len(free))]) / NUDGE

        with np.errstate(all="ignore"):  # it also inverts JᵀJ, which we do not use
            found = leastsq(
                errors,
                np.zeros(len(free)),
                Dfun=slopes,
                col_deriv=True,
                full_output=True,  # else it warns when the tries run out
                ftol=tolerance,
                maxfev=tries,
                factor=1.0,
                diag=np.ones(len(free)),
            )[0]
        return attempt(tuple(found))
