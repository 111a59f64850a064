"""A measured log: every numeric column of a table, with its heading and unit."""

import math
import re
from dataclasses import dataclass

import numpy as np

from peakloop.core import limits
from peakloop.reading.numbers import read_with_mark
from peakloop.reading.sheets import read_sheet
from peakloop.reading.tables import _check_shape, _decimal_mark, _number
from peakloop.reading.text import decode
from peakloop.reading.times import is_time_heading, read_times

_UNIT = re.compile(r"(.*?)\s*[(\[]([^()\[\]]*)[)\]]")


@dataclass(frozen=True)
class Log:
    times: np.ndarray | None
    """In seconds, or None if the file has no time column."""
    values: np.ndarray
    """Rows × columns, without the time column. A gap is NaN."""
    headings: list[str]
    units: list[str]
    numbers: list[int]
    """Each column's position in the file, from 1."""


def read_log(content: bytes, filename: str = "") -> Log:
    sheet = read_sheet(decode(content, words_matter=False), None, limits.TABLE_ROWS)
    _check_shape(sheet)
    headings = sheet.headings or [""] * len(sheet.rows[0].cells)
    used = [c for c in range(len(headings)) if any(re.search(r"\d", r.cell(c)) for r in sheet.rows)]
    mark = _decimal_mark(sheet, used)
    cells = [[read_with_mark(row.cell(c), mark) for c in used] for row in sheet.rows]
    values = np.array([[math.nan if v is None else v for v in row] for row in cells])
    named = [c for c in used if is_time_heading(headings[c])]
    times = None
    if named or (len(used) > 1 and (np.diff(values[:, 0]) > 0).all()):
        time = (named or used)[0]
        number = lambda row: _number(row, time, mark)  # noqa: E731
        times = np.array(read_times(sheet.rows, time, headings[time], number))
        values = np.delete(values, used.index(time), axis=1)
        used.remove(time)
    split = [m.groups() if (m := _UNIT.fullmatch(headings[c])) else (headings[c], "") for c in used]
    return Log(times, values, [s[0] for s in split], [s[1] for s in split], [c + 1 for c in used])
