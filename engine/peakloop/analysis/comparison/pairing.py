"""Two runs' samples side by side at the same instants, a window at a time.

Runs are paired in time, over the span that both cover, at every instant at which either has a
sample. Between its own samples a control is held and any other channel is interpolated linearly.
"""

import math
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

WINDOW_VALUES = 1 << 20
"""How many values of one run are in memory at once."""

SAME_INSTANT = 1e-6
"""Instants this close, in steps, differ only by rounding, as 3 × 0.1 and 0.3 do."""

_CONTROL = re.compile(r"u\d+")


@dataclass(frozen=True)
class Recording:
    """A run's recorded channels, wherever they are kept."""

    channels: Sequence[str]
    sample_time: float
    steps: int
    read: Callable[[Sequence[str], int, int], Array]
    """`read(channels, start, stop)` gives the values, shaped (stop − start, channels)."""


@dataclass(frozen=True)
class Window:
    times: Array
    """(instants,), in seconds, rising."""
    baseline: Array
    """(instants, channels)"""
    other: Array
    """(instants, channels)"""


def shared_duration(baseline: Recording, other: Recording) -> float | None:
    """The last instant that both runs cover, or None if either has recorded nothing."""
    if not (baseline.steps and other.steps):
        return None
    return min((run.steps - 1) * run.sample_time for run in (baseline, other))


def same_length(baseline: Recording, other: Recording) -> bool:
    """Whether the runs end together, to within less than one step of the coarser."""
    gap = abs(baseline.steps * baseline.sample_time - other.steps * other.sample_time)
    return gap < max(baseline.sample_time, other.sample_time) * (1 - SAME_INSTANT)


def paired_windows(
    baseline: Recording,
    other: Recording,
    channels: Sequence[str],
    start: float = 0.0,
    stop: float = math.inf,
) -> Iterator[Window]:
    """Both runs' values of `channels` from `start` to `stop` seconds, inclusive."""
    duration = shared_duration(baseline, other)
    if duration is None or not channels or start > min(stop, duration):
        return
    stop = min(stop, duration)
    fine, coarse = sorted((baseline, other), key=lambda run: run.sample_time)
    ratio = coarse.sample_time / fine.sample_time
    fine_steps = _steps_between(fine, start, stop)
    coarse_steps = _steps_between(coarse, start, stop)
    rows = max(WINDOW_VALUES // len(channels), 2)

    # Positions count steps of the finer run. The first and last windows also take the coarser
    # run's instants that lie outside the finer one's.
    taken = coarse_steps.start
    for first in range(fine_steps.start, max(fine_steps.stop, fine_steps.start + 1), rows):
        last = min(first + rows, fine_steps.stop)
        on_fine = np.arange(first, last, dtype=np.float64)
        if ratio == 1:
            on_coarse = on_fine
        else:
            reached = coarse_steps.stop
            if last < fine_steps.stop:
                reached = min(reached, math.ceil(last / ratio))
            extra = _snapped(np.arange(taken, reached, dtype=np.float64) * ratio)
            taken = max(taken, reached)
            on_fine = np.sort(np.concatenate([on_fine, extra[extra % 1 != 0]]), kind="stable")
            on_coarse = _snapped(on_fine / ratio)
        if on_fine.size:
            values = _values_at(fine, channels, on_fine), _values_at(coarse, channels, on_coarse)
            ours, theirs = values if fine is baseline else values[::-1]
            yield Window(on_fine * fine.sample_time, ours, theirs)


def _steps_between(run: Recording, start: float, stop: float) -> range:
    first = math.ceil(start / run.sample_time - SAME_INSTANT)
    last = math.floor(stop / run.sample_time + SAME_INSTANT)
    return range(max(first, 0), min(last + 1, run.steps))


def _snapped(positions: Array) -> Array:
    nearest = np.rint(positions)
    return np.where(np.abs(positions - nearest) <= SAME_INSTANT, nearest, positions)


def _values_at(run: Recording, channels: Sequence[str], positions: Array) -> Array:
    positions = np.minimum(positions, run.steps - 1)
    first = math.floor(positions[0])
    samples = run.read(channels, first, math.ceil(positions[-1]) + 1)
    below = positions.astype(np.intp) - first
    between = np.flatnonzero(positions % 1)
    if not between.size and len(samples) == len(positions):
        return samples
    values = samples[below]
    smooth = np.flatnonzero([not _CONTROL.fullmatch(name) for name in channels])
    left = samples[np.ix_(below[between], smooth)]
    right = samples[np.ix_(below[between] + 1, smooth)]
    with np.errstate(all="ignore"):
        values[np.ix_(between, smooth)] = left + (positions[between, None] % 1) * (right - left)
    return values
