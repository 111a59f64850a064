"""A run minus the baseline, thinned for drawing without hiding anything."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from peakloop.analysis.comparison.pairing import Array, Recording, paired_windows, shared_duration
from peakloop.analysis.comparison.tolerance import Tolerance
from peakloop.analysis.comparison.verdicts import unpaired_reasons

_POINTS_PER_BUCKET = 3
MIN_POINTS = _POINTS_PER_BUCKET + 2


@dataclass(frozen=True)
class Difference:
    times: Array
    values: Array
    band: Array
    """The tolerance at each time: the run is within it where |value| ≤ band."""


def differences(
    baseline: Recording,
    other: Recording,
    channels: Sequence[str],
    tolerance: Tolerance,
    start: float = 0.0,
    stop: float = math.inf,
    max_points: int = 2000,
) -> dict[str, Difference]:
    """The difference of each paired channel from `start` to `stop` seconds.

    A thinned difference keeps its two ends and, from each bucket of time, the lowest point, the
    highest and the one furthest outside the band. So a single sample outside always shows.
    """
    unpaired = unpaired_reasons(baseline, other, channels)
    paired = [name for name in channels if name not in unpaired]
    span = min(stop, shared_duration(baseline, other) or 0.0) - start
    buckets = (max_points - 2) // _POINTS_PER_BUCKET

    def thinned(points: Array) -> Array:
        if points.shape[1] <= max_points:
            return points
        times, values, _, excess = points
        bucket = np.clip((times - start) * (buckets / span), 0, buckets - 1).astype(np.intp)
        edges = np.flatnonzero(np.diff(bucket, prepend=-1))
        picks = [_peaks(measure, edges) for measure in (values, -values, excess)]
        return points[:, np.unique(np.concatenate([[0, len(times) - 1], *picks]))]

    kept = {name: np.empty((4, 0)) for name in paired}
    for window in paired_windows(baseline, other, paired, start, stop):
        found = tolerance.deviation(window)
        for column, name in enumerate(paired):
            measures = (found.difference, found.band, found.excess)
            points = np.stack([window.times, *(measure[:, column] for measure in measures)])
            kept[name] = thinned(np.concatenate([kept[name], points], axis=1))
    return {name: Difference(*points[:3]) for name, points in kept.items()}


def _peaks(values: Array, edges: NDArray[np.intp]) -> NDArray[np.intp]:
    """The index of the largest finite or infinite value in each bucket that starts at an edge."""
    values = np.where(np.isnan(values), -np.inf, values)
    sizes = np.diff(edges, append=len(values))
    hits = np.flatnonzero(values == np.repeat(np.maximum.reduceat(values, edges), sizes))
    return hits[np.searchsorted(hits, edges)]
