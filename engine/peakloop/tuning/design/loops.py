"""The inner loop: a PID to measure by, PCAC within the movement that this allows, and a verdict."""

from collections.abc import Callable

import numpy as np

from peakloop.controllers import Pid
from peakloop.core.errors import ScenarioError
from peakloop.tuning.design import wording
from peakloop.tuning.design.bench import Bench, Marks
from peakloop.tuning.design.brief import Brief, rounded
from peakloop.tuning.design.pid import SENSITIVITIES, Loops, Tuned
from peakloop.tuning.design.predictive import Predictive
from peakloop.tuning.design.prior import fit_prior
from peakloop.tuning.design.process import Process

# At a response of 0, ½ and 1: how much more than a robust PI the actuator may move. The middle
# promises 2, and keeps a margin for plants and commands that the bench has not seen.
_MOVEMENT = 0.85, 1.85, 4.0
# Likewise, the mean move in one sample as a share of the actuator's range, whatever a PI does.
_JITTER = 0.008, 0.02, 0.05
# Likewise, how far the bench's copies differ from the plant, against the usual.
_DOUBT = 1.3, 1.0, 0.6
# Without limits, the range counts as so many typical changes.
_OPEN_RANGE = 10
# A derivative is worth its noise if it leaves no more than this share of the PI's error.
_DERIVATIVE_PAYS = 0.85
_AS_GOOD = 0.95
_BASELINE_OVERSHOOT = 0.1
# A copy with so many times the error of the plant as written has been lost.
_LOST = 5


def design_loop(
    brief: Brief, process: Process, response: float, notes: list[str], tick: Callable[[], None]
) -> tuple[float, Pid | None]:
    """Returns the loop's time to 63% of a step, and the baseline's controller."""
    scenario = brief.scenario()
    if not scenario.controller.tracks:
        return process.time + scenario.sample_time, None
    movement, jitter, doubt = (
        float(np.exp(np.interp(response, (0, 0.5, 1), np.log(values))))
        for values in (_MOVEMENT, _JITTER, _DOUBT)
    )
    bench = Bench(scenario, process, doubt, tick)
    ranges = np.minimum(process.room / process.scale.u, 5 * _OPEN_RANGE)
    span = float(np.where(np.isfinite(process.room), np.maximum(ranges, 6), _OPEN_RANGE).mean())
    rival, baseline = _rivals(Loops(scenario, bench), _JITTER[1] * span)
    if not scenario.controller.predicts:
        if baseline is None:
            message = "No PID was found that holds this plant. Leave the controller out."
            raise ScenarioError.at("controller.type", message)
        _choose_pid(brief, baseline)
        return baseline.marks.rise, None
    _choose_scale(brief, process)
    allowance = np.full(len(bench.plants), jitter * span)
    if rival:
        # A PI that is nearly unstable on a copy moves a lot, and is no yardstick there.
        usual = np.minimum(rival.marks.movements, 1.5 * rival.marks.movements[0])
        allowance = np.minimum(allowance, movement * usual)
    prior = fit_prior(process, scenario.sample_time, _given_order(brief))
    predictive = Predictive(brief, bench, prior)
    point, marks = predictive.search(rival and rival.marks, allowance)
    if not marks.errors[0] < 1:
        raise ScenarioError.at(
            "plant",
            "No tuning was found that holds this plant. An unstable pole that is near an unstable "
            "zero, or quick against the dead time, cannot be held. Check the plant, and any tuning "
            "that the brief gives.",
        )
    predictive.choose(point, marks)
    verdict = _verdict(marks, baseline)
    brief.choose("controller.type", "pcac", verdict)
    notes += [verdict, _robustness(marks, bench)]
    return marks.rise, baseline and baseline.controller


def _rivals(loops: Loops, most_movement: float) -> tuple[Tuned | None, Tuned | None]:
    """The robust PI, or a PID where there is none; and the better of the two."""
    if not loops.can_pair:
        return None, None
    pi = loops.tune(False, most_movement)
    is_robust = pi is not None and pi.sensitivity == SENSITIVITIES[0]
    pid = loops.tune(
        True, min(most_movement, 2 * pi.marks.movements[0]) if pi and is_robust else most_movement
    )
    pays = pid and (not pi or pid.marks.errors.mean() < _DERIVATIVE_PAYS * pi.marks.errors.mean())
    best = pid if pays else pi
    return pi if is_robust else best, best and loops.weighted(best, _BASELINE_OVERSHOOT)


def _given_order(brief: Brief) -> int | None:
    if not brief.gives("identification.order"):
        return None
    return brief.scenario().identification.order


def _choose_scale(brief: Brief, process: Process) -> None:
    scenario, (y, u) = brief.scenario(), process.scale
    if isinstance(scenario.identification.theta0, list):
        brief.data["identification"] = {
            "order": scenario.identification.order,
            **brief.data["identification"],
        }
    else:
        brief.choose(
            "scale.y", rounded(y), f"A typical change is {wording.amounts(scenario, 'y', y)}."
        )
        brief.choose(
            "scale.u", rounded(u), f"That takes about {wording.amounts(scenario, 'u', u)}."
        )
    matrix, _ = scenario.output_limits
    if len(matrix):
        sizes = np.abs(matrix) @ y
        reason = "Crossing an output's limit then costs a thousand times as much as an equal error."
        brief.choose(
            "mpc.output_constraint.S", rounded(1e3 / np.where(sizes > 0, sizes, 1) ** 2), reason
        )


def _choose_pid(brief: Brief, tuned: Tuned) -> None:
    reason = (
        f"This gives the least error among gains with a peak sensitivity of {tuned.sensitivity:g} "
        "or less."
    )
    for name in ("kp", "ki", "kd"):
        brief.choose(f"controller.{name}", getattr(tuned.controller, name), reason)
    reason = "This is the largest weight that keeps a step's overshoot small."
    brief.choose("controller.setpoint_weight", tuned.controller.setpoint_weight, reason)


def _verdict(marks: Marks, baseline: Tuned | None) -> str:
    if baseline is None:
        return "No PID was found that holds this plant with one loop for each input."
    name = "PID" if np.any(baseline.controller.kd) else "PI"
    error = float(np.median(marks.errors / baseline.marks.errors))
    moves = float(np.median(marks.movements / baseline.marks.movements))
    if error > _AS_GOOD:
        return (
            f"The {name} baseline is as good on this plant, so choose it unless the plant changes, "
            "has limits on its outputs or has coupled channels."
        )
    return (
        f"On steps and loads this design has {1 - error:.0%} less error than a well-tuned {name}, "
        f"and moves the actuator {moves:.1f} times as much."
    )


def _robustness(marks: Marks, bench: Bench) -> str:
    gain, speed = bench.factors
    copies = f"the gain off by a factor of {gain:.1f} and the speed and dead time by {speed:.1f}"
    worst = marks.errors.max() / marks.errors[0]
    if worst > _LOST:
        return (
            "The design needs a good model: it lost some of the plants that it was tried on, "
            f"with {copies}."
        )
    return f"With {copies}, the error was at most {worst:.1f} times as large."
