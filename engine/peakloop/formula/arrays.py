"""Evaluates a formula on whole arrays, for curves and previews, with no kernel to load."""

from collections.abc import Callable, Mapping

import numpy as np
from numpy.typing import ArrayLike, NDArray

from peakloop.formula.operations import Op
from peakloop.formula.parser import FormulaError, parse

# The other operations have NumPy's own name.
_RENAMED: dict[Op, Callable[..., ArrayLike]] = {
    Op.MIN: np.minimum,
    Op.MAX: np.maximum,
    Op.NEGATE: np.negative,
    Op.STEP: lambda value: np.heaviside(value, 1.0),
}


def evaluate(text: str, constants: Mapping[str, float], **arrays: ArrayLike) -> NDArray[np.float64]:
    """The formula's value, in the broadcast shape of ``arrays`` (``t``, ``r1``, ``y2`` …)."""
    known = {**constants, **arrays}
    stack: list[ArrayLike] = []
    with np.errstate(all="ignore"):
        for term in parse(text):
            if isinstance(term, Op):
                function = _RENAMED.get(term) or getattr(np, term.name.lower())
                stack[-term.arity :] = [function(*stack[-term.arity :])]
            elif isinstance(term, str) and term not in known:
                raise FormulaError(f"The formula needs a value for {term}.")
            else:
                stack.append(np.asarray(known[term] if isinstance(term, str) else term, float))
    shape = np.broadcast_shapes(*(np.shape(array) for array in arrays.values()))
    return np.array(np.broadcast_to(stack[0], shape), dtype=np.float64)
