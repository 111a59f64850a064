"""A sheet's columns as numbers, and which of them hold values rather than counts or remarks."""

import re
from functools import cached_property
from itertools import islice

import numpy as np

from peakloop.core.errors import ScenarioError, shown
from peakloop.reading.cells import is_gap, is_remarks, read_numbers, typed_numbers
from peakloop.reading.headings import split_heading
from peakloop.reading.numbers import DecimalMark, evident_marks, read_with_mark
from peakloop.reading.sheets import Sheet
from peakloop.reading.stamps import is_stamp
from peakloop.reading.time_units import hints_at_time, is_time_heading

_SAMPLE_CELLS = 20
_INDEX = re.compile(
    r"unnamed.*|level_\d|\.\.\.\d|#|(?:row|line|record|sample|scan|point)?[ _.]?"
    r"(?:index|idx|id|no|nr|num|number|#)(?:[._]\w)?\.?|row|record|scan|seq|sequence|zeile|lfd.*",
    re.IGNORECASE,
)
# These may name a signal too, so they count rows only in front of the other columns.
_MAYBE_INDEX = re.compile(r"[kni]|x\.\d|(?:step|sample|point|count|iteration|line|item)s?|counter")
_REMARKS = re.compile(
    r"(?:remark|comment|note|event|message|label|annotation|description|bemerkung|kommentar)\w{0,2}"
)


class Column:
    def __init__(self, sheet: Sheet, index: int) -> None:
        self.index = index
        self.heading = sheet.headings[index]
        self.cells = sheet.column(index)
        self.mark: DecimalMark = "."
        self._sheet = sheet

    @cached_property
    def first(self) -> str:
        """The first cell that is not a gap."""
        return next((cell for cell in self.cells if not is_gap(cell)), "")

    @cached_property
    def is_stamps(self) -> bool:
        sample = list(islice((cell for cell in self.cells if not is_gap(cell)), _SAMPLE_CELLS))
        is_remark = _REMARKS.fullmatch(self.heading.lower())
        return 2 * sum(map(is_stamp, sample)) + is_stamp(self.first) > len(sample) and not is_remark

    @cached_property
    def is_numbers(self) -> bool:
        if _REMARKS.fullmatch(self.heading.lower()):
            return all(read_with_mark(cell, ".") is not None for cell in self.cells)
        return not (self.is_stamps or is_remarks(self.cells))

    @cached_property
    def _read(self) -> tuple[np.ndarray, str]:
        return read_numbers(self.cells, self.mark)

    @property
    def values(self) -> np.ndarray:
        return self._read[0]

    @property
    def stated_unit(self) -> str:
        """From a row of units, the lines above the table or the cells themselves."""
        return self._sheet.units[self.index] or self._read[1]

    @property
    def name(self) -> str:
        return split_heading(self.heading)[0]

    @property
    def unit(self) -> str:
        return split_heading(self.heading)[1] or self.stated_unit

    def refusal(self, row: int) -> ScenarioError:
        """Why a cell gave NaN."""
        cell = self.cells[row]
        where = f"Line {self._sheet.rows[row].line}, column {self.index + 1}"
        if not cell:
            message = f"{where} is empty. Fill it in, or delete the row."
        elif cell.startswith("="):
            message = f"{where} holds a formula without its result. Open the file and save it."
        elif read_with_mark(cell, self.mark) is None and evident_marks([cell]):
            message = (
                f"{where}: {shown(cell)} does not use the decimal "
                f"{'point' if self.mark == '.' else 'comma'}. Use one decimal mark throughout, and "
                "check the option decimal."
            )
        else:
            unit = f" in {self._read[1]}" if self._read[1] else ""
            message = (
                f"{where}: {shown(cell)} is not a finite number{unit}. Correct it, or leave the "
                "column out with the option columns."
            )
        return ScenarioError.at("", message)


def named_column(columns: list[Column], name: str) -> Column:
    """By its heading, with or without the unit, or by its number from 1."""
    wanted = name.strip().casefold()
    for spellings in ([c.heading for c in columns], [c.name for c in columns]):
        found = [c for c, text in zip(columns, spellings, strict=True) if text.casefold() == wanted]
        if wanted and len(found) == 1:
            return found[0]
    if re.fullmatch("[0-9]{1,4}", wanted) and 1 <= int(wanted) <= len(columns):
        return columns[int(wanted) - 1]
    known = "".join(f"{shown(column.heading)}, " for column in columns[:20] if column.heading)
    raise ScenarioError.at(
        "",
        f"{shown(name)} does not name one column. In the option columns, use {known}"
        f"{'or ' if known else ''}a number from 1 to {len(columns)}.",
    )


def row_counters(columns: list[Column]) -> list[Column]:
    """Those of the columns that number the rows. Without headings, none can be told."""
    if not any(column.heading for column in columns):
        return []
    counters: list[Column] = []
    for position, column in enumerate(columns):
        heading = column.heading.lower()
        is_time = is_time_heading(column.heading) or hints_at_time(heading)
        if is_time or not column.is_numbers or not (column.values % 1 == 0).all():
            continue
        steps, is_leading = np.diff(column.values), position == len(counters)
        if is_leading and (not heading or _INDEX.fullmatch(heading)):
            # Rows that were filtered, sorted or joined keep their old numbers.
            counts = True
        elif is_leading and _MAYBE_INDEX.fullmatch(heading):
            counts = bool((steps > 0).all() or (steps == -1).all())
        else:
            # Under any heading, 1, 2, 3 … between the margin and the time is a count.
            is_margin = is_leading and column.values[0] in (0, 1) and position + 2 < len(columns)
            is_margin = is_margin and is_time_heading(columns[position + 1].heading)
            is_named = _INDEX.fullmatch(heading) or heading in ("k", "sample", "iteration")
            is_spare = len(columns) - len(counters) > 2
            counts = bool((is_margin or is_named) and is_spare and set(steps) in ({1}, {-1}))
        if counts:
            counters.append(column)
    return counters


def decimal_mark(sheet: Sheet, columns: list[Column]) -> DecimalMark:
    doubtful = None
    for at, row in enumerate(sheet.rows):
        for cell in typed_numbers(column.cells[at] for column in columns):
            if marks := evident_marks([cell]):
                return marks.pop()
            if "." in cell and sheet.delimiter in ("comma", "space"):
                return "."
            if doubtful is None and read_with_mark(cell, ".") is not None:
                doubtful = row.line, cell
    if doubtful:
        line, cell = doubtful
        raise ScenarioError.at(
            "",
            f"Line {line}: {shown(cell)} is {read_with_mark(cell, '.'):g} with a decimal point, "
            f"and {read_with_mark(cell, ','):g} with a decimal comma. "
            "Set the option decimal to point or comma.",
        )
    return "."
