"""The fit of one output: first to a part of the log, for an honest score, and then to all of it."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from peakloop.core.arrays import Floats
from peakloop.fitting import gaps
from peakloop.fitting.estimate import Estimate
from peakloop.fitting.experiment import Experiment
from peakloop.fitting.record import Record
from peakloop.fitting.search import polish, search
from peakloop.fitting.spikes import spikes

Ticker = Callable[[float, float], Callable[[], None]]
"""Gives the tick of a stretch of the work, from one share of it to another."""

_REPAIRS = 3
"""A better model shows the flaws better, and the other way round. A few turns settle both."""


@dataclass(frozen=True, eq=False)
class OutputFit:
    """``record`` has the log's ``rows``. ``fitted`` and ``predicted`` are for every row."""

    record: Record
    rows: np.ndarray
    spikes: np.ndarray
    estimate: Estimate
    rivals: list[Estimate]
    fitted: Floats
    predicted: Floats | None
    score: float
    fitted_score: float

    @property
    def noise(self) -> float:
        """From row to row, so that slow misfit does not count as noise."""
        return float(np.diff(self.estimate.errors).std() / np.sqrt(2))


def fit_output(experiment: Experiment, y: Floats, ticker: Ticker) -> OutputFit:
    held = np.array([experiment.hold(channel) for channel in range(len(experiment.inputs))])
    whole = Record(held, experiment.step, experiment.clock, y)
    channels, split = experiment.moving, experiment.split
    known = np.flatnonzero(~np.isnan(y))
    rows = known[~spikes(y[known])]

    trial = None
    if split:
        trial, _ = search(whole.only(rows[rows < split]), channels, ticker(0, 0.5))
    tick = ticker(0.5 if split else 0, 1)
    estimate, rivals = search(whole.only(rows), channels, tick, trial.paths if trial else None)

    blind = bool(gaps.blind_changes(experiment))
    for turn in range(_REPAIRS):
        sound = known[~spikes(y[known], (y - estimate.run(whole))[known])]
        if np.array_equal(sound, rows) and not blind:
            break
        rows = sound
        if blind:
            mended = gaps.retimed(
                experiment, replace(whole, times=whole.times[rows], y=y[rows]), estimate.paths
            )
            whole = replace(whole, held=mended.held)
        if blind and not turn:
            estimate, rivals = search(whole.only(rows), channels, tick, estimate.paths)
            if trial:
                trial, _ = search(whole.only(rows[rows < split]), channels, tick, trial.paths)
        estimate = polish(whole.only(rows), estimate.paths)
        trial = trial and polish(whole.only(rows[rows < split]), trial.paths)

    fitted, predicted = estimate.run(whole), trial.run(whole) if trial else None
    score = fitted_score = _score(y[rows], fitted[rows])
    if trial and predicted is not None:
        unseen = rows[rows >= split]
        score, rivals = _score(y[unseen], predicted[unseen]), [*rivals, trial]
    dropped = np.setdiff1d(known, rows)
    return OutputFit(
        whole.only(rows), rows, dropped, estimate, rivals, fitted, predicted, score, fitted_score
    )


def _score(y: Floats, model: Floats) -> float:
    """100·(1 − ‖y − ŷ‖ / ‖y − mean(y)‖)"""
    spread = np.linalg.norm(y - y.mean())
    return float(100 * (1 - np.linalg.norm(y - model) / spread)) if spread else 0.0
