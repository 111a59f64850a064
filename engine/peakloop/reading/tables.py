"""A recorded command or disturbance from a CSV file."""

import math
import re
from collections.abc import Sequence
from typing import Any, Literal

from peakloop.core import limits
from peakloop.core.errors import ScenarioError, shown
from peakloop.reading.numbers import DecimalMark, evident_marks, read_with_mark
from peakloop.reading.sheets import Delimiter, Row, Sheet, read_sheet
from peakloop.reading.text import decode
from peakloop.reading.times import is_time_heading, read_times

Decimal = Literal["point", "comma"]
Interpolation = Literal["linear", "hold"]

_MARKS: dict[Decimal, DecimalMark] = {"point": ".", "comma": ","}
_DIGIT = re.compile("[0-9]")
_COUNTER = re.compile(r"|k|n|no\.?|index|step|sample|unnamed: 0", re.IGNORECASE)
_TIME_WORD = re.compile(r"(?<![a-z])time(?![a-z])", re.IGNORECASE)


def read_table(
    data: bytes | str,
    *,
    decimal: Decimal | None = None,
    delimiter: Delimiter | None = None,
    columns: Sequence[str] | None = None,
    sample_time: float | None = None,
    interpolation: Interpolation = "linear",
) -> dict[str, Any]:
    """A scenario's table, with times in seconds.

    ``columns`` picks columns by heading or by number from 1, time first. ``sample_time`` is the
    time between rows of a file that has no time column.
    """
    if sample_time is not None and not 0 < sample_time < 1e100:
        raise _refusal("The option sample_time must be a positive number of seconds.")
    sheet = read_sheet(decode(data, words_matter=False), delimiter, limits.TABLE_ROWS)
    _check_shape(sheet)
    timed = sample_time is None
    used = [_column(sheet, name) for name in columns] if columns else _all_columns(sheet, timed)
    channels = used[1:] if timed else used
    if not channels:
        raise _refusal(
            "The table needs a time column and a column of values. If the file has no times, "
            "set the option sample_time to the seconds between its rows."
        )
    if len(channels) > limits.OUTPUTS:
        raise _refusal(
            f"The table has {len(channels)} columns of values, and at most {limits.OUTPUTS} "
            "can be used. Pick them with the option columns, time first."
        )
    if not (timed or sheet.headings or delimiter) and sheet.delimiter == "comma":
        _check_not_decimals(sheet)
    mark = _MARKS[decimal] if decimal else _decimal_mark(sheet, used)
    if sample_time is None:
        heading = sheet.headings[used[0]] if sheet.headings else ""
        times = read_times(sheet.rows, used[0], heading, lambda row: _number(row, used[0], mark))
    else:
        times = [index * sample_time for index in range(len(sheet.rows))]
    values = [[_number(row, column, mark) for column in channels] for row in sheet.rows]
    return {"t": times, "values": values, "interpolation": interpolation}


def _refusal(message: str) -> ScenarioError:
    return ScenarioError.at("", message)


def _check_shape(sheet: Sheet) -> None:
    first = sheet.rows[0]
    if any(map(is_time_heading, first.cells)):
        raise _refusal(
            f"Line {first.line} names the time and holds numbers too. Put time down a column, "
            "under headings that are not numbers."
        )
    if len(sheet.rows) == 1:
        raise _refusal(f"Only line {first.line} holds numbers. A table needs a row for each time.")
    width = len(sheet.headings or sheet.rows[0].cells)
    for row in sheet.rows:
        if len(row.cells) > width:
            model = "the header" if sheet.headings else f"line {sheet.rows[0].line}"
            hint = " If commas mark decimals, save the file with semicolons between columns."
            raise _refusal(
                f"Line {row.line} has {len(row.cells)} cells, but {model} has {width}. "
                f"Make them equally long.{hint if sheet.delimiter == 'comma' else ''}"
            )


def _check_not_decimals(sheet: Sheet) -> None:
    if all(read_with_mark(",".join(row.cells), ",") is not None for row in sheet.rows):
        raise _refusal(
            f"Line {sheet.rows[0].line} may hold one number with a decimal comma, or two numbers. "
            "Set the option delimiter to semicolon for one, or to comma for two."
        )


def _column(sheet: Sheet, name: str) -> int:
    headings = [heading.casefold() for heading in sheet.headings]
    wanted, width = name.strip().casefold(), len(sheet.headings or sheet.rows[0].cells)
    if headings.count(wanted) == 1:
        return headings.index(wanted)
    if re.fullmatch("[0-9]{1,4}", wanted) and 1 <= int(wanted) <= width:
        return int(wanted) - 1
    known = "".join(f"{shown(heading)}, " for heading in sheet.headings[:20] if heading)
    raise _refusal(
        f"{shown(name)} does not name one column. In the option columns, use {known}"
        f"{'or ' if known else ''}a number from 1 to {width}."
    )


def _all_columns(sheet: Sheet, timed: bool) -> list[int]:
    width = len(sheet.headings or sheet.rows[0].cells)
    # A column without a single digit is empty or holds remarks.
    used = [c for c in range(width) if any(_DIGIT.search(row.cell(c)) for row in sheet.rows)]
    if not (sheet.headings and used):
        return used
    named = [column for column in used if is_time_heading(sheet.headings[column])]
    hinted = [column for column in used if _TIME_WORD.search(sheet.headings[column])]
    if timed and not named and hinted and hinted[0] != used[0]:
        named = [used[0], hinted[0]]
    counted = _COUNTER.fullmatch(sheet.headings[used[0]]) and _counts_rows(sheet, used[0])
    if named and not timed:
        raise _refusal(
            f"The column {shown(sheet.headings[named[0]])} seems to hold times. Leave out the "
            "option sample_time, or pick the values with the option columns."
        )
    if len(named) > 1:
        raise _refusal(
            f"Both {shown(sheet.headings[named[0]])} and {shown(sheet.headings[named[1]])} may be "
            "the time. Pick the columns with the option columns, time first."
        )
    if counted and timed and not named:
        raise _refusal(
            f"Column {used[0] + 1} counts rows, and no column is headed t or time. Set the option "
            "sample_time to the seconds between rows, or pick columns with the option columns."
        )
    return named + [column for column in used[1 if counted else 0 :] if column not in named]


def _counts_rows(sheet: Sheet, column: int) -> bool:
    return all(row.cell(column).isdigit() for row in sheet.rows)


def _decimal_mark(sheet: Sheet, used: list[int]) -> DecimalMark:
    doubtful = None
    for row in sheet.rows:
        for cell in map(row.cell, used):
            if "." not in cell and "," not in cell:
                continue
            if marks := evident_marks([cell]):
                return marks.pop()
            if "." in cell and sheet.delimiter in ("comma", "space"):
                return "."
            if doubtful is None and read_with_mark(cell, ".") is not None:
                doubtful = row.line, cell
    if doubtful:
        line, cell = doubtful
        raise _refusal(
            f"Line {line}: {shown(cell)} is {read_with_mark(cell, '.'):g} with a decimal point, "
            f"and {read_with_mark(cell, ','):g} with a decimal comma. "
            "Set the option decimal to point or comma."
        )
    return "."


def _number(row: Row, column: int, mark: DecimalMark) -> float:
    cell = row.cell(column)
    value = read_with_mark(cell, mark)
    if value is not None and math.isfinite(value):
        return value
    where = f"Line {row.line}, column {column + 1}"
    if not cell:
        raise _refusal(f"{where} is empty. Fill it in, or delete the row.")
    if value is None and evident_marks([cell]):
        raise _refusal(
            f"{where}: {shown(cell)} does not use the decimal {'point' if mark == '.' else 'comma'}"
            ". Use one decimal mark throughout, and check the option decimal."
        )
    raise _refusal(
        f"{where}: {shown(cell)} is not a finite number. Correct it, or leave the column out "
        "with the option columns."
    )
