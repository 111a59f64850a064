"""The metrics of a run, as the pages and the command line name and explain them."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Metric:
    """`unit` is empty where it depends on the user's own units."""

    label: str
    unit: str
    help: str
    better: Literal["lower", "higher"] | None
    is_count: bool = False


METRICS: dict[str, Metric] = {
    "rms_error": Metric(
        "RMS error", "", "Root mean square of the tracking error |e| over the run.", "lower"
    ),
    "peak_error": Metric("Peak error", "", "Largest tracking error |e| in the run.", "lower"),
    "final_error": Metric("Final error", "", "Tracking error |e| at the last step.", "lower"),
    "optimum_distance": Metric(
        "Distance from optimum",
        "",
        "Mean distance of the tracked output from the optimum r* over the last 5% of the run.",
        "lower",
    ),
    "settling_time": Metric(
        "Settling time",
        "s",
        "Time after which the output stays within 5% of its target, allowing for the dither. "
        "Empty if it never does.",
        "lower",
    ),
    "regret": Metric(
        "Regret", "", "Cost lost by not being at the optimum, integrated over time.", "lower"
    ),
    "control_effort": Metric(
        "Control effort",
        "",
        "Squared distance of the control u from the operating point, integrated over time.",
        "lower",
    ),
    "time_at_limit": Metric(
        "Time at a limit", "s", "Time for which a control is at a magnitude or rate limit.", "lower"
    ),
    "constraint_violation": Metric(
        "Constraint violation",
        "",
        "Largest amount by which the measured output breaks the output constraint.",
        "lower",
    ),
    "min_lambda": Metric(
        "Smallest λ", "", "Smallest forgetting factor. At 1 the estimator never forgot.", None
    ),
    "iae": Metric("IAE", "", "Tracking error |e|, integrated over time.", "lower"),
    "control_movement": Metric(
        "Control movement", "", "All the controls' moves |Δu|, added up.", "lower"
    ),
    "overshoot": Metric(
        "Overshoot", "%", "How far the output passes a step's end, in the worst step.", "lower"
    ),
    "rise_time": Metric(
        "Rise time",
        "s",
        "From 10% to 90% of a step, in the worst step. Empty if one never gets there.",
        "lower",
    ),
    "step_settling_time": Metric(
        "Step settling time",
        "s",
        "From a step until the output stays within 5% of it, in the worst step. "
        "Empty if one never settles.",
        "lower",
    ),
    "steady_error": Metric(
        "Steady error", "", "Mean error over a step's last fifth, in the worst step.", "lower"
    ),
    "best_command": Metric(
        "Best command", "", "The best command that a search of one channel found.", None
    ),
    "initial_cost": Metric("Cost at the start", "", "The cost when the search set out.", None),
    "final_cost": Metric("Cost at the end", "", "The mean cost as the search ended.", None),
    "cost_gain": Metric(
        "Cost gained", "", "How much better the cost was at the end than at the start.", "higher"
    ),
    "shortcut_steps": Metric(
        "Shortcut steps",
        "",
        "Steps whose optimal control was found without OSQP.",
        None,
        is_count=True,
    ),
    "osqp_steps": Metric("OSQP steps", "", "Steps that OSQP solved.", None, is_count=True),
    "fallback_steps": Metric(
        "Fallback steps",
        "",
        "Steps that no solver could solve, so a safe control was used.",
        "lower",
        is_count=True,
    ),
}
