"""Turns a formula's text into postfix order."""

import difflib
import math
import re
from collections.abc import Iterator, Mapping
from functools import lru_cache
from typing import NamedTuple

from peakloop.core import limits
from peakloop.core.errors import shown
from peakloop.formula.operations import FUNCTIONS, Op


class Lookup(NamedTuple):
    """An operation on one operand. Each entry of its table is a formula of constants."""

    points: tuple[tuple["Term", ...], ...]
    values: tuple[tuple["Term", ...], ...]


Term = float | str | Op | Lookup
"""A number, a name or an operation."""

Constants = Mapping[str, float | str]
"""The names that a user has given: to a number, or to a channel such as ``y1``."""

_RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹"
_LOWERED = str.maketrans(f"⁻{_RAISED}", "-0123456789")
_TOKEN = re.compile(
    r"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)"
    rf"|(?P<raised>⁻?[{_RAISED}]+)|(?P<name>[^\W\d][^\W{_RAISED}]*)"
    r"|(?P<mark>\*\*|[<>]=?|[-+*/^(),≤≥\[\]])|(?P<other>\S)"
)
_TYPESET = str.maketrans("−–×·⋅∗÷", "--****/")
_ALIASES = {"x": "x1", "u": "u1", "y": "y1", "r": "r1"}
_SUMS = {"+": Op.ADD, "-": Op.SUBTRACT}
_PRODUCTS = {"*": Op.MULTIPLY, "/": Op.DIVIDE}
# Each is a step of the operands' difference: a ≥ b is step(a − b), and a < b is 1 minus that.
_AT_LEAST: tuple[Term, ...] = (Op.SUBTRACT, Op.STEP)
_AT_MOST: tuple[Term, ...] = (Op.SUBTRACT, Op.NEGATE, Op.STEP)
_NOT: tuple[Term, ...] = (Op.NEGATE, 1.0, Op.ADD)
_COMPARISONS = {
    **dict.fromkeys((">=", "≥"), _AT_LEAST),
    **dict.fromkeys(("<=", "≤"), _AT_MOST),
    "<": _AT_LEAST + _NOT,
    ">": _AT_MOST + _NOT,
}
# a < b < c holds b twice, so nested chains could double the formula at each level.
_MOST_TERMS = 8 * limits.FORMULA_LENGTH


class FormulaError(ValueError):
    """A formula cannot be read. The message says where, and what to write."""


class _Token(NamedTuple):
    kind: str
    text: str
    column: int

    def __str__(self) -> str:
        return f"{shown(self.text)} at character {self.column}" if self.text else "the end"


@lru_cache(maxsize=1024)
def parse(text: str, *, on_paper: bool = False) -> tuple[Term, ...]:
    """``on_paper`` lets a product go without its sign, as in ``2s(s + 1)``."""
    if len(text) > limits.FORMULA_LENGTH:
        raise FormulaError(
            f"The formula has {len(text):,} characters; shorten it to {limits.FORMULA_LENGTH:,}."
        )
    if not text.strip():
        raise FormulaError("The formula is empty. Write a number or an expression.")
    return _Parser(text, on_paper).formula()


def variables(text: str, constants: Constants | None = None) -> set[str]:
    """The names that a formula reads, other than the numbers among ``constants``.

    A bare ``x`` is given as ``x1``, and a signal's name among ``constants`` as its channel.
    """
    meanings = ((constants or {}).get(name, name) for name in _names(parse(text)))
    return {meaning for meaning in meanings if isinstance(meaning, str)}


def channel_of(name: str, constants: Constants) -> str:
    """The channel that has this name, or else the name itself."""
    meaning = constants.get(name)
    return meaning if isinstance(meaning, str) else name


def _names(terms: tuple[Term, ...]) -> Iterator[str]:
    for term in terms:
        if isinstance(term, str):
            yield term
        elif isinstance(term, Lookup):
            for entry in term.points + term.values:
                yield from _names(entry)


def is_reserved(name: str) -> bool:
    return name in FUNCTIONS or re.fullmatch(r"t|pi|π|[xuyr]([1-9][0-9]*)?", name) is not None


class _Parser:
    def __init__(self, text: str, on_paper: bool) -> None:
        self._on_paper = on_paper
        found = _TOKEN.finditer(text.translate(_TYPESET))
        tokens = [_Token(str(m.lastgroup), m.group(), m.start() + 1) for m in found]
        self._waiting = [_Token("end", "", len(text)), *reversed(tokens)]
        self._terms: list[Term] = []
        self._depth = 0

    @property
    def _next(self) -> _Token:
        return self._waiting[-1]

    def formula(self) -> tuple[Term, ...]:
        self._comparison()
        self._expect("")
        return tuple(self._terms)

    def _expect(self, text: str) -> None:
        token = self._next
        if token.text == text:
            self._waiting.pop()
        elif token.kind in ("number", "name") or token.text == "(":
            raise FormulaError(f"An operator is missing before {token}. Write products as 2*x.")
        elif token.kind == "end":
            raise FormulaError(f"A bracket is left open. Add the closing '{text}'.")
        elif token.text in ("=", "!"):
            raise FormulaError(f"Unexpected {token}. Compare with <, <=, > or >=.")
        elif token.text == ",":
            raise FormulaError(f"Unexpected {token}. Write decimals with a point, as in 0.5.")
        else:
            raise FormulaError(f"Unexpected {token}. Use + - * / ^ and matching round brackets.")

    def _comparison(self) -> None:
        """A chain such as 1 < t < 2 holds if each of its links does."""
        self._sum()
        middle: list[Term] = []
        while self._next.text in _COMPARISONS:
            test = _COMPARISONS[self._waiting.pop().text]
            self._terms += middle
            start = len(self._terms)
            self._sum()
            right = self._terms[start:]
            self._terms += [*test, Op.MULTIPLY] if middle else test
            middle = right
            if len(self._terms) > _MOST_TERMS:
                raise FormulaError("The formula nests too many comparisons. Flatten it.")

    def _sum(self) -> None:
        self._product()
        while self._next.text in _SUMS:
            op = _SUMS[self._waiting.pop().text]
            self._product()
            self._terms.append(op)

    def _product(self) -> None:
        self._signed()
        op = Op.MULTIPLY
        while self._next.text in _PRODUCTS or self._at_unwritten_product():
            if self._next.text in _PRODUCTS:
                op = _PRODUCTS[self._waiting.pop().text]
            # A dead time can only be meant for the numerator.
            elif op == Op.DIVIDE and self._next.text != "exp":
                raise FormulaError(
                    f"The division before {self._next} can be read in two ways. Add brackets: "
                    "(1/2)s or 1/(2s)."
                )
            else:
                op = Op.MULTIPLY
            self._signed()
            self._terms.append(op)

    def _at_unwritten_product(self) -> bool:
        return self._on_paper and (self._next.kind == "name" or self._next.text == "(")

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
        elif token.text == "lookup" and self._next.text == "(":
            self._lookup(token)
        elif self._is_call(token):
            self._call(token)
        elif token.text in FUNCTIONS:
            raise FormulaError(f"The function {token} needs brackets, as in {token.text}(t).")
        elif token.text in ("pi", "π"):
            self._terms.append(math.pi)
        elif token.kind == "name":
            self._terms.append(_ALIASES.get(token.text, token.text))
        elif token.text == "(":
            self._comparison()
            self._expect(")")
        else:
            raise FormulaError(f"Expected a number, a name or '(', but found {token}.")

    def _is_call(self, token: _Token) -> bool:
        is_factor = self._on_paper and token.text not in FUNCTIONS
        return token.kind == "name" and self._next.text == "(" and not is_factor

    def _lookup(self, name: _Token) -> None:
        self._waiting.pop()
        self._comparison()
        points, values = self._list(name), self._list(name)
        self._expect(")")
        if len(points) != len(values):
            raise FormulaError(
                f"The function {name} has {len(points)} points and {len(values)} values. "
                "Give a value for each point."
            )
        self._terms.append(Lookup(points, values))

    def _list(self, name: _Token) -> tuple[tuple[Term, ...], ...]:
        if [token.text for token in self._waiting[-2:]] != ["[", ","]:
            raise FormulaError(f"Write the function {name} like lookup(t, [0, 1, 2], [5, 8, 6]).")
        self._waiting.pop()
        entries: list[tuple[Term, ...]] = []
        while not entries or self._next.text == ",":
            self._waiting.pop()
            start = len(self._terms)
            self._sum()
            entries.append(tuple(self._terms[start:]))
            del self._terms[start:]
        if self._next.kind == "number":
            raise FormulaError(f"A comma is missing before {self._next}. Write [0, 1, 2].")
        self._expect("]")
        return tuple(entries)

    def _call(self, name: _Token) -> None:
        if name.text not in FUNCTIONS:
            known = sorted([*FUNCTIONS, "lookup"])
            near = difflib.get_close_matches(name.text.lower().replace("ln", "log"), known, 1)
            hint = f"Did you mean {near[0]}?" if near else f"Use {', '.join(known)}."
            raise FormulaError(f"{name} is not a function; a product needs a *. {hint}")
        op = FUNCTIONS[name.text]
        count = 0
        while count == 0 or self._next.text == ",":
            self._waiting.pop()
            self._comparison()
            count += 1
        self._expect(")")
        folds = op in (Op.MIN, Op.MAX)
        if count < op.arity or (count > op.arity and not folds):
            wanted = "one argument" if op.arity == 1 else "two arguments"
            raise FormulaError(f"The function {name} has {count}; give it {wanted}.")
        self._terms.extend([op] * (count - op.arity + 1))
