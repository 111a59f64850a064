"""A run's outline in fixed memory: a few signals, summarized over at most 512 equal buckets.

Buckets start one step wide, and merge in pairs whenever they run out. So a run that diverges at
step 50 of a million is seen step by step, and the outline does not depend on the block size.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from peakloop.analysis.metrics.saturation import (
    AT_MAX,
    AT_MIN,
    AT_RATE,
    limit_reached,
    saturation_state,
)
from peakloop.core.arrays import Floats, channels
from peakloop.core.compiling import inlined, kernel
from peakloop.scenario import Scenario
from peakloop.scenario.layout import Layout

BUCKETS = 512
_RECORDED = ("r", "y", "u", "e", "lambda", "J", "estimate", "gradient", "amplitude", "optimum")
_LOW, _HIGH, _SUM, _SQUARES = range(4)


class Outline(NamedTuple):
    """One signal. Each array is (buckets, channels)."""

    low: Floats
    high: Floats
    mean: Floats
    rms: Floats


class Digest:
    """Holds the recorded signals named above, and these derived ones:

    - `at_min`, `at_max`, `at_rate`: 1 while a control is at that limit, else 0.
    - `e_change`: each tracking error less the one before.
    - `e_sin`, `e_cos`: each tracking error times the sine and cosine of its dither's angle.
    """

    def __init__(self, scenario: Scenario, layout: Layout) -> None:
        sizes, search = scenario.sizes, scenario.command.search
        every = np.arange(len(layout.names))
        kept = {name: every[layout.signals[name]] for name in _RECORDED if name in layout.signals}
        errors = sizes.tracked if "e" in kept else 0
        dithers = channels(search.frequency, errors) if search and errors else np.zeros(0)
        widths = {
            **{name: len(columns) for name, columns in kept.items()},
            **dict.fromkeys(("at_min", "at_max", "at_rate"), sizes.inputs),
            "e_change": errors,
            **dict.fromkeys(("e_sin", "e_cos"), len(dithers)),
        }
        edges = np.cumsum([0, *widths.values()])
        self._places = dict(zip(widths, map(slice, edges, edges[1:]), strict=True))
        self._summary = np.empty((BUCKETS, 4, edges[-1]))
        self._state = _State(
            np.concatenate(list(kept.values())),
            layout.signals["u"].start,
            layout.signals.get("e", slice(0, 0)).start,
            np.exp(1j * scenario.sample_time * dithers),
            np.ones(len(dithers), np.complex128),
            saturation_state(scenario),
            np.zeros(errors),
            np.empty(edges[-1]),
        )
        self.steps, self.width = 0, 1

    def update(self, values: Floats) -> None:
        """Adds the run's next rows, leaving out any that is not finite."""
        self.steps, self.width = _absorb(
            self._summary, self._state, self.steps, self.width, np.ascontiguousarray(values)
        )

    def outlines(self) -> dict[str, Outline]:
        """Bucket i starts at step i·width. The last may hold fewer steps than the others."""
        counts = np.minimum(self.steps - np.arange(0, self.steps, self.width), self.width)[:, None]
        low, high, sums, squares = self._summary[: len(counts)].transpose(1, 0, 2)
        parts = low, high, sums / counts, np.sqrt(squares / counts)
        return {
            name: Outline(*(part[:, place] for part in parts))
            for name, place in self._places.items()
        }


class _State(NamedTuple):
    columns: NDArray[np.int64]
    u: int
    e: int
    turn: NDArray[np.complex128]
    phasor: NDArray[np.complex128]
    saturation: Floats
    last_error: Floats
    sample: Floats


@kernel
def _absorb(
    summary: Floats, state: _State, steps: int, width: int, values: Floats
) -> tuple[int, int]:
    bucket, filled = divmod(steps, width)
    sample = state.sample
    for index in range(len(values)):
        if not _take_sample(state, values[index]):
            continue
        if bucket == BUCKETS:
            _merge_pairs(summary)
            bucket, width = BUCKETS // 2, 2 * width
        now = summary[bucket]
        if filled == 0:
            for i in range(len(sample)):
                now[_LOW, i], now[_HIGH, i], now[_SUM, i], now[_SQUARES, i] = np.inf, -np.inf, 0, 0
        for i in range(len(sample)):
            value = sample[i]
            now[_LOW, i] = min(now[_LOW, i], value)
            now[_HIGH, i] = max(now[_HIGH, i], value)
            now[_SUM, i] += value
            now[_SQUARES, i] += value * value
        filled += 1
        if filled == width:
            bucket, filled = bucket + 1, 0
    return bucket * width + filled, width


@inlined
def _take_sample(state: _State, row: Floats) -> bool:
    sample, at, inputs = state.sample, len(state.columns), len(state.saturation)
    finite = True
    for i in range(at):
        sample[i] = row[state.columns[i]]
        finite &= math.isfinite(sample[i])
    for i in range(inputs):
        limit = limit_reached(state.saturation, i, row[state.u + i])
        sample[at + i] = limit == AT_MIN
        sample[at + inputs + i] = limit == AT_MAX
        sample[at + 2 * inputs + i] = limit == AT_RATE
    at += 3 * inputs
    for i in range(len(state.last_error)):
        sample[at + i] = row[state.e + i] - state.last_error[i]
        state.last_error[i] = row[state.e + i]
    at, dithers = at + len(state.last_error), len(state.phasor)
    for i in range(dithers):
        sample[at + i] = row[state.e + i] * state.phasor[i].imag
        sample[at + dithers + i] = row[state.e + i] * state.phasor[i].real
        state.phasor[i] *= state.turn[i]
    return finite


@inlined
def _merge_pairs(summary: Floats) -> None:
    for bucket in range(BUCKETS // 2):
        merged, first, second = summary[bucket], summary[2 * bucket], summary[2 * bucket + 1]
        for i in range(summary.shape[2]):
            merged[_LOW, i] = min(first[_LOW, i], second[_LOW, i])
            merged[_HIGH, i] = max(first[_HIGH, i], second[_HIGH, i])
            merged[_SUM, i] = first[_SUM, i] + second[_SUM, i]
            merged[_SQUARES, i] = first[_SQUARES, i] + second[_SQUARES, i]
