"""A scenario together with a plan for varying it."""

import math
from collections.abc import Container
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from peakloop.analysis.metrics.presenting import amount, metric_units
from peakloop.scenario import Scenario, parse_scenario
from peakloop.scenario.layout import Layout
from peakloop.scenario.paths import join, split, with_values
from peakloop.tuning.studies.plan import Parameters, Plan
from peakloop.tuning.studies.spans import Interval, Range
from peakloop.tuning.studies.variables import Variable, variables

LARGEST_WHOLE = 2**53
_LIMITS = ("mpc.u_min", "mpc.u_max", "mpc.du_min", "mpc.du_max")
_OF_ERROR = ("rms_error", "peak_error", "final_error", "iae")
_OF_STEPS = ("overshoot", "rise_time", "step_settling_time", "steady_error")
_OF_SEARCH = ("best_command", "initial_cost", "final_cost", "cost_gain")
_OF_PREDICTION = ("min_lambda", "shortcut_steps", "osqp_steps", "fallback_steps")


@dataclass(frozen=True)
class Study:
    """Make one from a user's input with `checks.checked_study`."""

    scenario: dict[str, Any]
    """Valid and fully defaulted."""
    plan: Plan

    @cached_property
    def base(self) -> Scenario:
        return parse_scenario(self.scenario)

    @cached_property
    def variables(self) -> dict[str, Variable]:
        return variables(self.base)

    @cached_property
    def missing_metrics(self) -> dict[str, str]:
        """The metrics that no member has, each with the field that it needs."""
        varied = {join(split(path)[:2]) for path in self.plan.fields}
        missing = missing_metrics(self.base, varied)
        # Release 0.1.0 wrote no controller, and its members lack the later metrics.
        if "controller" not in self.scenario:
            later = ("iae", "control_movement", *_OF_STEPS, *_OF_SEARCH)
            missing |= dict.fromkeys(later, "a new run of the study")
        return missing

    @cached_property
    def units(self) -> dict[str, str]:
        return metric_units(self.base)

    def reading(self, metric: str, value: float | None) -> str:
        return amount(value, self.units[metric])

    def variable(self, path: str) -> Variable:
        return self.variables[join(split(path))]

    @property
    def size(self) -> int:
        """The number of members. Tuning has fewer if it finds no design to re-check."""
        if self.plan.tune:
            return self.plan.tune.budget + self.plan.tune.rechecks
        if self.plan.monte_carlo:
            return self.plan.monte_carlo.members
        return math.prod(map(len, self.axes.values()))

    @cached_property
    def axes(self) -> dict[str, list[int | float]]:
        """A sweep's distinct values for each field. A range over a count is rounded."""
        axes = {}
        for path, axis in (self.plan.grid or {}).items():
            values = axis.values() if isinstance(axis, Range) else axis
            whole = self.variable(path).whole
            if whole and isinstance(axis, Range):
                values = [float(round(value)) for value in values]
            axes[path] = list(dict.fromkeys(as_count(v) if whole else v for v in values))
        return axes

    @cached_property
    def start(self) -> Parameters | None:
        """Of tuning: the scenario's own values, if they all lie within the bounds."""
        if self.plan.tune is None:
            return None
        point: Parameters = {}
        for path, span in self.plan.tune.fields.items():
            value = self.variable(path).value
            if value is None or not span.low <= value <= span.high:
                return None
            point[path] = value
        return point

    def scenario_with(self, parameters: Parameters) -> dict[str, Any]:
        written_out = {
            join(split(path)[:-1]): [variable.value] * variable.one_of
            for path in parameters
            if (variable := self.variable(path)).one_of
        }
        return with_values(self.scenario, written_out | parameters)


def missing_metrics(scenario: Scenario, varied: Container[str] = ()) -> dict[str, str]:
    """The metrics that a scenario has no means to give, each with the field that it needs."""
    signals = Layout(scenario).signals
    search, controller = scenario.command.search, scenario.controller
    follows_given = controller.tracks and not search
    missing: dict[str, str] = {}
    if not controller.tracks:
        missing |= dict.fromkeys(_OF_ERROR, "a controller that follows the command")
    if not controller.predicts:
        missing |= dict.fromkeys(_OF_PREDICTION, "a predictive controller")
    if not follows_given:
        missing |= dict.fromkeys(_OF_STEPS, "a given command, and a controller that follows it")
    if not search:
        missing |= dict.fromkeys(_OF_SEARCH, "a command that searches")
    elif scenario.sizes.tracked > 1:
        missing["best_command"] = "a search of one channel"
    if "shortfall" not in signals and "command.optimal_cost" not in varied:
        missing["regret"] = "command.optimum, and command.optimal_cost unless the cost is of r or y"
    if "optimum" not in signals and "command.optimum" not in varied:
        missing["optimum_distance"] = "command.optimum"
        if not follows_given:
            missing["settling_time"] = "command.optimum"
    limited = np.isfinite(scenario.control_limits).any()
    if not (limited or any(path in varied for path in _LIMITS)):
        missing["time_at_limit"] = "a limit on the control, such as mpc.u_max"
    if not scenario.mpc.output_constraint:
        missing["constraint_violation"] = "mpc.output_constraint"
    return missing


def as_count(value: float) -> int | float:
    """A whole number as an integer. Any other is left for the scenario's checks to refuse."""
    return int(value) if value.is_integer() and abs(value) <= LARGEST_WHOLE else value


def whole_bounds(span: Interval) -> tuple[int, int]:
    return math.ceil(span.low), math.floor(span.high)
