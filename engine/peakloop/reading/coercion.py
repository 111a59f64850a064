"""Turns values as people type them into numbers, vectors, matrices and formulas."""

import math
import re
from collections.abc import Callable
from numbers import Real
from typing import Any, TypeVar

import numpy as np

from peakloop.core import limits
from peakloop.formula.parser import parse
from peakloop.reading.matrices import parse_matrix
from peakloop.reading.numbers import parse_number

T = TypeVar("T")
Rows = list[list[float]]


def plain(value: Any) -> Any:
    """Arrays of NumPy, pandas and their kin, tuples and ranges, as Python numbers and lists."""
    if hasattr(value, "__array__"):
        return np.asanyarray(value).tolist()
    return list(value) if isinstance(value, tuple | range) else value


def _real(value: Any) -> float:
    if type(value) is float:
        return value
    value = plain(value)
    if isinstance(value, str):
        return parse_number(value)
    if isinstance(value, bool) or not isinstance(value, Real):
        raise ValueError(f"Write a number, such as 0.5 or 1e-3, in place of {_kind(value)}.")
    try:
        return float(value)
    except OverflowError:
        raise ValueError(f"Write a number no larger than {limits.MAGNITUDE:g}.") from None


def _kind(value: Any) -> str:
    names = {type(None): "an empty value", bool: "true or false", list: "a list", dict: "a mapping"}
    return names.get(type(value), f"a value of type {type(value).__name__}")


def number(value: Any) -> float:
    result = _real(value)
    if not abs(result) <= limits.MAGNITUDE:
        raise ValueError(f"Write a finite number within ±{limits.MAGNITUDE:g}, not {result:g}.")
    return result


def integer(value: Any) -> int:
    if isinstance(value, int) and not isinstance(value, bool):
        return value
    result = number(value)
    # A duration over a sample time, such as 0.3 / 0.1, may miss by a rounding error.
    if abs(result - round(result)) > min(4 * math.ulp(result), 1e-6):
        raise ValueError(f"Write a whole number, not {result!r}.")
    return round(result)


def limit(open_end: float) -> Callable[[Any], float | None]:
    """Reads one side of a range. ``open_end`` (±inf) becomes None, which JSON can hold."""

    def read(value: Any) -> float | None:
        if value is None or _real(value) == open_end:
            return None
        if _real(value) == -open_end:
            raise ValueError(f"Nothing can meet this limit. For no limit, write {open_end}.")
        return number(value)

    return read


def _nested(value: Any) -> Any:
    """Text as a number, a list or rows, whichever its shape allows."""
    value = plain(value)
    if not isinstance(value, str):
        return [plain(item) for item in value] if isinstance(value, list) else value
    rows = parse_matrix(value)
    if len(rows) == 1:
        return rows[0][0] if len(rows[0]) == 1 else rows[0]
    return rows


def _has_rows(value: Any) -> bool:
    return isinstance(value, list) and any(isinstance(item, list) for item in value)


def entries(value: list[Any], read: Callable[[Any], T], what: str = "Entry") -> list[T]:
    if not value:
        raise ValueError("The list is empty. Give at least one value.")
    result = []
    for index, item in enumerate(value, 1):
        try:
            result.append(read(item))
        except ValueError as error:
            raise ValueError(f"{what} {index}: {error}") from None
    return result


def per_channel(read: Callable[[Any], T]) -> Callable[[Any], T | list[T]]:
    """One value for all channels, or a row or column with one for each."""

    def read_all(value: Any) -> T | list[T]:
        value = _nested(value)
        if _has_rows(value):
            if len(value) == 1:
                value = value[0]
            elif all(isinstance(row, list) and len(row) == 1 for row in value):
                value = [row[0] for row in value]
            else:
                raise ValueError("Write one row of numbers, such as [1, 2], not a matrix.")
        return entries(value, read) if isinstance(value, list) else read(value)

    return read_all


def vector(value: Any) -> list[float]:
    result = per_channel(number)(value)
    return result if isinstance(result, list) else [result]


def _row(value: Any) -> list[float]:
    if not isinstance(value, list):
        raise ValueError("Write every row as a list, as in [[0, 1], [-1, 0]].")
    return entries(value, number)


def array(value: Any) -> float | list[float] | Rows:
    """A number, a list or a matrix, as given."""
    value = _nested(value)
    if not _has_rows(value):
        return entries(value, number) if isinstance(value, list) else number(value)
    rows = entries(value, _row, "Row")
    check_row_lengths(rows)
    return rows


def check_row_lengths(rows: list[list[T]]) -> None:
    for index, row in enumerate(rows, 1):
        if len(row) != len(rows[0]):
            raise ValueError(
                f"Row {index} has {len(row)} entries and row 1 has {len(rows[0])}. Make them equal."
            )


def number_or_matrix(value: Any) -> float | Rows:
    result = array(value)
    return result if isinstance(result, float) else np.atleast_2d(result).tolist()


def matrix(value: Any) -> Rows:
    """A flat list is one row."""
    return np.atleast_2d(array(value)).tolist()


def columns(value: Any) -> Rows:
    """A flat list is one column; typed text keeps the shape it was typed in."""
    if isinstance(value, str):
        return matrix(value)
    result = np.array(array(value))
    return result.reshape(len(result) if result.ndim else 1, -1).tolist()


def formula(value: Any) -> str:
    if callable(value):
        raise ValueError(
            "Write the formula as text. To run your own code, use peakloop.Controller."
        )
    source = value.strip() if isinstance(value, str) else repr(number(value))
    parse(source)
    return source


def number_or_formula(value: Any) -> float | str:
    if not isinstance(value, str):
        return formula(value) if callable(value) else number(value)
    try:
        result = parse_number(value)
    except ValueError:
        return formula(value)
    return number(result) if math.isfinite(result) else formula(value)


def _bracketed_formulas(text: str) -> list[float] | list[str]:
    """``[1 2]`` or ``[x2; -sin(x1)]``. Spaces separate only numbers."""
    try:
        return vector(text)
    except ValueError:
        if not (text.endswith("]") and re.search("[a-df-z]", text, re.IGNORECASE)):
            raise
    parts, depth, start = [], 0, 1
    for mark in re.finditer(r"[(),;\n]", text):
        depth += (mark[0] == "(") - (mark[0] == ")")
        if depth == 0 and mark[0] != ")":
            parts.append(text[start : mark.start()])
            start = mark.end()
    return [part for part in (*parts, text[start:-1]) if part.strip()]


def formulas(read: Callable[[Any], T]) -> Callable[[Any], T | list[T]]:
    """One formula or a list. Text may hold several, split by lines or ';', or a [list]."""

    def read_all(value: Any) -> T | list[T]:
        value = plain(value)
        if isinstance(value, str) and value.lstrip().startswith("["):
            value = _bracketed_formulas(value.strip())
        elif isinstance(value, str):
            parts = [part for part in re.split(r"[;\n]", value) if part.strip()]
            value = parts if len(parts) > 1 else "".join(parts)
        return entries(value, read, "Formula") if isinstance(value, list) else read(value)

    return read_all


def formula_list(value: Any) -> list[str]:
    result = formulas(formula)(value)
    return result if isinstance(result, list) else [result]


def text(value: Any) -> str:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return f"{number(value):.15g}"
    if not isinstance(value, str):
        raise ValueError(f"Write text in place of {_kind(value)}.")
    if re.search("[\x00\ud800-\udfff]", value):
        raise ValueError("The text holds a NUL or a broken character. Remove it.")
    return value
