"""Evaluates formulas on whole arrays, for curves and previews, with no kernel to load."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from peakloop.core.arrays import Floats
from peakloop.formula.assembly import assemble
from peakloop.formula.functions import apply
from peakloop.formula.operations import Op, Program
from peakloop.formula.parser import Constants


def evaluate(text: str, constants: Constants, /, **arrays: ArrayLike) -> Floats:
    """The formula's value, in the broadcast shape of ``arrays`` (``t``, ``r1``, ``y2`` …)."""
    program = assemble([text], list(arrays), constants)
    return results(program, arrays.values())[0, ...]


def results(program: Program, variables: Iterable[ArrayLike]) -> Floats:
    """Each formula's value along the first axis, and then in the variables' broadcast shape."""
    arrays = [np.asarray(variable, float) for variable in variables]
    shape = np.broadcast_shapes(*(array.shape for array in arrays))
    values = registers(program, arrays)
    return np.array([np.broadcast_to(values[result], shape) for result in program.results])


@np.errstate(all="ignore")
def registers(program: Program, variables: list[Any]) -> list[Any]:
    """What every register holds after a run."""
    values = [*variables, *program.registers[len(variables) :]]
    for op, target, first, second in program.code.tolist():
        if op == Op.LOOKUP:
            table = program.registers[second + 1 :][: 2 * int(values[second])]
            values[target] = np.interp(values[first], *table.reshape(2, -1))
        else:
            values[target] = apply(Op(op), values[first], values[second])
    return values
