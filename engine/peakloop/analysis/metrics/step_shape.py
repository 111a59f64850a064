"""The overshoot, rise time, settling time and steady error of one step, in spite of noise.

A *trace* holds the output's distance d = y − r since the step, in bins: one for each of the first
128 samples, and then 64 for each doubling of the time. So it fits any run, and resolves every time
to 1/64 of itself or better.
"""

import math

from peakloop.core.arrays import Floats
from peakloop.core.compiling import inlined, kernel

BINS_PER_DOUBLING = 64
BINS = 32 * BINS_PER_DOUBLING
# Columns of a trace. The first three are totals from the step to the end of the bin.
COUNT, SUM, ROUGHNESS, LOW, HIGH = range(5)
OVERSHOOT, RISE, SETTLING, STEADY = range(4)

_BAND, _RISE_FROM, _RISE_TO = 0.05, 0.1, 0.9  # the usual definitions
_STEADY_SHARE = 0.2  # long enough to average over, and short enough to leave the transient out
_MEAN_ROUGHNESS = math.sqrt(40 / math.pi)  # E|Δ³v| for white Gaussian noise v of unit variance
_SMALLEST_STEP = 5  # in noise deviations. The first step is measured from one noisy sample
# Averaging aims at these shares of the step. The edge is steep, so it bears more noise.
_LEVEL_PRECISION, _EDGE_PRECISION = 0.005, 0.02
_SMOOTHING_REACH = 1 / 8  # of the time since the step, to either side. More would blunt the peak
# Noise passes these many deviations about once in 100 traces, and once in 1e9 samples.
_SURE_MEAN, _SURE_SAMPLE = 4.5, 6.0


@inlined
def _total(trace: Floats, column: int, first: int, last: int) -> float:
    return float(trace[last, column] - (trace[first - 1, column] if first else 0.0))


@inlined
def _bin_at(trace: Floats, bins: int, samples: float) -> int:
    """The last bin that starts at or before so many samples."""
    index = bins - 1
    while index and trace[index - 1, COUNT] > samples:
        index -= 1
    return index


@inlined
def _smoothed(trace: Floats, bins: int, index: int, wanted: float) -> tuple[float, float]:
    """The mean of d over about `wanted` samples round a bin, and how many it took."""
    width = _total(trace, COUNT, index, index)
    samples = min(wanted / 2, _SMOOTHING_REACH * trace[index, COUNT])
    reach = int(min(samples / width, BINS_PER_DOUBLING / 4))
    first, last = max(index - reach, 0), min(index + reach, bins - 1)
    count = _total(trace, COUNT, first, last)
    return _total(trace, SUM, first, last) / count, count


@inlined
def _rise(trace: Floats, bins: int, size: float, noise: float) -> float:
    """From the last crossing of 10% to the first of 90%, each found by interpolation."""
    began = earlier = before = 0.0
    for index in range(bins):
        level = 1 + _smoothed(trace, bins, index, (noise / _EDGE_PRECISION) ** 2)[0] / size
        time = trace[index, COUNT] - (_total(trace, COUNT, index, index) + 1) / 2
        if before < _RISE_FROM <= level:
            began = earlier + (time - earlier) * (_RISE_FROM - before) / (level - before)
        if level >= _RISE_TO:
            return float(
                earlier + (time - earlier) * (_RISE_TO - before) / (level - before) - began
            )
        earlier, before = time, level
    return math.nan


@kernel
def measure_step(trace: Floats, bins: int, size: float, figures: Floats) -> bool:
    """Writes the four figures, with times in samples. False if the step is lost in the noise.

    An excursion counts only if noise cannot explain it. Once the output has stayed in half the band
    for as long as it took to settle, the step is over, and what follows is some disturbance.
    """
    last = bins - 1
    samples = trace[last, COUNT]
    half = _bin_at(trace, bins, samples / 2)
    roughness = _total(trace, ROUGHNESS, half, last) / _total(trace, COUNT, half, last)
    noise = roughness / _MEAN_ROUGHNESS / abs(size)
    if not noise * _SMALLEST_STEP < 1:
        return False
    overshoot = settled = stirred = 0.0
    outside, rested = True, False
    for index in range(bins):
        mean, count = _smoothed(trace, bins, index, (noise / _LEVEL_PRECISION) ** 2)
        level, doubt = mean / size, _SURE_MEAN * noise / math.sqrt(count)
        low, high = trace[index, LOW] / size, trace[index, HIGH] / size
        peak = max(low, high) - _SURE_SAMPLE * noise
        extreme = max(abs(low), abs(high)) - _SURE_SAMPLE * noise
        overshoot = max(overshoot, peak, level if level > doubt else 0.0)
        outside = extreme > _BAND or abs(level) > _BAND + (0.0 if outside else doubt)
        if outside:
            settled = trace[index, COUNT]
        if outside or abs(level) > _BAND / 2 + doubt:
            stirred = trace[index, COUNT]
        if settled and trace[index, COUNT] - stirred > max(settled, 1 / _SMOOTHING_REACH):
            rested = True
            break
    tail = _bin_at(trace, bins, (1 - _STEADY_SHARE) * samples)
    count = _total(trace, COUNT, tail, last)
    steady = _total(trace, SUM, tail, last) / count
    # Passing through the band at the very end is not settling.
    stays = settled <= (1 - _BAND) * samples
    if abs(steady / size) > _BAND + _SURE_MEAN * noise / math.sqrt(count):
        # After a rest, only a disturbance that struck within the tail may leave it off.
        mean, _ = _smoothed(trace, bins, tail, (noise / _LEVEL_PRECISION) ** 2)
        stays &= rested and abs(mean / size) <= _BAND
    figures[OVERSHOOT] = 100 * overshoot
    figures[RISE] = _rise(trace, bins, size, noise)
    figures[SETTLING] = settled if stays else math.nan
    figures[STEADY] = -steady
    return True
