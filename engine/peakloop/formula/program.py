"""Formulas as instructions on an array of registers, so that no scenario compiles anything."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from peakloop.core.arrays import Floats
from peakloop.core.compiling import kernel
from peakloop.formula.operations import Op
from peakloop.formula.parser import Term, parse


class Program(NamedTuple):
    """The variables come first in ``registers``. ``results`` has each formula's register."""

    code: NDArray[np.uint32]  # rows of operation, target, first and second operand
    registers: Floats
    results: NDArray[np.uint32]


def numbered(**counts: int) -> list[str]:
    """``t``, then the channels of each signal."""
    return ["t", *(f"{name}{i + 1}" for name, count in counts.items() for i in range(count))]


def assemble(
    formulas: Sequence[float | str], variables: Sequence[str], constants: Mapping[str, float]
) -> Program:
    """Whatever the formulas share is computed once."""
    registers = [0.0] * len(variables)
    places: dict[object, int] = {name: index for index, name in enumerate(variables)}
    code: list[tuple[int, ...]] = []

    def place(key: object, value: float = 0.0) -> int:
        if key not in places:
            places[key] = len(registers)
            registers.append(value)
        return places[key]

    def emit(op: Op, first: int, second: int) -> int:
        if op == Op.POWER and second == places.get(2.0):
            op, second = Op.MULTIPLY, first
        if (op, first, second) not in places:
            code.append((op, place((op, first, second)), first, second))
        return places[op, first, second]

    results = []
    for formula in formulas:
        stack: list[int] = []
        terms: Sequence[Term] = parse(formula) if isinstance(formula, str) else [formula]
        for term in terms:
            if isinstance(term, Op):
                stack[-term.arity :] = [emit(term, stack[-term.arity], stack[-1])]
            elif isinstance(term, str) and term in places:
                stack.append(places[term])
            else:
                value = constants[term] if isinstance(term, str) else term
                stack.append(place(value, value))
        results.append(stack[0])
    return Program(
        np.array(code, np.uint32).reshape(-1, 4), np.array(registers), np.array(results, np.uint32)
    )


@kernel
def run(code: NDArray[np.uint32], registers: Floats) -> None:
    for line in range(len(code)):
        op, a, b = code[line, 0], registers[code[line, 2]], registers[code[line, 3]]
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
