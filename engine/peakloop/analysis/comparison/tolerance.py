"""The band around a baseline inside which another run counts as the same."""

from dataclasses import dataclass

import numpy as np

from peakloop.analysis.comparison.pairing import Array, Window


@dataclass(frozen=True)
class Deviation:
    """Each array is shaped like a window's values."""

    difference: Array
    band: Array
    excess: Array
    """|difference| − band: positive outside the band, and never NaN."""


@dataclass(frozen=True)
class Tolerance:
    """A value is within tolerance if |value − baseline| ≤ absolute + relative·|baseline|."""

    absolute: float = 1e-6
    relative: float = 1e-3

    def deviation(self, window: Window) -> Deviation:
        """A value that is not finite matches only the same value: NaN with NaN, ∞ with ∞."""
        with np.errstate(all="ignore"):
            difference = window.other - window.baseline
            band = self.absolute + self.relative * np.abs(window.baseline)
            excess = np.abs(difference) - band
        if (odd := ~np.isfinite(difference)).any():
            ours, theirs = window.baseline[odd], window.other[odd]
            same = (ours == theirs) | (np.isnan(ours) & np.isnan(theirs))
            difference[odd] = np.where(same, 0.0, difference[odd])
            excess[odd] = np.where(same, 0.0, np.inf)
        return Deviation(difference, band, excess)
