"""After a run: a calm search that did not arrive."""

import numpy as np

from peakloop.analysis.advice.course import Course
from peakloop.analysis.advice.evidence import Evidence
from peakloop.analysis.advice.fixes import Fix, proposed, rounded, shown, with_steps
from peakloop.analysis.advice.record import Advice
from peakloop.commands.search.optimum import commands_decide, tracked_signals
from peakloop.core.arrays import Floats
from peakloop.formula import evaluate

# A search should have this many time constants in a run, and a run this many dither periods.
_TIME_CONSTANTS = 10
_PERIODS = 30


def _under_way(run: Evidence, course: Course) -> bool:
    """When the dither ended, the estimate was still heading one way at a telling speed."""
    end = course.faded
    if end < run.count and end * run.width < 3 * course.period:
        return True
    length = min(max(end // 10, run.buckets(course.period)), end - 1)
    path = course.path[:end] / course.amplitude
    steady = (
        np.linalg.norm(path[-1] - path[0])
        > 0.8 * np.linalg.norm(np.diff(path, axis=0), axis=1).sum()
    )
    move = np.linalg.norm(path[-1] - path[-1 - length])
    return bool(steady and move * end > 0.2 * length * np.linalg.norm(path[-1] - path[0]) > 0)


def fell_short(run: Evidence, course: Course) -> bool:
    if course.target is not None:
        miss = np.abs(course.path - course.target)
        if np.ptp(run["optimum"].mean[run.last(0.25)], axis=0).max() > course.tolerance.min() / 10:
            return bool((miss[run.last(0.5)].mean(axis=0) > 2 * course.tolerance).any())
        return bool((miss[run.last(0.05)].min(axis=0) > course.tolerance).any())
    return not course.cost_varies and _under_way(run, course)


def misplaced_optimum(run: Evidence, course: Course, escaped: bool) -> Advice | None:
    """The search missed r*, and the cost's formula says that it did better."""
    command, scenario = course.command, run.scenario
    if course.target is None or run.diverged or not commands_decide(scenario.setting, command.cost):
        return None
    if escaped and (np.ptp(course.path[run.last(0.1)], axis=0) > course.excursion[-1] / 50).any():
        return None  # still on its way, so the cost may have no optimum at all
    places = np.column_stack([course.path[-1], course.target[-1]])
    end = (run.steps - 1) * scenario.sample_time
    costs = evaluate(
        command.cost, scenario.setting.constants, t=end, **tracked_signals(scenario.setting, places)
    )
    found, given = course.direction * np.broadcast_to(costs, 2)  # a constant cost is one number
    if not (found > given and fell_short(run, course)):
        return None
    return Advice(
        "optimum_misplaced",
        "command.optimum",
        f"The search ended at r = {shown(course.path[-1])}, where the cost is better than at the "
        f"given optimum, r* = {shown(course.target[-1])}.",
        "Correct the optimum, or leave it out. Distance, settling time and regret depend on it.",
    )


def shortfall(run: Evidence, course: Course) -> Advice | None:
    if not run.setting("gain").any():
        return None
    where = f"r = {shown(run['estimate'].mean[-1])}"
    if course.target is not None:
        where += f", short of r* = {shown(run['optimum'].mean[-1])}"
    if run.steps < 5 * course.period:
        return Advice(
            "run_too_short",
            "steps",
            f"The run ended after {run.steps / course.period:.2g} dither periods, at {where}.",
            "A search needs tens of periods. Lengthen the run.",
            with_steps(run.scenario, 2 * _PERIODS * course.period),
        )
    if course.target is not None and _at_rest(course, course.target):
        return Advice(
            "local_optimum",
            "command.initial",
            f"The search came to rest at {where}, where it sees no slope.",
            "This may be a local optimum: start nearer the best one, or dither widely enough to "
            "see past it. Also check command.optimum.",
            {"command.initial": proposed((course.path[-1] + 3 * course.target[-1]) / 4, 3)},
        )
    if course.faded < run.count:
        return _faded_early(run, course, where)
    fix = _faster(run, course, run.count)
    if "command.normalization" in fix:
        return Advice(
            "search_too_slow",
            "command.normalization",
            f"The search hardly moved, and ended at {where}. The cost is almost flat there.",
            "Normalize the gain, which crosses flat ground at a steady speed, or raise it.",
            fix,
        )
    attenuation, due = course.command.attenuation, ""
    if attenuation and attenuation.start_step < run.steps:
        due = f" It had not arrived by step {attenuation.start_step:,}, when attenuation was due."
    return Advice(
        "search_too_slow",
        "command.gain" if "command.gain" in fix else "steps",
        f"The search was still on its way when the run ended, at {where}.{due}",
        "Raise the search gain, or lengthen the run. A larger dither allows a higher gain."
        if "command.gain" in fix
        else "Lengthen the run. A higher gain needs a faster dither and lowpass filter.",
        fix,
    )


def _at_rest(course: Course, target: Floats) -> bool:
    """The search set out, and stopped while it still had its dither."""
    end = course.faded
    if end < 8 or np.ptp(target, axis=0).max() > course.tolerance.min():
        return False
    place = course.path[end - 1]
    gone, left = np.linalg.norm(place - course.start), np.linalg.norm(target[-1] - place)
    recent = np.linalg.norm(place - course.path[end * 3 // 4])
    return bool(gone > course.amplitude.min() and recent < 0.01 * min(gone, left))


def _faded_early(run: Evidence, course: Course, where: str) -> Advice:
    field = "command.attenuation.start_step"
    # If the search had much of the run already, more of it will not be enough.
    fix = _faster(run, course, course.faded) if course.faded > run.count / 3 else {}
    later = int(rounded(0.7 * fix.get("steps", run.steps)))
    if later > course.faded * run.width:
        fix[field] = later
    return Advice(
        "attenuation_too_early",
        field,
        f"Attenuation began near step {run.step(course.faded):,}, before the search had arrived, "
        f"and it stalled at {where}.",
        "Start attenuation later, or raise command.gain so that the search arrives sooner.",
        fix,
    )


def _faster(run: Evidence, course: Course, end: int) -> Fix:
    """A gain, and if need be a run length, with which the search would have arrived."""
    gain, seconds = run.setting("gain"), end * run.width * run.scenario.sample_time
    place = course.path[end - 1]
    covered = 1.0
    if course.target is not None:
        left = np.linalg.norm(course.target[end - 1] - place) / np.linalg.norm(course.span)
        covered = -np.log(np.clip(left, 0.02, 1))
    moved = np.linalg.norm(place - course.start)
    if course.command.normalization is None and moved < course.amplitude.min() / 10:
        slope = np.abs(course.smoothed(run["gradient"].mean)[end - 1]).max()
        speed = course.amplitude * np.minimum(course.frequency / 2, 3 * run.setting("lowpass"))
        # A gain high enough for this slope would be far too high wherever the cost steepens.
        if 1e-90 < slope < speed.min() / 30:
            normalization = proposed(slope / 10, 1)
            return {"command.normalization": normalization, "command.gain": proposed(speed)}
    covered = max(covered, 1e-4)
    needed = _TIME_CONSTANTS / covered
    if course.command.normalization is not None:
        # The speed is steady, and any to spare turns into overshoot.
        needed = 1.5 / -np.expm1(-covered)
    # Beyond these factors, the estimate outruns the lowpass filter or the dither.
    filtered = min(run.setting("lowpass").min(), course.frequency.min() / 5) * seconds / covered
    moves = np.abs(np.diff(course.path[:end], axis=0)).max(axis=0, initial=0)
    fix = course.wider_dither()
    speed = np.multiply(fix.get("command.amplitude", course.amplitude), course.frequency) / 2
    factor = min(needed, filtered, np.min(speed * seconds / end / moves))
    if factor > 1.3:
        fix["command.gain"] = proposed(factor * gain)
    if factor < needed / 2:
        fix |= with_steps(run.scenario, run.steps * min(needed / max(factor, 1), 10))
    return fix
