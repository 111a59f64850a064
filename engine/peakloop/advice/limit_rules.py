"""After a run: the control's limits, the output constraint and the solver."""

import numpy as np

from peakloop.advice.evidence import Evidence, trailing
from peakloop.advice.fixes import Fix, proposed, scaled, shown
from peakloop.advice.plant_facts import holding_control
from peakloop.advice.record import Advice
from peakloop.advice.tracking import Tracking
from peakloop.scenario.arrays import Floats, channels, control_limits, output_constraint

_LONG = 0.3


def _limit(values: Floats) -> float | list[float | None] | None:
    entries = [proposed(value) if np.isfinite(value) else None for value in values]
    return entries[0] if len(set(entries)) == 1 else entries  # type: ignore[return-value]


def unreachable(run: Evidence, tracking: Tracking) -> Advice | None:
    """The command needs a steady control outside the limits, whatever the tuning."""
    if not tracking.lost.any():
        return None
    bucket = np.flatnonzero(tracking.lost)[-1]
    command = run["r"].mean[bucket]
    # A search that was thrown off course says nothing of what the limits should allow.
    if "optimum" in run:
        command = run["optimum"].mean[bucket]
    elif "estimate" in run and tracking.wild.any():
        return None
    needed = holding_control(run.scenario, int(bucket) * run.width, command)
    low, high, _, _ = control_limits(run.scenario)
    if needed is None or not ((needed < low) | (needed > high)).any():
        return None
    channel = np.maximum(low - needed, needed - high).argmax()
    name, bound = ("u_min", low) if needed[channel] < low[channel] else ("u_max", high)
    if run[f"at_{name[2:]}"].mean[tracking.lost, channel].mean() < _LONG:
        return None
    start = channels(run.scenario.operating_point.u, len(needed))
    message = (
        f"Holding the output at {shown(command)} takes u{channel + 1} = "
        f"{shown(needed[channel])}, but {name} is {bound[channel]:g}."
    )
    bound[channel] = start[channel] + 2 * (needed[channel] - start[channel])
    remedy = "Widen the limit, with room to spare, or ask for an output that the plant can reach."
    return Advice("long_saturation", f"mpc.{name}", message, remedy, {f"mpc.{name}": _limit(bound)})


def swings_between_limits(run: Evidence) -> bool:
    """A control spends long at both of its limits, which wider ones would only make worse."""
    late = slice(0, None) if run.diverged else run.last(0.75)
    lowest, highest = (run[f"at_{name}"].mean[late].mean(axis=0) for name in ("min", "max"))
    return bool(((lowest + highest > _LONG) & (np.minimum(lowest, highest) > _LONG / 4)).any())


def saturation(run: Evidence) -> Advice | None:
    late = slice(0, None) if run.diverged else run.last(0.75)
    lowest, highest, fastest = (run[f"at_{n}"].mean[late].mean(0) for n in ("min", "max", "rate"))
    low, high, fall, rise = control_limits(run.scenario)
    # An input that its limits fix, or let move one way only, is at a limit by design.
    share = (lowest + highest) * (low < high) + fastest * (fall < 0) * (rise > 0)
    channel = share.argmax()
    if share[channel] < _LONG:
        return None
    message = f"u{channel + 1} was at {{}} for {share[channel]:.0%} of the time."
    if fastest[channel] > share[channel] / 2:
        fall[channel], rise[channel] = 10 * fall[channel], 10 * rise[channel]
        name = "du_max" if np.isfinite(rise[channel]) else "du_min"
        remedy = "Let it change faster, or slow the command down."
        fix: Fix = {"mpc.du_min": _limit(fall), "mpc.du_max": _limit(rise)}
        return Advice("long_saturation", f"mpc.{name}", message.format("a rate limit"), remedy, fix)

    start = channels(run.scenario.operating_point.u, len(low))[channel]
    reach = max(abs(bound - start) for bound in (low[channel], high[channel]) if np.isfinite(bound))
    fix = {}
    for name, bound, part, sign in ("u_min", low, lowest, -1), ("u_max", high, highest, 1):
        if part[channel] > share[channel] / 5 and reach:
            bound[channel] = start + sign * 3 * (abs(bound[channel] - start) or reach / 3)
            fix[f"mpc.{name}"] = _limit(bound)
    name = "u_max" if highest[channel] >= lowest[channel] else "u_min"
    return Advice(
        "long_saturation",
        f"mpc.{name}",
        message.format("a limit"),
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
    low, high, _, _ = control_limits(run.scenario)
    return Advice(
        "violent_transient",
        "mpc.u_max",
        f"While the model was being learned, near step {run.step(excess.max(axis=1).argmax()):,}, "
        f"the tracking error reached {shown(run.peak('e').max())}, far more than the command ever "
        "asks for.",
        "Limit the control to a few times what it needs, or start from a θ₀ nearer the plant.",
        {
            "mpc.u_min": _limit(np.maximum(low, start - enough)),
            "mpc.u_max": _limit(np.minimum(high, start + enough)),
        },
    )


def constraint(run: Evidence) -> Advice | None:
    limit = run.scenario.mpc.output_constraint
    if limit is None:
        return None
    matrix, offset = output_constraint(run.scenario)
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


def fallbacks(run: Evidence) -> Advice | None:
    count = int(run.metrics.get("fallback_steps") or 0)
    if count <= max(5, run.steps / 100):
        return None
    return Advice(
        "solver_fallback",
        "mpc.Rdelta",
        f"At {count:,} steps the optimal control could not be found, so a safe one was used.",
        "Raise the move weight or shorten the horizon, which makes the problem easier.",
        {"mpc.Rdelta": scaled(run.scenario.mpc.Rdelta, 100) or 1e-4},
    )
