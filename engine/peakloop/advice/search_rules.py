"""After a run: did the search go wild, and why?"""

import numpy as np

from peakloop.advice.course import Course, dither_response, swings
from peakloop.advice.evidence import Evidence, first
from peakloop.advice.fixes import Fix, proposed, shown
from peakloop.advice.record import Advice
from peakloop.scenario.arrays import Floats


def escape(run: Evidence, course: Course) -> int | None:
    """The bucket in which a runaway search left the region where it belonged, if it ran away."""
    excursion, late = course.excursion, run.last(0.1)
    if course.target is not None:
        # A run may also end because the search left the region where the formulas hold.
        room = (1 if run.diverged else 3) * (course.span + 3 * course.amplitude)
    else:
        # With no known optimum, only growth that feeds on itself tells a runaway from a long way.
        early = excursion[: max(run.count // 2, 1)].max(axis=0)
        room = np.minimum(10 * early + 100 * course.amplitude, 1e5 * course.amplitude)
    if not (excursion[late] > room).any():
        return None
    return first((excursion > room).any(axis=1))


def _calmer(run: Evidence, course: Course, factor: float) -> Fix:
    """A lower gain, at which the estimate moves less than half a dither amplitude a radian."""
    gain = run.setting("gain") / factor
    if course.command.normalization is None:
        moved = first((course.excursion > 2 * course.amplitude).any(axis=1))
        opening = slice(0, max(min(moved, run.buckets(course.period)), 1))
        cost, command = run["J"], run["r"]
        reach = command.high[opening].max(axis=0) - command.low[opening].min(axis=0)
        slope = (cost.high[opening].max() - cost.low[opening].min()) / np.linalg.norm(reach)
        speed = course.amplitude * course.frequency / 2
        safe = speed / (slope * run.setting("demodulation_amplitude"))
        gain = np.fmax(np.fmin(gain, safe), 1e-9 * gain)
    fix: Fix = {"command.gain": proposed(gain)}
    if (run.setting("lowpass") > course.frequency / 3).any():
        fix["command.lowpass"] = proposed(course.frequency.min() / 10)
        fix["command.highpass"] = proposed(course.frequency.min())
    return fix


def _calmer_remedy(fix: Fix) -> str:
    filters = ", and set the lowpass cutoff well below the dither frequency"
    return f"Lower the search gain{filters if 'command.lowpass' in fix else ''}."


def wrong_way(run: Evidence, course: Course, until: int) -> Advice | None:
    """The search did as it was told: it improved the cost steadily, away from any optimum."""
    until = min(until, run.count - 1)
    path, cost = course.path[: until + 1], course.smoothed(run["J"].mean)[: until + 1, 0]
    if until * run.width < course.period / 2:
        return None
    steady = np.abs(path[-1] - path[0]) >= 0.8 * np.abs(np.diff(path, axis=0)).sum(axis=0)
    goal = course.command.goal
    gained = (cost[-1] - cost[0]) * (1 if goal == "maximize" else -1)
    if not steady[np.abs(path[-1] - path[0]).argmax()] or gained <= 0:
        return None
    if course.target is not None:
        target = course.target[until]
        before, after = (np.linalg.norm(place - target) for place in (course.start, path[-1]))
        passed = np.dot(path[-1] - course.start, target - course.start) > 0
        if passed or after < before + np.linalg.norm(course.tolerance):
            return None
    other = "minimize" if goal == "maximize" else "maximize"
    return Advice(
        "search_runs_away",
        "command.goal",
        f"The search ran to r = {shown(run['estimate'].mean[-1])}, and the cost "
        f"{'rose' if goal == 'maximize' else 'fell'} all the way.",
        f"Set the goal to {other} if that is what you meant, or else check the cost's sign.",
        {"command.goal": other},
    )


def runaway(run: Evidence, course: Course) -> Advice:
    message = f"The search ran away, to |r| = {shown(run.peak('r').max())}."
    if (_noise_swing(run, course) > 2 * course.amplitude).any():
        return _noisy(run, course, message)
    fix = _calmer(run, course, 3)
    message += " The estimate moved so fast that its own motion swamped the dither."
    doubt = " If it still runs away, check command.goal." if course.target is None else ""
    return Advice("search_runs_away", "command.gain", message, _calmer_remedy(fix) + doubt, fix)


def oscillation(run: Evidence, course: Course) -> Advice | None:
    if run.steps < 5 * course.period or (course.cost_varies and course.target is None):
        return None
    late = run.last(0.4)
    aim = 0 if course.target is None else run["optimum"].mean[late]
    low, high = run["estimate"].low[late] - aim, run["estimate"].high[late] - aim
    size = 0.1 * course.span + 2 * course.amplitude
    zigzag = np.stack([low, high], axis=1).reshape(-1, len(size))
    turns = [swings(zigzag[:, channel], size[channel]) for channel in range(len(size))]
    # Swings that attenuation has stilled by the end did no harm.
    lasting = np.ptp(zigzag[len(zigzag) * 2 // 3 :], axis=0) > size / 2
    if not (lasting & (np.array(turns) >= 3)).any():
        return None
    swing = np.ptp(zigzag, axis=0).max()
    return _restless(
        run, course, swing, f"The estimate was still swinging by {shown(swing)} at the end."
    )


def overshoot(run: Evidence, course: Course) -> Advice:
    """The search travelled far enough, but did not come to rest on the known optimum."""
    miss = run["estimate"].mean - run["optimum"].mean
    message = (
        f"The search swung wide and ended at r = {shown(run['estimate'].mean[-1])}, away from "
        f"r* = {shown(run['optimum'].mean[-1])}."
    )
    return _restless(run, course, np.abs(miss[-1]).max(), message)


def _restless(run: Evidence, course: Course, swing: float, message: str) -> Advice:
    if 10 * _noise_swing(run, course).max() > swing:
        return _noisy(run, course, message)
    fix = _calmer(run, course, 2)
    return Advice("search_oscillates", "command.gain", message, _calmer_remedy(fix), fix)


def _noisy(run: Evidence, course: Course, message: str) -> Advice:
    return Advice(
        "search_noisy",
        "command.amplitude",
        f"{message} Noise on the cost drowns the small change that the dither makes.",
        "Raise the dither amplitude, or lower the search gain.",
        {
            "command.amplitude": proposed(2.5 * course.amplitude),
            "command.gain": proposed(run.setting("gain") / 2),
        },
    )


def _noise_swing(run: Evidence, course: Course) -> Floats:
    """How far noise on the cost alone walks the estimate, in one time constant of the lowpass."""
    noise = course.command.cost_noise_std * run.setting("demodulation_amplitude") / course.amplitude
    lowpass, period = run.setting("lowpass"), run.scenario.sample_time
    gain = run.setting("gain")
    if course.command.normalization is not None:
        gain = gain / (run.setting("normalization") + np.median(run["gradient"].rms, axis=0))
    return gain * noise * np.sqrt(period / lowpass)


def dither_lost(run: Evidence, course: Course, until: int) -> Advice | None:
    """The output carries too little of the dither, or carries it too late, to show the slope."""
    response = dither_response(run, course, until)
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
