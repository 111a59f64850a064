"""The logged test as a whole: its clock, its inputs, and which rows can be kept for a score."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.ndimage import median_filter

from peakloop.core import limits
from peakloop.core.arrays import Floats
from peakloop.core.errors import ScenarioError, shown
from peakloop.fitting import record
from peakloop.fitting.source import Column, Columns, listed, open_log, pick
from peakloop.fitting.spikes import spikes
from peakloop.reading import quantities

FEWEST_ROWS = 15
_SPLITS = 0.7, 0.65, 0.75, 0.6, 0.8, 0.55, 0.5, 0.45, 0.85, 0.4, 0.35, 0.3
"""Shares of the log to fit before scoring on the rest, in order of preference."""
_MOVE = 0.25
"""A part of the log tests a signal if it holds this share of the signal's whole movement."""
_ANSWER = 0.1
"""An output that moves less than this share in the held-out part would be scored on its noise."""
_SAME_CLOCK = 0.05
"""A given sample time within this share of the log's own leaves the log's times in force."""
_WILD = 5.0
"""A lone input this many ranges away from its neighbours is a logger's error code."""
_COARSE_CLOCK = 0.3
"""If this share of the times are repeats, the clock ticks slower than the logger."""


@dataclass(frozen=True, eq=False)
class Experiment:
    """``clock`` is each row's time in samples, from 0. ``began`` is the first, in seconds."""

    inputs: list[Column]
    outputs: list[Column]
    clock: Floats
    step: float
    began: float
    sample_time: float
    overruled: float | None
    """The log's own sample time, if the user gave another."""

    @cached_property
    def changes(self) -> list[tuple[Floats, Floats]]:
        """For each input, the times and values that are known. It is held between them."""
        result = []
        for column in self.inputs:
            known = ~np.isnan(column.values)
            times, values = self.clock[known], column.values[known]
            usual = median_filter(values, 5, mode="mirror")
            sane = np.abs(values - usual) <= _WILD * (np.ptp(usual) or np.inf)
            result.append((np.append(0, times[sane][1:]), values[sane]))
        return result

    @cached_property
    def u(self) -> Floats:
        """(inputs, rows), with no gaps."""
        return np.array([v[np.searchsorted(t, self.clock, "right") - 1] for t, v in self.changes])

    @cached_property
    def spans(self) -> Floats:
        return np.ptp(self.u, axis=1)

    @cached_property
    def shares(self) -> Floats:
        """``u`` from its first values, in shares of its spans."""
        return (self.u - self.u[:, :1]) / np.where(self.spans, self.spans, 1)[:, None]

    @cached_property
    def moving(self) -> list[int]:
        return [int(channel) for channel in np.flatnonzero(self.spans)]

    def hold(self, channel: int, times: Floats | None = None) -> Floats:
        """An input on the grid, from its first value and in shares of its span."""
        logged, values = self.changes[channel]
        values = (values - self.u[channel, 0]) / (self.spans[channel] or 1.0)
        times = np.append(logged if times is None else times, self.clock[-1])
        return record.hold(times, np.append(values, values[-1]), self.step)

    @cached_property
    def split(self) -> int | None:
        """The first row kept for scoring. Every input moves before it, and one moves after."""
        u = self.u[self.moving]
        for share in _SPLITS:
            row = int(share * len(self.clock))
            taught = (np.ptp(u[:, :row], axis=1) >= _MOVE * self.spans[self.moving]).all()
            tested = (np.ptp(u[:, row - 1 :], axis=1) >= _MOVE * self.spans[self.moving]).any()
            if taught and tested and all(_moves_in_both(y, row) for y in self._sound_outputs):
                return row
        return None

    @cached_property
    def _sound_outputs(self) -> list[Floats]:
        outputs = [column.values.copy() for column in self.outputs]
        for y in outputs:
            known = np.flatnonzero(~np.isnan(y))
            y[known[spikes(y[known])]] = np.nan
        return outputs

    def seconds(self, clock: Any) -> Any:
        return self.began + clock * self.sample_time


def _moves_in_both(y: Floats, row: int) -> bool:
    before, after = (part[~np.isnan(part)] for part in (y[:row], y[row:]))
    if len(before) < FEWEST_ROWS or len(after) < FEWEST_ROWS / 3:
        return False
    return bool(before.std() >= _MOVE * after.std() and after.std() >= _ANSWER * before.std())


def read_experiment(
    source: Any, inputs: Columns, outputs: Columns, sample_time: float | str | None, **layout: Any
) -> Experiment:
    given = _sample_time(sample_time)
    log = open_log(source, given, **layout)
    u = pick(log, inputs, "inputs", limits.INPUTS)
    y = pick(log, outputs, "outputs", limits.OUTPUTS)
    _check(u, y)
    times, overruled = log.times, None
    if times is not None:
        times = _spread_out(np.asarray(times, float))
        own = record.sample_time_of(times)
        if given and abs(given - own) > _SAME_CLOCK * given:
            times, overruled = None, own
    if times is None:
        if given is None:
            raise ScenarioError.at(
                "sample_time", "The log has no time column. Give the seconds between its rows."
            )
        times, own = np.arange(len(log.values)) * given, given
    clock, step = record.snapped((times - times[0]) / own)
    experiment = Experiment(u, y, clock, step, float(times[0]), own, overruled)
    if not experiment.moving:
        names = listed([shown(column.name) for column in u])
        raise ScenarioError.at(
            "inputs",
            f"{names} never moved, so the log cannot tell what the input does. "
            "Log a step, starting a little before it.",
        )
    return experiment


def _sample_time(value: float | str | None) -> float | None:
    if value is None:
        return None
    try:
        seconds = float(quantities.seconds(value) if isinstance(value, str) else value)
    except (TypeError, ValueError):
        seconds = np.nan
    if not 1 / limits.MAGNITUDE < seconds < limits.MAGNITUDE:
        raise ScenarioError.at(
            "sample_time", "Enter a number of seconds above 0, or a time such as 10 ms."
        )
    return seconds


def _check(inputs: list[Column], outputs: list[Column]) -> None:
    seen = set()
    for field, columns, fewest in (("inputs", inputs, 1), ("outputs", outputs, FEWEST_ROWS)):
        for column in columns:
            name, known = shown(column.name), column.values[~np.isnan(column.values)]
            if column.number in seen:
                message = f"{name} is named twice. Use each column once."
            elif len(known) < fewest:
                message = f"{name} has {len(known)} values. A fit needs at least {FEWEST_ROWS}."
            elif np.abs(known).max() > limits.MAGNITUDE:
                message = f"{name} has values beyond {limits.MAGNITUDE:g}. Clear those cells."
            elif field == "outputs" and not np.ptp(known):
                message = f"{name} never changed. Check the sensor, or log a larger step."
            else:
                seen.add(column.number)
                continue
            raise ScenarioError.at(field, message)


def _spread_out(times: Floats) -> Floats:
    ticks, first = np.unique(times, return_index=True)
    if len(ticks) < 2 or not np.isfinite(times).all() or (np.diff(times) < 0).any():
        raise ScenarioError.at("log", "The times must rise from row to row. Sort the rows by time.")
    if len(ticks) > (1 - _COARSE_CLOCK) * len(times):
        return times
    pace = np.median(np.diff(ticks) / np.diff(first))
    rows = np.arange(len(times))
    return np.interp(
        rows, [*first, rows[-1] + 1], [*ticks, ticks[-1] + pace * (len(rows) - first[-1])]
    )
