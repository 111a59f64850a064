"""After a run: did the dither get through the loop?"""

import numpy as np
from numpy.typing import NDArray

from peakloop.analysis.advice.course import Course
from peakloop.analysis.advice.evidence import Evidence, taper
from peakloop.analysis.advice.fixes import Fix, proposed, shown
from peakloop.analysis.advice.record import Advice


def _response(run: Evidence, course: Course, until: int) -> NDArray[np.complex128] | None:
    """The loop's gain from command to output at each dither frequency, while the dither lasted."""
    stop = min(course.faded, until)
    start = stop // 4
    if (stop - start) * run.width < 3 * course.period:
        return None
    weights = taper(stop - start)
    error = weights @ (run["e_sin"].mean + 1j * run["e_cos"].mean)[start:stop]
    return np.asarray(1 - 2 * error / (weights @ run["amplitude"].mean[start:stop]), np.complex128)


def dither_lost(run: Evidence, course: Course, until: int) -> Advice | None:
    """The output carries too little of the dither, or carries it too late, to show the slope."""
    response = _response(run, course, until)
    if response is None:
        return None
    highpass = 1j * course.frequency / (1j * course.frequency + run.setting("highpass"))
    useful = response.real
    if course.sees_plant:
        turn = highpass / np.abs(highpass) * np.exp(-1j * run.setting("demodulation_phase"))
        useful = (response * turn).real
    channel = useful.argmin()
    if not useful[channel] < 0.25:
        return None
    size, lag = np.abs(response[channel]), -np.degrees(np.angle(response[channel])) % 360
    message = (
        f"The loop cannot follow the dither of {shown(course.frequency[channel])} rad/s: the "
        f"output has {size:.0%} of its size" + (f", {lag:.0f}° late." if size > 0.05 else ".")
    )
    if not course.sees_plant:
        message += " A cost measured from the plant would mislead the search."
    elif 0.4 < size < 2:
        phase = proposed(np.angle(response * highpass))
        remedy = "Shift the demodulation by the same lag, or lower the dither frequency."
        fix: Fix = {"command.demodulation_phase": phase}
        return Advice("dither_not_followed", "command.demodulation_phase", message, remedy, fix)
    slower = course.frequency / 4
    fix = {"command.frequency": proposed(slower, 3)}
    for name, most in ("lowpass", slower.min() / 5), ("highpass", slower.min()):
        if run.setting(name).max() > most:
            fix[f"command.{name}"] = proposed(most)
    remedy = "Lower the dither frequency, or make the loop faster with a smaller mpc.Rdelta."
    return Advice("dither_not_followed", "command.frequency", message, remedy, fix)
