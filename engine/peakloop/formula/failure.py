"""Why a formula has no finite value, in words."""

import math

from peakloop.formula.arrays import registers
from peakloop.formula.assembly import assemble
from peakloop.formula.operations import Op
from peakloop.formula.parser import Constants


def failure(text: str, constants: Constants, /, **values: float) -> str | None:
    """Such as "takes sqrt of a negative number (-0.2)". None if the formula is not to blame."""
    program = assemble([text], list(values), constants)
    found = [float(value) for value in registers(program, list(values.values()))]
    sources = {target: (op, a, b) for op, target, a, b in program.code.tolist()}
    register = int(program.results[0])
    # Follow the fault back to the operation that made it from finite operands.
    while not math.isfinite(found[register]) and register in sources:
        op, first, second = sources[register]
        faulty = [one for one in (first, second) if not math.isfinite(found[one])]
        if not faulty:
            return _words(Op(op), found[first], found[second])
        register = faulty[0]
    return None


def _words(op: Op, a: float, b: float) -> str:
    name = op.name.lower()
    if (op in (Op.DIVIDE, Op.MOD) and b == 0) or (op == Op.POWER and a == 0):
        return "divides by zero"
    if op in (Op.SQRT, Op.LOG, Op.LOG10):
        return f"takes {name} of " + (f"a negative number ({a:.3g})" if a else "zero")
    if op in (Op.ASIN, Op.ACOS):
        return f"takes {name} of {a:.6g}, which is outside −1 to 1"
    if op == Op.POWER and a < 0 and b % 1:
        return f"raises a negative number ({a:.3g}) to the power {b:.3g}"
    return f"overflows in {name}({a:.3g})" if op.arity == 1 else "overflows"
