"""Follows a run, and says afterwards what went wrong with it."""

from collections.abc import Iterator, Mapping

import numpy as np

from peakloop.advice import arrival_rules, before_run, limit_rules, loop_rules, search_rules
from peakloop.advice.course import Course
from peakloop.advice.evidence import Evidence
from peakloop.advice.record import Advice
from peakloop.advice.tracking import Tracking
from peakloop.layout import Layout
from peakloop.metrics.digest import Digest
from peakloop.scenario import Scenario
from peakloop.scenario.arrays import Floats

# Faults in the set-up that explain whatever follows them.
_FATAL_TO_LOOP = {"no_input_gain", "horizon_too_short", "order_below_delay"}
_FATAL_TO_SEARCH = {
    "cost_ignores_command",
    "dither_too_fast",
    "dithers_coincide",
    "filter_too_fast",
    "goal_contradicts_optimum",
    "highpass_blocks_dither",
}


class Watcher:
    """Give `update` every block in order."""

    def __init__(self, scenario: Scenario, layout: Layout) -> None:
        self._scenario, self._signals = scenario, layout.signals
        self._digest = Digest(scenario, layout)
        self._first_output = np.zeros(scenario.sizes.tracked)

    def update(self, start: int, values: Floats) -> None:
        self._digest.update(values)
        if start == 0 and self._digest.steps:
            self._first_output = values[0, self._signals["r"]] - values[0, self._signals["e"]]

    def after_run(self, metrics: Mapping[str, float | None], status: str) -> list[Advice]:
        """Names causes, and leaves out what merely follows from them or from `before_run`'s."""
        diverged = status == "diverged"
        finished = diverged or self._digest.steps == self._scenario.steps
        known = {advice.code for advice in before_run(self._scenario)}
        if self._digest.steps < 2 or not finished or known & _FATAL_TO_LOOP:
            return []
        digest, fallbacks = self._digest, int(metrics.get("fallback_steps") or 0)
        with np.errstate(all="ignore"):
            outline = digest.outlines(), digest.steps, digest.width
            run = Evidence(self._scenario, *outline, self._first_output, diverged)
            found = [*_judge(run, explained=bool(known & _FATAL_TO_SEARCH))]
        return list(filter(None, found if any(found) else [limit_rules.fallbacks(run, fallbacks)]))


def _judge(run: Evidence, explained: bool) -> Iterator[Advice | None]:
    tracking, command = Tracking(run), run.scenario.command
    if command.type == "ecg":
        course = Course(run, command)
        escaped = search_rules.escape(run, course)
        if escaped is not None:
            yield None if explained else _judge_runaway(run, tracking, course, escaped)
            return
        hindered = tracking.failed or limit_rules.rests_on_a_limit(run, tracking)
        if not (explained or run.diverged or (hindered and course.sees_plant)):
            yield from _judge_search(run, course, hindered)

    if tracking.failed or limit_rules.swings_between_limits(run, tracking):
        yield loop_rules.diagnose(run, tracking)
    elif not run.diverged:
        yield limit_rules.unreachable(run, tracking) or limit_rules.saturation(run, tracking)
        yield limit_rules.violent_transient(run, tracking)
        yield limit_rules.constraint(run)


def _judge_runaway(run: Evidence, tracking: Tracking, course: Course, escaped: int) -> Advice:
    """A wild loop throws a search that measures it, and the reverse: ask which came first."""
    if course.sees_plant:
        before = run.until(escaped)
        if tracking.wild[: escaped + 1].any():
            return loop_rules.diagnose(before, Tracking(before))
        suspect = tracking.overshot[: escaped + 1].any() or before.steps < course.period
        cause = loop_rules.design_fault(before, Tracking(before)) if suspect else None
        if cause := cause or search_rules.dither_lost(run, course, escaped):
            return cause
    return search_rules.wrong_way(run, course, escaped) or search_rules.runaway(run, course)


def _judge_search(run: Evidence, course: Course, hindered: bool) -> list[Advice | None]:
    fault = search_rules.oscillation(run, course)
    if not fault and arrival_rules.fell_short(run, course):
        if course.strayed():
            fault = search_rules.wrong_way(run, course, run.count)
            fault = fault or search_rules.overshoot(run, course)
        else:
            fault = arrival_rules.shortfall(run, course)
    dither = None if hindered else search_rules.dither_lost(run, course, run.count)
    # Where the cost is measured from the plant, a search that arrived has shown dither enough.
    return [fault and (dither or fault)] if course.sees_plant else [fault, dither]
