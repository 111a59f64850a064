"""A finished run as the rules see it: the outline of its signals, and ways to read that."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike, NDArray

from peakloop.analysis.metrics.digest import Outline
from peakloop.core.arrays import Floats, channels
from peakloop.scenario import Scenario

Flags = NDArray[np.bool_]


@dataclass(frozen=True)
class Evidence:
    """`run["y"]` is a signal's outline, with a row for each bucket of `width` steps."""

    scenario: Scenario
    outlines: Mapping[str, Outline]
    steps: int
    width: int
    first_output: Floats
    diverged: bool

    @property
    def count(self) -> int:
        return len(self["r"].mean)

    def until(self, bucket: int) -> "Evidence":
        """The run as if it had blown up in this bucket."""
        outlines = {
            name: Outline(*(part[: bucket + 1] for part in outline))
            for name, outline in self.outlines.items()
        }
        steps = min(self.steps, (bucket + 1) * self.width)
        return replace(self, outlines=outlines, steps=steps, diverged=True)

    def __getitem__(self, name: str) -> Outline:
        return self.outlines[name]

    def __contains__(self, name: str) -> bool:
        return name in self.outlines

    def setting(self, name: str) -> Floats:
        return setting(self.scenario, name)

    def buckets(self, steps: float) -> int:
        """How many buckets cover so many steps: at least one, and at most all."""
        return max(math.ceil(min(steps / self.width, self.count)), 1)

    def last(self, share: float) -> slice:
        return slice(self.count - self.buckets(share * self.steps), self.count)

    def step(self, bucket: int) -> int:
        """A bucket's first step, rounded so as not to claim more precision than there is."""
        return round(int(bucket) * self.width, 1 - len(str(self.width)))

    def peak(self, name: str) -> Floats:
        return np.maximum(-self[name].low, self[name].high)


def setting(scenario: Scenario, name: str) -> Floats:
    """A field of the command, with a value for each channel."""
    return channels(getattr(scenario.command, name), scenario.sizes.tracked)


def trailing(values: NDArray[Any], length: int) -> NDArray[Any]:
    """For each bucket, the `length` buckets that end with it, along a new last axis."""
    padded = np.concatenate([np.repeat(values[:1], length - 1, axis=0), values])
    return sliding_window_view(padded, length, axis=0)


def taper(length: int) -> Floats:
    """Weights that sum to 1, under which a sine averages out even over broken periods."""
    weights = np.hanning(length + 2)[1:-1]
    return weights / weights.sum()


def first(flags: ArrayLike) -> int:
    """The first true bucket, or the count of buckets if there is none."""
    return int(np.append(flags, True).argmax())
