"""The identified model as a recursion along one long vector, the trajectory.

The trajectory w holds the recent past and then the horizon's stages, in order of time. A stage is
[u, y, i]: the m controls, the p outputs and, if Q_i weighs it, the summed error after that stage.
Every entry follows from the window of W entries before it:

    w[t] = law(t)·w[t − W : t] + offset[t]

An output's law is its row of θ, and its offset the drift. A summed error's is i ← i + C_t·y − r.
A control's is the feedback law that MPC finds. All are scaled distances from the operating point.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from peakloop.controllers.contract import Context
from peakloop.controllers.pcac.history import History, new_history
from peakloop.core.arrays import Floats
from peakloop.core.compiling import inlined, kernel
from peakloop.core.lanes import part, row_of
from peakloop.core.vectors import TILE, dot_recent, padded


class Plan(NamedTuple):
    """Arrays along the horizon have ℓ·c entries, where c is a stage's length."""

    trajectory: Floats  # w: W of the past, the horizon, and a stage or more of zeros
    laws: Floats  # × W: c − m of the model, then m for each stage, then m for a stage beyond
    law_of: NDArray[np.uint32]  # along the horizon: each entry's row of ``laws``
    offsets: Floats  # along the horizon
    compliance: Floats  # along the horizon: 1/(the cost's curvature in a control), else 0
    inputs: int  # m
    stage: int  # c


class Predictor(NamedTuple):
    history: History  # n + 1 deep
    drift: Floats  # d_{k+1}, d_{k+2}, …, which add to the outputs' equation. The last row holds
    commands: Floats  # r_{k+1}, r_{k+2}, …: ℓ × q, or one row that holds
    integral: Floats  # the summed error: q, or empty if it has no weight
    tracked: Floats  # C_t: q × p
    places: NDArray[np.uint32]  # p × d: where each entry of θ stands in its output's law


def new_predictor(context: Context, drifts: int) -> Predictor:
    setting, sizes = context.setting, context.setting.sizes
    order, m, p = context.identification.order, sizes.inputs, sizes.outputs
    integrals = sizes.tracked if np.any(context.mpc.Qi) else 0
    stage = m + p + integrals
    # φ = [y(k−1) … y(k−n), u(k) … u(k−n)], counted from the start of stage k.
    regressor = [m + j - lag * stage for lag in range(1, order + 1) for j in range(p)]
    regressor += [j - lag * stage for lag in range(order + 1) for j in range(m)]
    places = _window(order, stage) + np.array(regressor) - np.arange(m, m + p)[:, None]
    return Predictor(
        new_history(order + 1, sizes),
        np.zeros((drifts, p)),
        np.zeros((context.mpc.horizon if context.previews else 1, sizes.tracked)),
        np.zeros(integrals),
        setting.tracked * setting.scale.y / setting.tracked_scale[:, None],
        places.astype(np.uint32),
    )


def _window(order: int, stage: int) -> int:
    return max(padded((order + 1) * stage), TILE)


def new_plan(predictor: Predictor, horizon: int) -> Plan:
    (depth, m), p = predictor.history.controls.shape, len(predictor.places)
    modelled = p + len(predictor.integral)
    stage = m + modelled
    window = _window(depth - 1, stage)
    laws = np.zeros((modelled + (horizon + 1) * m, window))
    for i in range(len(predictor.integral)):
        laws[p + i, window - stage] = 1.0
        laws[p + i, window - i - p : window - i] = predictor.tracked[i]
    law_of = np.empty((horizon, stage), np.uint32)
    law_of[:, :m] = modelled + np.arange(horizon * m).reshape(horizon, m)
    law_of[:, m:] = np.arange(modelled)
    trajectory = np.zeros(window + law_of.size + padded(stage) + TILE)
    offsets, compliance = np.zeros((2, law_of.size))
    return Plan(trajectory, laws, law_of.ravel(), offsets, compliance, m, stage)


@kernel
def realize(plan: Plan, predictor: Predictor, model: Floats) -> None:
    """Sets the trajectory's past, and the laws and offsets of all but the controls. θ is p × d."""
    outputs, controls = predictor.history
    drift = predictor.drift
    commands = predictor.commands
    m = plan.inputs
    p = outputs.shape[1]
    window = plan.laws.shape[1]
    for lag in range(len(outputs) - 1):
        past = part(plan.trajectory, window - (lag + 1) * plan.stage, plan.stage)
        for i in range(m):
            past[i] = controls[lag, i]
        for i in range(p):
            past[m + i] = outputs[lag, i]
    for i in range(p):
        for j in range(model.shape[1]):
            plan.laws[i, predictor.places[i, j]] = model[i, j]
        _hold(plan.offsets, m + i, plan.stage, 1.0, drift, i)
    for i in range(len(predictor.integral)):
        plan.trajectory[window - plan.stage + m + p + i] = predictor.integral[i]
        _hold(plan.offsets, m + p + i, plan.stage, -1.0, commands, i)


@inlined
def _hold(target: Floats, entry: int, stage: int, sign: float, rows: Floats, column: int) -> None:
    """Writes a signed column of ``rows`` into one entry of every stage. The last row holds."""
    value = 0.0
    row = 0
    while entry < len(target):
        if row < len(rows):
            value = sign * row_of(rows, row)[column]
        target[np.uintp(entry)] = value
        entry += stage
        row += 1


@kernel
def roll_out(plan: Plan) -> None:
    """w[t] = law(t)·w[t − W : t] + offset[t], along the horizon."""
    window = plan.laws.shape[1]
    planned = part(plan.trajectory, window, len(plan.offsets))
    for t in range(len(planned)):
        law = row_of(plan.laws, plan.law_of[t])
        planned[t] = dot_recent(law, part(plan.trajectory, t, window), plan.offsets[t])
