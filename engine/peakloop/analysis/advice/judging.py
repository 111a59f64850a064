"""Which rules to ask about a finished run, so that advice names causes and not their effects."""

from collections.abc import Iterator

from peakloop.analysis.advice import (
    arrival_rules,
    limit_rules,
    model_rules,
    mpc_rules,
    search_rules,
)
from peakloop.analysis.advice.course import Course
from peakloop.analysis.advice.dither_rules import dither_lost
from peakloop.analysis.advice.evidence import Evidence
from peakloop.analysis.advice.record import Advice
from peakloop.analysis.advice.tracking import Tracking

# Why a loop may fail to track, from the most certain cause to the least.
_CAUSES = (
    mpc_rules.too_few_inputs,
    limit_rules.unreachable,
    model_rules.low_order,
    mpc_rules.inverse_response,
    model_rules.stiff_prior,
    model_rules.outdated_model,
    model_rules.noise,
    mpc_rules.control_weight,
    mpc_rules.shortsighted,
    limit_rules.saturation,
    model_rules.disturbance,
)


def judge(run: Evidence, explained: bool) -> Iterator[Advice | None]:
    """`explained` says that advice from before the run accounts for whatever the search did."""
    command = run.scenario.command.search
    if not run.scenario.controller.tracks:
        if command and not explained:
            yield _direct_search(run, Course(run, command))
        return
    tracking = Tracking(run)
    loop_failed = tracking.failed or tracking.saturation.two_sided
    if command:
        course = Course(run, command)
        escaped = search_rules.escape(run, course)
        if not explained and (
            misplaced := arrival_rules.misplaced_optimum(run, course, escaped is not None)
        ):
            yield misplaced  # every other verdict on the search would measure from there
            yield from _inner_loop(run, tracking, loop_failed)
            return
        ruined = run.count if run.diverged and escaped is None else escaped
        if ruined is not None and (mismatch := search_rules.start_mismatch(run, course, ruined)):
            yield mismatch
            return
        if escaped is not None:
            yield None if explained else _runaway(run, course, escaped)
            return
        hindered = tracking.failed or tracking.saturation.one_sided
        if not (explained or run.diverged or (hindered and course.sees_plant)):
            yield from _search(run, course, hindered)
    yield from _inner_loop(run, tracking, loop_failed)


def _direct_search(run: Evidence, course: Course) -> Advice | None:
    if search_rules.escape(run, course) is not None:
        return search_rules.wrong_way(run, course) or search_rules.runaway(run, course)
    return None if run.diverged else _search(run, course, hindered=True)[0]


def _inner_loop(run: Evidence, tracking: Tracking, failed: bool) -> Iterator[Advice | None]:
    if failed:
        yield _loop(run, tracking)
    elif not run.diverged:
        yield limit_rules.unreachable(run, tracking) or limit_rules.saturation(run, tracking)
        yield limit_rules.violent_transient(run, tracking)
        yield limit_rules.constraint(run)


def _loop(run: Evidence, tracking: Tracking) -> Advice:
    if not run.scenario.controller.predicts:
        remedy = "Tune the gains again."
        general = Advice("pid_mistuned", "controller.kp", tracking.symptom, remedy)
        return limit_rules.unreachable(run, tracking) or general
    found = filter(None, (cause(run, tracking) for cause in _CAUSES))
    return next(found, None) or mpc_rules.tuning(run, tracking)


def _runaway(run: Evidence, course: Course, escaped: int) -> Advice:
    """A wild loop throws a search that measures it, and the reverse: ask which came first."""
    cause = None
    if course.sees_plant:
        before = run.until(escaped)
        tracking = Tracking(before)
        if run.scenario.controller.predicts and (
            tracking.overshot.any() or before.steps < course.period
        ):
            cause = model_rules.low_order(before, tracking)
            cause = cause or mpc_rules.inverse_response(before, tracking)
        if tracking.wild.any() and not course.wider_dither():
            cause = _loop(before, tracking)
        if before.steps > 5 * course.period and tracking.saturation.one_sided:
            cause = cause or limit_rules.unreachable(before, tracking)
        cause = cause or dither_lost(run, course, escaped)
    return cause or search_rules.wrong_way(run, course) or search_rules.runaway(run, course)


def _search(run: Evidence, course: Course, hindered: bool) -> list[Advice | None]:
    fault = search_rules.oscillation(run, course)
    if not fault and arrival_rules.fell_short(run, course):
        if course.strayed():
            fault = search_rules.wrong_way(run, course) or search_rules.overshoot(run, course)
        else:
            fault = arrival_rules.shortfall(run, course)
    dither = None if hindered else dither_lost(run, course, run.count)
    # Where the cost is measured from the plant, a search that arrived has shown dither enough.
    return [fault and (dither or fault)] if course.sees_plant else [fault, dither]
