"""One step of MPC: the plan without limits, and then with them if it breaks one."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from peakloop.controllers.contract import Context
from peakloop.controllers.pcac.mpc.active_set import ActiveSet, exchange, new_active_set
from peakloop.controllers.pcac.mpc.certificate import correct, depart, is_optimal
from peakloop.controllers.pcac.mpc.chandrasekhar import (
    Chandrasekhar,
    new_chandrasekhar,
    solve_by_increments,
)
from peakloop.controllers.pcac.mpc.constraints import (
    Constraints,
    keeps_limits,
    new_constraints,
    set_rows,
)
from peakloop.controllers.pcac.mpc.objective import Objective, new_objective, set_commands
from peakloop.controllers.pcac.mpc.predictor import (
    Plan,
    Predictor,
    new_plan,
    new_predictor,
    realize,
    roll_out,
)
from peakloop.controllers.pcac.mpc.riccati import Riccati, new_riccati, solve_in_full
from peakloop.controllers.pcac.mpc.weights import split_weights
from peakloop.core.arrays import Floats
from peakloop.core.compiling import inlined
from peakloop.core.lanes import row_of
from peakloop.core.vectors import project, within


class Route(IntEnum):
    """How a step's control was found."""

    SHORTCUT = 0
    OSQP = 1
    FALLBACK = 2


class Planner(NamedTuple):
    predictor: Predictor
    plan: Plan
    objective: Objective
    chandrasekhar: Chandrasekhar
    riccati: Riccati
    constraints: Constraints
    active: ActiveSet
    control: Floats  # the plan's first: m
    counts: NDArray[np.int64]  # of steps, by route; and last, of those with the full recursion
    shortcuts: bool  # whether the kernel may finish a step by itself


def new_planner(context: Context, drifts: int) -> Planner:
    weights, couplings = split_weights(context)
    predictor = new_predictor(context, drifts)
    plan = new_plan(predictor, context.mpc.horizon)
    riccati = new_riccati(weights, predictor.tracked, plan)
    constraints = new_constraints(context, plan)
    shortcuts = context.mpc.solver == "auto" and not couplings
    fast = shortcuts and not riccati.ridge and max(map(len, weights)) == 1
    return Planner(
        predictor,
        plan,
        new_objective(weights, predictor.tracked, plan),
        new_chandrasekhar(weights, predictor.tracked, plan, fast),
        riccati,
        constraints,
        new_active_set(constraints.problem, context.mpc.horizon),
        np.zeros(plan.inputs),
        np.zeros(len(Route) + 1, np.int64),
        shortcuts,
    )


@inlined
def optimize(planner: Planner, model: Floats) -> tuple[bool, float]:
    """Leaves the first move in ``control``, and tells whether it is the certified optimum.

    If not, it is the move without limits, and the problem is ready for another solver. Also returns
    about how many operations it took.
    """
    plan = planner.plan
    objective = planner.objective
    active = planner.active
    problem = planner.constraints.problem
    commands = planner.predictor.commands
    realize(plan, planner.predictor, model)
    set_commands(objective, plan, commands)
    rank = len(planner.chandrasekhar.forms)
    sweep = float(len(plan.offsets) * plan.laws.shape[1])
    effort = (rank + 4) * sweep
    fast = rank > 0
    while True:
        if fast:
            solve_by_increments(planner.chandrasekhar, plan, row_of(commands, len(commands) - 1))
            if len(commands) > 1 or len(planner.predictor.drift) > 1:
                correct(plan, objective)
        else:
            solve_in_full(planner.riccati, plan, objective, model)
            planner.counts[-1] += 1
            effort += sweep * plan.laws.shape[1]
        roll_out(plan)
        free = keeps_limits(planner.constraints, plan) and planner.shortcuts
        for a in range(plan.inputs):
            planner.control[a] = plan.trajectory[plan.laws.shape[1] + a]
        solved = free and within(planner.control, 1e300)
        if solved:
            active.sides[:] = 0.0
        else:
            set_rows(planner.constraints, plan)
            if planner.shortcuts:
                solved, exchanges = exchange(active, problem)
                effort += exchanges * problem.rows.size
        if not fast:
            break
        if solved and not free:
            depart(plan, active.solution)
            roll_out(plan)
        if solved and is_optimal(plan, objective, active.solution, not free):
            break
        fast = False
    if solved and not free:
        for a in range(plan.inputs):
            planner.control[a] += project(problem.rows, a, active.solution)
    planner.counts[Route.SHORTCUT.value] += solved
    return solved, effort
