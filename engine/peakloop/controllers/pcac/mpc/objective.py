"""MPC's cost at each stage, as a quadratic form in the entries that it depends on.

These are [s[:p], u_before, i, 1, u]: a stage without the rest of s. Only lower triangles count.
"""

from typing import NamedTuple

import numpy as np

from peakloop.controllers.contract import Context
from peakloop.controllers.pcac.mpc.weights import stage_weights
from peakloop.core.arrays import Floats
from peakloop.core.compiling import kernel

_RIDGE = 1e-10


class Objective(NamedTuple):
    """The stage axis has one entry where all stages are alike."""

    commands: Floats  # stages × tracked outputs, less the operating point
    forms: Floats  # stages × entries × entries
    weights: Floats  # the part of the forms that needs neither the model nor the command
    pulls: Floats  # C_tᵀQ
    least_curvature: Floats  # in each input; no true pivot is smaller
    ridge: float  # where R + R_δ is singular, a slight move weight picks the calmest optimum


def new_objective(context: Context, tracked: Floats) -> Objective:
    sizes = context.setting.sizes
    q, qi, r, rdelta = (stage_weights(context, name) for name in ("Q", "Qi", "R", "Rdelta"))
    previews = context.previews
    stages = context.mpc.horizon if previews else max(map(len, (q, qi, r, rdelta)))
    p, m = sizes.outputs, sizes.inputs
    one = p + m + (sizes.tracked if qi.any() else 0)
    weights = np.zeros((stages, one + 1 + m, one + 1 + m))
    weights[:, :p, :p] = tracked.T @ q @ tracked
    weights[:, p : p + m, p : p + m] = rdelta
    if qi.any():
        weights[:, p + m : one, p + m : one] = qi
    weights[:, one + 1 :, p : p + m] = -rdelta
    weights[:, one + 1 :, one + 1 :] = r + rdelta
    least = _least_curvature(r + rdelta)
    largest = max(np.abs(tracked.T @ weight @ tracked).max() for weight in (q, qi))
    return Objective(
        np.zeros((stages, sizes.tracked)),
        weights.copy(),
        weights,
        np.broadcast_to(tracked.T @ q, (stages, p, sizes.tracked)).copy(),
        least,
        0.0 if least.all() else _RIDGE * float(largest or 1),
    )


def _least_curvature(blocks: Floats) -> Floats:
    diagonal = np.diagonal(blocks, axis1=1, axis2=2)
    scale = np.sqrt(np.where(diagonal > 0, diagonal, 1.0))
    smallest = np.linalg.eigvalsh(blocks / (scale[:, :, None] * scale[:, None, :]))[:, :1]
    return (np.where(smallest > _RIDGE, smallest, 0.0) * diagonal).min(axis=0)


@kernel
def price(objective: Objective, feedthrough: Floats, model: Floats) -> None:
    """Completes the forms with the commands, and with y = s[:p] + G₀u."""
    forms, weights, (p, m) = objective.forms, objective.weights, feedthrough.shape
    one = forms.shape[1] - 1 - m
    for stage in range(len(forms)):
        for i in range(p):
            total = 0.0
            for j in range(objective.commands.shape[1]):
                total -= objective.pulls[stage, i, j] * objective.commands[stage, j]
            forms[stage, one, i] = total
        for a in range(m):
            row, linear = one + 1 + a, 0.0
            for i in range(p):
                total = 0.0
                for j in range(p):
                    total += feedthrough[j, a] * weights[stage, j, i]
                forms[stage, row, i] = total
                linear += feedthrough[i, a] * forms[stage, one, i]
            forms[stage, row, one] = linear
            for b in range(a + 1):
                total = weights[stage, row, one + 1 + b]
                for i in range(p):
                    total += forms[stage, row, i] * feedthrough[i, b]
                forms[stage, row, one + 1 + b] = total
    if objective.ridge:
        lagged = (model.shape[1] - m) // (p + m) * p
        for a in range(m):
            row, ridge = one + 1 + a, 1e-200
            for i in range(p):
                for column in range(lagged + a, model.shape[1], m):
                    ridge += objective.ridge * model[i, column] ** 2
            objective.least_curvature[a] = ridge
            for stage in range(len(forms)):
                forms[stage, row, row] += ridge
                forms[stage, row, p + a] = weights[stage, row, p + a] - ridge
                forms[stage, p + a, p + a] = weights[stage, p + a, p + a] + ridge
