"""The extremum-seeking command generator: a dither, a gradient filter and an integrator."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from peakloop.core.arrays import Floats, channels
from peakloop.core.compiling import kernel
from peakloop.scenario import Scenario
from peakloop.scenario.command import Ecg

Seekers = NDArray[Any]
"""A record for each channel of the command."""

_FROM_COMMAND = ("amplitude", "frequency", "gain", "lowpass", "highpass", "demodulation_phase")
_FROM_ATTENUATION = (
    *("min_amplitude", "threshold", "decay"),
    *("min_gain", "amplitude_rate", "gain_rate", "gradient_scale"),
)
_OTHERS = (
    *("normalization", "demodulation", "direction", "start_step"),
    *("estimate", "highpassed", "gradient", "last_cost"),  # y_es, y_h, y_l and J_{k-1}
)
_RECORD = np.dtype([(name, np.float64) for name in _FROM_COMMAND + _FROM_ATTENUATION + _OTHERS])


def new_seekers(scenario: Scenario) -> Seekers:
    """Empty if the command is a signal. A field that the scenario does not set is 0."""
    ecg, count = scenario.command, scenario.sizes.tracked
    if not isinstance(ecg, Ecg):
        return np.zeros(0, _RECORD)
    seekers = np.zeros(count, _RECORD)
    for name in (*_FROM_COMMAND, "normalization"):
        seekers[name] = channels(getattr(ecg, name), count, 0.0)
    for name in _FROM_ATTENUATION:
        seekers[name] = channels(getattr(ecg.attenuation, name, 0.0), count)
    seekers["start_step"] = ecg.attenuation.start_step if ecg.attenuation else np.inf
    # This keeps the initial amplitude: with the decaying one, the loop's gain would explode.
    seekers["demodulation"] = 2 * channels(ecg.demodulation_amplitude, count) / seekers["amplitude"]
    seekers["direction"] = 1 if ecg.goal == "maximize" else -1
    seekers["estimate"] = channels(ecg.initial, count)
    return seekers


@kernel
def seek(seekers: Seekers, step: int, sample_time: float, cost: float, command: Floats) -> None:
    """Takes the cost J_k and writes the command r_k."""
    for i in range(len(seekers)):
        s = seekers[i]
        # The last step's attenuation is applied now, so the record shows what each step used.
        if step - 1 > s.start_step:
            if s.gradient_scale > 0:
                flatness = math.exp(-((s.gradient / s.gradient_scale) ** 2))
                s.amplitude = max(s.min_amplitude, (1 - s.amplitude_rate * flatness) * s.amplitude)
                s.gain = max(s.min_gain, (1 - s.gain_rate * flatness) * s.gain)
            elif abs(s.gradient) < s.threshold:
                s.amplitude = max(s.min_amplitude, s.decay * s.amplitude)
        angle = s.frequency * (step * sample_time)
        dither = math.sin(angle)
        if step > 0:
            carrier = math.sin(angle + s.demodulation_phase) if s.demodulation_phase else dither
            s.highpassed = (1 - s.highpass * sample_time) * s.highpassed + (cost - s.last_cost)
            demodulated = s.demodulation * carrier * s.highpassed
            share = s.lowpass * sample_time
            s.gradient = (1 - share) * s.gradient + share * demodulated
            gain = s.gain / (s.normalization + abs(s.gradient)) if s.normalization else s.gain
            s.estimate += s.direction * sample_time * gain * s.gradient
        s.last_cost = cost
        command[i] = s.estimate + s.amplitude * dither
