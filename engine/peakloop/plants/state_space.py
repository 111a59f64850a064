"""A linear plant as matrices."""

from collections.abc import Iterator
from typing import Literal, Self

import numpy as np

from peakloop.core.errors import Problem
from peakloop.core.setting import Setting
from peakloop.core.spec import about
from peakloop.plants.contract import LinearKind, Shape
from peakloop.plants.forms import Linear
from peakloop.plants.linear import LinearModel
from peakloop.reading.checks import constant_problems, shape_problems
from peakloop.reading.fields import SymbolicColumns, SymbolicMatrix, SymbolicNumberOrMatrix
from peakloop.reading.symbolic import resolved


class StateSpace(LinearKind):
    """dx/dt (or the next x) = A x + B u, and y = C x + D u."""

    type: Literal["state_space"]
    A: SymbolicMatrix = about(
        "State matrix", "States × states, as in [0 1; -k/m 0] with constants.", "matrix", symbol="A"
    )
    B: SymbolicColumns = about(
        "Input matrix", "States × inputs, as in [0; 1].", "matrix", symbol="B"
    )
    C: SymbolicMatrix = about(
        "Output matrix", "Outputs × states, as in [1 0].", "matrix", symbol="C"
    )
    D: SymbolicNumberOrMatrix = about(
        "Feedthrough matrix", "Outputs × inputs, or 0.", "matrix", symbol="D", default=0.0
    )

    @property
    def shape(self) -> Shape:
        return len(self.A), len(self.B[0]), len(self.C)

    def sized_by(self) -> tuple[str, str, str]:
        return "A", "B", "C"

    def lower(self, setting: Setting) -> Linear:
        a, b, c, d = (resolved(getattr(self, name), self.constants) for name in "ABCD")
        d = d + np.zeros((len(c), b.shape[1]))
        period = setting.sample_time * (self.domain == "discrete")
        return Linear(LinearModel.of(a, b, c, d, period), self.resting())

    def size_problems(self) -> Iterator[Problem]:
        return self._shape_problems("plant", self.shape)

    def problems(self, path: str, first: Self) -> Iterator[Problem]:
        yield from self._shape_problems(path, first.shape)
        for name in "ABCD":
            yield from constant_problems(f"{path}.{name}", getattr(self, name), self.constants)

    def _shape_problems(self, path: str, shape: Shape) -> Iterator[Problem]:
        states, inputs, outputs = shape
        yield from shape_problems(f"{path}.A", self.A, (states, states), "states × states")
        # A transposed B or C would otherwise be told to grow square.
        if (len(self.B), inputs) == (1, states):
            inputs = 1
        if (outputs, len(self.C[0])) == (states, 1):
            outputs = 1
        yield from shape_problems(f"{path}.B", self.B, (states, inputs), "states × inputs")
        yield from shape_problems(f"{path}.C", self.C, (outputs, states), "outputs × states")
        if self.D != 0:
            rows = self.D if isinstance(self.D, list) else [[self.D]]
            yield from shape_problems(f"{path}.D", rows, (outputs, inputs), "outputs × inputs")
