"""Rows that a sensor or a logger got wrong."""

import numpy as np
from scipy.ndimage import median_filter

from peakloop.core.arrays import Floats

_NEIGHBOURS = 11
"""Rows in the running median, which therefore sees through bursts of up to five."""
_SPIKE = 3.6
"""Times the 90th percentile of the deviations: six standard deviations of normal noise."""
_SMALLEST_SPIKE = 0.05
"""As a share of the output's range. Less does no harm, and may be a sensor's last digit."""
_FAR = 3.0
_MOST_CODES = 0.3
"""An error code lies three ranges outside the other values, in under 30% of the rows."""


def spikes(y: Floats, errors: Floats | None = None) -> np.ndarray:
    """Rows far from their neighbours: in y, or given a model's errors, in those.

    A fast plant's short pulses look like spikes in y, so the model's verdict is the one that stays.
    """
    flagged = _error_codes(y)
    y, signal = y[~flagged], (y if errors is None else errors)[~flagged]
    smooth = median_filter(y, _NEIGHBOURS, mode="mirror")
    deviation = np.abs(signal - median_filter(signal, _NEIGHBOURS, mode="mirror"))
    limit = max(_SPIKE * np.quantile(deviation, 0.9), _SMALLEST_SPIKE * (np.ptp(smooth) or np.inf))
    # A row that is in line with its neighbours is the model's fault.
    flagged[~flagged] = (deviation > limit) & (np.abs(y - smooth) > limit / 2)
    return flagged


def _error_codes(y: Floats) -> np.ndarray:
    """One value far from all the others, as a logger writes while a sensor is off: 0 or −9999."""
    flagged = np.zeros(len(y), bool)
    for code in (y.min(), y.max()):
        rows = y == code
        others = y[~rows]
        if rows.mean() < _MOST_CODES and not rows[0] and np.ptp(others):
            flagged |= rows & (np.abs(others - code).min() > _FAR * np.ptp(others))
    return flagged
