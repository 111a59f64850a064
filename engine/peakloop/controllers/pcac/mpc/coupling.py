"""Whole-horizon weights. The Riccati recursion takes their diagonal blocks, and this the rest."""

import numpy as np

from peakloop.controllers.pcac.mpc.constraints import causal
from peakloop.controllers.pcac.mpc.step import Planner
from peakloop.core.arrays import Floats


def couple(planner: Planner, couplings: dict[str, Floats]) -> bool:
    """Changes the problem's variables so that the whole cost is |v|² again, if that can be done."""
    from scipy.linalg import lapack

    problem, size = planner.constraints.problem, planner.plan.controls.size
    signals = _weighted_signals(planner)
    hessian = np.eye(size + 1)
    for name, coupling in couplings.items():
        signal = signals[name].reshape(-1, size + 1)
        hessian += signal.T @ coupling @ signal
    # A semidefinite weight may leave a direction free.
    root, failed = lapack.dpotrf(hessian[:-1, :-1] + 1e-12 * np.eye(size), lower=False)
    if failed:
        return False
    change = lapack.dtrtri(root, lower=False)[0]
    if not np.isfinite(change).all():
        return False
    problem.rows[:, :size] = problem.rows[:, :size] @ change
    problem.values[:] -= problem.rows[:, :size] @ (change.T @ hessian[:-1, -1])
    return True


def _weighted_signals(planner: Planner) -> dict[str, Floats]:
    """What each weight acts on, as stages × channels × (the response to v, then the plan)."""
    plan, predictor, constraints = planner.plan, planner.predictor, planner.constraints
    (horizon, inputs), size = plan.controls.shape, plan.controls.size
    rows = constraints.problem.rows.reshape(horizon, planner.active.stride, -1)
    # The kernel writes only the causal part of a row; the rest is left from the last change.
    np.copyto(rows[:, :, :size], 0, where=~causal(horizon, inputs))
    controls = np.dstack([rows[:, :inputs, :size], plan.controls])
    moves = np.diff(controls, axis=0, prepend=0)
    moves[0, :, -1] -= predictor.history.controls[0]
    errors = predictor.tracked @ np.dstack([constraints.output_responses, plan.outputs])
    errors[:, :, -1] -= planner.objective.commands
    integrals = np.cumsum(errors, axis=0) - errors
    if len(predictor.integral):
        integrals[:, :, -1] += predictor.integral
    return {"Q": errors, "Qi": integrals, "R": controls, "Rdelta": moves}
