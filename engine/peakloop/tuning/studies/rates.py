"""The share of members that pass."""

import math
from dataclasses import dataclass
from statistics import NormalDist

_Z = NormalDist().inv_cdf(0.975)


@dataclass(frozen=True)
class SuccessRate:
    """`passed` of `of` members, with Wilson's 95% confidence interval from `low` to `high`."""

    passed: int
    of: int
    rate: float
    low: float
    high: float

    @property
    def share(self) -> str:
        return f"{self.passed:,} of {self.of:,} passed: {percent(self.rate)}"

    def __str__(self) -> str:
        return f"{self.share} (95% interval {percent(self.low)} to {percent(self.high)})"


def percent(share: float) -> str:
    """Only all is 100%, and only none is 0%."""
    digits = 1 if 0.001 <= share <= 0.999 else 3
    return f"{round(100 * share, digits):g}%"


def success_rate(passed: int, of: int) -> SuccessRate | None:
    # SciPy has this interval too, but the web server would import scipy.stats for it.
    if of == 0:
        return None
    centre = (passed + _Z**2 / 2) / (of + _Z**2)
    spread = _Z * math.sqrt(passed * (of - passed) / of + _Z**2 / 4) / (of + _Z**2)
    low = centre - spread if passed else 0.0
    high = centre + spread if passed < of else 1.0
    return SuccessRate(passed, of, passed / of, low, high)
