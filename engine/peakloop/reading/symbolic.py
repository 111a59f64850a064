"""Matrices, polynomials and delays whose entries may be formulas of constants.

What is all numbers becomes numbers. Anything else is kept as it was typed.
"""

import re
from collections.abc import Callable
from typing import Any

import numpy as np

from peakloop.core import limits
from peakloop.core.arrays import Floats
from peakloop.core.errors import shown
from peakloop.formula import Constants, evaluate, failure, variables
from peakloop.reading import coercion, quantities
from peakloop.reading.numbers import normalize
from peakloop.reading.polynomials import (
    as_typed,
    constant,
    is_polynomial,
    multiplied_out,
    parse_on_paper,
)

Cells = list[list[float | str]]

# A letter that is not part of 1e-3, inf or NaN.
_NAME = re.compile(r"(?<![\w.])(?!(?:inf|infinity|nan)\b)[^\W\d]", re.IGNORECASE)
_MOST_CHARACTERS = 200_000


def _has_names(value: Any) -> bool:
    value = coercion.plain(value)
    if isinstance(value, list):
        return any(_has_names(one) for one in value if type(one) is not float)
    return isinstance(value, str) and _NAME.search(value) is not None


def split_cells(text: str, *, at_spaces: bool = True) -> list[list[str]]:
    """``[0 1; -k/m -c/m]`` or ``[[0, 1], [-k/m, -c/m]]``. Spaces part entries as in MATLAB."""
    if len(text) > _MOST_CHARACTERS:
        raise ValueError(f"Shorten this to {_MOST_CHARACTERS:,} characters.")
    text = re.sub(r"\]\s*[,;]?\s*\[", ";", normalize(coercion.text(text)))
    is_list = text.startswith("[")
    rows: list[list[str]] = [[""]]
    depth = 0
    for piece in re.split(r"([(),;\n\t]| +)", text.strip("[] \n")):
        depth += (piece == "(") - (piece == ")")
        if depth == 0 and piece in (";", "\n"):
            rows.append([""])
        elif depth == 0 and piece in (",", "\t"):
            rows[-1].append("")
        else:
            rows[-1][-1] += "\0" if depth == 0 and piece.isspace() else piece
    # "a - b" is one entry, and "a -b" is two.
    gap = re.compile(r"(?<=[\w.)])\0(?=[\w.(]|[-+][^\0])")
    cells = []
    for row in rows:
        if at_spaces and len(row) == 1 and (is_list or len(rows) > 1):
            row = gap.split(row[0])
        if any(row := [cell.replace("\0", " ").strip() for cell in row]):
            cells.append(row)
    return cells


def _rows(value: Any, read: Callable[[Any], Any], *, flat_is_column: bool = False) -> list[Any]:
    value = coercion.plain(value)
    if not isinstance(value, list):
        value = [[value]]
    value = [coercion.plain(row) for row in value]
    if not any(isinstance(row, list) for row in value):
        value = [[one] for one in value] if flat_is_column else [value]

    def read_row(row: Any) -> list[Any]:
        if not isinstance(row, list):
            raise ValueError("Write every row as a list, as in [[0, 1], [-1, 0]].")
        return coercion.entries(row, read)

    rows = coercion.entries(value, read_row, "Row")
    coercion.check_row_lengths(rows)
    return rows


def matrix(value: Any, *, flat_is_column: bool = False) -> Any:
    if not _has_names(value):
        return coercion.columns(value) if flat_is_column else coercion.matrix(value)
    if isinstance(value, str):
        try:
            return coercion.matrix(value)  # such as np.array([[0, 1]])
        except ValueError:
            value = split_cells(value)
    return _rows(value, coercion.number_or_formula, flat_is_column=flat_is_column)


def columns(value: Any) -> Any:
    return matrix(value, flat_is_column=True)


def number_or_matrix(value: Any) -> Any:
    return matrix(value) if _has_names(value) else coercion.number_or_matrix(value)


def _vector(value: Any) -> list[float | str]:
    rows = matrix(value)
    if len(rows) > 1 and len(rows[0]) > 1:
        raise ValueError("Write one row, such as [1, 2], not a matrix.")
    return [entry for row in rows for entry in row]


def polynomial(value: Any) -> Any:
    """Text in s or z, or coefficients with the highest power first."""
    if is_polynomial(value := as_typed(value)):
        parse_on_paper(value)
        return multiplied_out(value.strip()) or value.strip()
    return _vector(value) if _has_names(value) else coercion.vector(value)


def transfer(value: Any) -> str | list[list[str]]:
    """A transfer function as text, or rows of them."""
    if isinstance(value, str):
        rows = split_cells(value, at_spaces=False)
        if not (value.lstrip().startswith("[") or len(rows) > 1):
            return _transfer_entry(value)
        value = rows
    is_list = isinstance(coercion.plain(value), list)
    return _rows(value, _transfer_entry) if is_list else _transfer_entry(value)


def _transfer_entry(value: Any) -> str:
    text = value.strip() if isinstance(value, str) else repr(coercion.number(value))
    parse_on_paper(text)
    return text if isinstance(value, str) else text.removesuffix(".0")


def _duration(value: Any) -> float | str:
    if isinstance(value, str) and not re.fullmatch(r"[-+0-9.,eE/ ]+[^\W\d_]+", value.strip()):
        return coercion.number_or_formula(value)
    try:
        return quantities.seconds(value)
    except ValueError:
        if isinstance(value, str) and re.search(r"[-+/] *[^\W\d_]", value):
            return coercion.formula(value)
        raise


def durations(value: Any) -> Any:
    """Seconds for each channel: numbers, with a unit or none, or formulas of constants."""
    try:
        return quantities.per_channel(quantities.seconds)(value)
    except ValueError:
        if not _has_names(value):
            raise
    if not isinstance(value, str):
        return coercion.entries(coercion.plain(value), _duration)
    cells = [cell for row in split_cells(value, at_spaces=False) for cell in row]
    return coercion.entries(cells, _duration) if len(cells) != 1 else _duration(cells[0])


def resolved(value: Any, constants: Constants) -> Floats:
    """The value with each formula worked out. A ``ValueError`` says what is wrong with one."""
    if isinstance(value, list):
        return np.array([one if type(one) is float else resolved(one, constants) for one in value])
    if not isinstance(value, str):
        return np.array(value, float)
    for name in sorted(variables(value)):
        constant(name, constants)
    result = evaluate(value, constants)
    if not abs(result) <= limits.MAGNITUDE:
        cause = failure(value, constants) or f"is beyond ±{limits.MAGNITUDE:g}"
        raise ValueError(f"{shown(value)} {cause}. Check its constants.")
    return result
