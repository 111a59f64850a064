"""The constants of the F-test that decides when to forget."""

import math

from peakloop.scenario.identification import FTest


def f_test_constants(test: FTest, outputs: int) -> tuple[float, float, float]:
    """The paper's b and c, and the threshold √F⁻¹(1 − α; p·τ_n, b)."""
    from scipy.special import fdtri

    short, long, p = test.short_window, test.long_window, outputs
    a = (short + long - p - 1) * (long - 1) / ((long - p - 3) * (long - p))
    b = 4 + (p * short + 2) / (a - 1)
    c = p * short * (b - 2) / (b * (long - p - 1))
    # The upper quantile as the reciprocal of a lower one, since 1 − α would round a tiny α away.
    lower = float(fdtri(b, p * short, test.significance))
    return b, c, 1 / math.sqrt(lower) if lower > 0 else math.inf
