"""The steps that the kernel hands back: those for OSQP, and those with whole-horizon weights."""

from functools import cached_property

import numpy as np

from peakloop.controllers.actuator import Actuator
from peakloop.controllers.contract import Context
from peakloop.controllers.pcac.mpc.active_set import exchange
from peakloop.controllers.pcac.mpc.coupling import couple
from peakloop.controllers.pcac.mpc.osqp import Osqp
from peakloop.controllers.pcac.mpc.step import Route
from peakloop.controllers.pcac.mpc.weights import split_weights
from peakloop.controllers.pcac.step import PcacState, first_move
from peakloop.core.arrays import Floats


class Solver:
    def __init__(self, context: Context, pcac: PcacState, actuator: Actuator) -> None:
        self._pcac, self._planner, self._actuator = pcac, pcac.planner, actuator
        self._context = context
        self._prefers_osqp = context.mpc.solver == "osqp"

    @cached_property
    def _couplings(self) -> dict[str, Floats]:
        return split_weights(self._context)[1]

    @cached_property
    def _osqp(self) -> Osqp:
        problem, inputs = self._planner.constraints.problem, self._planner.plan.inputs
        return Osqp(problem, self._context.mpc.horizon, inputs, bool(self._couplings))

    def improve(self) -> None:
        """Replaces the step's safe control by the optimal one, if that can be found."""
        pcac, constraints, active = self._pcac, self._planner.constraints, self._planner.active
        problem, inputs = constraints.problem, len(self._actuator.control)
        with np.errstate(all="ignore"):
            route = self._solve()
            if route == Route.FALLBACK:
                return self.give_up()
            planned = problem.values[:inputs] + problem.rows[:inputs] @ active.solution
            sides = active.sides[: inputs + constraints.rates]
            first_move(self._actuator, pcac.origin.u, pcac.scale.u, planned, sides)
        self._planner.counts[route] += 1
        return None

    def give_up(self) -> None:
        """Keeps the step's safe control."""
        self._planner.active.sides[:] = 0
        self._planner.counts[Route.FALLBACK] += 1

    def warm_start(self) -> dict[str, Floats]:
        """Where the next solve starts from. That decides only its speed and its last bits."""
        used = {"osqp": self._osqp.warm_start()} if "_osqp" in vars(self) else {}
        return {"active_limits": self._planner.active.sides, **used}

    def set_warm_start(self, guesses: dict[str, Floats]) -> None:
        """One that does not fit, as from a release with another solver, is passed over."""
        sides, given = self._planner.active.sides, guesses.get("active_limits", ())
        if len(given) == len(sides) and np.isin(given, (-1, 0, 1)).all():
            sides[:] = given
        if "osqp" in guesses:
            self._osqp.set_warm_start(guesses["osqp"])

    def _solve(self) -> Route:
        problem, active = self._planner.constraints.problem, self._planner.active
        if self._couplings and not couple(self._planner, self._couplings):
            return Route.FALLBACK
        if self._couplings and not self._prefers_osqp and exchange(active, problem)[0]:
            return Route.SHORTCUT
        if self._osqp.solve(active):
            return Route.OSQP
        if self._prefers_osqp and exchange(active, problem)[0]:
            return Route.SHORTCUT
        return Route.FALLBACK

    def counts(self) -> dict[str, int]:
        return {f"{route.name.lower()}_steps": int(self._planner.counts[route]) for route in Route}
