"""MPC's cost as ½·wᵀHw + hᵀw in the trajectory w, and its gradient under the feedback laws.

H is banded, since a stage's cost reads only that stage and the one before:

    |C_t·y − r|²_Q + |i_before|²_Qi + |u|²_R + |u − u_before|²_Rδ
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from peakloop.controllers.pcac.mpc.predictor import Plan
from peakloop.controllers.pcac.mpc.weights import Weights
from peakloop.core.arrays import Floats
from peakloop.core.compiling import kernel
from peakloop.core.lanes import part, row_of
from peakloop.core.vectors import add_product, padded, set_scaled, substitute


class Objective(NamedTuple):
    """Along the horizon, padded to whole lanes."""

    distances: NDArray[np.int64]  # of H's diagonals that are not zero, in rising order
    diagonals: Floats  # [j, t] is H[t, t + distances[j]]
    linear: Floats  # h
    pulls: Floats  # ℓ × p × q: C_tᵀQ at each stage, so that h = −C_tᵀQ·r on the outputs
    gradient: Floats  # see ``differentiate``
    costate: Floats  # workspace: W


def new_objective(weights: Weights, tracked: Floats, plan: Plan) -> Objective:
    (q, p), m, c = tracked.shape, plan.inputs, plan.stage
    length = len(plan.offsets)
    horizon = length // c
    # Each stage's cost, as a form in [the stage before, this stage].
    forms = np.zeros((horizon, 2 * c, 2 * c))
    before, control, output = slice(m), slice(c, c + m), slice(c + m, c + m + p)
    forms[:, output, output] = tracked.T @ weights.Q @ tracked
    forms[:, control, control] = weights.R + weights.Rdelta
    forms[:, before, before] = weights.Rdelta
    forms[:, control, before] = forms[:, before, control] = -weights.Rdelta
    if c > m + p:
        forms[:, m + p : c, m + p : c] = weights.Qi
    pairs = np.argwhere(forms.any(axis=0)).tolist()
    distances = sorted({j - i for i, j in pairs} | {0})
    diagonals = np.zeros((len(distances), c + padded(length)))
    for i, j in pairs:
        diagonals[distances.index(j - i), i : i + length : c] += forms[:, i, j]
    pulls = np.empty((horizon, p, q))
    pulls[:] = tracked.T @ weights.Q
    linear, gradient = np.zeros((2, padded(length)))
    costate = np.zeros(plan.laws.shape[1])
    return Objective(np.array(distances), diagonals[:, c:].copy(), linear, pulls, gradient, costate)


@kernel
def set_commands(objective: Objective, plan: Plan, commands: Floats) -> None:
    """h = −C_tᵀQ·r on each stage's outputs. ``commands`` is ℓ × q, or one row that holds."""
    horizon, p, q = objective.pulls.shape
    for i in range(p):
        for j in range(q):
            entry = np.uintp(plan.inputs + i)
            command = 0.0
            for stage in range(horizon):
                if stage < len(commands):
                    command = commands[stage, j]
                so_far = objective.linear[entry] if j else 0.0
                objective.linear[entry] = so_far - objective.pulls[stage, i, j] * command
                entry += np.uintp(plan.stage)


@kernel
def differentiate(objective: Objective, plan: Plan) -> None:
    """g[t] = ∂cost/∂offset[t], with every later entry following its law. Backwards from the end:

        g[t] = (H·w + h)[t] + Σ_{s > t} g[s]·∂w[s]/∂w[t]

    This runs through the closed loop, so it stays accurate on an unstable model.
    """
    gradient = objective.gradient
    costate = objective.costate
    window = len(costate)
    set_scaled(gradient, 1.0, objective.linear)
    for j in range(len(objective.distances)):
        entries = part(plan.trajectory, window + objective.distances[j], len(gradient))
        add_product(gradient, row_of(objective.diagonals, j), entries)
    costate[:] = 0.0
    t = np.uintp(len(plan.offsets))
    while t:
        t -= np.uintp(1)
        slope = gradient[t] + costate[np.uintp(window - 1)]
        gradient[t] = slope
        substitute(costate, slope, row_of(plan.laws, plan.law_of[t]))
