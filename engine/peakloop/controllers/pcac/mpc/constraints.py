"""MPC with its limits, as the shortest vector v for which lower ≤ values + rows·v ≤ upper.

v is the departure from the unconstrained feedback law, scaled so that it costs |v|². The Hessian
is thus the identity, and the rows are closed-loop responses, which stay bounded on unstable models.

Each stage has rows for its controls, its moves (if limited), its output constraints, and its
slacks (if they are coupled; otherwise none is ever negative). The slacks come last in v.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from peakloop.controllers.contract import Context
from peakloop.controllers.pcac.mpc.predictor import Predictor
from peakloop.controllers.pcac.mpc.riccati import Plan
from peakloop.controllers.sections.mpc import weight_blocks
from peakloop.core.arrays import Floats
from peakloop.core.compiling import inlined, kernel
from peakloop.core.vectors import add_scaled, set_scaled


class Problem(NamedTuple):
    rows: Floats
    values: Floats
    lower: Floats
    upper: Floats


class Constraints(NamedTuple):
    problem: Problem
    matrix: Floats  # 𝒞·C_c
    rates: int  # how many rows of moves a stage has
    responses: Floats  # 2 × entries × controls in v: of a stage, and of the next
    output_responses: Floats  # stages (or only the latest) × outputs × controls in v


def new_constraints(context: Context, predictor: Predictor, keep_outputs: bool) -> Constraints:
    sizes, horizon = context.setting.sizes, context.mpc.horizon
    origin, scale = context.setting.origin, context.setting.scale
    low, high, fall, rise = context.mpc.control_limits(sizes.inputs)
    low, high = (low - origin.u) / scale.u, (high - origin.u) / scale.u
    fall, rise = fall / scale.u, rise / scale.u
    # The output constraint's rows, and so its slacks, stay in the user's units.
    matrix, offset = context.mpc.output_limits(sizes.outputs)
    matrix, ceiling = matrix * scale.y, -offset - matrix @ origin.y
    rates = sizes.inputs if np.isfinite([fall, rise]).any() else 0
    roots = _slack_roots(context, len(matrix))
    coupled = len(matrix) if np.count_nonzero(roots) > roots.shape[0] * roots.shape[1] else 0
    lower = np.concatenate([low, fall[:rates], np.full(len(matrix) + coupled, -np.inf)])
    upper = np.concatenate([high, rise[:rates], ceiling, np.zeros(coupled)])
    controls, slacks = horizon * sizes.inputs, horizon * len(matrix)
    rows = np.zeros((horizon, len(lower), controls + slacks))
    for slack in range(slacks):
        (stage, row), (block, place) = divmod(slack, len(matrix)), divmod(slack, roots.shape[1])
        columns = controls + block * roots.shape[1] + np.arange(roots.shape[1])
        first = sizes.inputs + rates + row
        rows[stage, first :: len(matrix), columns] = -roots[block % len(roots), place, :, None]
    problem = Problem(
        rows.reshape(-1, controls + slacks),
        np.zeros(horizon * len(lower)),
        np.tile(lower, horizon),
        np.tile(upper, horizon),
    )
    return Constraints(
        problem,
        matrix,
        rates,
        np.zeros((2, len(predictor.effects), controls)),
        np.zeros((horizon if keep_outputs else 1, sizes.outputs, controls)),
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


@inlined
def inspect(constraints: Constraints, plan: Plan, before: Floats) -> bool:
    """Sets the values from the plan, and tells whether all keep their limits."""
    values, lower, upper = constraints.problem[1:]
    controls, matrix = plan.controls, constraints.matrix
    horizon, m = controls.shape
    stride = len(values) // horizon
    for a in range(m):
        for stage in range(horizon):
            values[stage * stride + a] = controls[stage, a]
    for a in range(constraints.rates):
        last = before[a]
        for stage in range(horizon):
            values[stage * stride + m + a] = controls[stage, a] - last
            last = controls[stage, a]
    for row in range(len(matrix)):
        for stage in range(horizon):
            total = 0.0
            for i in range(matrix.shape[1]):
                total += matrix[row, i] * plan.outputs[stage, i]
            values[stage * stride + m + constraints.rates + row] = total
    fine = True
    for i in range(len(values)):
        fine &= (lower[i] <= values[i]) & (values[i] <= upper[i])
    return fine


@kernel
def respond(constraints: Constraints, plan: Plan, predictor: Predictor) -> None:
    """Sets the rows, by running the closed loop for every entry of v at once."""
    rows, effects, direct = constraints.problem.rows, predictor.effects, predictor.feedthrough
    horizon, (p, m), states = len(plan.gains), direct.shape, len(predictor.start)
    stride, one = len(rows) // horizon, states - 1
    before = one - len(predictor.integral) - m
    constraints.responses[:] = 0.0
    for stage in range(horizon):
        now, following = constraints.responses[stage % 2], constraints.responses[1 - stage % 2]
        outputs = constraints.output_responses[stage % len(constraints.output_responses)]
        first, reach = stage * stride, (stage + 1) * m
        for a in range(m):
            control, gains = now[states + a, :reach], plan.gains[stage, a]
            set_scaled(control, gains[0], now[0])
            for entry in range(1, states + a):
                if entry != one:
                    add_scaled(control, gains[entry], now[entry])
            control[stage * m + a] = math.sqrt(gains[states + a])
            set_scaled(rows[first + a, :reach], 1.0, control)
            if constraints.rates:
                set_scaled(rows[first + m + a, :reach], 1.0, control)
                add_scaled(rows[first + m + a, :reach], -1.0, now[before + a])
        if len(constraints.matrix) or len(constraints.output_responses) == horizon:
            for i in range(p):
                set_scaled(outputs[i, :reach], 1.0, now[i])
                for a in range(m):
                    add_scaled(outputs[i, :reach], direct[i, a], now[states + a])
        for row in range(len(constraints.matrix)):
            target = rows[first + m + constraints.rates + row, :reach]
            set_scaled(target, constraints.matrix[row, 0], outputs[0])
            for i in range(1, p):
                add_scaled(target, constraints.matrix[row, i], outputs[i])
        for i in range(one):
            target = following[i, :reach]
            set_scaled(target, effects[states, i], now[states])
            for entry in range(len(effects)):
                if entry != one and entry != states and effects[entry, i] != 0:
                    add_scaled(target, effects[entry, i], now[entry])
