"""A scenario together with a plan for varying it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from peakloop.scenario import parse_scenario
from peakloop.scenario.paths import join, split, with_values
from peakloop.studies.plan import Plan
from peakloop.studies.spans import Interval, Range
from peakloop.studies.variables import Variable, variables

LARGEST_WHOLE = 2**53


@dataclass(frozen=True)
class Study:
    """Make one from a user's input with `checks.checked_study`."""

    scenario: dict[str, Any]
    """Valid and fully defaulted."""
    plan: Plan

    @cached_property
    def variables(self) -> dict[str, Variable]:
        return variables(parse_scenario(self.scenario))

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

    def scenario_with(self, parameters: Mapping[str, int | float]) -> dict[str, Any]:
        return with_values(self.scenario, parameters)


def as_count(value: float) -> int | float:
    """A whole number as an integer. Any other is left for the scenario's checks to refuse."""
    return int(value) if value.is_integer() and abs(value) <= LARGEST_WHOLE else value


def whole_bounds(span: Interval) -> tuple[int, int]:
    return math.ceil(span.low), math.floor(span.high)
