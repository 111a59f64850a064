"""Turns a formula's text into postfix order."""

import difflib
import math
import re
from functools import lru_cache
from typing import NamedTuple

from peakloop.core import limits
from peakloop.core.errors import shown
from peakloop.formula.operations import FUNCTIONS, Op

Term = float | str | Op
"""A number, a name or an operation."""

_RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹"
_LOWERED = str.maketrans(f"⁻{_RAISED}", "-0123456789")
_TOKEN = re.compile(
    r"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)"
    rf"|(?P<raised>⁻?[{_RAISED}]+)|(?P<name>[^\W\d][^\W{_RAISED}]*)"
    r"|(?P<mark>\*\*|[-+*/^(),])|(?P<other>\S)"
)
_TYPESET = str.maketrans("−–×·⋅∗÷", "--****/")
_ALIASES = {"x": "x1", "u": "u1", "y": "y1", "r": "r1"}
_SUMS = {"+": Op.ADD, "-": Op.SUBTRACT}
_PRODUCTS = {"*": Op.MULTIPLY, "/": Op.DIVIDE}


class FormulaError(ValueError):
    """A formula cannot be read. The message says where, and what to write."""


class _Token(NamedTuple):
    kind: str
    text: str
    column: int

    def __str__(self) -> str:
        return f"{shown(self.text)} at character {self.column}" if self.text else "the end"


@lru_cache(maxsize=1024)
def parse(text: str) -> tuple[Term, ...]:
    if len(text) > limits.FORMULA_LENGTH:
        raise FormulaError(
            f"The formula has {len(text):,} characters; shorten it to {limits.FORMULA_LENGTH:,}."
        )
    if not text.strip():
        raise FormulaError("The formula is empty. Write a number or an expression.")
    return _Parser(text).formula()


def variables(text: str) -> set[str]:
    """The names that a formula reads, constants included. A bare ``x`` is given as ``x1``."""
    return {term for term in parse(text) if isinstance(term, str)}


def is_reserved(name: str) -> bool:
    return name in FUNCTIONS or re.fullmatch(r"t|pi|π|[xuyr]([1-9][0-9]*)?", name) is not None


class _Parser:
    def __init__(self, text: str) -> None:
        found = _TOKEN.finditer(text.translate(_TYPESET))
        tokens = [_Token(str(m.lastgroup), m.group(), m.start() + 1) for m in found]
        self._waiting = [_Token("end", "", len(text)), *reversed(tokens)]
        self._terms: list[Term] = []
        self._depth = 0

    @property
    def _next(self) -> _Token:
        return self._waiting[-1]

    def formula(self) -> tuple[Term, ...]:
        self._sum()
        self._expect("")
        return tuple(self._terms)

    def _expect(self, text: str) -> None:
        token = self._next
        if token.text == text:
            self._waiting.pop()
        elif token.kind in ("number", "name") or token.text == "(":
            raise FormulaError(f"An operator is missing before {token}. Write products as 2*x.")
        elif token.kind == "end":
            raise FormulaError("A bracket is left open. Add the closing ')'.")
        elif token.text == ",":
            raise FormulaError(f"Unexpected {token}. Write decimals with a point, as in 0.5.")
        else:
            raise FormulaError(f"Unexpected {token}. Use + - * / ^ and matching round brackets.")

    def _sum(self) -> None:
        self._product()
        while self._next.text in _SUMS:
            op = _SUMS[self._waiting.pop().text]
            self._product()
            self._terms.append(op)

    def _product(self) -> None:
        self._signed()
        while self._next.text in _PRODUCTS:
            op = _PRODUCTS[self._waiting.pop().text]
            self._signed()
            self._terms.append(op)

    def _signed(self) -> None:
        # Every kind of nesting passes through here.
        if self._depth > limits.FORMULA_DEPTH:
            raise FormulaError(f"The formula nests over {limits.FORMULA_DEPTH} deep. Flatten it.")
        self._depth += 1
        if self._next.text in _SUMS:
            negative = self._waiting.pop().text == "-"
            self._signed()
            if negative:
                self._terms.append(Op.NEGATE)
        else:
            self._atom()
            if self._next.kind == "raised":
                self._terms += [float(self._waiting.pop().text.translate(_LOWERED)), Op.POWER]
            elif self._next.text in ("^", "**"):
                self._waiting.pop()
                self._signed()
                self._terms.append(Op.POWER)
        self._depth -= 1

    def _atom(self) -> None:
        token = self._waiting.pop()
        if token.kind == "number":
            if math.isinf(float(token.text)):
                raise FormulaError(f"The number {token} is too large. Keep it under 1e308.")
            self._terms.append(float(token.text))
        elif token.kind == "name" and self._next.text == "(":
            self._call(token)
        elif token.text in FUNCTIONS:
            raise FormulaError(f"The function {token} needs brackets, as in {token.text}(t).")
        elif token.text in ("pi", "π"):
            self._terms.append(math.pi)
        elif token.kind == "name":
            self._terms.append(_ALIASES.get(token.text, token.text))
        elif token.text == "(":
            self._sum()
            self._expect(")")
        else:
            raise FormulaError(f"Expected a number, a name or '(', but found {token}.")

    def _call(self, name: _Token) -> None:
        if name.text not in FUNCTIONS:
            near = difflib.get_close_matches(name.text.lower().replace("ln", "log"), FUNCTIONS, 1)
            hint = f"Did you mean {near[0]}?" if near else f"Use {', '.join(sorted(FUNCTIONS))}."
            raise FormulaError(f"{name} is not a function; a product needs a *. {hint}")
        op = FUNCTIONS[name.text]
        count = 0
        while count == 0 or self._next.text == ",":
            self._waiting.pop()
            self._sum()
            count += 1
        self._expect(")")
        folds = op in (Op.MIN, Op.MAX)
        if count < op.arity or (count > op.arity and not folds):
            wanted = "one argument" if op.arity == 1 else "two arguments"
            raise FormulaError(f"The function {name} has {count}; give it {wanted}.")
        self._terms.extend([op] * (count - op.arity + 1))
