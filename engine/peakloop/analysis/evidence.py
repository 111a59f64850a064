"""A run as its judges see it: the outline of its signals, and ways to read that."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from peakloop.analysis.words import Words
from peakloop.commands import Search
from peakloop.core.arrays import Floats, channels
from peakloop.scenario import Scenario

Flags = NDArray[np.bool_]

LATE = 0.75  # of the run: all but the first quarter, in which a loop may still be on its way
END = 0.1  # of the run
# So many samples give a spread to about a quarter, and are still short beside most transients.
_NOISE_SAMPLES = 16


class Outline(NamedTuple):
    """One signal. Each array is (buckets, channels)."""

    low: Floats
    high: Floats
    mean: Floats
    rms: Floats


@dataclass(frozen=True)
class Evidence:
    """`run["y"]` is a signal's outline, with a row for each bucket of `width` steps."""

    scenario: Scenario
    outlines: Mapping[str, Outline]
    steps: int
    width: int
    first_output: Floats
    first_costs: Floats  # J at each of the first steps, if there is a search
    diverged: bool = False
    is_live: bool = False  # from a real rig, which may differ from the scenario's plant in any way

    @property
    def count(self) -> int:
        return len(self["r"].mean)

    def __getitem__(self, name: str) -> Outline:
        return self.outlines[name]

    def __contains__(self, name: str) -> bool:
        return name in self.outlines

    @cached_property
    def words(self) -> Words:
        return Words(self.scenario)

    @property
    def search(self) -> Search:
        """Only of a run that has one."""
        assert self.scenario.command.search
        return self.scenario.command.search

    def setting(self, name: str) -> Floats:
        return channels(getattr(self.search, name), len(self.first_output))

    def buckets(self, steps: float) -> int:
        """How many buckets cover so many steps: at least one, and at most all."""
        return max(math.ceil(min(steps / self.width, self.count)), 1)

    def last(self, share: float) -> slice:
        return slice(self.count - self.buckets(share * self.steps), self.count)

    def time(self, bucket: int) -> float:
        return float(bucket * self.width * self.scenario.sample_time)

    def peak(self, name: str) -> Floats:
        return np.maximum(-self[name].low, self[name].high)

    def noise(self, name: str, share: float = 1.0, rank: float = 0.5) -> Floats:
        """The white noise on `output`, `u` or `J`, as a standard deviation for each channel.

        It is the median roughness in the last `share` of the run, which a few transients leave be.
        A lower `rank` takes a quieter stretch than the median.
        """
        squares = self[f"{name}_rough"].rms[self.last(share)] ** 2
        count = max(len(squares) // self.buckets(_NOISE_SAMPLES), 1)
        return np.sqrt(np.sort(pieces(squares, count), axis=0)[int(count * rank)])


def setting(scenario: Scenario, name: str) -> Floats:
    """A field of the search, with a value for each channel."""
    return channels(getattr(scenario.command.search, name), scenario.sizes.tracked)


def pieces(values: Floats, count: int) -> Floats:
    """The means over so many stretches of nearly equal length. Few buckets are repeated."""
    edges = np.arange(count + 1) * len(values) // count
    return np.add.reduceat(values, edges[:-1]) / np.maximum(edges[1:] - edges[:-1], 1)[:, None]


def taper(length: int) -> Floats:
    """Weights that sum to 1, under which a sine averages out even over broken periods."""
    weights = np.hanning(length + 2)[1:-1]
    return weights / weights.sum()


def first(flags: ArrayLike) -> int:
    """The first true bucket, or the count of buckets if there is none."""
    return int(np.append(flags, True).argmax())
