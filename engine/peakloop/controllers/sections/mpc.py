"""MPC: the cost and the constraints of the controller."""

from typing import Annotated, Any, Literal

import numpy as np

from peakloop.core import limits
from peakloop.core.arrays import Floats, channels
from peakloop.core.spec import Section, about, between
from peakloop.reading.fields import Channels, Integer, LowerLimit, Matrix, UpperLimit, Weight


class OutputConstraint(Section):
    """C·Cc·y + D ≤ ε at every step of the horizon, where the slack ε costs εᵀSε."""

    C: Matrix = about(
        "Constraint matrix",
        "One row for each constraint. For y ≤ 2, use C = 1 and D = -2.",
        "matrix",
        symbol="𝒞",
    )
    D: Channels = about("Constraint offset", "One value for each row of C.", "channels", symbol="𝒟")
    S: Weight = about(
        "Slack weight",
        "Larger values make the constraint harder.",
        "weight",
        symbol="S",
        default=1e3,
    )
    Cc: Matrix | None = about(
        "Constrained outputs",
        "Picks or mixes outputs. If empty, all of them.",
        "matrix",
        symbol="C_c",
        default=None,
        advanced=True,
    )


class Mpc(Section):
    """A weight is a number, a diagonal, one step's matrix or the whole horizon's."""

    horizon: Annotated[Integer, between(1, limits.HORIZON)] = about(
        "Horizon",
        "How far ahead the controller plans.",
        "integer",
        symbol="ℓ",
        unit="steps",
        default=30,
    )
    Q: Weight = about(
        "Error weight",
        "The cost of tracking error: a number, a diagonal or a matrix.",
        "weight",
        symbol="Q",
        default=1.0,
    )
    Rdelta: Weight = about(
        "Move weight",
        "The cost of changing the control. Larger is calmer.",
        "weight",
        symbol="R_δ",
        default=1e-4,
    )
    u_min: LowerLimit = about(
        "Lowest control", "Empty or -inf for no limit.", "limit", symbol="u_min", default=None
    )
    u_max: UpperLimit = about(
        "Highest control", "Empty or inf for no limit.", "limit", symbol="u_max", default=None
    )
    Qi: Weight = about(
        "Integral weight",
        "The cost of summed tracking error.",
        "weight",
        symbol="Q_i",
        default=0.0,
        advanced=True,
    )
    anti_windup: bool = about(
        "Anti-windup",
        "The summed error stops growing while a limit keeps the control from reducing it.",
        "boolean",
        default=False,
        advanced=True,
    )
    R: Weight = about(
        "Control weight",
        "The cost of the control's distance from its operating point.",
        "weight",
        symbol="R",
        default=0.0,
        advanced=True,
    )
    du_min: LowerLimit = about(
        "Fastest fall",
        "The most negative change in one step.",
        "limit",
        symbol="Δu_min",
        unit="per step",
        default=None,
        advanced=True,
    )
    du_max: UpperLimit = about(
        "Fastest rise",
        "The largest change in one step.",
        "limit",
        symbol="Δu_max",
        unit="per step",
        default=None,
        advanced=True,
    )
    tracked: Matrix | None = about(
        "Tracked outputs",
        "A row for each command, a column for each output. If empty, all outputs.",
        "matrix",
        symbol="C_t",
        default=None,
        advanced=True,
    )
    output_constraint: OutputConstraint | None = about(
        "Output constraint", "Soft limits on the outputs.", "section", default=None, advanced=True
    )
    solver: Literal["auto", "osqp"] = about(
        "Solver",
        "auto tries a certified shortcut first; osqp sends every step to OSQP.",
        "choice",
        default="auto",
        advanced=True,
    )

    def control_limits(self, inputs: int) -> tuple[Floats, Floats, Floats, Floats]:
        """u_min, u_max, du_min and du_max, with ±inf where there is none."""
        return (
            channels(self.u_min, inputs, -np.inf),
            channels(self.u_max, inputs, np.inf),
            channels(self.du_min, inputs, -np.inf),
            channels(self.du_max, inputs, np.inf),
        )

    def output_limits(self, outputs: int) -> tuple[Floats, Floats]:
        """The matrix and the offset of ``matrix @ y + offset <= 0``; no rows if there is none."""
        constraint = self.output_constraint
        if constraint is None:
            return np.zeros((0, outputs)), np.zeros(0)
        matrix = np.array(constraint.C)
        offset = channels(constraint.D, len(matrix))
        return matrix @ constraint.Cc if constraint.Cc else matrix, offset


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
