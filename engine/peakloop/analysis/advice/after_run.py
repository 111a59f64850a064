"""Which rules to ask about a graded run, so that advice names causes and not their effects."""

import logging
import warnings
from collections.abc import Iterator

import numpy as np

from peakloop.analysis.advice import limit_rules, loop_rules, model_rules, search_rules
from peakloop.analysis.advice.fixes import with_steps
from peakloop.analysis.advice.record import Advice
from peakloop.analysis.grading.loop import Loop
from peakloop.analysis.grading.verdict import FEWEST_STEPS, Verdict

# Faults in the set-up that explain whatever follows them.
_FATAL_TO_LOOP = {"no_input_gain", "horizon_too_short", "order_below_delay"}
_FATAL_TO_SEARCH = {
    "cost_ignores_command",
    "dither_too_fast",
    "dithers_coincide",
    "filter_too_fast",
    "goal_reversed",
    "highpass_blocks_dither",
}
# Why a loop with a model may fail to track, from the most certain cause to the least.
_CAUSES = (
    model_rules.low_order,
    loop_rules.inverse_response,
    model_rules.stiff_prior,
    model_rules.outdated_model,
    model_rules.noise,
    loop_rules.control_weight,
    limit_rules.saturation,
    model_rules.disturbance,
)
_TELLING_RUN = 1000  # steps


def after_run(verdict: Verdict, known: list[Advice], fallbacks: int) -> list[Advice]:
    """Leaves out what follows from the advice that was `known` before the run.

    Between them, the two lists always have something for a run that is not good.
    """
    codes = {advice.code for advice in known}
    if codes & _FATAL_TO_LOOP:
        return []
    try:
        with np.errstate(all="ignore"):
            found = list(filter(None, _ask(verdict, explained=bool(codes & _FATAL_TO_SEARCH))))
    except Exception as error:
        # A run is worth more than the advice on it. The tests turn the warning into an error.
        logging.getLogger("peakloop").exception("An advice rule failed.")
        warnings.warn(f"No advice could be given: {error!r}", RuntimeWarning, stacklevel=2)
        found = []
    if verdict.faults and not (found or codes & _FATAL_TO_SEARCH):
        remedy = "No single setting is to blame, so design the controller again."
        found = [
            Advice("needs_design", "controller", verdict.faults[0].text, remedy, redesign=True)
        ]
    unsolved = limit_rules.fallbacks(verdict.run, fallbacks)
    return [*found, unsolved] if unsolved else found


def _ask(verdict: Verdict, explained: bool) -> Iterator[Advice | None]:
    run, loop, search = verdict.run, verdict.loop, verdict.search
    if run.steps < FEWEST_STEPS and not run.diverged:
        fix = with_steps(run.scenario, _TELLING_RUN)
        yield Advice("run_too_short", "steps", verdict.summary, "Lengthen it.", fix)
        return
    failed = bool(loop and (run.diverged or loop.has("wild", "offset", "swing", "slow", "lapse")))
    if search:
        misplaced = None if explained else search_rules.misplaced_optimum(search)
        if not misplaced and search_rules.bolted_first(search):
            yield None if explained else search_rules.runaway(search)
            return
        # A loop that fails misleads a search that measures it.
        misled = run.diverged or (loop and failed and search.sees_plant and _ends_badly(loop))
        if misplaced or not (explained or misled):
            yield misplaced or search_rules.cause(search)
            yield None if search.sees_plant or failed else search_rules.dither_lost(search)
    if loop:
        yield _cause(loop) if failed else limit_rules.saturation(loop) or _blemish(loop)
        yield limit_rules.constraint(loop)


def _ends_badly(loop: Loop) -> bool:
    return loop.has("offset", "swing", "slow")


def _cause(loop: Loop) -> Advice:
    if found := loop_rules.too_few_inputs(loop) or limit_rules.unreachable(loop):
        return found
    if not loop.run.scenario.controller.predicts:
        return limit_rules.saturation(loop) or loop_rules.pid(loop)
    if not (loop.run.diverged or _ends_badly(loop) or loop.has("lapse")) and loop.wild_at_start:
        return model_rules.low_order(loop) or model_rules.violent_transient(loop)
    return next(filter(None, (cause(loop) for cause in _CAUSES)), None) or loop_rules.tuning(loop)


def _blemish(loop: Loop) -> Advice | None:
    """The output follows, but with an upset, with overshoot or with a restless control."""
    if loop.has("upset") and not loop.has("chatter"):
        return loop_rules.upset(loop)
    if not loop.has("overshoot", "chatter"):
        return None
    return (
        loop_rules.roughness(loop)
        if loop.run.scenario.controller.predicts
        else loop_rules.pid(loop)
    )
