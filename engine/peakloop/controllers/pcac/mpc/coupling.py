"""Whole-horizon weights. The Riccati recursion takes their diagonal blocks, and this the rest."""

import numpy as np

from peakloop.controllers.pcac.mpc.constraints import causal
from peakloop.controllers.pcac.mpc.step import Planner
from peakloop.core.arrays import Floats


def couple(planner: Planner, couplings: dict[str, Floats]) -> bool:
    """Changes the problem's variables so that the whole cost is |v|² again, if that can be done."""
    from scipy.linalg import lapack

    problem, inputs = planner.constraints.problem, planner.plan.inputs
    horizon = len(problem.rows) // planner.active.stride
    size = horizon * inputs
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
    # The kernel writes only the causal part of a row; the rest is left from the last change.
    rows = problem.rows.reshape(horizon, planner.active.stride, -1)[:, :, :size]
    np.copyto(rows, 0, where=~causal(horizon, inputs))
    problem.rows[:, :size] = problem.rows[:, :size] @ change
    problem.values[:] -= problem.rows[:, :size] @ (change.T @ hessian[:-1, -1])
    return True


def _weighted_signals(planner: Planner) -> dict[str, Floats]:
    """What each weight acts on, as stages × channels × (the response to v, then the plan)."""
    plan, predictor, responses = planner.plan, planner.predictor, planner.constraints.responses
    m, p, stage = plan.inputs, len(predictor.places), plan.stage
    entries = slice(plan.laws.shape[1] - stage, len(responses))  # from the stage before the first
    columns = responses[entries, : len(plan.offsets) // stage * m], plan.trajectory[entries]
    stages = np.column_stack(columns).reshape(len(plan.offsets) // stage + 1, stage, -1)
    controls = stages[:, :m]
    errors = predictor.tracked @ stages[1:, m : m + p]
    errors[:, :, -1] -= predictor.commands
    integrals = stages[:-1, m + p :]
    return {"Q": errors, "Qi": integrals, "R": controls[1:], "Rdelta": np.diff(controls, axis=0)}
