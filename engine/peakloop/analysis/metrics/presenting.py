"""Which metrics a run is judged by, and their units in the user's own."""

from collections.abc import Iterable, Mapping

import numpy as np

from peakloop.analysis.metrics.catalog import METRICS
from peakloop.core.formatting import format_number
from peakloop.scenario import Scenario

Values = Mapping[str, float | None]

OF_WORST_STEP = ("overshoot", "rise_time", "step_settling_time", "steady_error")
LEVELS = ("best_command", "initial_cost", "final_cost")
"""These may count from any zero, as °C does, so a ratio of two means nothing."""
_OF_SEARCH = ("cost_gain", "best_command", "final_cost", "regret", "optimum_distance")
# The last three stand in for runs with no step, and for those stored before the first four existed.
_OF_TRACKING = (
    "iae",
    "overshoot",
    "step_settling_time",
    "control_movement",
    "rms_error",
    "peak_error",
    "settling_time",
)
_LEADING = 4


def leading_metrics(metrics: Values) -> list[str]:
    """The few that matter most, among those that have a value."""
    searched = [name for name in _OF_SEARCH if metrics.get(name) is not None]
    return (searched or [name for name in _OF_TRACKING if metrics.get(name) is not None])[:_LEADING]


def metric_units(scenario: Scenario) -> dict[str, str]:
    """Empty where the channels have no unit, or where a metric mixes several."""

    def shared(signal: str, count: int) -> str:
        return common_unit(scenario.label(f"{signal}{n}").unit for n in range(1, count + 1))

    def times_seconds(unit: str, power: str = "") -> str:
        enclosed = f"({unit})" if any(mark in unit for mark in "/ ·²³^") else unit
        return f"{enclosed}{power}·s" if unit else ""

    sizes, cost = scenario.sizes, scenario.label("J").unit
    command, control = shared("r", sizes.tracked), shared("u", sizes.inputs)
    # A constraint's row is in the outputs' unit only if it picks one as it stands.
    plain = all(np.abs(row).sum() == np.abs(row).max() == 1 for row in scenario.output_limits[0])
    of_command = "rms_error", "peak_error", "final_error", "steady_error", "optimum_distance"
    return {name: metric.unit for name, metric in METRICS.items()} | {
        **dict.fromkeys([*of_command, "best_command"], command),
        **dict.fromkeys(["initial_cost", "final_cost", "cost_gain"], cost),
        "iae": times_seconds(command),
        "regret": times_seconds(cost),
        "control_movement": control,
        "control_effort": times_seconds(control, "²"),
        "constraint_violation": shared("y", sizes.outputs) * plain,
    }


def common_unit(units: Iterable[str]) -> str:
    distinct = set(units)
    return distinct.pop() if len(distinct) == 1 else ""


def amount(value: float | None, unit: str) -> str:
    return f"{format_number(value)} {unit * (value is not None)}".rstrip()
