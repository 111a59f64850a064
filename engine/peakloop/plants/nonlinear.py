"""A plant as formulas."""

from collections.abc import Iterator
from typing import Annotated, Literal, Self

import numpy as np

from peakloop.core import limits
from peakloop.core.arrays import Floats, channels
from peakloop.core.errors import Problem
from peakloop.core.setting import Setting
from peakloop.core.spec import about, between
from peakloop.plants.contract import PlantKind, Shape
from peakloop.plants.forms import Equations
from peakloop.reading.checks import Names, count_problems
from peakloop.reading.fields import Formulas, Integer, LowerLimit, UpperLimit


class Nonlinear(PlantKind):
    """dx/dt (or the next x) = f(x, u, t), and y = h(x, u, t)."""

    type: Literal["nonlinear"]
    inputs: Annotated[Integer, between(1, limits.INPUTS)] = about(
        "Inputs", "How many inputs the formulas use. If empty, 1.", "integer", symbol="m", default=1
    )
    dynamics: Formulas = about(
        "Dynamics",
        "For each state, its rate (or next value) in x1…, u1… and t.",
        "formulas",
        symbol="f",
    )
    outputs: Formulas = about(
        "Outputs", "A formula in x1…, u1… and t for each output.", "formulas", symbol="h"
    )
    x_min: LowerLimit = about(
        "Lowest state",
        "Each state stops here, as the level of a tank that runs empty.",
        "limit",
        symbol="x_min",
        default=None,
        advanced=True,
    )
    x_max: UpperLimit = about(
        "Highest state",
        "Each state stops here, as the level of a tank that overflows.",
        "limit",
        symbol="x_max",
        default=None,
        advanced=True,
    )

    @property
    def shape(self) -> Shape:
        return len(self.dynamics), self.inputs, len(self.outputs)

    def sized_by(self) -> tuple[str, str, str]:
        return "dynamics", "inputs", "outputs"

    def lower(self, setting: Setting) -> Equations:
        period = setting.sample_time * (self.domain == "discrete")
        formulas = self.dynamics, self.outputs
        return Equations(*formulas, self.inputs, self.constants, *self._bounds(), period)

    def problems(self, path: str, first: Self) -> Iterator[Problem]:
        states, inputs, outputs = first.shape
        names = Names(self.constants, x=states, u=inputs)
        for field, count in (("dynamics", states), ("outputs", outputs)):
            formulas = getattr(self, field)
            if len(formulas) != count:
                yield Problem(f"{path}.{field}", f"Give {count} formulas, as the plant has.")
            yield from names.problems(f"{path}.{field}", formulas)
        if self is first:
            yield from self._bound_problems()

    def _bounds(self) -> tuple[Floats, Floats]:
        states = len(self.dynamics)
        return channels(self.x_min, states, -np.inf), channels(self.x_max, states, np.inf)

    def _bound_problems(self) -> Iterator[Problem]:
        states = len(self.dynamics)
        miscounted = [
            *count_problems("plant.x_min", self.x_min, states, "state"),
            *count_problems("plant.x_max", self.x_max, states, "state"),
        ]
        yield from miscounted
        if miscounted or len(start := channels(self.x0, states)) != states:
            return
        for index, (low, high, x0) in enumerate(zip(*self._bounds(), start, strict=True), 1):
            if low >= high:
                yield Problem("plant.x_max", f"For x{index}, use a value above x_min, {low:g}.")
            elif not low <= x0 <= high:
                message = f"x{index} starts at {x0:g}. Start it from {low:g} to {high:g}."
                yield Problem("plant.x0", message)
