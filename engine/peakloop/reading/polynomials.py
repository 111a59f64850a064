"""Polynomials as they stand on paper: ``s^2 + 2s + 1``, ``5(s + 1)(s² + 4)``."""

import re

import numpy as np

from peakloop.core import limits
from peakloop.core.errors import shown
from peakloop.formula.operations import Op
from peakloop.formula.parser import parse

_VARIABLES = {"continuous": "s", "discrete": "z"}
_RAISED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻", "0123456789-")
_POWER = re.compile("[⁰¹²³⁴⁵⁶⁷⁸⁹⁻]+")
_UNWRITTEN_PRODUCT = re.compile(r"(?<=[0-9.)sz])\s*(?=\()|(?<=[0-9.)])\s*(?=[sz]\b)")
_DOUBTFUL_DIVISION = re.compile(r"/\s*[0-9.]+(?:[eE][-+]?[0-9]+)?\s*[sz(]")
_VARIABLE = re.compile(r"(?<![A-Za-z_])[sz](?![A-Za-z_])")


def is_polynomial(value: object) -> bool:
    """Whether this is text in s or z, rather than a list of coefficients."""
    return isinstance(value, str) and _VARIABLE.search(value) is not None


def parse_polynomial(text: str, domain: str) -> list[float]:
    """The coefficients, highest power first. The variable is s, or z in the discrete domain."""
    if len(text) > limits.FORMULA_LENGTH:
        raise ValueError(f"Shorten this to {limits.FORMULA_LENGTH:,} characters.")
    text = _POWER.sub(lambda power: f"^{power[0].translate(_RAISED)}", text)
    if doubtful := _DOUBTFUL_DIVISION.search(text):
        raise ValueError(f"{shown(doubtful[0])} can be read in two ways. Add brackets: (1/2)s.")
    stack: list[np.ndarray] = []
    with np.errstate(all="ignore"):
        for term in parse(_UNWRITTEN_PRODUCT.sub("*", text)):
            if isinstance(term, Op):
                stack[-term.arity :] = [_apply(term, *stack[-term.arity :])]
            elif isinstance(term, str):
                stack.append(_variable(term, domain))
            else:
                stack.append(np.array([term]))
            if len(stack[-1]) > limits.STATES + 1 or not np.isfinite(stack[-1]).all():
                raise _too_large()
    return (stack[0] + 0.0).tolist()


def _too_large() -> ValueError:
    return ValueError(f"Keep the coefficients finite, and the degree at most {limits.STATES}.")


def _variable(name: str, domain: str) -> np.ndarray:
    if name == _VARIABLES[domain]:
        return np.array([1.0, 0.0])
    if name in _VARIABLES.values():
        raise ValueError(
            f"The plant's time domain is {domain}. Write this in {_VARIABLES[domain]}, or change "
            "the domain."
        )
    raise ValueError(f"{shown(name)} is not known. Use numbers and powers, as in s^2 + 2s + 1.")


def _apply(op: Op, left: np.ndarray, right: np.ndarray | None = None) -> np.ndarray:
    if op is Op.NEGATE:
        return -left
    if right is None or op not in (Op.ADD, Op.SUBTRACT, Op.MULTIPLY, Op.DIVIDE, Op.POWER):
        raise ValueError("A polynomial holds no functions. For a delay, set the input delay.")
    if op in (Op.ADD, Op.SUBTRACT):
        return np.polyadd(left, right if op is Op.ADD else -right)
    if op is Op.MULTIPLY:
        return np.convolve(left, right)
    if op is Op.DIVIDE:
        if len(right) > 1:
            raise ValueError("Divide by numbers only. Put the rest in the denominator's own field.")
        return left / right
    if len(left) == len(right) == 1:
        return left**right
    if len(right) > 1 or right[0] < 0 or right[0] % 1:
        raise ValueError(
            "Use whole powers of 0 or more. To clear negative ones, multiply the numerator and the "
            "denominator by the same power."
        )
    if (len(left) - 1) * right[0] > limits.STATES:
        raise _too_large()
    result = np.ones(1)
    for _ in range(int(right[0])):
        result = np.convolve(result, left)
    return result
