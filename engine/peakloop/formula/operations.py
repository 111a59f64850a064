"""Every operation that a formula may use."""

from enum import IntEnum, auto


class Op(IntEnum):
    ADD = auto()
    SUBTRACT = auto()
    MULTIPLY = auto()
    DIVIDE = auto()
    POWER = auto()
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
