"""After a run: the control's limits, the output constraint and the solver."""

import numpy as np

from peakloop.analysis.advice.fixes import Fix, scaled, with_horizon, with_limit
from peakloop.analysis.advice.plant_facts import holding_control
from peakloop.analysis.advice.record import Advice
from peakloop.analysis.evidence import Evidence
from peakloop.analysis.grading.loop import Loop
from peakloop.analysis.grading.saturation import LONG

_WIDER, _FASTER = 3, 10  # enough to show whether a magnitude, or a rate limit, was the trouble
_HARDER = 100  # the breach of a soft constraint falls about as its weight rises
_FEW_FALLBACKS, _FALLBACK_SHARE = 5, 1e-3  # so many may come while the first model is learned
_USUAL_HORIZON = 30


def unreachable(loop: Loop) -> Advice | None:
    """The command needs a steady control outside the limits, whatever the tuning."""
    run, at = loop.run, loop.saturation
    if not at.long or run.is_live:
        return None
    low, high, _, _ = run.scenario.control_limits
    commands = run["optimum" if "optimum" in run else "r"].mean
    for bucket in {run.count - 1, *commands.argmax(axis=0), *commands.argmin(axis=0)}:
        needed = holding_control(run.scenario, int(bucket) * run.width, commands[bucket])
        if needed is None:
            continue
        below, above = (needed < low) & (at.lowest > LONG), (needed > high) & (at.highest > LONG)
        if (below | above).any():
            channel, words = int((below | above).argmax()), loop.words
            name, bound, short = ("u_min", low, below) if below[channel] else ("u_max", high, above)
            wanted, limit = (words.amount("u", channel, u[channel]) for u in (needed, bound))
            return Advice(
                "long_saturation",
                f"mpc.{name}",
                f"To hold {words.place(commands[bucket])}, {words.name('u', channel)} must be "
                f"{wanted}, but its limit is {limit}.",
                "Widen the limit, with room to spare, or ask for what the plant can reach.",
                with_limit(run.scenario, name, 2 * needed - run.scenario.setting.origin.u, short),
            )
    return None


def saturation(loop: Loop) -> Advice | None:
    at, scenario = loop.saturation, loop.run.scenario
    # Wider limits only feed a loop that throws itself from one to the other.
    if not at.long or loop.has("chatter") or (at.two_sided and loop.fights_itself):
        return None
    channel, start = int(at.share.argmax()), scenario.setting.origin.u
    low, high, fall, rise = scenario.control_limits
    name, chosen = loop.words.name("u", channel, True), np.arange(len(low)) == channel
    lasted = f"for {at.share[channel]:.0%} of the time. {loop.symptom}".strip()
    if at.fastest[channel] > at.share[channel] / 2:
        return Advice(
            "long_saturation",
            "mpc.du_max" if np.isfinite(rise[channel]) else "mpc.du_min",
            f"{name} was at a rate limit {lasted}",
            "Let it change faster, or slow the command down.",
            with_limit(scenario, "du_min", _FASTER * fall, chosen)
            | with_limit(scenario, "du_max", _FASTER * rise, chosen),
        )
    field, bound = ("u_max", high) if at.highest[channel] >= at.lowest[channel] else ("u_min", low)
    fix: Fix = {}
    # A limit of zero is usually physical: a flow cannot be negative.
    if bound[channel] not in (0, start[channel]):
        fix = with_limit(scenario, field, start + _WIDER * (bound - start), chosen)
    remedy = "Widen the limit if the actuator allows it. Otherwise ask for less, or more slowly."
    return Advice("long_saturation", f"mpc.{field}", f"{name} was at a limit {lasted}", remedy, fix)


def constraint(loop: Loop) -> Advice | None:
    scenario = loop.run.scenario
    limit, broken = (
        scenario.mpc.output_constraint,
        [f for f in loop.faults if f.kind == "constraint"],
    )
    if not (limit and broken):
        return None
    if not scenario.controller.predicts:
        remedy = "Only a predictive controller heeds a constraint."
        return Advice("constraint_broken", "controller.type", broken[0].text, remedy, redesign=True)
    return Advice(
        "constraint_broken",
        "mpc.output_constraint.S",
        broken[0].text,
        "Raise the slack weight, so that the constraint counts for more than tracking.",
        {"mpc.output_constraint.S": scaled(limit.S, _HARDER)},
    )


def fallbacks(run: Evidence, count: int) -> Advice | None:
    if count <= max(_FEW_FALLBACKS, _FALLBACK_SHARE * run.steps):
        return None
    horizon, order = run.scenario.mpc.horizon, run.scenario.identification.order
    shorter = max(min(horizon // 2, _USUAL_HORIZON), 2 * order + 1)
    return Advice(
        "solver_fallback",
        "mpc.horizon",
        f"At {count:,} steps the optimal control could not be found, so a safe one was used.",
        "Shorten the horizon, over which an unstable model grows, or raise the move weight.",
        with_horizon(run.scenario, shorter) if shorter < horizon else {},
    )
