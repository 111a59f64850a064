"""Thins a signal held in memory for drawing, without losing a spike or a gap."""

import numpy as np
from numpy.typing import NDArray


def envelope_steps(values: NDArray[np.float64], buckets: int = 2000) -> NDArray[np.intp]:
    """The steps of both ends, and of each bucket's least, greatest and first non-finite sample."""
    if len(values) <= 2 * buckets:
        return np.arange(len(values))
    width = -(-len(values) // buckets)
    rows = np.pad(values, (0, -len(values) % width), mode="edge").reshape(-1, width)
    finite = np.isfinite(rows)
    picks = [
        np.where(finite, rows, np.inf).argmin(axis=1),
        np.where(finite, rows, -np.inf).argmax(axis=1),
    ]
    starts = width * np.arange(len(rows))
    gaps = (starts + finite.argmin(axis=1))[~finite.all(axis=1)]
    return np.unique(
        np.concatenate([*(starts + pick for pick in picks), gaps, [0, len(values) - 1]])
    )
