"""Checks of the weights, limits and constraints."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from peakloop.core import limits
from peakloop.core.arrays import channels
from peakloop.core.errors import Problem
from peakloop.reading.checks import count_problems, shape_problems
from peakloop.scenario.arrays import control_limits, weight_blocks

if TYPE_CHECKING:
    from peakloop.scenario.model import Scenario


def mpc_problems(scenario: Scenario) -> Iterator[Problem]:
    mpc, sizes = scenario.mpc, scenario.sizes
    if mpc.tracked:
        shape = min(sizes.tracked, sizes.outputs), sizes.outputs
        if problems := list(
            shape_problems("mpc.tracked", mpc.tracked, shape, "commands × outputs")
        ):
            yield from problems
            return
    weighted = {"Q": sizes.tracked, "Qi": sizes.tracked, "R": sizes.inputs, "Rdelta": sizes.inputs}
    for name, size in weighted.items():
        yield from _weight_problems(f"mpc.{name}", getattr(mpc, name), size, mpc.horizon)
    miscounted = [
        problem
        for name in ("u_min", "u_max", "du_min", "du_max")
        for problem in count_problems(f"mpc.{name}", getattr(mpc, name), sizes.inputs, "input")
    ]
    yield from miscounted or _limit_problems(scenario)
    yield from _constraint_problems(scenario)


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


def _limit_problems(scenario: Scenario) -> Iterator[Problem]:
    inputs = scenario.sizes.inputs
    starts = channels(scenario.operating_point.u, inputs)
    rows = zip(*control_limits(scenario), starts, strict=False)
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


def _constraint_problems(scenario: Scenario) -> Iterator[Problem]:
    constraint, path = scenario.mpc.output_constraint, "mpc.output_constraint"
    if constraint is None:
        return
    rows, width = len(constraint.C), scenario.sizes.outputs
    if rows > limits.CONSTRAINT_ROWS:
        yield Problem(f"{path}.C", f"There are {rows} rows; use at most {limits.CONSTRAINT_ROWS}.")
        return
    if scenario.mpc.horizon * (each := rows + scenario.sizes.inputs) > limits.PLANNED_VALUES:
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
    yield from _weight_problems(f"{path}.S", constraint.S, rows, scenario.mpc.horizon, True)
