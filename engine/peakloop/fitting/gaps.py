"""Inputs that changed while nothing was logged."""

from dataclasses import replace

import numpy as np

from peakloop.fitting.estimate import Estimator, Paths
from peakloop.fitting.experiment import Experiment
from peakloop.fitting.record import Record

_GAP = 5.0
"""In samples. A longer interval between two rows is a gap."""
_BLIND_CHANGES = 10
"""An input with more changes in gaps than this is taken to be logged as it changes."""
_CHANGE = 0.1
"""The share of an input's span that is worth placing within a gap."""
_PLACES = 16


def blind_changes(experiment: Experiment) -> list[tuple[int, int]]:
    """The input, and the index among its known values, of each change that fell in a gap."""
    found = []
    for channel, (times, values) in enumerate(experiment.changes):
        large = np.abs(np.diff(values)) > _CHANGE * experiment.spans[channel]
        blind = np.flatnonzero(large & (np.diff(times) > _GAP)) + 1
        if len(blind) <= _BLIND_CHANGES:
            found += [(channel, int(index)) for index in blind]
    return found


def retimed(experiment: Experiment, record: Record, paths: Paths) -> Record:
    """With each change that fell in a gap at the moment that suits the output best."""
    moments = [times.copy() for times, _ in experiment.changes]

    def placed(channel: int, index: int, moment: float) -> Record:
        moments[channel][index] = moment
        held = record.held.copy()
        held[channel] = experiment.hold(channel, moments[channel])[: held.shape[1]]
        return replace(record, held=held)

    for channel, index in blind_changes(experiment) * 2:  # each one shifts the others
        low, high = experiment.changes[channel][0][index - 1 : index + 1]
        for _ in range(2):  # coarsely, and then around the best
            places = np.linspace(high, low, _PLACES)
            costs = [Estimator(placed(channel, index, p)).solve(paths).mean_square for p in places]
            best = int(np.argmin(costs))
            high, low = places[max(best - 1, 0)], places[min(best + 1, _PLACES - 1)]
        record = placed(channel, index, places[best])
        paths = Estimator(record).refine(paths).paths
    return record
