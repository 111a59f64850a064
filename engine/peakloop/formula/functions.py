"""Each operation on whole arrays, as the kernel does it on one number."""

from collections.abc import Callable
from typing import Any

import numpy as np

from peakloop.formula.operations import ROUNDING, Op

# The other operations have NumPy's own name.
_RENAMED: dict[Op, Callable[..., Any]] = {
    Op.SNAP_TO_ZERO: lambda a, b: np.where(np.abs(a) < ROUNDING * b, 0.0, a),
    Op.SNAP_TO_WHOLE: lambda a, b: np.where(np.abs(a - np.rint(a)) < ROUNDING * b, np.rint(a), a),
    Op.MIN: np.minimum,
    Op.MAX: np.maximum,
    Op.NEGATE: np.negative,
    Op.STEP: lambda a: np.heaviside(a, 1.0),
}


def apply(op: Op, *operands: Any) -> Any:
    """Any operation but a lookup, which has its table in registers."""
    return (_RENAMED.get(op) or getattr(np, op.name.lower()))(*operands[: op.arity])
