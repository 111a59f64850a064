"""The search's step: a dither, an estimate of the cost's slope, and an integrator."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from peakloop.commands.search.correlation import Correlation, correlate, new_correlation
from peakloop.commands.search.spec import Ecg
from peakloop.core.arrays import Floats, channels
from peakloop.core.compiling import inlined, merged
from peakloop.core.setting import Setting

# ρ swings twice in each dither period. Its mean over this many is fit to attenuate by.
_SMOOTHING_PERIODS = 2
# An output that moves by less than this share of the dither is held by a limit.
_STUCK = 1e-2

_FROM_COMMAND = ("frequency", "gain", "lowpass", "highpass", "demodulation_phase", "normalization")
_FROM_ATTENUATION = (
    *("min_amplitude", "threshold", "decay"),
    *("min_gain", "amplitude_rate", "gain_rate", "gradient_scale"),
)
_OTHERS = (
    *("amplitude", "minimum", "maximum", "demodulation", "start_step"),
    *("estimate", "highpassed", "gradient", "last_cost"),  # y_es, y_h, y_l and J_{k-1}
)
_SEEKER = np.dtype([(name, float) for name in _FROM_COMMAND + _FROM_ATTENUATION + _OTHERS])
_CLOCK = np.dtype([(name, np.int64) for name in ("steps", "costs", "held")])


class SearchState(NamedTuple):
    seekers: NDArray[Any]  # a record for each channel; none if the command is given
    clock: NDArray[Any]  # one record: steps of dither, costs seen since a start, and whether held
    correlation: Correlation
    correlates: bool  # which law
    direction: float  # +1 to maximize, −1 to minimize
    sample_time: float


def new_search(ecg: Ecg | None, setting: Setting) -> SearchState:
    """A field that the scenario does not set is 0."""
    count, sample_time, clock = setting.sizes.tracked, setting.sample_time, np.zeros(1, _CLOCK)
    if ecg is None:
        return SearchState(np.zeros(0, _SEEKER), clock, new_correlation(0, 0.0), False, 0.0, 0.0)
    seekers = np.zeros(count, _SEEKER)
    for name in _FROM_COMMAND:
        seekers[name] = channels(getattr(ecg, name), count, 0.0)
    for name in _FROM_ATTENUATION:
        seekers[name] = channels(getattr(ecg.attenuation, name, 0.0), count)
    low, high = seekers["minimum"], seekers["maximum"] = ecg.bounds(count)
    seekers["amplitude"] = np.minimum(channels(ecg.amplitude, count), (high - low) / 2)
    seekers["start_step"] = ecg.attenuation.start_step if ecg.attenuation else np.inf
    # This keeps the initial amplitude: with the decaying one, the loop's gain would explode.
    seekers["demodulation"] = 2 * channels(ecg.demodulation_amplitude, count) / seekers["amplitude"]
    seekers["estimate"] = np.clip(channels(ecg.initial, count), low, high)
    # Half a period of the slowest dither for each channel, since each takes that long to tell.
    memory = count * np.pi / seekers["frequency"].min() / sample_time
    return SearchState(
        seekers,
        clock,
        new_correlation(count, float(1 / max(memory, 2))),
        ecg.law == "correlation",
        1.0 if ecg.goal == "maximize" else -1.0,
        sample_time,
    )


@inlined
def _attenuate(seeker: Any) -> None:
    """smooth: a ← (1 − γ_a·g)·a and K ← (1 − γ_K·g)·K, where g = exp(−(y_l/y_l,ref)²).

    threshold: a ← α·a while |y_l| < β. Neither passes its floor, nor rises to it.
    """
    amplitude = seeker.amplitude
    if seeker.gradient_scale > 0:
        flatness = math.exp(-((seeker.gradient / seeker.gradient_scale) ** 2))
        amplitude *= 1 - seeker.amplitude_rate * flatness
        gain = (1 - seeker.gain_rate * flatness) * seeker.gain
        seeker.gain = max(gain, min(seeker.min_gain, seeker.gain))
    elif abs(seeker.gradient) < seeker.threshold:
        amplitude *= seeker.decay
    seeker.amplitude = max(amplitude, min(seeker.min_amplitude, seeker.amplitude))


@inlined
def _demodulate(
    seeker: Any, cost: float, carrier: float, sample_time: float
) -> tuple[float, float]:
    """The paper's law. Returns the gain K_k and the slope y_l.

    y_h ← (1 − ω_h·Ts)·y_h + J_k − J_{k−1}
    y_d = (2b/a₀)·sin(ω·t + φ)·y_h
    y_l ← (1 − ω_l·Ts)·y_l + ω_l·Ts·y_d
    """
    change = cost - seeker.last_cost
    seeker.highpassed = (1 - seeker.highpass * sample_time) * seeker.highpassed + change
    demodulated = seeker.demodulation * carrier * seeker.highpassed
    share = seeker.lowpass * sample_time
    seeker.gradient = (1 - share) * seeker.gradient + share * demodulated
    if seeker.normalization:
        return seeker.gain / (seeker.normalization + abs(seeker.gradient)), seeker.gradient
    return seeker.gain, seeker.gradient


@inlined
def _follow_correlation(seeker: Any, partial: float, sample_time: float) -> tuple[float, float]:
    """Returns the gain K·a·ω and the slope ρ·|ρ|. y_l is the running mean of ρ·|ρ|."""
    slope = partial * abs(partial)
    share = min(seeker.frequency * sample_time / (2 * math.pi * _SMOOTHING_PERIODS), 1.0)
    seeker.gradient += share * (slope - seeker.gradient)
    return seeker.gain * seeker.amplitude * seeker.frequency, slope


@merged
def seek(search: SearchState, cost: float, followed: Floats, command: Floats) -> None:
    """Takes J_k and the measured C_t·y_k, and writes r_k = y_es + a·sin(ω·t).

    y_es ← y_es ± Ts·gain·slope stays a or more inside the bounds. NaN marks a missing sample, and
    moves nothing. A held search rests at y_es, and later goes on as from a start.
    """
    seekers, correlation, sample_time = search.seekers, search.correlation, search.sample_time
    clock = search.clock[0]
    if clock.held:
        clock.costs = 0
        for i in range(len(seekers)):
            command[i] = seekers[i].estimate
        return
    measured = not math.isnan(cost)
    informed = clock.costs > 0
    if search.correlates:
        for i in range(len(seekers)):
            correlation.sample[i] = followed[i]
            correlation.least[i] = _STUCK * seekers[i].amplitude
            measured &= not math.isnan(followed[i])
        correlation.sample[-1] = cost
        if measured:
            correlate(correlation, clock.costs == 0)
        informed = clock.costs * correlation.weight >= 1
    for i in range(len(seekers)):
        seeker = seekers[i]
        # The last step's attenuation is applied now, so the record shows what each step used.
        if measured and clock.steps - 1 > seeker.start_step:
            _attenuate(seeker)
        angle = seeker.frequency * (clock.steps * sample_time)
        dither = math.sin(angle)
        if measured and informed:
            if search.correlates:
                gain, slope = _follow_correlation(seeker, correlation.partial[i], sample_time)
            else:
                phase = seeker.demodulation_phase
                carrier = math.sin(angle + phase) if phase else dither
                gain, slope = _demodulate(seeker, cost, carrier, sample_time)
            seeker.estimate += search.direction * sample_time * gain * slope
        if measured:
            seeker.last_cost = cost
        low = seeker.minimum + seeker.amplitude
        high = seeker.maximum - seeker.amplitude
        seeker.estimate = _clip(seeker.estimate, low, high)
        wanted = seeker.estimate + seeker.amplitude * dither
        command[i] = _clip(wanted, seeker.minimum, seeker.maximum)
    clock.steps += 1
    clock.costs += measured


@inlined
def _clip(value: float, low: float, high: float) -> float:
    """NaN stays NaN, so that a search that has broken down shows."""
    return low if value < low else high if value > high else value
