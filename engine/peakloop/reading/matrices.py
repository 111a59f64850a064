"""Matrices as people type or paste them. As with numbers, ambiguous text raises ``ValueError``."""

import re

from peakloop.core.errors import shown
from peakloop.reading.numbers import (
    LOOKALIKES,
    DecimalMark,
    evident_marks,
    in_range,
    parse_number,
    read_with_mark,
)

MAX_MATRIX_CHARACTERS = 8_000_000

_ASSIGNMENT = re.compile(r"[A-Za-z_]\w{0,30} *= *")
_ARRAY_CALL = re.compile(r"(?:(?:np|numpy)\.)?array\((.*)\)", re.DOTALL)
_INNER_LIST = re.compile(r"\[([^\[\];]*)\][\s,;]*")
_TIGHT_COMMA = re.compile(r"[0-9],[0-9]")
_ONE_COMMA = re.compile(r"[+-]?[0-9]+(?:,[0-9]+)?(?:[eE][+-]?[0-9]+)?")
_SEMICOLON_ROW = re.compile(r"[^\s;]+(?: ?; ?[^\s;]+)+")
_THOUSANDS = re.compile(r"0[0-9]{2}(?:\.[0-9]*)?")
_BRACKET_HELP = "Check the brackets: write a matrix like [0 1; -1 0] or [[0, 1], [-1, 0]]."


def parse_matrix(text: str) -> list[list[float]]:
    """Read ``[0 1; -1 0]``, nested lists or cells pasted from a spreadsheet, as equal rows."""
    if len(text) > MAX_MATRIX_CHARACTERS:
        raise ValueError(f"The matrix is longer than {MAX_MATRIX_CHARACTERS:,} characters.")
    # Stripping tabs would shift a pasted row whose first cell is empty.
    text = text.translate(LOOKALIKES).replace("\r\n", "\n").replace("\r", "\n").strip(" \n")
    if assignment := _ASSIGNMENT.match(text):
        text = text[assignment.end() :].lstrip("\n")
    text = re.sub(r"\.\.\. *\n", " ", text).rstrip("; \n")
    if call := _ARRAY_CALL.fullmatch(text):
        text = call[1]
    transposed = text.endswith("]'")
    if "[" in text or "]" in text:
        rows = _bracketed(text.removesuffix("'").strip())
    elif "\t" in text and ";" not in text:
        rows = _pasted(text)
    else:
        rows = _bare(text)
    if not rows or not rows[0]:
        raise ValueError("Enter at least one number, like 2 or [0 1; -1 0].")
    for index, row in enumerate(rows):
        if len(row) != len(rows[0]):
            raise ValueError(
                f"Rows must be equally long, but row 1 has {len(rows[0])} "
                f"and row {index + 1} has {len(row)} entries."
            )
    return [list(column) for column in zip(*rows, strict=True)] if transposed else rows


def _bracketed(text: str) -> list[list[float]]:
    if not (text.startswith("[") and text.endswith("]")):
        raise ValueError(_BRACKET_HELP)
    inner = text[1:-1].strip()
    if "[" not in inner and "]" not in inner:
        # A list wrapped after its commas is one row; otherwise a line break ends a row.
        return _rows(re.split(r"[;\n]", re.sub(r",[ \t]*\n", ", ", inner)))
    lines, position = [], 0
    while position < len(inner):
        if not (found := _INNER_LIST.match(inner, position)):
            raise ValueError(_BRACKET_HELP)
        lines.append(found[1])
        position = found.end()
    return [_row(line) for line in lines]


def _bare(text: str) -> list[list[float]]:
    lines = [line.strip() for line in text.split("\n") if line.strip()]
    if len(lines) > 1 and all(_SEMICOLON_ROW.fullmatch(line) for line in lines):
        return _pasted(text.replace(";", "\t"))
    if "," in text and all(_ONE_COMMA.fullmatch(line) for line in lines):
        first = next(line for line in lines if "," in line)
        raise ValueError(
            f"{shown(first)} may be one number or two. Use a decimal point for one, "
            "or put a space after the comma for two."
        )
    return _rows(re.split(r"[;\n]", text))


def _rows(lines: list[str]) -> list[list[float]]:
    return [_row(line) for line in lines if line.strip()]


def _row(line: str) -> list[float]:
    line = line.strip().removesuffix(",")
    groups = [group.split() for group in line.split(",")]
    if not all(groups):
        raise ValueError(f"An entry is missing in {shown(line)}. Write 0 for a zero.")
    if _TIGHT_COMMA.search(line) and any(len(group) > 1 for group in groups):
        raise ValueError(
            f"The commas in {shown(line)} may mark decimals or separate entries. "
            "Use decimal points, as in [0.5 1.5]."
        )
    cells = [cell for group in groups for cell in group]
    if any(_THOUSANDS.fullmatch(cell) for cell in cells[1:]):
        raise ValueError(
            f"{shown(line)} seems to group thousands. Write each number without spaces or commas."
        )
    return [parse_number(cell) for cell in cells]


def _pasted(text: str) -> list[list[float]]:
    lines = [line.rstrip() for line in text.split("\n") if line.strip()]
    rows = [[cell.strip(' "') for cell in line.split("\t")] for line in lines]
    while rows and not any(row[0] for row in rows):
        margin = min(next((i for i, cell in enumerate(row) if cell), len(row)) for row in rows)
        rows = [row[margin:] for row in rows if row[margin:]]
    marks = evident_marks(cell for row in rows for cell in row)
    if len(marks) > 1:
        raise ValueError("The cells mix decimal points and decimal commas. Use one of them.")
    mark = marks.pop() if marks else None
    return [
        [_cell(cell, mark, i + 1, j + 1) for j, cell in enumerate(row)]
        for i, row in enumerate(rows)
    ]


def _cell(cell: str, mark: DecimalMark | None, row: int, column: int) -> float:
    if not cell:
        raise ValueError(f"The cell in row {row}, column {column} is empty. Write 0 for a zero.")
    value = read_with_mark(cell, mark) if mark else None
    return parse_number(cell) if value is None else in_range(value, cell)
