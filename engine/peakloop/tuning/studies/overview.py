"""The little of its signals that a member keeps: r and y at a few hundred steps.

Every member is sampled at the same steps, those of the study's own scenario, so that
percentiles across members compare like with like.
"""

import io
import warnings
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from peakloop.scenario.layout import Layout

POINTS = 400
PERCENTILES = (5, 25, 50, 75, 95)

Overview = dict[str, np.ndarray]
"""Each channel's float32 samples. They are NaN where the run had ended or was not finite."""


def sampled_steps(steps: int) -> np.ndarray:
    return np.linspace(0, steps - 1, min(steps, POINTS)).round().astype(np.int64)


class Recorder:
    """Picks an overview out of a run's blocks."""

    def __init__(self, layout: Layout, steps: int) -> None:
        columns = range(len(layout.names))
        self._columns = [*columns[layout.signals["r"]], *columns[layout.signals["y"]]]
        self._names = [layout.names[column] for column in self._columns]
        self._steps = sampled_steps(steps)
        self._samples = np.full((len(self._steps), len(self._columns)), np.nan)

    def update(self, start: int, values: np.ndarray) -> None:
        first, last = np.searchsorted(self._steps, [start, start + len(values)])
        self._samples[first:last] = values[np.ix_(self._steps[first:last] - start, self._columns)]

    def overview(self) -> Overview:
        fits = np.abs(self._samples) <= np.finfo(np.float32).max
        samples = np.where(fits, self._samples, np.nan).astype(np.float32)
        return dict(zip(self._names, samples.T, strict=True))


def pack(overview: Overview) -> bytes:
    """An overview as an NPY file of one named column for each channel."""
    buffer = io.BytesIO()
    layout = [(name, "<f4") for name in overview]
    np.save(buffer, np.rec.fromarrays(list(overview.values()), dtype=layout), allow_pickle=False)
    return buffer.getvalue()


def unpack(data: bytes) -> Overview:
    table = np.load(io.BytesIO(data), allow_pickle=False)
    return {name: table[name] for name in table.dtype.names}


@dataclass(frozen=True)
class Bands:
    members: int
    channels: dict[str, np.ndarray]
    """For each channel, a row for each of `PERCENTILES`."""


def bands(overviews: Iterable[Overview]) -> Bands:
    """Percentiles across members at each sampled step, over the members that reached it."""
    stacks: dict[str, list[np.ndarray]] = {}
    members = 0
    for overview in overviews:
        members += 1
        for name, samples in overview.items():
            stacks.setdefault(name, []).append(samples)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "All-NaN slice")
        channels = {
            name: np.nanpercentile(np.array(stack, dtype=np.float64), PERCENTILES, axis=0)
            for name, stack in stacks.items()
        }
    return Bands(members, channels)
