"""A measured log: every numeric column of a table, with its heading and unit."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from peakloop.core.errors import ScenarioError
from peakloop.reading.columns import Column, decimal_mark, named_column, row_counters
from peakloop.reading.numbers import DecimalMark
from peakloop.reading.rows import Delimiter
from peakloop.reading.sheets import Sheet, read_sheet
from peakloop.reading.times import even_times
from peakloop.reading.timing import Timing, chronological, find_timing, may_be_time, timing_of

Decimal = Literal["point", "comma"]

_MARKS: dict[Decimal, DecimalMark] = {"point": ".", "comma": ","}
# A first column under some other heading is the time if no step is further from the usual one.
_UNEVENNESS = 0.5


@dataclass(frozen=True)
class Log:
    times: np.ndarray | None
    """In seconds, never falling, or None if the file gives no times."""
    values: np.ndarray
    """Rows × columns, without the time and row counters. A gap is NaN."""
    headings: list[str]
    """Without the unit, or "" for a column that has none."""
    units: list[str]
    numbers: list[int]
    """Each column's position in the file, from 1."""

    @classmethod
    def of(cls, times: np.ndarray | None, columns: list[Column], rows: np.ndarray) -> "Log":
        return cls(
            None if times is None else times[rows],
            np.column_stack([column.values[rows] for column in columns]),
            [column.name for column in columns],
            [column.unit for column in columns],
            [column.index + 1 for column in columns],
        )


class Survey:
    """A sheet's columns, sorted by what they hold."""

    def __init__(self, sheet: Sheet, decimal: Decimal | None, names: Sequence[str] = ()) -> None:
        self.sheet = sheet
        self.columns = [Column(sheet, index) for index in range(len(sheet.headings))]
        self.picked = [named_column(self.columns, name) for name in names]
        filled = [column for column in self.columns if column.is_stamps or column.is_numbers]
        numbers = [column for column in self.picked or filled if not column.is_stamps]
        mark = _MARKS[decimal] if decimal else sheet.mark or decimal_mark(sheet, numbers)
        for column in self.columns:
            column.mark = mark
        self.counters = row_counters(filled)
        self.filled = [column for column in filled if column not in self.counters]
        self.numbers = [column for column in self.filled if column.is_numbers]

    def stated_timing(self) -> Timing | None:
        return find_timing(self.sheet, self.columns, self.filled)

    def timing_of(self, column: Column) -> Timing:
        return timing_of(self.sheet, self.columns, column)

    def channels(self, timing: Timing | None) -> list[Column]:
        return [column for column in self.numbers if not (timing and column.index in timing.used)]

    def starts_with_time(self) -> bool:
        """Whether the first column passes for the time, though nothing says that it is."""
        if len(self.numbers) < 2 or not may_be_time(first := self.numbers[0]):
            return False
        steps = np.diff(first.values[np.isfinite(first.values)])
        usual = np.median(steps)
        if period := self.sheet.period:
            seconds = abs(np.nanmedian(np.diff(self.timing_of(first).times)))
            return bool(abs(seconds / period.step / period.unit - 1) < _UNEVENNESS / 10)
        return not first.heading or bool((np.abs(steps - usual) <= _UNEVENNESS * abs(usual)).all())


@np.errstate(all="ignore")
def read_log(
    content: bytes,
    filename: str = "",
    *,
    decimal: Decimal | None = None,
    delimiter: Delimiter | None = None,
    sheet: str | None = None,
) -> Log:
    """A text table or a workbook, told apart by the content. ``filename`` is for messages."""
    survey = Survey(read_sheet(content, delimiter, sheet), decimal)
    timing = survey.stated_timing()
    if not timing and survey.starts_with_time():
        timing = survey.timing_of(survey.numbers[0])
    channels = survey.channels(timing)
    if not channels:
        message = f"{filename or 'The file'} has no column of values. Check its delimiter."
        raise ScenarioError.at("", message)
    if timing:
        return Log.of(timing.times, channels, chronological(survey.sheet, timing))
    period, rows = survey.sheet.period, np.arange(len(survey.sheet.rows))
    return Log.of(even_times(period, len(rows)) if period else None, channels, rows)
