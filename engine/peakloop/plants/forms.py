"""The plain data that a kind lowers itself to. Each form can be linearized, trimmed and run.

Here u is the input that reaches the equations: after the disturbance, and the mismatch in gain.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from peakloop.core.arrays import Floats
from peakloop.core.errors import shown
from peakloop.core.setting import Signals
from peakloop.formula import Constants, failure
from peakloop.formula.arrays import results
from peakloop.formula.assembly import assemble, numbered
from peakloop.formula.operations import Program
from peakloop.plants.linear import LinearModel
from peakloop.plants.realization import canonical, rebased
from peakloop.plants.trim import Goal, Point, descend, solve

# Central differences are most accurate with a step near the cube root of the rounding error.
_NUDGE = 1e-6
_SMALLEST_SCALE = 1e-2
_KEEP_INSIDE = " If a state has a physical bound, give it as plant.x_min or plant.x_max."


class Form(ABC):
    @abstractmethod
    def output(self, x: Floats, u: Floats) -> Floats:
        """y at t = 0."""

    @abstractmethod
    def linearized(self, x: Floats, u: Floats) -> LinearModel:
        """For small deviations from x and u, at t = 0."""

    @abstractmethod
    def at_rest(self, goal: Goal, x: Floats, u: Floats) -> Point | None:
        """A state of rest that meets the goal, sought from x and u. None if none is found."""

    def effort(self) -> int:
        """The work of finding one state of rest, in terms of formulas."""
        return 0

    def failure(self, moved: Floats, measured: Floats) -> str | None:
        """What went wrong, given t, x and u at the last move and at the last measurement."""
        return None


class Native(Form):
    """Foreign code that keeps its own state."""

    @abstractmethod
    def started(self, u: Floats) -> tuple[Any, ...]:
        """A fresh instance under the input u, as the fields of ``calls.Calls``.

        It lives as long as those arrays do. ``failure`` is given its clock in place of a point.
        """


@dataclass(frozen=True)
class Linear(Form):
    """A model of the deviations from ``nominal``.

    A transfer function may work in ``bases`` of its own, while x stays the canonical state.
    """

    model: LinearModel
    nominal: Signals
    bases: Floats = field(default_factory=lambda: np.zeros((0, 3)))

    def working_state(self, x: Floats) -> Floats:
        return rebased(x, canonical(self.bases), self.bases)

    def shown(self, working: Floats) -> Floats:
        """x from a working state, or from each column of a matrix."""
        return rebased(working, self.bases, canonical(self.bases))

    def output(self, x: Floats, u: Floats) -> Floats:
        _, _, c, d = self.model.matrices()
        return self.nominal.y + c @ self.working_state(x) + d @ (u - self.nominal.u)

    def linearized(self, x: Floats, u: Floats) -> LinearModel:
        return self.model

    def at_rest(self, goal: Goal, x: Floats, u: Floats) -> Point | None:
        (a, b, c, d), (y0, u0) = self.model.matrices(), self.nominal
        moves = a - np.eye(len(a)) * bool(self.model.period)
        slopes = np.block([[moves, b], [goal.on_y @ c, goal.on_y @ d + goal.on_u]])
        target = np.append(np.zeros(len(a)), goal.target - goal.on_y @ y0 - goal.on_u @ u0)
        guess = np.append(self.working_state(x), u - u0)
        found = solve(lambda point: (slopes @ point - target, slopes), guess)
        if found is None:
            return None
        state, change = np.split(found, [len(a)])
        return Point(self.shown(state), u0 + change, y0 + c @ state + d @ change)


@dataclass(frozen=True)
class Equations(Form):
    """dx/dt = f(x, u, t) and y = h(x, u, t), with lower ≤ x ≤ upper.

    With a ``period``, f gives the next x.
    """

    dynamics: list[str]
    outputs: list[str]
    inputs: int
    constants: Constants
    lower: Floats
    upper: Floats
    period: float = 0.0

    @property
    def variables(self) -> list[str]:
        return numbered(x=len(self.dynamics), u=self.inputs)

    @cached_property
    def _program(self) -> Program:
        return assemble(self.dynamics + self.outputs, self.variables, self.constants)

    def effort(self) -> int:
        return len(self._program.code) + len(self._program.results)

    def failure(self, moved: Floats, measured: Floats) -> str | None:
        for name, point in (("dynamics", moved), ("outputs", measured)):
            values = dict(zip(self.variables, point.tolist(), strict=False))
            for index, text in enumerate(getattr(self, name)):
                if cause := failure(text, self.constants, **values):
                    remedy = "" if "overflows" in cause else _KEEP_INSIDE
                    where = f"plant.{name}[{index}], {shown(text)},"
                    return f"{where} {cause}. Check plant.{name} at this state.{remedy}"
        return None

    def output(self, x: Floats, u: Floats) -> Floats:
        return results(self._program, [0.0, *x, *u])[len(x) :]

    @np.errstate(all="ignore")
    def _with_slopes(self, point: Floats) -> tuple[Floats, Floats]:
        """f above h, and their Jacobian, at x above u. At a bound the difference is one-sided."""
        nudge = _NUDGE * np.maximum(np.abs(point), _SMALLEST_SCALE)
        free = np.full(self.inputs, np.inf)
        up = np.clip(np.append(self.upper, free) - point, 0, nudge)
        down = np.clip(point - np.append(self.lower, -free), 0, nudge)
        nudges = np.column_stack([np.diag(up), -np.diag(down), np.zeros(len(point))])
        values = results(self._program, [0.0, *(point[:, None] + nudges)])
        above, below = np.hsplit(values[:, :-1], 2)
        return values[:, -1], (above - below) / (up + down)

    def linearized(self, x: Floats, u: Floats) -> LinearModel:
        states = len(x)
        top, bottom = np.vsplit(self._with_slopes(np.append(x, u))[1], [states])
        parts = top[:, :states], top[:, states:], bottom[:, :states], bottom[:, states:]
        return LinearModel.of(*parts, self.period)

    def at_rest(self, goal: Goal, x: Floats, u: Floats) -> Point | None:
        states = len(x)
        kept = np.eye(states, states + len(u)) * bool(self.period)
        direct = np.hstack([np.zeros((len(goal.target), states)), goal.on_u])

        def equations(point: Floats) -> tuple[Floats, Floats]:
            values, slopes = self._with_slopes(point)
            is_inside = ((self.lower <= point[:states]) & (point[:states] <= self.upper)).all()
            moves = values[:states] - kept @ point + (0 if is_inside else np.nan)
            miss = goal.on_y @ values[states:] + direct @ point - goal.target
            jacobian = np.vstack([slopes[:states] - kept, goal.on_y @ slopes[states:] + direct])
            return np.append(moves, miss), jacobian

        guess = np.append(x, u)
        found = solve(equations, guess)
        if found is None and not np.isfinite(equations(guess)[1]).all():
            # A slope may be infinite just where the plant starts, as for an empty tank.
            found = solve(equations, guess + _SMALLEST_SCALE)
        if found is None:
            found = solve(equations, descend(equations, guess))
        if found is None:
            return None
        x, u = np.split(found, [states])
        return Point(x, u, self.output(x, u))
