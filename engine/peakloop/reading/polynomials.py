"""Transfer functions as they stand on paper: ``s^2 + 2s + 1``, ``2.5 e^(-12s)/(90s + 1)``.

Coefficients are decimals of many digits. In floats, multiplying out (z − 0.99)⁸ would already move
its roots by 0.01.
"""

import difflib
import re
from collections.abc import Iterable
from decimal import Context, Decimal, localcontext
from itertools import product, zip_longest
from typing import Any, NamedTuple

import numpy as np

from peakloop.core import limits
from peakloop.core.errors import shown
from peakloop.formula import Constants
from peakloop.formula.functions import apply
from peakloop.formula.operations import Op
from peakloop.formula.parser import Lookup, Term, parse

Coefficients = tuple[Decimal, ...]
"""Highest power first, with no leading zero. The zero polynomial has none."""

PRECISE = Context(prec=200, traps=[])
ONE = (Decimal(1),)
_VARIABLES = {"continuous": "s", "discrete": "z"}
_VARIABLE = re.compile(r"(?<![^\W\d])[sz](?![A-Za-z_0-9])")
_POWER_OF_E = re.compile(r"(?<![^\W\d])e\s*(?:\^|\*\*)\s*(?:(?=\()|([-−][\w.*·]+(?: s\b)?))")
_MOST_DELAYS = 10
# Of coefficients: twice what a 10 × 10 matrix or a hundred factors take, and about 0.1 s.
_MOST_PRODUCTS = 100_000
_PRODUCTS_FOR_A_TERM = 20


class Ratio(NamedTuple):
    """e^(−delay·s)·num/den. A transfer function is a sum of these, one for each dead time."""

    num: Coefficients
    den: Coefficients = ONE
    delay: float = 0.0


def is_polynomial(value: object) -> bool:
    """Whether this is text in s or z, rather than a list of coefficients."""
    is_text = isinstance(value, str) and not value.lstrip().startswith("[")
    return is_text and _VARIABLE.search(str(value)) is not None


def letters(value: object) -> set[str]:
    """Which of s and z a text, or rows of texts, is written in."""
    if isinstance(value, list | tuple):
        return {letter for row in value for letter in letters(row)}
    return set(_VARIABLE.findall(value)) if isinstance(value, str) else set()


def parse_on_paper(text: str) -> tuple[Term, ...]:
    if len(text) <= limits.FORMULA_LENGTH:
        text = text.replace("{", "(").replace("}", ")")
        text = _POWER_OF_E.sub(lambda power: f" exp({power[1]})" if power[1] else " exp", text)
    return parse(text, on_paper=True)


def precise(coefficients: Iterable[float | Decimal]) -> Coefficients:
    values = tuple(map(Decimal, coefficients))
    return values[next((i for i, value in enumerate(values) if value), len(values)) :]


def multiply(first: Coefficients, second: Coefficients) -> Coefficients:
    result = [Decimal(0)] * (len(first) + len(second) - 1)
    for (i, a), (j, b) in product(enumerate(first), enumerate(second)):
        result[i + j] = PRECISE.fma(a, b, result[i + j])
    return precise(result)


def roots_at_zero(polynomial: Coefficients) -> int:
    return next((i for i, value in enumerate(reversed(polynomial)) if value), 0)


def cancelled(first: Coefficients, second: Coefficients) -> tuple[Coefficients, Coefficients]:
    """Without the power of s or z that both hold."""
    shared = min(roots_at_zero(first), roots_at_zero(second))
    return first[: len(first) - shared], second[: len(second) - shared]


class Budget:
    """Bounds the work of multiplying out, which a short text can make long."""

    def __init__(self) -> None:
        self._left = _MOST_PRODUCTS

    def spend(self, left: list[Ratio], right: list[Ratio]) -> None:
        a, b = (sum(len(one.num) + len(one.den) for one in part) for part in (left, right))
        self._left -= a * b + _PRODUCTS_FOR_A_TERM
        if self._left < 0:
            raise ValueError("This is too long to multiply out. Simplify it, or use state_space.")


def parse_transfer(
    text: str, domain: str, constants: Constants, budget: Budget | None = None
) -> list[Ratio]:
    """The variable is s, or z in the discrete domain. Zero is a sum of nothing."""
    stack: list[list[Ratio]] = []
    budget = budget or Budget()
    with localcontext(PRECISE), np.errstate(all="ignore"):
        for term in parse_on_paper(text):
            if isinstance(term, Lookup):
                raise ValueError("A transfer function holds no lookup. Use a nonlinear plant.")
            if isinstance(term, Op):
                operands = stack[-term.arity :]
                stack[-term.arity :] = [_apply(term, domain, *operands)]
                budget.spend(*(stack[-1:] * 2 if term is Op.POWER else (operands[0], operands[-1])))
            elif isinstance(term, str):
                stack.append(_name(term, domain, constants))
            else:
                stack.append(_number(term))
    return stack[0]


class Written(list[float]):
    """A polynomial's coefficients, highest power first, with the ``text`` that they came from."""

    text: str


def multiplied_out(text: str) -> Written | None:
    """None unless the text is a plain polynomial, with no constant and no dead time."""
    try:
        ratios = parse_transfer(text, "discrete" if "z" in letters(text) else "continuous", {})
    except ValueError:
        return None
    if len(ratios) != 1 or len(ratios[0].den) > 1 or ratios[0].delay:
        return None
    found = Written(float(PRECISE.divide(one, ratios[0].den[0])) + 0.0 for one in ratios[0].num)
    found.text = text
    return found


def as_typed(value: Any) -> Any:
    return value.text if isinstance(value, Written) else value


def _too_large() -> ValueError:
    return ValueError(f"Keep the coefficients finite, and the degree at most {limits.STATES}.")


def _number(value: float) -> list[Ratio]:
    if not np.isfinite(value):
        raise _too_large()
    return [Ratio(precise([value]))] if value else []


def _value(ratios: list[Ratio]) -> float | None:
    """As a plain number, if it is one."""
    if not ratios:
        return 0.0
    num, den, delay = ratios[0]
    is_number = len(ratios) == len(num) == len(den) == 1 and not delay
    return float(num[0] / den[0]) if is_number else None


def _name(name: str, domain: str, constants: Constants) -> list[Ratio]:
    if name == _VARIABLES[domain]:
        return [Ratio(precise([1, 0]))]
    if name in _VARIABLES.values() and name not in constants:
        raise ValueError(
            f"The plant's time domain is {domain}. Write this in {_VARIABLES[domain]}, or change "
            "the domain."
        )
    return _number(constant(name, constants))


def constant(name: str, constants: Constants) -> float:
    value = constants.get(name, name)
    if not isinstance(value, str):
        return value
    numbers = [name for name, value in constants.items() if not isinstance(value, str)]
    near = difflib.get_close_matches(name, numbers, n=1)
    hint = f"Did you mean {near[0]}?" if near else "Use numbers, or add it to constants."
    raise ValueError(f"{shown(name)} is not known. {hint}")


def _apply(op: Op, domain: str, left: list[Ratio], right: list[Ratio] | None = None) -> list[Ratio]:
    right = left if right is None else right
    if op is Op.NEGATE:
        return _product(_number(-1), left)
    if op in (Op.ADD, Op.SUBTRACT):
        return _sum(left + (right if op is Op.ADD else _product(_number(-1), right)))
    if op in (Op.MULTIPLY, Op.DIVIDE):
        return _product(left, right if op is Op.MULTIPLY else _inverse(right))
    if _value(left) is not None and _value(right) is not None:
        return _number(float(apply(op, _value(left), _value(right))))
    if op is Op.POWER:
        return _power(left, _value(right))
    if op is Op.EXP and domain == "continuous":
        slope = _value(_product(left, [Ratio(ONE, precise([1, 0]))]))
        if slope is not None:
            return [Ratio(ONE, ONE, -slope)]
    wanted = "exp(-2s)" if domain == "continuous" else "z^-2"
    raise ValueError(
        f"A transfer function holds no functions of {_VARIABLES[domain]}. Write a dead time as "
        f"{wanted}."
    )


def _inverse(ratios: list[Ratio]) -> list[Ratio]:
    if not ratios:
        raise ValueError("This divides by zero. Keep the coefficients finite.")
    if len(ratios) > 1:
        raise ValueError("A dead time cannot stand in a sum in the denominator. Take it out.")
    return [Ratio(ratios[0].den, ratios[0].num, -ratios[0].delay)]


def _product(left: list[Ratio], right: list[Ratio]) -> list[Ratio]:
    return _sum(
        Ratio(multiply(a.num, b.num), multiply(a.den, b.den), a.delay + b.delay)
        for a, b in product(left, right)
    )


def _power(base: list[Ratio], exponent: float | None) -> list[Ratio]:
    if exponent is None or exponent % 1:
        raise ValueError("Use whole powers of s or z.")
    if abs(exponent) > limits.STATES:
        raise _too_large()
    result = _number(1)
    for _ in range(abs(int(exponent))):
        result = _product(result, base)
    return result if exponent >= 0 else _inverse(result)


def _sum(ratios: Iterable[Ratio]) -> list[Ratio]:
    by_delay: dict[float, Ratio] = {}
    for num, den, delay in ratios:
        if earlier := by_delay.pop(delay, None):
            own, other = (ONE, ONE) if den == earlier.den else (den, earlier.den)
            parts = multiply(num, other)[::-1], multiply(earlier.num, own)[::-1]
            num = precise([a + b for a, b in zip_longest(*parts, fillvalue=Decimal(0))][::-1])
            den = multiply(den, other)
        if num:
            num, den = cancelled(num, den)
            is_finite = np.isfinite([delay, *map(float, num + den)]).all()
            if max(len(num), len(den)) > limits.STATES + 1 or not is_finite:
                raise _too_large()
            by_delay[delay] = Ratio(num, den, delay)
    if len(by_delay) > _MOST_DELAYS:
        raise ValueError(f"Use at most {_MOST_DELAYS} different dead times in one term.")
    return list(by_delay.values())
