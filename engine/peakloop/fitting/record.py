"""One output of a log, with the inputs on an even grid.

Measurements are never interpolated: the model runs on the grid and is read off at their times.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from peakloop.core.arrays import Floats

_ON_GRID = 0.02
"""In samples. A time this near the grid differs from it only by the logger's rounding."""
_FIRST_MOVE = 0.1
"""The share of its span by which an input has clearly left its first value."""
_STILL_ROWS = 5
_LAST_DIGIT = 0.01
"""Movement below this share of the output's spread may be one flip of a sensor's last digit."""
_FINE_POINTS = 8_000
"""An uneven log gets a grid up to four times as fine as its rows, while it stays this small."""
_POINTS_A_ROW = 5
"""Bounds the grid of a log that is mostly gaps."""


@dataclass(frozen=True, eq=False)
class Record:
    """``held`` is (inputs, points), ``step`` apart from time 0. ``times`` and ``y`` are (rows,)."""

    held: Floats
    step: float
    times: Floats
    y: Floats

    @property
    def length(self) -> float:
        return float(self.times[-1])

    @cached_property
    def starts_still(self) -> bool:
        """Whether the output is seen to do nothing but jitter until an input first moves."""
        first_move = np.argmax(np.abs(self.held).max(axis=0) > _FIRST_MOVE) * self.step
        before = self.y[self.times <= first_move]
        if len(before) < _STILL_ROWS:
            return False
        return bool(before.std() <= max(np.diff(before).std(), _LAST_DIGIT * self.y.std()))

    @cached_property
    def _places(self) -> tuple[np.ndarray, Floats | None]:
        place = self.times / self.step
        below = place.astype(int)
        return below, place - below if (place > below).any() else None

    def at_rows(self, values: Floats) -> Floats:
        """From (…, points) to (…, rows)."""
        below, share = self._places
        if share is None:
            return values[..., : len(below)] if below[-1] < len(below) else values.take(below, -1)
        lower = values.take(below, -1)
        return lower + share * (values.take(below + 1, -1) - lower)

    def on_grid(self, values: Floats) -> Floats:
        """Adds each of (rows,) to its nearest point."""
        nearest = np.rint(self.times / self.step).astype(int)
        return np.bincount(nearest, values, self.held.shape[1]).astype(float, copy=False)

    def only(self, rows: np.ndarray) -> Self:
        times = self.times[rows]
        held = self.held[:, : int(times[-1] / self.step) + 2]
        return replace(self, held=held, times=times, y=self.y[rows])

    def coarser(self, factor: int) -> Self:
        """Means over blocks of ``factor`` points."""
        if factor <= 1:
            return self
        blocks = self.held.shape[1] // factor + 2
        padded = np.pad(self.held, ((0, 0), (0, blocks * factor - self.held.shape[1])), "edge")
        step = self.step * factor
        _, block, count = np.unique(self.times // step, return_inverse=True, return_counts=True)
        return replace(
            self,
            held=padded.reshape(len(padded), blocks, factor).mean(axis=2),
            step=step,
            times=np.bincount(block, self.times) / count,
            y=np.bincount(block, self.y) / count,
        )


def sample_time_of(times: Floats) -> float:
    """The mean interval, leaving out gaps."""
    intervals = np.diff(np.unique(times))
    usual = np.median(intervals)
    # In a steady log one dropped row is a gap. An unsteady one has longer intervals by nature.
    limit = usual + max(0.5 * usual, 5 * np.median(np.abs(intervals - usual)))
    return float(intervals[intervals < limit].mean())


def snapped(times: Floats) -> tuple[Floats, float]:
    """The times, given in samples, and the step of a grid that suits them."""
    room = max(_POINTS_A_ROW * len(times), 2 * _FINE_POINTS)
    if times[-1] > room:
        return times, float(times[-1] / room)
    whole = np.rint(times)
    if np.abs(times - whole).max() < _ON_GRID and np.diff(whole).all():
        return whole, 1.0
    return times, 1 / float(np.clip(_FINE_POINTS // times[-1], 1, 4))


def hold(times: Floats, values: Floats, step: float) -> Floats:
    """An input held from row to row, as its mean over each step. That keeps a change's timing."""
    edges = np.arange(int(times[-1] / step) + 3) * step
    knots = np.append(times, edges[-1])
    area = np.append(0, np.cumsum(values * np.diff(knots)))
    return np.diff(np.interp(edges, knots, area)) / step
