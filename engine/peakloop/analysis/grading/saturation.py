"""How long each control stayed at its limits."""

import numpy as np

from peakloop.analysis.evidence import Evidence, Flags

LONG = 0.3  # of the time. A well-used actuator is at a limit only briefly, after a large step


class Saturation:
    """Over some buckets, each control's share of time at its lower, its upper and a rate limit."""

    def __init__(self, run: Evidence, buckets: Flags) -> None:
        low, high, fall, rise = run.scenario.control_limits
        # An input that its limits fix, or let move one way only, is at a limit by design.
        self.lowest = run["at_min"].mean[buckets].mean(axis=0) * (low < high)
        self.highest = run["at_max"].mean[buckets].mean(axis=0) * (low < high)
        self.fastest = run["at_rate"].mean[buckets].mean(axis=0) * (fall < 0) * (rise > 0)
        self.share = self.lowest + self.highest + self.fastest
        self.long = bool(self.share.max() > LONG)
        both = np.minimum(self.lowest, self.highest) > LONG / 4
        self.two_sided = bool((both & (self.lowest + self.highest > LONG)).any())
