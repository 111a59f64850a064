"""Runs formulas as instructions on an array of registers, so that no scenario compiles anything."""

import math

import numpy as np
from numpy.typing import NDArray

from peakloop.core.arrays import Floats
from peakloop.core.compiling import kernel
from peakloop.formula.assembly import assemble, numbered
from peakloop.formula.operations import ROUNDING, Op, Program

__all__ = ["Program", "assemble", "numbered", "run", "tabulate"]


@kernel
def _interpolate(value: float, points: Floats, values: Floats) -> float:
    """y(value) on the lines through (points[i], values[i]). The ends hold."""
    low = 0
    high = len(points) - 1
    if value <= points[low]:
        return values[low]
    if value >= points[high]:
        return values[high]
    while high - low > 1:
        middle = (low + high) // 2
        if points[middle] <= value:
            low = middle
        else:
            high = middle
    slope = (values[high] - values[low]) / (points[high] - points[low])
    return values[low] + slope * (value - points[low])


@kernel
def run(code: NDArray[np.uint32], registers: Floats) -> None:
    """registers[target] ← op(registers[first], registers[second]), for each row of ``code``.

    ``code`` is instructions × 4: op, target, first, second. NaN passes through every operation.
    """
    for line in range(len(code)):
        op = code[line, 0]
        a = registers[code[line, 2]]
        b = registers[code[line, 3]]
        if op == Op.ADD:
            value = a + b
        elif op == Op.SUBTRACT:
            value = a - b
        elif op == Op.MULTIPLY:
            value = a * b
        elif op == Op.DIVIDE:
            value = a / b
        elif op == Op.POWER:
            value = a**b
        elif op == Op.SNAP_TO_ZERO:
            value = 0.0 if abs(a) < ROUNDING * b else a
        elif op == Op.SNAP_TO_WHOLE:
            value = np.rint(a) if abs(a - np.rint(a)) < ROUNDING * b else a
        elif op == Op.LOOKUP:
            table = registers[int(code[line, 3]) + 1 :]
            value = _interpolate(a, table[: int(b)], table[int(b) :])
        elif op == Op.MIN:
            value = a if a <= b or a != a else b
        elif op == Op.MAX:
            value = a if a >= b or a != a else b
        elif op == Op.MOD:
            value = a % b
        elif op == Op.ATAN2:
            value = math.atan2(a, b)
        elif op == Op.NEGATE:
            value = -a
        elif op == Op.ABS:
            value = abs(a)
        elif op == Op.SQRT:
            value = math.sqrt(a)
        elif op == Op.EXP:
            value = math.exp(a)
        elif op == Op.LOG:
            value = math.log(a)
        elif op == Op.LOG10:
            value = math.log10(a)
        elif op == Op.SIN:
            value = math.sin(a)
        elif op == Op.COS:
            value = math.cos(a)
        elif op == Op.TAN:
            value = math.tan(a)
        elif op == Op.ASIN:
            value = math.asin(a)
        elif op == Op.ACOS:
            value = math.acos(a)
        elif op == Op.ATAN:
            value = math.atan(a)
        elif op == Op.SINH:
            value = math.sinh(a)
        elif op == Op.COSH:
            value = math.cosh(a)
        elif op == Op.TANH:
            value = math.tanh(a)
        elif op == Op.SIGN:
            value = 1.0 if a > 0 else -1.0 if a < 0 else a
        elif op == Op.STEP:
            value = 1.0 if a >= 0 else 0.0 if a < 0 else a
        elif op == Op.FLOOR:
            value = np.floor(a)
        else:
            value = np.ceil(a)
        registers[code[line, 1]] = value


@kernel
def _run_rows(program: Program, variables: Floats, results: Floats) -> None:
    """results[k] ← formulas(variables[k]); rows × formulas, from rows × variables."""
    for row in range(len(variables)):
        for i in range(variables.shape[1]):
            program.registers[i] = variables[row, i]
        run(program.code, program.registers)
        for i in range(len(program.results)):
            results[row, i] = program.registers[program.results[i]]


def tabulate(program: Program, variables: Floats) -> Floats:
    """A row of results for each row of variables."""
    results = np.empty((len(variables), len(program.results)))
    _run_rows(program, np.ascontiguousarray(variables), results)
    return results
