"""Every operation that a formula may use, and a program made of them."""

from enum import IntEnum, auto
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from peakloop.core.arrays import Floats

ROUNDING = 4 * 2.0**-52
"""The error of a short calculation, as a share of the sizes that went into it."""


class Op(IntEnum):
    ADD = auto()
    SUBTRACT = auto()
    MULTIPLY = auto()
    DIVIDE = auto()
    POWER = auto()
    SNAP_TO_ZERO = auto()  # a, or 0 if |a| < ROUNDING·b
    SNAP_TO_WHOLE = auto()  # a, or the whole number that is within ROUNDING·b of it
    LOOKUP = auto()  # b is a count n, and the next registers hold n points x and n values y
    MIN = auto()
    MAX = auto()
    MOD = auto()
    ATAN2 = auto()
    NEGATE = auto()
    ABS = auto()
    SQRT = auto()
    EXP = auto()
    LOG = auto()
    LOG10 = auto()
    SIN = auto()
    COS = auto()
    TAN = auto()
    ASIN = auto()
    ACOS = auto()
    ATAN = auto()
    SINH = auto()
    COSH = auto()
    TANH = auto()
    SIGN = auto()
    STEP = auto()
    FLOOR = auto()
    CEIL = auto()

    @property
    def arity(self) -> int:
        return 2 if self < Op.NEGATE else 1


FUNCTIONS = {op.name.lower(): op for op in Op if op >= Op.MIN and op != Op.NEGATE}
JUMPS = frozenset({Op.SIGN, Op.STEP, Op.FLOOR, Op.CEIL})


class Program(NamedTuple):
    """The variables come first in ``registers``. ``results`` has each formula's register."""

    code: NDArray[np.uint32]  # rows of operation, target, first and second operand
    registers: Floats
    results: NDArray[np.uint32]
