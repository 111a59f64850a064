"""After a run: the control's limits, the output constraint and the solver."""

import numpy as np

from peakloop.analysis.advice.evidence import Evidence, trailing
from peakloop.analysis.advice.fixes import Fix, scaled, shown, with_horizon, with_limit
from peakloop.analysis.advice.plant_facts import holding_control
from peakloop.analysis.advice.record import Advice
from peakloop.analysis.advice.saturation import LONG
from peakloop.analysis.advice.tracking import Tracking
from peakloop.core.arrays import Floats, channels


def unreachable(run: Evidence, tracking: Tracking) -> Advice | None:
    """The command needs a steady control outside the limits, whatever the tuning."""
    if not tracking.saturation.long:
        return None
    # A search that was thrown off course says nothing of what the limits should allow.
    if "estimate" in run and "optimum" not in run and tracking.wild.any():
        return None
    buckets = np.flatnonzero(tracking.telling)
    commands = run["optimum" if "optimum" in run else "r"].mean
    extremes = buckets[[-1, *commands[buckets].argmax(axis=0), *commands[buckets].argmin(axis=0)]]
    found = (_cannot_hold(run, tracking, int(b), commands[b]) for b in dict.fromkeys(extremes))
    return next(filter(None, found), None)


def _cannot_hold(run: Evidence, tracking: Tracking, bucket: int, command: Floats) -> Advice | None:
    needed = holding_control(run.scenario, bucket * run.width, command)
    if needed is None:
        return None
    low, high, _, _ = run.scenario.control_limits
    below = (needed < low) & (tracking.saturation.lowest > LONG)
    above = (needed > high) & (tracking.saturation.highest > LONG)
    if not (below | above).any():
        return None
    channel = (below | above).argmax()
    name, bound, short = ("u_min", low, below) if below[channel] else ("u_max", high, above)
    message = (
        f"Holding the output at {shown(command)} takes u{channel + 1} = "
        f"{shown(needed[channel])}, but {name} is {bound[channel]:g}."
    )
    start = channels(run.scenario.operating_point.u, len(needed))
    fix = with_limit(run.scenario, name, 2 * needed - start, short)
    remedy = "Widen the limit, with room to spare, or ask for an output that the plant can reach."
    return Advice("long_saturation", f"mpc.{name}", message, remedy, fix)


def saturation(run: Evidence, tracking: Tracking) -> Advice | None:
    at = tracking.saturation
    # Wider limits only feed a loop that throws itself from one to the other.
    if not at.long or (at.two_sided and tracking.fights_itself):
        return None
    lowest, highest, fastest, share = at.lowest, at.highest, at.fastest, at.share
    channel = share.argmax()
    low, high, fall, rise = run.scenario.control_limits
    start = channels(run.scenario.operating_point.u, len(low))
    steps = sum(run[name].mean[:, channel].sum() for name in ("at_min", "at_max", "at_rate"))
    lasted = f"for {steps / run.count:.0%} of the run"
    lasted += ", and the output did not follow the command." if tracking.failed else "."
    chosen = np.arange(len(low)) == channel
    if fastest[channel] > share[channel] / 2:
        return Advice(
            "long_saturation",
            "mpc.du_max" if np.isfinite(rise[channel]) else "mpc.du_min",
            f"u{channel + 1} was at a rate limit {lasted}",
            "Let it change faster, or slow the command down.",
            with_limit(run.scenario, "du_min", 10 * fall, chosen)
            | with_limit(run.scenario, "du_max", 10 * rise, chosen),
        )
    fix: Fix = {}
    for name, bound, part in ("u_min", low, lowest), ("u_max", high, highest):
        # A limit of zero is usually physical: a flow cannot be negative.
        if part[channel] > share[channel] / 5 and bound[channel] not in (0, start[channel]):
            fix |= with_limit(run.scenario, name, start + 3 * (bound - start), chosen)
    return Advice(
        "long_saturation",
        "mpc.u_max" if highest[channel] >= lowest[channel] else "mpc.u_min",
        f"u{channel + 1} was at a limit {lasted}",
        "Widen the limit if the actuator allows it. Otherwise ask for less, or more slowly.",
        fix,
    )


def violent_transient(run: Evidence, tracking: Tracking) -> Advice | None:
    """The model was so far off that the output was thrown wide before it was learned."""
    excess = run.peak("e") / tracking.span
    if not (tracking.wild.any() and excess.max() > 20):
        return None
    start = channels(run.scenario.operating_point.u, run.scenario.sizes.inputs)
    used = np.maximum(run["u"].high - start, start - run["u"].low)
    calm = ~trailing(tracking.overshot, run.buckets(3 * run.scenario.mpc.horizon)).any(axis=-1)
    steady = np.abs(run["u"].mean - start)[calm].max(axis=0, initial=0)
    enough = np.maximum(3 * steady, 3 * used.max(axis=0) / excess.max())
    if not (enough.all() and (used.max(axis=0) > 3 * enough).any()):
        return None
    low, high, _, _ = run.scenario.control_limits
    return Advice(
        "violent_transient",
        "mpc.u_max",
        f"While the model was being learned, near step {run.step(excess.max(axis=1).argmax()):,}, "
        f"the tracking error reached {shown(run.peak('e').max())}, far more than the command ever "
        "asks for.",
        "Limit the control to a few times what it needs, or start from a θ₀ nearer the plant.",
        with_limit(run.scenario, "u_min", start - enough, start - enough > low)
        | with_limit(run.scenario, "u_max", start + enough, start + enough < high),
    )


def constraint(run: Evidence) -> Advice | None:
    limit = run.scenario.mpc.output_constraint
    if limit is None:
        return None
    matrix, offset = run.scenario.output_limits
    late = run.last(0.75)
    excess = run["y"].mean[late] @ matrix.T + offset
    size = np.abs(matrix) @ np.ptp(run["y"].mean[late], axis=0)
    way = np.abs(matrix @ run["y"].mean[0] + offset)
    share = (excess > 0.05 * np.maximum(size, way)).any(axis=1).mean()
    if share <= 0.1:
        return None
    return Advice(
        "constraint_broken",
        "mpc.output_constraint.S",
        f"The output was beyond its constraint, by up to {shown(excess.max())}, for {share:.0%} "
        "of the time.",
        "Raise the slack weight, so that the constraint counts for more than tracking.",
        {"mpc.output_constraint.S": scaled(limit.S, 100)},
    )


def fallbacks(run: Evidence, count: int) -> Advice | None:
    if count <= max(5, run.steps / 1000):
        return None
    scenario = run.scenario
    shorter = max(min(scenario.mpc.horizon // 4, 30), 2 * scenario.identification.order + 1)
    return Advice(
        "solver_fallback",
        "mpc.horizon",
        f"At {count:,} steps the optimal control could not be found, so a safe one was used.",
        "Shorten the horizon, over which an unstable model grows, or raise the move weight.",
        with_horizon(scenario, shorter) if shorter < scenario.mpc.horizon else {},
    )
