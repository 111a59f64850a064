"""The log and the fit over it, thinned for drawing."""

from typing import Any

import numpy as np

from peakloop.core.arrays import Floats
from peakloop.fitting.experiment import Experiment
from peakloop.fitting.output import OutputFit

POINTS = 2_000


def curves(experiment: Experiment, fits: list[OutputFit]) -> dict[str, Any]:
    measured = [column.values.copy() for column in experiment.outputs]
    for values, fit in zip(measured, fits, strict=True):
        values[fit.spikes] = np.nan  # one error code would flatten the whole plot
    rows, split = _thinned([*experiment.u, *measured]), experiment.split
    times = experiment.seconds(experiment.clock)

    def listed(values: Floats) -> list[float | None]:
        return [float(f"{value:.12g}") if np.isfinite(value) else None for value in values[rows]]

    unseen = np.arange(len(times)) >= (split or 0)
    return {
        "time": listed(times),
        "inputs": [listed(values) for values in experiment.u],
        "measured": [listed(values) for values in measured],
        "fitted": [listed(fit.fitted) for fit in fits],
        "predicted": [
            listed(np.where(unseen, fit.predicted, np.nan))
            for fit in fits
            if fit.predicted is not None
        ],
        "held_out_from": float(times[split]) if split else None,
    }


def _thinned(signals: list[Floats]) -> np.ndarray:
    """Each signal's lowest and highest row in each stretch, so that no pulse is lost."""
    count = len(signals[0])
    if count <= POINTS:
        return np.arange(count)
    rows = {0, count - 1}
    for stretch in np.array_split(np.arange(count), (POINTS - 2) // (2 * len(signals))):
        for signal in signals:
            if not np.isnan(part := signal[stretch]).all():
                rows |= {stretch[np.nanargmin(part)], stretch[np.nanargmax(part)]}
    return np.array(sorted(rows))
