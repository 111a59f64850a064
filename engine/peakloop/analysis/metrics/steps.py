"""Finds the steps in a given command as the run streams past, and measures each response."""

import copy
import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from peakloop.analysis.metrics.step_shape import (
    BINS,
    BINS_PER_DOUBLING,
    COUNT,
    HIGH,
    LOW,
    ROUGHNESS,
    SUM,
    measure_step,
)
from peakloop.analysis.records import StepResponse
from peakloop.core.arrays import Floats
from peakloop.core.compiling import inlined, kernel
from peakloop.scenario import Scenario
from peakloop.scenario.layout import Layout

LISTED = 100  # keeps memory flat. The worst figures cover every step
_SHORTEST_HOLD = 8  # samples. Fewer show no response, and tell no noise from it
_LONGEST_EDGE = 0.05  # of the hold. A command that takes longer to get there is a ramp
_ROUNDING = 1e-9  # of the largest command

_HOLD = np.dtype(
    [(name, np.int64) for name in ("samples", "bins", "width", "filled", "began", "edge")]
    + [(name, float) for name in ("base", "level", "largest", "output", "first", "second")]
)
_CHANNEL, _BEGAN, _BASE, _LEVEL, _FIGURES = range(5)


class _State(NamedTuple):
    r: int  # where these start in a row
    e: int
    preview: int  # so many samples before a step belong to it, and not to the one before
    holds: NDArray[Any]  # for each channel, the present stretch of steady command
    traces: Floats  # channels × BINS × 5


class _Found(NamedTuple):
    total: NDArray[np.int64]  # of the steps, in one entry
    listed: Floats  # a row for each step, and one more as a workspace
    worst: Floats  # of each figure's size. NaN if some step has none


class StepTracker:
    """Give `update` every block in order. The steps may be read at any time.

    A search has none, and nor has a command that is for the control.
    """

    def __init__(self, scenario: Scenario, layout: Layout) -> None:
        follows_given = scenario.controller.tracks and not scenario.command.search
        count, self._sample_time = scenario.sizes.tracked * follows_given, scenario.sample_time
        sees_ahead = scenario.command.previews and scenario.controller.predicts
        self._state = _State(
            layout.signals["r"].start,
            layout.signals.get("e", slice(0, 0)).start,
            scenario.mpc.horizon if sees_ahead else 0,
            np.zeros(count, _HOLD),
            np.empty((count, BINS, 5)),
        )
        self._found = _Found(np.zeros(1, np.int64), np.empty((LISTED + 1, 8)), np.zeros(4))

    def update(self, start: int, values: Floats) -> None:
        _follow(self._state, self._found, start, values)

    def _so_far(self) -> _Found:
        found = copy.deepcopy(self._found)
        _close_all(self._state, found)
        return found

    def worst(self) -> list[float]:
        """Overshoot, rise time, settling time and steady error. NaN if there is no step."""
        found = self._so_far()
        units = np.array([1, self._sample_time, self._sample_time, 1])
        return (found.worst * units).tolist() if found.total[0] else [math.nan] * 4

    def responses(self) -> list[StepResponse]:
        found, period = self._so_far(), self._sample_time
        rows = found.listed[: min(found.total[0], LISTED)].tolist()
        steps = [
            StepResponse(
                int(channel) + 1,
                began * period,
                base,
                level,
                overshoot,
                None if math.isnan(rise) else rise * period,
                None if math.isnan(settling) else settling * period,
                steady,
            )
            for channel, began, base, level, overshoot, rise, settling, steady in rows
        ]
        return sorted(steps, key=lambda step: (step.time, step.channel))


@kernel
def _follow(state: _State, found: _Found, start: int, values: Floats) -> None:
    """A missing output is taken to be the one before."""
    for index in range(len(values)):
        for channel in range(len(state.holds)):
            hold = state.holds[channel]
            command = values[index, state.r + channel]
            output = command - values[index, state.e + channel]
            if not math.isfinite(output):
                if hold.samples == 0:
                    continue
                output = hold.output
                command = command if math.isfinite(command) else hold.level
            if hold.samples == 0:
                hold.base = hold.output = output
                _open(hold, command, start + index)
            elif command != hold.level:
                if hold.samples > 1:
                    _close(state, channel, state.preview, found)
                    hold.base, hold.edge = hold.level, 0
                else:
                    hold.edge += 1
                _open(hold, command, start + index)
            _add(hold, state.traces[channel], output)


@inlined
def _open(hold: Any, command: float, step: int) -> None:
    hold.level, hold.began = command, step
    hold.largest = max(hold.largest, abs(command))
    hold.samples = hold.bins = 0
    hold.width = hold.filled = 1


@inlined
def _add(hold: Any, trace: Floats, output: float) -> None:
    first = output - hold.output
    second = first - hold.first
    distance = output - hold.level
    if hold.filled >= hold.width and hold.bins < BINS:
        if hold.bins > BINS_PER_DOUBLING and hold.bins % BINS_PER_DOUBLING == 0:
            hold.width *= 2
        for column in range(LOW):
            trace[hold.bins, column] = trace[hold.bins - 1, column] if hold.bins else 0.0
        trace[hold.bins, LOW] = trace[hold.bins, HIGH] = distance
        hold.bins += 1
        hold.filled = 0
    now = trace[hold.bins - 1]
    now[COUNT] += 1
    now[SUM] += distance
    now[ROUGHNESS] += abs(second - hold.second)
    now[LOW] = min(now[LOW], distance)
    now[HIGH] = max(now[HIGH], distance)
    hold.output, hold.first, hold.second = output, first, second
    hold.samples += 1
    hold.filled += 1


@kernel
def _close(state: _State, channel: int, preview: int, found: _Found) -> None:
    """Adds the channel's present hold to what is found, if a step began it."""
    hold, trace = state.holds[channel], state.traces[channel]
    size, bins = hold.level - hold.base, hold.bins
    if hold.samples < _SHORTEST_HOLD or hold.edge > max(_LONGEST_EDGE * hold.samples, 1):
        return
    while trace[bins - 1, COUNT] > max(hold.samples - preview, hold.samples / 2):
        bins -= 1
    row = found.listed[min(found.total[0], LISTED)]
    if abs(size) <= _ROUNDING * hold.largest or not measure_step(trace, bins, size, row[_FIGURES:]):
        return
    row[_CHANNEL], row[_BEGAN], row[_BASE], row[_LEVEL] = channel, hold.began, hold.base, hold.level
    found.total[0] += 1
    for i in range(len(found.worst)):
        figure = abs(row[_FIGURES + i])
        if figure > found.worst[i] or math.isnan(figure):
            found.worst[i] = figure


@kernel
def _close_all(state: _State, found: _Found) -> None:
    for channel in range(len(state.holds)):
        _close(state, channel, 0, found)
