"""Reads any range of steps as a bounded number of real samples, keeping every extreme.

Whole buckets come from the coarsest summaries that fit. The ragged ends of the range, and the
newest steps of a run in progress, come from finer levels. So the work follows the number of points
asked for, and not the length of the run.
"""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from sqlmodel import Session

from peakloop_backend.store.signals.chunks import BAND, MAX_SAMPLES, WIDTHS, Floats, read_level
from peakloop_backend.store.signals.samples import read_values
from peakloop_backend.store.signals.summaries import VALUE


class Points(NamedTuple):
    """Samples of one channel, in order of step."""

    k: NDArray[np.int64]
    values: Floats


def read_envelope(
    session: Session, run_id: str, columns: Sequence[int], start: int, stop: int, max_points: int
) -> list[Points]:
    """For each column, at most ``max_points`` (2 or more) samples of steps ``start`` to ``stop``.

    That is every sample if they fit. Otherwise it is each bucket's least and greatest finite sample
    and its first that is not finite, with the range's first and last. ``stop`` must not pass the
    ``steps_done`` that this session sees.
    """
    if stop - start <= max_points:
        samples = read_values(session, run_id, columns, start, stop)
        return [Points(np.arange(start, stop), values) for values in samples.T]
    # Two points go to the ends, and two to a bucket that the range's start cuts in half.
    width = -(-(stop - start) // max(max_points // 2 - 2, 1))
    level = bisect_right(WIDTHS, width) - 1
    width = _round_up(width, WIDTHS[level])
    envelopes: dict[int, Points] = {}
    for band in {column // BAND for column in columns}:  # one at a time, to bound memory
        group = sorted({column for column in columns if column // BAND == band})
        parts = list(_cover(session, run_id, group, level, start, stop, (start, stop)))
        for position, column in enumerate(group):
            k = np.concatenate([steps[position] for steps, _ in parts]).astype(np.int64)
            values = np.concatenate([values[position] for _, values in parts])
            envelopes[column] = _thinned(Points(k[k >= 0], values[k >= 0]), width, max_points)
    return [envelopes[column] for column in columns]


def _cover(
    session: Session,
    run_id: str,
    columns: Sequence[int],
    level: int,
    start: int,
    stop: int,
    ends: tuple[int, int],
) -> Iterator[tuple[np.ndarray, Floats]]:
    """Yields steps and values, each (columns, points), among which are all the extremes."""
    if start >= stop:
        return
    if level == 0 or stop - start <= MAX_SAMPLES:
        samples = read_values(session, run_id, columns, start, stop).T
        yield np.broadcast_to(np.arange(start, stop), samples.shape), samples
        return
    width = WIDTHS[level]
    # The range's first and last steps are left to the samples, so that they can be drawn.
    first = min(_round_up(max(start, ends[0] + 1), width), stop)
    last = max(min(stop, ends[1] - 1) // width * width, first)
    summary = read_level(session, run_id, level, columns, first, last).swapaxes(1, 2)
    yield from _cover(session, run_id, columns, level - 1, start, first, ends)
    flat = len(columns), summary.shape[1] * VALUE
    yield summary[..., :VALUE].reshape(flat), summary[..., VALUE:].reshape(flat)
    covered = first + summary.shape[1] * width
    yield from _cover(session, run_id, columns, level - 1, covered, stop, ends)


def _thinned(candidates: Points, width: int, max_points: int) -> Points:
    k, values = candidates
    keep = _extremes(candidates, width)
    while len(keep) > max_points and width <= k[-1]:  # gaps took a third point in many buckets
        width *= 2
        keep = _extremes(candidates, width)
    if len(keep) + 2 <= max_points:
        keep = np.append(keep, [0, len(k) - 1])
    keep = keep[:max_points]
    steps, positions = np.unique(k[keep], return_index=True)
    return Points(steps, values[keep[positions]])


def _extremes(candidates: Points, width: int) -> NDArray[np.intp]:
    """Positions of every bucket's least finite value, then its greatest, then its first gap."""
    k, values = candidates
    buckets = k // width
    starts = np.flatnonzero(np.diff(buckets, prepend=-1))
    sizes = np.diff(starts, append=len(k))
    finite = np.isfinite(values)
    usable = np.where(finite, values, np.nan)
    lows = np.repeat(np.fmin.reduceat(usable, starts), sizes)
    highs = np.repeat(np.fmax.reduceat(usable, starts), sizes)
    matches = [np.flatnonzero(match) for match in (usable == lows, usable == highs, ~finite)]
    return np.concatenate([found[np.diff(buckets[found], prepend=-1) > 0] for found in matches])


def _round_up(number: int, multiple: int) -> int:
    return -(-number // multiple) * multiple
