"""The optimal feedback laws by the full Riccati recursion, which suits any weights.

It takes O(ℓ·c·W²) operations. It never forms the open-loop response, which on an unstable model
grows until rounding swamps it.
"""

from typing import NamedTuple

import numpy as np

from peakloop.controllers.pcac.mpc.objective import Objective
from peakloop.controllers.pcac.mpc.predictor import Plan
from peakloop.controllers.pcac.mpc.weights import Weights
from peakloop.core.arrays import Floats
from peakloop.core.compiling import inlined, kernel
from peakloop.core.lanes import LANES, part, row_of
from peakloop.core.vectors import add_outer, add_scaled, set_scaled, substitute

# A weight this far below the others counts as none.
_RIDGE = 1e-10


class Riccati(NamedTuple):
    cost_to_go: Floats  # P, over a window and its entry: (W + 1) × W, where [i, j] is P[i, i + j]
    workspace: Floats  # 2 × (W + a lane)
    least_curvature: Floats  # in each input; no true pivot is smaller
    move_weights: Floats  # the ridge's extra weight on each input's moves
    ridge: float  # where R + R_δ is singular, a slight move weight picks the calmest optimum


def new_riccati(weights: Weights, tracked: Floats, plan: Plan) -> Riccati:
    window, blocks = plan.laws.shape[1], weights.R + weights.Rdelta
    diagonal = np.diagonal(blocks, axis1=1, axis2=2)
    scale = np.sqrt(np.where(diagonal > 0, diagonal, 1.0))
    smallest = np.linalg.eigvalsh(blocks / (scale[:, :, None] * scale[:, None, :]))[:, :1]
    least, ridge = (np.where(smallest > _RIDGE, smallest, 0.0) * diagonal).min(axis=0), 0.0
    if not least.all():
        largest = max(np.abs(tracked.T @ each @ tracked).max() for each in (weights.Q, weights.Qi))
        ridge = _RIDGE * float(largest or 1)
    workspace = np.zeros((2, window + LANES))
    return Riccati(np.zeros((window + 1, window)), workspace, least, np.zeros(len(least)), ridge)


@inlined
def _weigh_moves(riccati: Riccati, model: Floats) -> None:
    """Each input's extra move weight is ridge·Σ_i |its column of G_i|², which has its units."""
    p, d = model.shape
    m = len(riccati.move_weights)
    first = (d - m) // (p + m) * p
    for a in range(m):
        weight = 1e-200
        for i in range(p):
            for column in range(first + a, d, m):
                weight += riccati.ridge * model[i, column] ** 2
        riccati.move_weights[a] = weight
        riccati.least_curvature[a] = weight


@kernel
def solve_in_full(riccati: Riccati, plan: Plan, objective: Objective, model: Floats) -> None:
    """Sets the controls' laws, offsets and compliance, by eliminating w from its last entry back.

    With x the window before the entry w, the cost to go is ½xᵀPx + pᵀx + w·bᵀx + ½·ρ·w² + π·w.
    A control minimizes it: its law is a = −b/ρ and its offset f = −π/ρ. Then, for any entry,
    w = aᵀx + f gives

        P ← P + a·sᵀ + s·aᵀ  with s = b + ½·ρ·a,     p ← p + (π + ρ·f)·a + f·b
    """
    cost_to_go = riccati.cost_to_go
    window = plan.laws.shape[1]
    costate = objective.costate  # p
    cross = part(riccati.workspace[0], 0, window)  # b, and then s
    law = part(riccati.workspace[1], 0, window)  # a
    if riccati.ridge:
        _weigh_moves(riccati, model)
    cost_to_go[:] = 0.0
    costate[:] = 0.0
    for t in range(len(plan.offsets) - 1, -1, -1):
        for i in range(window):
            cross[i] = cost_to_go[i, window - i] if i else 0.0
        curvature = cost_to_go[window, 0]  # ρ
        for j, distance in enumerate(objective.distances):
            if distance < 0:
                cross[window + distance] += objective.diagonals[j, t]
            elif distance == 0:
                curvature += objective.diagonals[j, t]
        slope = costate[window - 1] + objective.linear[t]  # π
        place = t % plan.stage
        stored = row_of(plan.laws, plan.law_of[t])
        if place < plan.inputs:
            extra = riccati.move_weights[place]
            cross[window - plan.stage] -= extra
            curvature += 2 * extra if t + plan.stage < len(plan.offsets) else extra
            curvature = max(curvature, riccati.least_curvature[place])
            plan.compliance[t] = 1 / curvature
            plan.offsets[t] = -slope / curvature
            set_scaled(stored, -1 / curvature, cross)
        set_scaled(law, 1.0, stored)
        substitute(costate, slope + curvature * plan.offsets[t], law)
        add_scaled(costate, plan.offsets[t], cross)
        add_scaled(cross, curvature / 2, law)
        # The window moves back by one entry, so row i becomes row i + 1.
        for i in range(window - 1, -1, -1):
            row = part(row_of(cost_to_go, i + 1), 0, window - i)
            law_on = part(law, i, window - i)
            cross_on = part(cross, i, window - i)
            add_outer(row, row_of(cost_to_go, i), cross[i], law_on, law[i], cross_on)
