"""The point of rest about which the fitted plant is written."""

from typing import Any

import numpy as np

from peakloop.core.arrays import Floats
from peakloop.fitting.brief import one_or_all, tidy
from peakloop.fitting.experiment import Experiment
from peakloop.fitting.output import OutputFit
from peakloop.fitting.terms import Term

_NEAR = 0.1
"""A point may lie this share of a logged range outside it, as noise and lag allow."""


def nominal(
    experiment: Experiment, fits: list[OutputFit], terms: list[list[Term | None]]
) -> dict[str, Any]:
    """The first of these that the log came near: where it found the outputs, at its first inputs,
    or at its mean inputs. Inputs are counted from their first values, and all in spans."""
    spans = np.array([np.ptp(fit.record.y) for fit in fits])
    per_span = experiment.spans / spans[:, None]
    gains = per_span * [[term.gain if term else 0 for term in row] for row in terms]
    slopes = gains * [[bool(term and term.integrates) for term in row] for row in terms]
    static = gains - slopes
    drifts = np.array([fit.estimate.drift for fit in fits]) / experiment.sample_time / spans
    offsets = np.array([fit.estimate.offset for fit in fits])
    u = experiment.shares
    u_range = u.min(axis=1), u.max(axis=1)
    y_range = np.array([[fit.record.y.min(), fit.record.y.max()] for fit in fits]).T

    unsettled = [[bool(p and p.start != "rest") for p in fit.estimate.paths] for fit in fits]
    first_y = (np.array([fit.fitted[0] for fit in fits]) - offsets) / spans
    found = np.linalg.lstsq(static * unsettled, first_y)[0]
    for candidate in (found, np.zeros(len(u)), u.mean(axis=1)):
        shift = np.clip(candidate, *u_range)
        near = _within(candidate - shift)
        # An integrator rests only where its inputs cancel its drift.
        shift -= np.linalg.lstsq(slopes, drifts + slopes @ shift)[0]
        y = offsets + spans * (static @ shift)
        if near and _within((y - np.clip(y, *y_range)) / spans):
            break
    rest = experiment.u[:, 0] + shift * experiment.spans
    return {
        "u": one_or_all(list(map(tidy, rest, experiment.spans))),
        "y": one_or_all(list(map(tidy, y, spans))),
    }


def _within(excess: Floats) -> bool:
    return bool(np.abs(excess).max() <= _NEAR)
