"""A scenario's short forms, spelled out as arrays."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from peakloop.core.arrays import Floats, channels

if TYPE_CHECKING:
    from peakloop.scenario.model import Scenario


def control_limits(scenario: Scenario) -> tuple[Floats, Floats, Floats, Floats]:
    """u_min, u_max, du_min and du_max, with ±inf where there is none."""
    mpc, inputs = scenario.mpc, scenario.sizes.inputs
    return (
        channels(mpc.u_min, inputs, -np.inf),
        channels(mpc.u_max, inputs, np.inf),
        channels(mpc.du_min, inputs, -np.inf),
        channels(mpc.du_max, inputs, np.inf),
    )


def tracked_matrix(scenario: Scenario) -> Floats:
    tracked = scenario.mpc.tracked
    return np.array(tracked) if tracked else np.eye(scenario.sizes.outputs)


def output_constraint(scenario: Scenario) -> tuple[Floats, Floats]:
    """The matrix and the offset of ``matrix @ y + offset <= 0``; no rows if there is none."""
    constraint = scenario.mpc.output_constraint
    if constraint is None:
        return np.zeros((0, scenario.sizes.outputs)), np.zeros(0)
    matrix = np.array(constraint.C)
    return matrix @ constraint.Cc if constraint.Cc else matrix, channels(constraint.D, len(matrix))


def initial_model(scenario: Scenario) -> Floats:
    """θ₀. A number goes into Gₙ, at row j mod p of each column j."""
    theta0, sizes = scenario.identification.theta0, scenario.sizes
    if isinstance(theta0, list):
        return np.array(theta0)
    theta = np.zeros((sizes.outputs, sizes.regressors))
    inputs = np.arange(sizes.inputs)
    theta[inputs % sizes.outputs, inputs - sizes.inputs] = theta0
    return theta


def weight_blocks(weight: Any, size: int, horizon: int) -> Floats:
    """A weight's diagonal blocks: one for all steps, one for each, or one whole-horizon block."""
    array = np.array(weight, dtype=np.float64)
    if array.size == 1:
        return array.item() * np.eye(size)[None]
    if array.ndim == 2 and 1 not in array.shape:
        if array.shape in ((size, size), (size * horizon, size * horizon)):
            return (array + array.T)[None] / 2
    elif array.size in (size, size * horizon):
        return array.reshape(-1, size, 1) * np.eye(size)
    raise ValueError(
        f"Give a number, a diagonal of {size} or {size * horizon} entries, a {size} × {size} "
        f"matrix, or the whole horizon's {size * horizon} × {size * horizon}."
    )
