"""One step of MPC: the plan without limits, and then with them if it breaks one."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from peakloop.controllers.contract import Context
from peakloop.controllers.pcac.mpc.active_set import ActiveSet, exchange, new_active_set
from peakloop.controllers.pcac.mpc.constraints import Constraints, inspect, new_constraints, respond
from peakloop.controllers.pcac.mpc.objective import Objective, new_objective, price
from peakloop.controllers.pcac.mpc.predictor import Predictor, new_predictor, realize
from peakloop.controllers.pcac.mpc.riccati import Plan, new_plan, optimize
from peakloop.controllers.pcac.mpc.weights import coupling_weights
from peakloop.core.arrays import Floats
from peakloop.core.compiling import merged
from peakloop.core.vectors import dot, within


class Route(IntEnum):
    """How a step's control was found."""

    SHORTCUT = 0
    OSQP = 1
    FALLBACK = 2


class Planner(NamedTuple):
    predictor: Predictor
    objective: Objective
    plan: Plan
    constraints: Constraints
    active: ActiveSet
    counts: NDArray[np.int64]  # of steps, by route
    shortcuts: bool  # whether the kernel may finish a step by itself


def new_planner(context: Context, drifts: int) -> Planner:
    predictor = new_predictor(context, drifts)
    coupled, horizon = bool(coupling_weights(context)), context.mpc.horizon
    constraints = new_constraints(context, predictor, keep_outputs=coupled)
    return Planner(
        predictor,
        new_objective(context, predictor.tracked),
        new_plan(predictor, horizon),
        constraints,
        new_active_set(constraints.problem, horizon),
        np.zeros(len(Route), np.int64),
        context.mpc.solver == "auto" and not coupled,
    )


@merged
def plan(planner: Planner, model: Floats) -> tuple[bool, float]:
    """Leaves the first move in ``plan.controls[0]``, and tells whether it is the certified optimum.

    If not, it is the move without limits, and the problem is ready for another solver. Also returns
    about how many operations the limits took.
    """
    predictor, active, problem = planner.predictor, planner.active, planner.constraints.problem
    realize(predictor, model)
    price(planner.objective, predictor.feedthrough, model)
    optimize(planner.plan, predictor, planner.objective)
    first = planner.plan.controls[0]
    worked = 0
    free = inspect(planner.constraints, planner.plan, predictor.history.controls[0])
    if free and planner.shortcuts and within(first, 1e300):
        active.sides[:] = 0.0
    else:
        respond(planner.constraints, planner.plan, predictor)
        if not planner.shortcuts:
            return False, 0.0
        solved, worked = exchange(active, problem)
        if not solved:
            return False, float(worked * problem.rows.size)
        for a in range(len(first)):
            first[a] += dot(active.solution, problem.rows[a])
    planner.counts[Route.SHORTCUT.value] += 1
    return True, float(worked * problem.rows.size)
