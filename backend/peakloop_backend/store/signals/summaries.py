"""Summaries of buckets of steps, shaped (channels, 6, buckets).

The six fields are three steps and then their three values: of the least finite sample, of the
greatest, and of the first that is not finite. A step of -1 means that there is no such sample.
"""

import numpy as np

from peakloop_backend.store.signals.chunks import SUMMARY_FIELDS, Floats

LOW, HIGH, GAP = range(3)
VALUE = 3
"""How far a value's field is from its step's."""


def of_samples(samples: Floats, start: int, width: int) -> Floats:
    """Summarizes (channels, steps), a whole number of buckets that begins at step ``start``."""
    buckets = samples.reshape(len(samples), -1, width)
    origins = start + width * np.arange(buckets.shape[1])
    summary = np.zeros((len(samples), SUMMARY_FIELDS, len(origins)))
    finite = np.isfinite(buckets)
    if finite.all():
        summary[:, GAP] = -1
        picks = {LOW: buckets.argmin(2), HIGH: buckets.argmax(2)}
    else:
        picks = {
            LOW: np.where(finite, buckets, np.inf).argmin(2),
            HIGH: np.where(finite, buckets, -np.inf).argmax(2),
            GAP: finite.argmin(2),
        }
    for field, pick in picks.items():
        values = _take(buckets, pick)
        found = np.isfinite(values) != (field == GAP)
        summary[:, field] = np.where(found, origins + pick, -1)
        summary[:, VALUE + field] = np.where(found, values, 0)
    return summary


def merged(summary: Floats, factor: int) -> Floats:
    """Joins every ``factor`` neighbouring buckets into one."""
    groups = summary.reshape(len(summary), SUMMARY_FIELDS, -1, factor)
    absent = groups[:, :VALUE] < 0
    picks = {
        LOW: np.where(absent[:, LOW], np.inf, groups[:, VALUE + LOW]).argmin(2),
        HIGH: np.where(absent[:, HIGH], -np.inf, groups[:, VALUE + HIGH]).argmax(2),
        GAP: absent[:, GAP].argmin(2),
    }
    fields = [_take(groups[:, field], picks[field % VALUE]) for field in range(SUMMARY_FIELDS)]
    return np.stack(fields, axis=1)


def _take(groups: Floats, pick: np.ndarray) -> Floats:
    return np.take_along_axis(groups, pick[..., None], axis=2)[..., 0]
