"""The identified model as a state-space system, which MPC predicts with.

A stage of the horizon is the vector [s, u_before, i, 1, u]: the model's state in observer form, the
control of the stage before, the summed error (if it is weighted), a constant and the control. All
but u make up the state. The output is y = s[:p] + G₀u. All are distances from the operating point.
"""

from typing import NamedTuple

import numpy as np

from peakloop.controllers.contract import Context
from peakloop.controllers.pcac.history import History, new_history
from peakloop.core.arrays import Floats
from peakloop.core.compiling import inlined, kernel

MIXES = -1
VANISHES = -2


class Predictor(NamedTuple):
    history: History  # n + 1 deep
    drift: Floats  # d_{k+1}, d_{k+2}, …, which add to the outputs' equation. The last row holds
    integral: Floats  # the summed error; empty if it has no weight
    tracked: Floats  # C_t
    start: Floats  # the first stage's state
    effects: Floats  # row a: what entry a of a stage adds to the next state
    feedthrough: Floats  # G₀


def new_predictor(context: Context, drifts: int) -> Predictor:
    sizes, order = context.setting.sizes, context.identification.order
    integrals = sizes.tracked if np.any(context.mpc.Qi) else 0
    lagged = order * sizes.outputs
    states = lagged + sizes.inputs + integrals + 1
    effects = np.zeros((states + sizes.inputs, states))
    setting = context.setting
    tracked = setting.tracked * setting.scale.y / setting.tracked_scale[:, None]
    effects[sizes.outputs : lagged, : lagged - sizes.outputs] = np.eye(lagged - sizes.outputs)
    effects[states:, lagged : lagged + sizes.inputs] = np.eye(sizes.inputs)
    effects[states - 1 - integrals : states, states - 1 - integrals :] = np.eye(integrals + 1)
    effects[: sizes.outputs, states - 1 - integrals : -1] = tracked[:integrals].T
    return Predictor(
        new_history(order + 1, sizes),
        np.zeros((drifts, sizes.outputs)),
        np.zeros(integrals),
        tracked,
        np.eye(states)[-1].copy(),
        effects,
        np.zeros((sizes.outputs, sizes.inputs)),
    )


@inlined
def destination(entry: int, lagged: int, outputs: int, inputs: int, one: int) -> int:
    """Where a stage's entry is copied to in the next state, unless it ``MIXES`` or ``VANISHES``."""
    if entry < outputs or entry >= one:
        return MIXES
    if entry < lagged:
        return entry - outputs
    return VANISHES if entry < lagged + inputs else entry


@kernel
def realize(predictor: Predictor, model: Floats) -> None:
    """Sets the first stage's state and the effects, from the model θ and the history."""
    effects, start, direct = predictor.effects, predictor.start, predictor.feedthrough
    order, (p, m) = len(predictor.history.outputs) - 1, direct.shape
    lagged, states = order * p, len(start)
    for i in range(p):
        for a in range(m):
            direct[i, a] = model[i, lagged + a]
    for block in range(order):
        for i in range(p):
            row, total = block * p + i, 0.0
            for lag in range(order - block):
                for j in range(p):
                    total += model[i, (block + lag) * p + j] * predictor.history.outputs[lag, j]
                for a in range(m):
                    total += (
                        model[i, lagged + (block + lag + 1) * m + a]
                        * predictor.history.controls[lag, a]
                    )
            start[row] = total
            for j in range(p):
                effects[j, row] = model[i, block * p + j]
            for a in range(m):
                total = model[i, lagged + (block + 1) * m + a]
                for j in range(p):
                    total += effects[j, row] * direct[j, a]
                effects[states + a, row] = total
    for i in range(p):
        start[i] += predictor.drift[0, i]
    for a in range(m):
        start[lagged + a] = predictor.history.controls[0, a]
    for i in range(len(predictor.integral)):
        row = lagged + m + i
        start[row] = predictor.integral[i]
        for a in range(m):
            total = 0.0
            for j in range(p):
                total += effects[j, row] * direct[j, a]
            effects[states + a, row] = total
