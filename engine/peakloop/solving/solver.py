"""Finishes a step that the kernel could not."""

from functools import cached_property

import numpy as np

from peakloop.kernels.active_set import exchange
from peakloop.kernels.actuator import apply
from peakloop.kernels.pcac import Pcac, Route
from peakloop.scenario import Scenario
from peakloop.solving.coupling import couple
from peakloop.solving.osqp import Osqp
from peakloop.weights import coupling_weights


class Solver:
    def __init__(self, scenario: Scenario, pcac: Pcac) -> None:
        self._pcac = pcac
        self._couplings = coupling_weights(scenario)
        self._prefers_osqp = scenario.mpc.solver == "osqp"

    @cached_property
    def _osqp(self) -> Osqp:
        horizon, inputs = self._pcac.plan.controls.shape
        return Osqp(self._pcac.constraints.problem, horizon, inputs, bool(self._couplings))

    def finish(self) -> None:
        """Applies the next control. If nothing solves, that is the unconstrained one, clipped."""
        pcac = self._pcac
        problem, active, inputs = pcac.constraints.problem, pcac.active, len(pcac.actuator.control)
        with np.errstate(all="ignore"):
            route = self._solve()
            if route == Route.FALLBACK:
                active.sides[:] = 0
                planned = problem.values[:inputs]
            else:
                planned = problem.values[:inputs] + problem.rows[:inputs] @ active.solution
        apply(pcac.actuator, planned, active.sides)
        pcac.counts[route] += 1

    def _solve(self) -> Route:
        problem, active = self._pcac.constraints.problem, self._pcac.active
        if self._couplings and not couple(self._pcac, self._couplings):
            return Route.FALLBACK
        if self._couplings and not self._prefers_osqp and exchange(active, problem)[0]:
            return Route.SHORTCUT
        if self._osqp.solve(active):
            return Route.OSQP
        if self._prefers_osqp and exchange(active, problem)[0]:
            return Route.SHORTCUT
        return Route.FALLBACK

    def counts(self) -> dict[str, int]:
        return {f"{route.name.lower()}_steps": int(self._pcac.counts[route]) for route in Route}
