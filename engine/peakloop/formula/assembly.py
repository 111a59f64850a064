"""Turns formulas into one program, in which whatever they share is computed once.

With a sample time of 0.3, the fourth sample's t is 0.8999999999999999, and step(t − 0.9) would be
a sample late. So the argument of every jump (step, sign, floor, ceil, mod and the comparisons) goes
with a bound on its rounding error, and within that bound it counts as being on the edge.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from peakloop.formula.functions import apply
from peakloop.formula.operations import JUMPS, Op, Program
from peakloop.formula.parser import Constants, FormulaError, Lookup, Term, channel_of, parse


def numbered(**counts: int) -> list[str]:
    """``t``, then the channels of each signal."""
    return ["t", *(f"{name}{i + 1}" for name, count in counts.items() for i in range(count))]


def assemble(
    formulas: Sequence[float | str], variables: Sequence[str], constants: Constants
) -> Program:
    """The first registers are the ``variables``, in their order."""
    assembler = _Assembler(variables, constants)
    results = [assembler.add(parse(one) if isinstance(one, str) else [one]) for one in formulas]
    return Program(
        np.array(assembler.code, np.uint32).reshape(-1, 4),
        np.array(assembler.registers, np.float64),
        np.array(results, np.uint32),
    )


class _Assembler:
    def __init__(self, variables: Sequence[str], constants: Constants) -> None:
        self.registers = [0.0] * len(variables)
        self.code: list[tuple[Op, int, int, int]] = []
        self._constants = constants
        self._places: dict[object, int] = {name: index for index, name in enumerate(variables)}
        self._numbers: set[int] = set()
        self._sources: dict[int, tuple[Op, int, int]] = {}
        self._sizes: dict[int, int] = {}

    def add(self, terms: Sequence[Term]) -> int:
        """The register that will hold the formula's value."""
        stack: list[int] = []
        for term in terms:
            if isinstance(term, Op):
                stack[-term.arity :] = [self._operation(term, stack[-term.arity], stack[-1])]
            elif isinstance(term, Lookup):
                stack[-1] = self._emit(Op.LOOKUP, stack[-1], self._table(term))
            else:
                stack.append(self._name(term) if isinstance(term, str) else self._number(term))
        return stack[0]

    def _place(self, key: object, *values: float) -> int:
        if key not in self._places:
            self._places[key] = len(self.registers)
            self.registers += values
        return self._places[key]

    def _number(self, value: float) -> int:
        register = self._place(value, value)
        self._numbers.add(register)
        return register

    def _name(self, name: str) -> int:
        if (channel := channel_of(name, self._constants)) in self._places:
            return self._places[channel]
        value = self._constants.get(name, name)
        if isinstance(value, str):
            raise FormulaError(f"The formula needs a value for {name}.")
        return self._number(value)

    def _emit(self, op: Op, first: int, second: int | None = None) -> int:
        key = op, first, first if second is None else second
        if key not in self._places:
            target = self._place(key, 0.0)
            self.code.append((op, target, *key[1:]))
            self._sources[target] = key
        return self._places[key]

    def _operation(self, op: Op, first: int, second: int) -> int:
        if op == Op.POWER and second == self._places.get(2.0):
            return self._emit(Op.MULTIPLY, first, first)
        if op == Op.MOD:
            return self._remainder(first, second)
        if op in JUMPS and first in self._sources:
            snap = Op.SNAP_TO_WHOLE if op in (Op.FLOOR, Op.CEIL) else Op.SNAP_TO_ZERO
            first = second = self._emit(snap, first, self._size(first))
        return self._emit(op, first, second)

    def _remainder(self, value: int, period: int) -> int:
        """mod(value, period), but 0 where rounding has left it just short of a whole period."""
        remainder = self._emit(Op.MOD, value, period)
        short = self._emit(Op.SUBTRACT, period, remainder)
        short = self._emit(Op.SNAP_TO_ZERO, short, self._size(value))
        return self._emit(Op.MULTIPLY, remainder, self._emit(Op.ABS, self._emit(Op.SIGN, short)))

    def _size(self, register: int) -> int:
        """The sizes that went into a value, to which its rounding error is proportional."""
        needed, waiting = set(), [register]
        while waiting:
            if (one := waiting.pop()) not in needed and one not in self._sizes:
                needed.add(one)
                op, *operands = self._sources.get(one, (None,))
                waiting += operands if op in _CARRY_ERROR else []
        # An operand's register comes before its result's.
        for one in sorted(needed):
            self._sizes[one] = self._size_from_operands(one)
        return self._sizes[register]

    def _size_from_operands(self, register: int) -> int:
        op, a, b = self._sources.get(register, (None, 0, 0))
        emit, sizes = self._emit, self._sizes
        if op not in _CARRY_ERROR:
            return self._abs(register)
        if op in (Op.ADD, Op.SUBTRACT):
            return emit(Op.ADD, sizes[a], sizes[b])
        if op == Op.MULTIPLY:
            from_a = emit(Op.MULTIPLY, sizes[a], self._abs(b))
            return emit(Op.ADD, from_a, emit(Op.MULTIPLY, sizes[b], self._abs(a)))
        if op == Op.DIVIDE:
            from_b = emit(Op.MULTIPLY, sizes[b], self._abs(register))
            return emit(Op.DIVIDE, emit(Op.ADD, sizes[a], from_b), self._abs(b))
        return sizes[a]

    def _abs(self, register: int) -> int:
        if register in self._numbers:
            return self._number(abs(self.registers[register]))
        return self._emit(Op.ABS, register)

    def _table(self, lookup: Lookup) -> int:
        points, values = ([self._constant(entry) for entry in part] for part in lookup)
        if not np.isfinite(points + values).all():
            raise FormulaError("An entry of lookup is not finite. Check its constants.")
        for before, after in pairwise(points):
            if after <= before:
                raise FormulaError(
                    f"In lookup, the point {after:g} follows {before:g}. Make the points increase."
                )
        return self._place(("table", *points, *values), len(points), *points, *values)

    @np.errstate(all="ignore")
    def _constant(self, terms: Sequence[Term]) -> float:
        stack: list[float] = []
        for term in terms:
            value = self._constants.get(term) if isinstance(term, str) else term
            if isinstance(value, Op):
                stack[-value.arity :] = [float(apply(value, *stack[-value.arity :]))]
            elif isinstance(value, int | float):
                stack.append(float(value))
            else:
                raise FormulaError("The lists of lookup hold numbers and constants only.")
        return stack[0]


# These can give a value far smaller than the error in their operands.
_CARRY_ERROR = frozenset(
    {Op.ADD, Op.SUBTRACT, Op.MULTIPLY, Op.DIVIDE, Op.NEGATE, Op.ABS, Op.MOD, Op.SIN, Op.COS}
)
