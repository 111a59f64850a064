"""MPC with its limits, as the shortest vector v for which lower ≤ values + rows·v ≤ upper.

v is the departure from the unconstrained feedback law, scaled so that it costs |v|². The Hessian
is thus the identity, and the rows are closed-loop responses, which stay bounded on unstable models.

Each stage has rows for its controls, its moves (if limited), its output constraints, and its
slacks (if they are coupled; otherwise none is ever negative). v has the ℓ·m controls and then the
slacks, each padded with unused entries to whole tiles.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from peakloop.controllers.contract import Context
from peakloop.controllers.pcac.mpc.predictor import Plan
from peakloop.controllers.sections.mpc import weight_blocks
from peakloop.core.arrays import Floats
from peakloop.core.compiling import kernel
from peakloop.core.lanes import part, row_of
from peakloop.core.vectors import TILE, combine, dot_lanes, padded


class Problem(NamedTuple):
    rows: Floats  # (ℓ × the rows of a stage) × the length of v
    values: Floats
    lower: Floats
    upper: Floats


class Constraints(NamedTuple):
    problem: Problem
    selectors: Floats  # each row of a stage, as a form in the window that ends with the stage
    rates: int  # how many rows of moves a stage has
    responses: Floats  # ∂w/∂v: the trajectory's entries × the controls in v
    skipped: int  # how many entries at the start of a window no law reads


def new_constraints(context: Context, plan: Plan) -> Constraints:
    horizon, m, c = context.mpc.horizon, plan.inputs, plan.stage
    origin, scale = context.setting.origin, context.setting.scale
    low, high, fall, rise = context.mpc.control_limits(m)
    low, high = (low - origin.u) / scale.u, (high - origin.u) / scale.u
    fall, rise = fall / scale.u, rise / scale.u
    # The output constraint's rows, and so its slacks, stay in the user's units.
    matrix, offset = context.mpc.output_limits(len(origin.y))
    matrix, ceiling = matrix * scale.y, -offset - matrix @ origin.y
    rates = m if np.isfinite([fall, rise]).any() else 0
    count, roots = len(matrix), _slack_roots(context, len(matrix))
    coupled = count if np.count_nonzero(roots) > roots.shape[0] * roots.shape[1] else 0
    lower, upper = np.empty((2, horizon, m + rates + count + coupled))
    lower[:] = np.concatenate([low, fall[:rates], np.full(count + coupled, -np.inf)])
    upper[:] = np.concatenate([high, rise[:rates], ceiling, np.zeros(coupled)])
    selectors = np.zeros((lower.shape[1], padded(2 * c)))
    for a in range(m):
        selectors[a, a - c] = 1.0
    for a in range(rates):
        selectors[m + a, [a - c, a - 2 * c]] = 1.0, -1.0
    selectors[m + rates : m + rates + count, m - c :][:, : matrix.shape[1]] = matrix
    controls = padded(horizon * m, TILE)
    rows = np.zeros((*lower.shape, controls + padded(horizon * count, TILE)))
    if count:
        slack = np.arange(horizon * count)[:, None]
        (stage, row), (block, place) = divmod(slack, count), divmod(slack, roots.shape[1])
        columns = controls + block * roots.shape[1] + np.arange(roots.shape[1])
        for first in range(m + rates, len(selectors), count):
            rows[stage, first + row, columns] = -roots[block % len(roots), place][:, 0]
    return Constraints(
        Problem(rows.reshape(lower.size, -1), np.zeros(lower.size), lower.ravel(), upper.ravel()),
        selectors,
        rates,
        np.zeros((plan.laws.shape[1] + len(plan.offsets), controls)),
        plan.laws.shape[1] - (context.identification.order + 1) * c + 1,
    )


def causal(horizon: int, inputs: int) -> NDArray[np.bool_]:
    """Stages × 1 × controls in v: which of them a stage's rows can depend on."""
    return np.arange(horizon * inputs) // inputs <= np.arange(horizon)[:, None, None]


def _slack_roots(context: Context, count: int) -> Floats:
    """Blocks L for which the slacks Lv cost |v|²."""
    constraint = context.mpc.output_constraint
    if constraint is None:
        return np.zeros((1, 0, 0))
    blocks = weight_blocks(constraint.S, count, context.mpc.horizon)
    return np.triu(np.linalg.inv(np.linalg.cholesky(blocks, upper=True)))


@kernel
def keeps_limits(constraints: Constraints, plan: Plan) -> bool:
    """Sets the problem's values from the trajectory, and tells whether all keep their limits."""
    _, values, lower, upper = constraints.problem
    stride, width = constraints.selectors.shape
    kept = True
    for kind in range(stride):
        selector = row_of(constraints.selectors, kind)
        start = plan.laws.shape[1] + plan.stage - width
        row = np.uintp(kind)
        while row < np.uintp(len(values)):
            value = dot_lanes(selector, part(plan.trajectory, start, width))
            values[row] = value
            kept &= (lower[kind] <= value) & (value <= upper[kind])
            start += plan.stage
            row += np.uintp(stride)
    return kept


@kernel
def set_rows(constraints: Constraints, plan: Plan) -> None:
    """Runs the closed loop for every entry of v at once: ∂w[t] = law(t)·∂w[t − W : t] + ∂v/√ρ."""
    responses = constraints.responses
    skipped = constraints.skipped
    window = plan.laws.shape[1]
    stride, width = constraints.selectors.shape
    t = 0
    for stage in range(len(plan.offsets) // plan.stage):
        reach = (stage + 1) * plan.inputs  # later entries of v have no effect yet
        for place in range(plan.stage):
            law = part(row_of(plan.laws, plan.law_of[t]), skipped, window - skipped)
            response = part(row_of(responses, window + t), 0, reach)
            combine(response, law, responses, t + skipped)
            if place < plan.inputs:
                response[stage * plan.inputs + place] = math.sqrt(plan.compliance[t])
            t += 1
        for kind in range(stride):
            row = part(row_of(constraints.problem.rows, stage * stride + kind), 0, reach)
            combine(row, row_of(constraints.selectors, kind), responses, window + t - width)
