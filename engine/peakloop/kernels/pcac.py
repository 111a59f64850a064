"""Predictive cost adaptive control: the estimator and the optimizer, joined."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from peakloop.core.arrays import Floats, channels
from peakloop.core.compiling import merged
from peakloop.core.vectors import dot, within
from peakloop.kernels.active_set import ActiveSet, exchange, new_active_set
from peakloop.kernels.actuator import Actuator, apply, new_actuator
from peakloop.kernels.constraints import Constraints, inspect, new_constraints, respond
from peakloop.kernels.estimator import Estimator, learn, new_estimator, predict
from peakloop.kernels.forgetting import Forgetting, forgetting_factor, new_forgetting
from peakloop.kernels.objective import Objective, new_objective, price
from peakloop.kernels.predictor import Predictor, new_predictor, realize, remember
from peakloop.kernels.riccati import Plan, new_plan, optimize
from peakloop.scenario import Scenario
from peakloop.weights import coupling_weights


class Route(IntEnum):
    """How a step's control was found."""

    SHORTCUT = 0
    OSQP = 1
    FALLBACK = 2


class Pcac(NamedTuple):
    origin: Floats  # y₀, then u₀
    estimator: Estimator
    forgetting: Forgetting
    predictor: Predictor
    objective: Objective
    plan: Plan
    constraints: Constraints
    active: ActiveSet
    actuator: Actuator
    counts: NDArray[np.int64]  # of steps, by route
    shortcuts: bool  # whether the kernel may finish a step by itself


def new_pcac(scenario: Scenario) -> Pcac:
    predictor, actuator = new_predictor(scenario), new_actuator(scenario)
    coupled, horizon = bool(coupling_weights(scenario)), scenario.mpc.horizon
    constraints = new_constraints(scenario, predictor, keep_outputs=coupled)
    return Pcac(
        np.append(channels(scenario.operating_point.y, scenario.sizes.outputs), actuator.control),
        new_estimator(scenario),
        new_forgetting(scenario),
        predictor,
        new_objective(scenario),
        new_plan(predictor, horizon),
        constraints,
        new_active_set(constraints.problem, horizon),
        actuator,
        np.zeros(len(Route), np.int64),
        scenario.mpc.solver == "auto" and not coupled,
    )


@merged
def identify(pcac: Pcac, step: int, output: Floats) -> float:
    """Learns from the measured output and the applied control. Returns λ."""
    estimator, predictor = pcac.estimator, pcac.predictor
    remember(predictor, output, pcac.actuator.control, pcac.origin, estimator.regressor)
    predict(estimator, predictor.outputs[0], pcac.forgetting.sizes)
    forgetting = forgetting_factor(pcac.forgetting, step, estimator.error)
    learn(estimator, step, forgetting)
    return forgetting


@merged
def control(pcac: Pcac, commands: Floats, error: Floats) -> tuple[bool, int]:
    """Applies the next control if the shortcut finds it. Also counts the limits worked in.

    ``commands`` has one row, or one for each stage. Where the shortcut fails, the problem is left
    ready for ``Solver.finish``.
    """
    predictor, objective, plan, active = pcac.predictor, pcac.objective, pcac.plan, pcac.active
    problem = pcac.constraints.problem
    for i in range(len(predictor.integral)):
        predictor.integral[i] -= error[i]
    for i in range(len(error)):
        origin = dot(predictor.tracked[i], pcac.origin)
        for stage in range(len(objective.commands)):
            objective.commands[stage, i] = commands[min(stage, len(commands) - 1), i] - origin
    realize(predictor, pcac.estimator.model)
    price(objective, predictor.feedthrough, pcac.estimator.model)
    optimize(plan, predictor, objective)
    first, effort = plan.controls[0], 0
    free = inspect(pcac.constraints, plan, predictor.controls[0]) and within(first, 1e300)
    if free and pcac.shortcuts:
        active.sides[:] = 0.0
    else:
        respond(pcac.constraints, plan, predictor)
        if not pcac.shortcuts:
            return False, effort
        solved, effort = exchange(active, problem)
        if not solved:
            return False, effort
        for a in range(len(first)):
            first[a] += dot(active.solution, problem.rows[a])
    apply(pcac.actuator, first, active.sides)
    pcac.counts[Route.SHORTCUT.value] += 1
    return True, effort
