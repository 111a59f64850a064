"""The inner loop: a PID to measure by, PCAC within the movement that this allows, and a verdict."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from peakloop.analysis.words import Words
from peakloop.core.arrays import Floats
from peakloop.core.errors import ScenarioError
from peakloop.scenario import Scenario
from peakloop.tuning.design.bench import Bench, Marks
from peakloop.tuning.design.brief import Brief, rounded
from peakloop.tuning.design.pid import SENSITIVITIES, Loops, Tuned
from peakloop.tuning.design.predictive import Predictive
from peakloop.tuning.design.prior import delay_steps, fit_prior
from peakloop.tuning.design.process import Process

# At a response of 0, ½ and 1: how much more than a robust PI the actuator may move. The middle
# promises 2, and keeps a margin for plants and commands that the bench has not seen.
_MOVEMENT = 0.85, 1.85, 4.0
# Likewise, the mean move in one sample as a share of the actuator's range, whatever a PI does.
_JITTER = 0.008, 0.02, 0.05
# Where no PI is robust, a PID may barely act at all. So this share of that is always allowed.
_HARD_PLANT = 0.25
# By response, how far the bench's copies differ from the plant, against the usual.
_DOUBT = 1.3, 1.0, 0.6
# Without limits, the range counts as so many typical changes.
_OPEN_RANGE = 10
# With limits, as no fewer and no more than these: very wide ones are only for show.
_RANGES = 6, 50
# A derivative is worth its noise if it leaves no more than this share of the PI's error.
_DERIVATIVE_PAYS = 0.85
_AS_GOOD = 0.95
_BASELINE_OVERSHOOT = 0.1
# A copy with so many times the error of the plant as written has been lost.
_LOST = 5
_SLIGHTLY_WORSE = 1.1
# Moves from the bench's best point: quicker, readier to learn, calmer, and slower to learn.
_VARIANTS = (
    (-2, 0, 0),
    (0, 0, 4),
    (1.5, 0.3, 0),
    (-4, -0.3, 0),
    (-4, -0.3, 4),
    (-7, -0.6, 4),
    (3, 0.6, 0),
    (0, 0, -4),
)


class InnerLoop:
    """Making one writes its choices into the brief. ``rise`` is its time to 63% of a step."""

    def __init__(
        self, brief: Brief, process: Process, response: float, tick: Callable[[], None]
    ) -> None:
        scenario = brief.scenario()
        self._brief, self._response = brief, response
        self.rise = process.time + scenario.sample_time
        self.baseline: Tuned | None = None
        self.notes: list[str] = []
        self._predictive: Predictive | None = None
        if not scenario.controller.tracks:
            return
        movement, jitter, doubt = (
            float(np.exp(np.interp(response, (0, 0.5, 1), np.log(values))))
            for values in (_MOVEMENT, _JITTER, _DOUBT)
        )
        self._bench = bench = Bench(scenario, process, doubt, tick)
        ranges = np.clip(process.room / process.scale.u, *_RANGES)
        span = float(np.where(np.isfinite(process.room), ranges, _OPEN_RANGE).mean())
        rival, self.baseline = _rivals(Loops(scenario, bench), _JITTER[1] * span)
        if not scenario.controller.predicts:
            self.rise = _choose_pid(brief, self.baseline)
            self.baseline = None
            return
        _choose_scale(brief, process)
        allowance = np.full(len(bench.plants), jitter * span)
        if rival:
            # A PI that is nearly unstable on a copy moves a lot, and is no yardstick there.
            usual = np.minimum(rival.marks.movements, 1.5 * rival.marks.movements[0])
            is_robust = rival.sensitivity == SENSITIVITIES[0] and not np.any(rival.controller.kd)
            allowance = np.clip(
                movement * usual, _HARD_PLANT * allowance * (not is_robust), allowance
            )
        prior = fit_prior(process, scenario.sample_time, _given_order(brief, process))
        self._predictive = Predictive(brief, bench, prior)
        self._point, self._marks = self._predictive.search(rival and rival.marks, allowance)
        if not self._marks.errors[0] < 1:
            raise ScenarioError.at(
                "plant",
                "No tuning was found that holds this plant. An unstable pole that is near an "
                "unstable zero, or quick against the dead time, cannot be held. Check the plant, "
                "and any tuning that the brief gives.",
            )
        self.adopt(self._point, self._marks)

    def adopt(self, point: Floats, marks: Marks) -> None:
        assert self._predictive
        self._predictive.choose(point, marks)
        self.rise = marks.rise
        self.notes = [_verdict(marks, self.baseline), _robustness(marks, self._bench)]
        self._brief.choose("controller.type", "pcac", self.notes[0])

    def variants(self, is_poor: bool) -> Iterator[tuple[Scenario, Callable[[], None]]]:
        """For when the user's own run goes badly: other scenarios, each with a way to adopt it."""
        if not self._predictive:
            return
        for shift in _VARIANTS:
            if shift[0] < 0 and self._response < 0.5 and not is_poor:
                continue
            point = self._point + shift
            marks = self._bench.marks(self._predictive.candidate(point))
            allowed = _LOST if is_poor else _SLIGHTLY_WORSE
            if marks.errors.max() <= allowed * self._marks.errors.max():
                scenario = self._brief.scenario(self._predictive.finished(point))
                yield scenario, partial(self.adopt, point, marks)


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


def _given_order(brief: Brief, process: Process) -> int | None:
    """The brief's own, or the one that its matrices are made for."""
    scenario = brief.scenario()
    settings, delay = scenario.identification, delay_steps(process, scenario.sample_time)
    sized = (np.size(value or 0) > 1 for value in (settings.theta0, settings.p0, settings.r_inf))
    if not (brief.gives("identification.order") or any(sized)):
        return None
    if settings.order <= delay:
        message = f"The dead time alone takes {delay}. Use {delay + 2} or more, or leave it out."
        raise ScenarioError.at("identification.order", message)
    return settings.order


def _choose_scale(brief: Brief, process: Process) -> None:
    scenario, (y, u) = brief.scenario(), process.scale
    # A scale would change what the brief's own model means.
    if not brief.gives("identification.theta0"):
        brief.choose("scale.y", rounded(y), f"A typical change is {Words(scenario).each('y', y)}.")
        brief.choose("scale.u", rounded(u), f"That takes about {Words(scenario).each('u', u)}.")
    matrix, _ = scenario.output_limits
    if len(matrix):
        sizes = np.abs(matrix) @ y
        reason = "Crossing an output's limit then costs a thousand times as much as an equal error."
        brief.choose(
            "mpc.output_constraint.S", rounded(1e3 / np.where(sizes > 0, sizes, 1) ** 2), reason
        )


def _choose_pid(brief: Brief, tuned: Tuned | None) -> float:
    if tuned is None:
        message = "No PID was found that holds this plant. Leave the controller out."
        raise ScenarioError.at("controller.type", message)
    reason = (
        f"This gives the least error among gains with a peak sensitivity of {tuned.sensitivity:g} "
        "or less."
    )
    for name in ("kp", "ki", "kd"):
        brief.choose(f"controller.{name}", getattr(tuned.controller, name), reason)
    reason = "This is the largest weight that keeps a step's overshoot small."
    brief.choose("controller.setpoint_weight", tuned.controller.setpoint_weight, reason)
    return tuned.marks.rise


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
