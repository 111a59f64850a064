"""A run's outline in fixed memory: a few signals, summarized over at most 512 equal buckets.

Buckets start one step wide, and merge in pairs whenever they run out. So a run that diverges at
step 50 of a million is seen step by step, and the outline does not depend on the block size.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from peakloop.analysis.evidence import Evidence, Outline, setting
from peakloop.analysis.metrics.saturation import (
    AT_MAX,
    AT_MIN,
    AT_RATE,
    limit_reached,
    saturation_state,
)
from peakloop.core.arrays import Floats
from peakloop.core.compiling import inlined, kernel
from peakloop.scenario import Scenario
from peakloop.scenario.layout import Layout

BUCKETS = 512
_FIRST_COSTS = 256
# A row counts once each of the measured signals has had a value.
_MEASURED = ("r", "y", "u", "e", "J")
_OTHERS = ("lambda", "estimate", "amplitude", "optimum")
_LOW, _HIGH, _SUM, _SQUARES = range(4)
# The square of anything larger would overflow.
_HUGE = 1e150
# Makes the third difference of white noise as large as the noise: 1² + 3² + 3² + 1² = 20.
_ROUGH = 1 / math.sqrt(20)


class Digest:
    """Holds the recorded signals named above, and these derived ones:

    - `output`: what the commands are for, which is C_t·y, or u if there is no inner loop.
    - `at_min`, `at_max`, `at_rate`: 1 while a control is at that limit, else 0.
    - `output_rough`, `u_rough`, `J_rough`: third differences, in which little but noise is left.
    - `J_wave`: J less its running mean. `J_sin`, `J_cos`, `J_sin2` and `J_cos2` are that times the
      sine and cosine of each dither's angle, and of twice it. `output_sin` and `output_cos` are
      the like for the output.

    A value that is missing or not finite is taken to be the one before.
    """

    def __init__(self, scenario: Scenario, layout: Layout) -> None:
        sizes, every = scenario.sizes, np.arange(len(layout.names))
        kept = {n: every[layout.signals[n]] for n in _MEASURED + _OTHERS if n in layout.signals}
        searches = scenario.command.search is not None
        angles = scenario.sample_time * setting(scenario, "frequency") if searches else np.zeros(0)
        widths = {
            **{name: len(columns) for name, columns in kept.items()},
            "output": sizes.tracked,
            **dict.fromkeys(("at_min", "at_max", "at_rate"), sizes.inputs),
            "output_rough": sizes.tracked,
            "u_rough": sizes.inputs,
            **dict.fromkeys(("J_rough", "J_wave"), int(searches)),
            **dict.fromkeys(("J_sin", "J_cos", "J_sin2", "J_cos2"), len(angles)),
            **dict.fromkeys(("output_sin", "output_cos"), len(angles)),
        }
        edges = np.cumsum([0, *widths.values()]).tolist()
        self._places = dict(zip(widths, map(slice, edges, edges[1:]), strict=True))
        self._scenario, self._summary = scenario, np.empty((BUCKETS, 4, edges[-1]))
        place = {name: np.arange(where.start, where.stop) for name, where in self._places.items()}
        roughened = np.concatenate([place[name] for name in ("output", "u", "J") if name in place])
        starts = {name: where.start for name, where in self._places.items()}
        self._state = _State(
            np.concatenate(list(kept.values())),
            sum(widths.get(name, 0) for name in _MEASURED),
            starts["u"],
            starts.get("e", -1),
            starts.get("J", -1),
            sizes.tracked,
            roughened,
            np.zeros((len(roughened), 3)),
            np.exp(1j * angles),
            np.ones(len(angles), np.complex128),
            wave_rate(scenario) if searches else 0.0,
            np.zeros(1 + len(angles)),
            saturation_state(scenario),
            np.full(edges[-1], np.nan),
            np.zeros(sizes.tracked),
            np.zeros(_FIRST_COSTS * searches),
        )
        self.steps, self.width = 0, 1

    def update(self, values: Floats) -> None:
        """Adds the run's next rows."""
        self.steps, self.width = _absorb(
            self._summary, self._state, self.steps, self.width, np.ascontiguousarray(values)
        )

    def outlines(self) -> dict[str, Outline]:
        """Bucket i starts at step i·width. The last may hold fewer steps than the others."""
        counts = np.minimum(self.steps - np.arange(0, self.steps, self.width), self.width)[:, None]
        low, high, sums, squares = self._summary[: len(counts)].transpose(1, 0, 2)
        mean, rms = sums / counts, np.sqrt(squares / counts)
        unseen = np.isnan(self._state.sample).tolist()
        return {
            name: Outline(low[:, at], high[:, at], mean[:, at], rms[:, at])
            for name, at in self._places.items()
            if not any(unseen[at])
        }

    def evidence(self, diverged: bool = False, is_live: bool = False) -> Evidence:
        firsts = self._state.first_output, self._state.first_costs[: self.steps]
        outline = self.outlines(), self.steps, self.width
        return Evidence(self._scenario, *outline, *firsts, diverged, is_live)


def wave_rate(scenario: Scenario) -> float:
    """The newest sample's share in the running means, whose cutoff is half the slowest dither."""
    return float(min(setting(scenario, "frequency").min() * scenario.sample_time / 2, 0.5))


class _State(NamedTuple):
    columns: NDArray[np.int64]  # of the recorded signals, in a row
    measured: int  # how many of them are measured
    u: int  # where these start in the sample, or −1
    e: int
    cost: int
    commands: int
    roughened: NDArray[np.int64]  # places in the sample
    past: Floats  # for each of those, its last value and its last first and second difference
    turn: NDArray[np.complex128]  # exp(i·ω·Ts), for each dither
    phasor: NDArray[np.complex128]  # exp(i·ω·t)
    rate: float
    means: Floats  # of J, and then of each output
    saturation: Floats
    sample: Floats  # one step of every signal in the digest
    first_output: Floats
    first_costs: Floats


@kernel
def _absorb(
    summary: Floats, state: _State, steps: int, width: int, values: Floats
) -> tuple[int, int]:
    """Adds rows to the summary, which is buckets × 4 × signals. Returns the steps and the width."""
    bucket, filled = divmod(steps, width)
    sample = state.sample
    for index in range(len(values)):
        if not _take_recorded(state, values[index]):
            _turn(state)
            continue
        _derive(state, steps)
        steps += 1
        if bucket == BUCKETS:
            _merge_pairs(summary)
            bucket, width = BUCKETS // 2, 2 * width
        now = summary[bucket]
        low, high, sums, squares = now[_LOW], now[_HIGH], now[_SUM], now[_SQUARES]
        if filled == 0:
            for i in range(len(sample)):
                low[i], high[i], sums[i], squares[i] = np.inf, -np.inf, 0, 0
        for i in range(len(sample)):
            value = sample[i]
            low[i] = value if value < low[i] else low[i]
            high[i] = value if value > high[i] else high[i]
            sums[i] += value
            squares[i] += value * value
        filled += 1
        if filled == width:
            bucket, filled = bucket + 1, 0
    return steps, width


@inlined
def _take_recorded(state: _State, row: Floats) -> bool:
    complete = True
    for i in range(len(state.columns)):
        value = row[state.columns[i]]
        if abs(value) < _HUGE:
            state.sample[i] = value
        elif i < state.measured and math.isnan(state.sample[i]):
            complete = False
    return complete


@inlined
def _derive(state: _State, step: int) -> None:
    """Fills in the sample after its recorded part, in the order of the digest's places."""
    sample, at, inputs = state.sample, len(state.columns), len(state.saturation)
    output = sample[at : at + state.commands]
    for i in range(len(output)):
        output[i] = sample[state.u + i] if state.e < 0 else sample[i] - sample[state.e + i]
        if step == 0:
            state.first_output[i] = output[i]
    at += len(output)
    for i in range(inputs):
        limit = limit_reached(state.saturation, i, sample[state.u + i])
        sample[at + i] = limit == AT_MIN
        sample[at + inputs + i] = limit == AT_MAX
        sample[at + 2 * inputs + i] = limit == AT_RATE
    at += 3 * inputs
    for i in range(len(state.roughened)):
        value, past = sample[state.roughened[i]], state.past[i]
        first = value - past[0] if step else 0.0
        second = first - past[1]
        sample[at + i] = _ROUGH * (second - past[2])
        past[0], past[1], past[2] = value, first, second
    if state.cost >= 0:
        if step < len(state.first_costs):
            state.first_costs[step] = sample[state.cost]
        _demodulate(state, step, output, sample[at + len(state.roughened) :])


@inlined
def _demodulate(state: _State, step: int, output: Floats, waves: Floats) -> None:
    """wave = s − μ, and then μ ← μ + rate·wave, for J and each output. Then the products."""
    means, count = state.means, len(output)
    for i in range(count + 1):
        value = output[i - 1] if i else state.sample[state.cost]
        if step == 0:
            means[i] = value
        wave = value - means[i]
        means[i] += state.rate * wave
        if i == 0:
            waves[0] = wave
            continue
        once = state.phasor[i - 1]
        twice = once * once
        waves[i] = waves[0] * once.imag
        waves[i + count] = waves[0] * once.real
        waves[i + 2 * count] = waves[0] * twice.imag
        waves[i + 3 * count] = waves[0] * twice.real
        waves[i + 4 * count] = wave * once.imag
        waves[i + 5 * count] = wave * once.real
    _turn(state)


@inlined
def _turn(state: _State) -> None:
    for i in range(len(state.phasor)):
        state.phasor[i] *= state.turn[i]


@inlined
def _merge_pairs(summary: Floats) -> None:
    for bucket in range(BUCKETS // 2):
        merged, first, second = summary[bucket], summary[2 * bucket], summary[2 * bucket + 1]
        for i in range(summary.shape[2]):
            merged[_LOW, i] = min(first[_LOW, i], second[_LOW, i])
            merged[_HIGH, i] = max(first[_HIGH, i], second[_HIGH, i])
            merged[_SUM, i] = first[_SUM, i] + second[_SUM, i]
            merged[_SQUARES, i] = first[_SQUARES, i] + second[_SQUARES, i]
