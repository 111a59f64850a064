"""After a run: did the search go wild, and why?"""

import numpy as np

from peakloop.analysis.advice.course import Course, swings
from peakloop.analysis.advice.evidence import Evidence, first
from peakloop.analysis.advice.fixes import Fix, proposed, shown
from peakloop.analysis.advice.record import Advice
from peakloop.core.arrays import Floats


def escape(run: Evidence, course: Course) -> int | None:
    """The bucket in which a runaway search left the region where it belonged, if it ran away."""
    late = run.last(0.1)
    if course.miss is not None:
        # A run may also end because the search left the region where the formulas hold.
        away = course.miss > (1 if run.diverged else 2) * course.scale + 5 * course.amplitude
    else:
        # With no known optimum, a long way is a runaway if it feeds on itself, or ruins the cost.
        early = course.excursion[: max(run.count // 2, 1)].max(axis=0)
        worse = -course.gained > max(course.gained.max(), 5 * _opening(run, course)[0])
        far = np.where(worse, 300 if course.cost_varies else 10, 1e5)[:, None]
        away = course.excursion > far * course.amplitude
        if not course.cost_varies:
            away |= course.excursion > 10 * early + 100 * course.amplitude
        if run.diverged:
            radians = (
                course.frequency
                * run.scenario.sample_time
                * run.width
                * np.arange(run.count)[:, None]
            )
            away |= course.excursion > course.amplitude * (5 + radians)
    return first(away.any(axis=1)) if away[late].any() else None


def _opening(run: Evidence, course: Course) -> tuple[float, float]:
    """The ranges of the cost and of the command, before the search got under way."""
    moved = first((course.excursion > 2 * course.amplitude).any(axis=1))
    stop = max(min(moved, run.buckets(course.period)), 1)
    # A step's cost comes from the command of the step before.
    cost, command = (
        np.linalg.norm(run[name].high[:end].max(axis=0) - run[name].low[:end].min(axis=0))
        for name, end in (("J", stop + (run.width == 1)), ("r", stop))
    )
    return float(cost), float(command)


def _calmer(run: Evidence, course: Course, factor: float) -> tuple[str, Fix]:
    """A remedy by which the estimate moves less than half a dither amplitude a radian."""
    gain, wider = run.setting("gain") / factor, course.wider_dither()
    if course.command.normalization is None:
        speed = np.multiply(wider.get("command.amplitude", course.amplitude), course.frequency) / 2
        slope = np.divide(*_opening(run, course)) * run.setting("demodulation_amplitude")
        gain = np.fmax(np.fmin(gain, speed / slope), 1e-9 * gain)
    remedy = "Lower the search gain" + (" and raise the dither amplitude." if wider else ".")
    fix: Fix = {"command.gain": proposed(gain), **wider}
    if (run.setting("lowpass") > course.frequency / 3).any():
        remedy += " Set the lowpass cutoff well below the dither frequency."
        fix["command.lowpass"] = proposed(course.frequency.min() / 10)
        fix["command.highpass"] = proposed(course.frequency.min())
    return remedy, fix


def wrong_way(run: Evidence, course: Course) -> Advice | None:
    """The search did as it was told: the cost is at about its best, far from where it should be."""
    gained = course.gained[run.last(0.1)].max()
    if not gained > max(course.gained.max() / 2, -course.gained.min(), _opening(run, course)[0]):
        return None
    if course.miss is not None and (course.miss[run.last(0.1)] < course.scale).all():
        return None
    goal = course.command.goal
    other = "minimize" if goal == "maximize" else "maximize"
    return Advice(
        "search_runs_away",
        "command.goal",
        f"The search ran to r = {shown(run['estimate'].mean[-1])}, because the cost keeps "
        f"{'rising' if goal == 'maximize' else 'falling'} that way.",
        f"Set the goal to {other} if that is what you meant, or else check the cost's sign.",
        {"command.goal": other},
    )


def start_mismatch(run: Evidence, course: Course, ruined: int) -> Advice | None:
    """The plant's jump to the first command changed the cost far more than any dither does."""
    far = (np.abs(course.start - run.first_output) > 5 * course.amplitude).any()
    if not (far and course.sees_plant) or ruined * run.width > 3 * course.period:
        return None
    return Advice(
        "start_mismatch",
        "command.initial",
        f"The search starts at r = {shown(course.start)}, but the output starts at "
        f"{shown(run.first_output)}. The jump between them threw the run off at once.",
        "Start the search where the plant is, or set plant.x0 to match.",
        {"command.initial": proposed(run.first_output, 6)},
    )


def runaway(run: Evidence, course: Course) -> Advice:
    message = f"The search ran away, to |r| = {shown(run.peak('r').max())}."
    if (_noise_swing(run, course) > 2 * course.amplitude).any():
        return _noisy(run, course, message)
    message += " The estimate moved so fast that its own motion swamped the dither."
    return Advice("search_runs_away", "command.gain", message, *_calmer(run, course, 3))


def oscillation(run: Evidence, course: Course) -> Advice | None:
    if run.steps < 5 * course.period or (course.cost_varies and course.target is None):
        return None
    late = run.last(0.4)
    aim = 0 if course.target is None else run["optimum"].mean[late]
    low, high = run["estimate"].low[late] - aim, run["estimate"].high[late] - aim
    size = 0.1 * course.scale + 2 * course.amplitude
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
    return Advice("search_oscillates", "command.gain", message, *_calmer(run, course, 2))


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
