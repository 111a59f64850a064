"""Checks of the model's settings, the weights, the limits and the constraints."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from peakloop.controllers.sections.identification import ConstantForgetting, FTest, Identification
from peakloop.controllers.sections.mpc import Mpc, weight_blocks
from peakloop.core import limits
from peakloop.core.errors import Problem
from peakloop.core.setting import Setting, Sizes
from peakloop.reading.checks import count_problems, shape_problems


def identification_problems(identification: Identification, sizes: Sizes) -> Iterator[Problem]:
    outputs, size = sizes.outputs, sizes.regressors
    columns = f"[−F₁ … −Fₙ, G₀ … Gₙ] at order {identification.order}"
    if isinstance(theta0 := identification.theta0, list):
        yield from shape_problems("identification.theta0", theta0, (outputs, size), columns)
    for name in ("p0", "r_inf"):
        path, value = f"identification.{name}", getattr(identification, name)
        if np.size(value) not in (1, size) and np.shape(value) != (size, size):
            yield Problem(
                path,
                f"Give a number, a diagonal of {size} entries or a {size} × {size} matrix, for the "
                f"columns of {columns}.",
            )
        elif isinstance(value, list):
            yield from _weight_problems(path, value, size, 1, definite=True)
    test, path = identification.forgetting, "identification.forgetting"
    if isinstance(test, FTest):
        if test.short_window < outputs:
            yield Problem(f"{path}.short_window", f"Use at least {outputs}: one for each output.")
        shortest = max(test.short_window + 1, outputs + 4)
        if test.long_window < shortest:
            message = f"Use at least {shortest}: over short_window, and over the outputs plus 3."
            yield Problem(f"{path}.long_window", message)
    elif not isinstance(test, ConstantForgetting) and test.long_window <= test.short_window:
        yield Problem(f"{path}.long_window", f"Use more than short_window, {test.short_window}.")


def planning_problems(mpc: Mpc, sizes: Sizes) -> Iterator[Problem]:
    weighted = {"Q": sizes.tracked, "Qi": sizes.tracked, "R": sizes.inputs, "Rdelta": sizes.inputs}
    for name, size in weighted.items():
        yield from _weight_problems(f"mpc.{name}", getattr(mpc, name), size, mpc.horizon)


def limit_problems(mpc: Mpc, setting: Setting) -> Iterator[Problem]:
    """These hold for every kind of controller, since each run is judged by them."""
    inputs = setting.sizes.inputs
    miscounted = [
        problem
        for name in ("u_min", "u_max", "du_min", "du_max")
        for problem in count_problems(f"mpc.{name}", getattr(mpc, name), inputs, "input")
    ]
    yield from miscounted or _range_problems(mpc, setting)
    yield from _constraint_problems(mpc, setting.sizes)


def _weight_problems(
    path: str, weight: Any, size: int, horizon: int, definite: bool = False
) -> Iterator[Problem]:
    array = np.array(weight)
    if array.ndim == 2 and min(array.shape) > limits.WHOLE_HORIZON_ROWS:
        yield Problem(path, f"Use at most {limits.WHOLE_HORIZON_ROWS:,} rows, or a diagonal.")
        return
    try:
        blocks = weight_blocks(array, size, horizon)
    except ValueError as error:
        yield Problem(path, str(error))
        return
    # With a unit diagonal, the test does not depend on each channel's units.
    diagonal = np.abs(np.diagonal(blocks, axis1=1, axis2=2))
    scale = np.sqrt(np.where(diagonal > 0, diagonal, 1.0))
    scale = scale[:, :, None] * scale[:, None, :]
    smallest = np.linalg.eigvalsh(blocks / scale).min()
    if array.shape == blocks.shape[1:] and (np.abs(array - array.T) > 1e-9 * scale).any():
        yield Problem(path, "Make the matrix symmetric.")
    elif definite and not smallest > 1e-12:
        yield Problem(path, "Use a value above 0, or a positive definite matrix.")
    elif not smallest > -1e-9:
        yield Problem(path, "Use a value of 0 or more, or a positive semidefinite matrix.")


def _range_problems(mpc: Mpc, setting: Setting) -> Iterator[Problem]:
    rows = zip(*mpc.control_limits(setting.sizes.inputs), setting.origin.u, strict=True)
    for number, (low, high, fall, rise, start) in enumerate(rows, 1):
        if low > high:
            yield Problem(
                "mpc.u_min", f"u{number} has u_min {low:g} above u_max {high:g}. Swap them."
            )
        elif not low <= start <= high:
            yield Problem(
                "mpc.u_min" if start < low else "mpc.u_max",
                f"u{number} starts at {start:g}, outside its limits [{low:g}, {high:g}]. "
                "Set operating_point.u inside them, or widen them.",
            )
        if fall > 0:
            yield Problem("mpc.du_min", f"u{number} could never hold still. Use 0 or less.")
        if rise < 0:
            yield Problem("mpc.du_max", f"u{number} could never hold still. Use 0 or more.")


def _constraint_problems(mpc: Mpc, sizes: Sizes) -> Iterator[Problem]:
    constraint, path = mpc.output_constraint, "mpc.output_constraint"
    if constraint is None:
        return
    rows, width = len(constraint.C), sizes.outputs
    if rows > limits.CONSTRAINT_ROWS:
        yield Problem(f"{path}.C", f"There are {rows} rows; use at most {limits.CONSTRAINT_ROWS}.")
        return
    if mpc.horizon * (each := rows + sizes.inputs) > limits.PLANNED_VALUES:
        yield Problem(
            "mpc.horizon",
            f"MPC plans at most {limits.PLANNED_VALUES:,} controls and slacks, and each step has "
            f"{each}. Use a horizon of at most {limits.PLANNED_VALUES // each}.",
        )
        return
    if constraint.Cc:
        shape = len(constraint.Cc), width
        yield from shape_problems(f"{path}.Cc", constraint.Cc, shape, "a column for each output")
        width = len(constraint.Cc)
    why = "a column for each constrained output"
    yield from shape_problems(f"{path}.C", constraint.C, (rows, width), why)
    yield from count_problems(f"{path}.D", constraint.D, rows, "constraint")
    yield from _weight_problems(f"{path}.S", constraint.S, rows, mpc.horizon, True)
