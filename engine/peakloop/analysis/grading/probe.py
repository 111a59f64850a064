"""What the dither says about the cost, over some stretch of a search."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from peakloop.analysis.evidence import Evidence, taper
from peakloop.analysis.metrics.digest import wave_rate
from peakloop.core.arrays import Floats

Complexes = NDArray[np.complex128]


class Probe(NamedTuple):
    """For each channel. With a dither a·sin(ω·t), a cost with slope g and curvature h answers with
    g·a at ω and h·a²/4 at 2ω. So its peak is tilt/(4·bend) amplitudes away."""

    amplitude: Floats  # a
    wave: Complexes  # the cost at ω, with a real part along the dither
    response: Complexes  # the output at ω, as a share of the dither
    bend: Floats  # the cost's size at 2ω
    doubt: float  # the standard error of both, if all else in the cost is noise

    @property
    def tilt(self) -> Floats:
        return np.abs(self.wave)


def probe(run: Evidence, buckets: slice) -> Probe:
    weights = taper(buckets.stop - buckets.start)
    angles, rate = run.setting("frequency") * run.scenario.sample_time, wave_rate(run.scenario)

    def harmonic(sine: str, cosine: str, multiple: int) -> Complexes:
        """Taking off the running mean has filtered each signal by (z − 1)/(z − 1 + rate)."""
        change = np.expm1(1j * multiple * angles)
        found = 2 * weights @ (run[sine].mean[buckets] + 1j * run[cosine].mean[buckets])
        return np.asarray(found * (change + rate) / change)

    wave, bend = harmonic("J_sin", "J_cos", 1), np.abs(harmonic("J_sin2", "J_cos2", 2))
    amplitude = weights @ run["amplitude"].mean[buckets]
    cost = run["J_wave"]
    power = weights @ cost.rms[buckets, 0] ** 2 - (weights @ cost.mean[buckets, 0]) ** 2
    rest = max(power - np.sum(np.abs(wave) ** 2 + bend**2) / 2, run.noise("J")[0] ** 2)
    rounding = np.finfo(float).eps * run["J"].rms[buckets].max()
    doubt = np.sqrt(2 * rest * (weights @ weights) / run.width) + rounding
    response = harmonic("output_sin", "output_cos", 1) / amplitude
    return Probe(amplitude, wave, response, bend, float(doubt))
