"""Finds the table in a text file or a workbook: its headings, its units and its rows."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import islice, zip_longest

from peakloop.core import limits
from peakloop.core.errors import ScenarioError
from peakloop.reading.cells import Row, is_gap, is_numeric, is_summary
from peakloop.reading.headings import HEADER_ROWS, names_time, preamble_units, read_header
from peakloop.reading.instruments import plain_layout
from peakloop.reading.numbers import DecimalMark
from peakloop.reading.rows import MAX_CELLS, SAMPLE_ROWS, Delimiter, comments, split_rows
from peakloop.reading.stamps import is_stamp
from peakloop.reading.text import decode
from peakloop.reading.time_units import Period, is_time_heading, noted_period, unit_named
from peakloop.reading.workbooks import is_workbook, worksheets


@dataclass(frozen=True)
class Sheet:
    delimiter: Delimiter | None
    """None in a workbook."""
    headings: list[str]
    """One for each column, as written, or "" if it has none. Likewise ``units``."""
    units: list[str]
    rows: list[Row]
    notes: list[str]
    """The lines above the headings, and comments."""
    period: Period | None
    mark: DecimalMark | None
    """The decimal mark, if the file states it."""

    def column(self, column: int) -> list[str]:
        return [row.cell(column) for row in self.rows]


class _NoTable(ScenarioError):
    """Another sheet of the workbook may hold it."""


def read_sheet(content: bytes | str, delimiter: Delimiter | None, name: str | None) -> Sheet:
    """``name`` picks a workbook's sheet. By default it is the first with a column of times."""
    if isinstance(content, str) or not is_workbook(content):
        text = decode(content, words_matter=False)
        return _sheet(*split_rows(text, delimiter), comments(text))
    best, faults = None, []
    for rows in worksheets(content, name):
        try:
            sheet = _sheet(rows, None, {})
        except _NoTable as fault:
            faults.append(fault)
            continue
        if any(map(is_time_heading, sheet.headings)):
            return sheet
        best = best if best and len(best.rows) >= len(sheet.rows) else sheet
    if not best:
        raise faults[0] if faults else _no_numbers()
    return best


def _no_numbers() -> ScenarioError:
    return _NoTable.at(
        "", "No rows of numbers were found. A table has a time and its values in each row."
    )


def _sheet(source: Iterable[Row], delimiter: Delimiter | None, remarks: dict[int, str]) -> Sheet:
    most = limits.TABLE_ROWS + SAMPLE_ROWS
    rows = list(islice(source, most + 1))
    is_cut = len(rows) > most
    rows, period, mark = plain_layout(rows)
    start = _first_data_row(rows)
    above, data = rows[:start], rows[start:]
    while len(data) > 1 and _is_footer(data[-1], data[0]):
        data.pop()
    repeats = {tuple(row.cells) for row in above}
    data = [row for row in data if tuple(row.cells) not in repeats] or data
    if is_cut or len(data) > limits.TABLE_ROWS:
        message = f"The table has more than {limits.TABLE_ROWS:,} rows. Thin it out."
        raise ScenarioError.at("", message)
    remarks = {line: text for line, text in remarks.items() if line < data[0].line}
    if not any(map(names_time, above)):
        above = sorted(above + _commented_header(remarks, delimiter, data[0]))
    headings, units, preamble = read_header(above, data[0], delimiter == "space")
    if delimiter in ("space", "tab") and _has_row_names(headings, data):
        headings = ["", *headings]
    width = _checked_width(headings, data, delimiter)
    if width * len(data) > MAX_CELLS:
        message = f"The table has more than {MAX_CELLS:,} cells. Leave out some columns."
        raise ScenarioError.at("", message)
    headings = headings + [""] * (width - len(headings))
    separator = " " if delimiter == "space" else ", "
    notes = [*remarks.values(), *(separator.join(row.cells) for row in above[:preamble])]
    if delimiter == "space":
        # Its words may not have found their columns.
        notes += [" ".join(row.cells) for row in above[preamble:][:1]]
    noted = preamble_units(above[:preamble], notes, headings)
    units = [own or other for own, other in zip_longest(units[:width], noted, fillvalue="")]
    return Sheet(delimiter, headings, units, data, notes, period or noted_period(notes), mark)


def _numeric_columns(row: Row) -> frozenset[int]:
    return frozenset(column for column, cell in enumerate(row.cells) if is_numeric(cell))


def _first_data_row(rows: list[Row]) -> int:
    patterns = [_numeric_columns(row) for row in rows[:SAMPLE_ROWS]]
    # Counted from the end, so that a tie between a preamble and the data goes to the data.
    counts = Counter(pattern for pattern in reversed(patterns) if pattern)
    if not counts:
        raise _no_numbers()
    # Settings may outnumber the rows of a short table, but they start with a label.
    usual = max(counts, key=lambda one: counts[one] * len(one) * (10 if 0 in one else 1))
    start = patterns.index(usual)
    # A first row with a typing error is data, to be refused, and not a title, to be skipped.
    while start and patterns[start - 1] and not _is_above_data(rows, start - 1, usual):
        start -= 1
    return start


def _is_above_data(rows: list[Row], at: int, usual: frozenset[int]) -> bool:
    """For a row that has numbers, but not in the usual columns."""
    label, *others = rows[at].cells
    if names_time(rows[at]):
        return True
    if any(map(names_time, rows[max(at - HEADER_ROWS, 0) : at])):
        # Below the headings, only a row of units may have a number: 1, for no unit.
        return unit_named(label) is not None
    has_label = 0 in usual and label[:2].isalpha() and not (is_gap(label) or is_numeric(label))
    return has_label or (not others and len(usual) > 1 and is_stamp(label))


def _is_footer(row: Row, first: Row) -> bool:
    if len(row.cells) == 1 < len(first.cells) and not is_numeric(row.cells[0]):
        return True
    column = next(column for column, cell in enumerate(row.cells) if cell)
    label, usual = row.cells[column], first.cell(column)
    # A column may say of every row that it is a mean.
    return is_summary(label, among_remarks=not is_numeric(usual)) and not is_summary(usual)


def _commented_header(
    remarks: dict[int, str], delimiter: Delimiter | None, first: Row
) -> list[Row]:
    """NumPy writes its header as a comment, and so a comment that fits the columns is one."""
    for line, text in reversed(remarks.items()):
        text = re.sub(r"^columns?: *", "", text, flags=re.IGNORECASE)
        for row in split_rows(text[:2000], delimiter)[0]:
            headings = read_header([row], first, delimiter == "space")[0]
            fits = len(headings) == len(first.cells) and not re.search("[:=]", text)
            if fits and names_time(row):
                return [Row(line, row.cells)]
    return []


def _has_row_names(headings: list[str], data: list[Row]) -> bool:
    """R and pandas print no heading above the row numbers."""
    numbers = [row.cell(0) for row in data[:SAMPLE_ROWS]]
    counts = any(numbers == [str(n + start) for n in range(len(numbers))] for start in (0, 1))
    return counts and len(headings) == len(data[0].cells) - 1 > 1


def _is_word(cell: str) -> bool:
    return not (is_gap(cell) or is_numeric(cell))


def _checked_width(headings: list[str], data: list[Row], delimiter: Delimiter | None) -> int:
    first = data[0]
    if any(map(is_time_heading, first.cells[:1])):
        raise _NoTable.at(
            "",
            f"Line {first.line} names the time and holds numbers too. Put time down a column, "
            "under headings that are not numbers.",
        )
    if len(data) == 1:
        message = f"Only line {first.line} holds numbers. A table needs a row for each time."
        raise _NoTable.at("", message)
    width = len(headings or first.cells)
    widest = max(width, *(len(row.cells) for row in data))
    if delimiter is None:
        return widest
    for row in data:
        # A remark needs no heading. A number without one may be half of 1,5.
        if any(map(is_numeric, row.cells[width:])) and not _is_word(row.cells[width - 1]):
            model = "the header" if headings else f"line {first.line}"
            hint = " If commas mark decimals, save the file with semicolons between columns."
            raise ScenarioError.at(
                "",
                f"Line {row.line} has {len(row.cells)} cells, but {model} has {width}. "
                f"Make them equally long.{hint if delimiter == 'comma' else ''}",
            )
    return width
