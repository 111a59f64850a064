"""Which column of a table is its time, and the order of its rows."""

from typing import NamedTuple

import numpy as np

from peakloop.core.errors import ScenarioError, shown
from peakloop.reading.columns import Column
from peakloop.reading.sheets import Sheet
from peakloop.reading.stamps import in_order
from peakloop.reading.time_units import heading_unit, hints_at_time, is_time_heading
from peakloop.reading.times import UNIX_TIMES, calendar_columns, calendar_times, read_times

# Two clocks in one file tell the same time if they differ by less than this share of a step.
_AGREEMENT = 0.5


class Timing(NamedTuple):
    column: Column
    times: np.ndarray
    used: set[int]
    """The columns that tell the time, and so hold no values."""


def find_timing(sheet: Sheet, columns: list[Column], filled: list[Column]) -> Timing | None:
    """By a heading, or by dates in the cells. ``filled`` has no counters and no remarks."""
    numbers = [column for column in filled if column.is_numbers]
    if parts := calendar_columns(numbers):
        return Timing(parts[-1], calendar_times(sheet, parts), {part.index for part in parts})
    named = [column for column in numbers if is_time_heading(column.heading)]
    hinted = [c for c in numbers if hints_at_time(c.heading) and advances(c.values)]
    stamps = [column for column in filled if column.is_stamps]
    if stamps:
        elapsed = [column for column in named + hinted if advances(column.values)]
        # A count in a stated unit is finer than most clocks, and knows no daylight saving.
        counted = [c for c in named if c in elapsed and _states_unit(c)]
        stamps.sort(key=lambda column: len(set(column.cells)) == 1)
        if counted or (elapsed and len(set(stamps[0].cells)) == 1):
            return _agreed(sheet, columns, counted or elapsed[:1], named + hinted)
        timing = _agreed(sheet, columns, stamps[:1], hinted)
        return timing._replace(used=timing.used | {column.index for column in named})
    if named:
        advancing = [column for column in named if advances(column.values)]
        return _agreed(sheet, columns, advancing or named[:1], hinted)
    if hinted and hinted[0] is not numbers[0] and may_be_time(numbers[0]):
        raise _either(numbers[0], hinted[0])
    return _agreed(sheet, columns, hinted[:1], hinted) if hinted else None


def timing_of(sheet: Sheet, columns: list[Column], column: Column) -> Timing:
    return Timing(column, *read_times(sheet, columns, column))


def advances(values: np.ndarray) -> bool:
    """Whether they run one way, and most of them differ."""
    values = values[np.isfinite(values)]
    return in_order(values) and 2 * len(np.unique(values)) > max(len(values), 2)


def may_be_time(column: Column) -> bool:
    """For a column whose heading does not say so."""
    known = column.values[np.isfinite(column.values)]
    if not advances(known) or (known[-1] < known[0] < UNIX_TIMES[0]):
        return False
    try:
        heading_unit(column.heading, column.stated_unit)
    except ScenarioError:
        return False
    return True


def chronological(sheet: Sheet, timing: Timing) -> np.ndarray:
    """The rows that have a time, oldest first."""
    column, rows = timing.column, np.flatnonzero(np.isfinite(timing.times))
    if len(rows) < 2:
        raise column.refusal(int(np.isnan(timing.times).argmax()))
    steps = np.diff(timing.times[rows])
    # Falling numbers under some other heading are more likely a signal.
    is_time = column.is_stamps or is_time_heading(column.heading) or hints_at_time(column.heading)
    if (steps <= 0).all() and steps.any() and (is_time or may_be_time(column)):
        return rows[::-1]
    if (steps < 0).any() or not steps.any():
        raise not_later(sheet, column, rows[1 + (steps < 0).argmax()])
    return rows


def not_later(sheet: Sheet, column: Column, row: int) -> ScenarioError:
    return ScenarioError.at(
        "",
        f"Line {sheet.rows[row].line}: the time {shown(column.cells[row])} is not later than the "
        "one above. Sort the rows, and give a time at most twice. If the times are in another "
        "column, set the option columns. If the file has none, or too coarse ones, set the option "
        "sample_time and pick the values with the option columns.",
    )


def _states_unit(column: Column) -> bool:
    try:
        return heading_unit(column.heading, column.stated_unit) is not None
    except ScenarioError:
        return False


def _either(one: Column, other: Column) -> ScenarioError:
    return ScenarioError.at(
        "",
        f"Both {shown(one.heading)} and {shown(other.heading)} may be the time. Pick the columns "
        "with the option columns, time first.",
    )


def _agreed(
    sheet: Sheet, columns: list[Column], rivals: list[Column], others: list[Column]
) -> Timing:
    """The first of the rivals, which must all agree. Others that agree are no values either."""
    timing = timing_of(sheet, columns, rivals[0])
    for column in rivals[1:] + [other for other in others if other not in rivals]:
        try:
            agrees = _same_times(timing, timing_of(sheet, columns, column))
        except ScenarioError:
            agrees = False
        if agrees:
            timing.used.add(column.index)
        elif column in rivals:
            raise _either(rivals[0], column)
    return timing


def _same_times(one: Timing, other: Timing) -> bool:
    both = np.isfinite(one.times + other.times)
    ours, theirs = one.times[both], other.times[both]
    if len(ours) < 2:
        return False
    is_dated = any(c.is_stamps or c.values[0] > UNIX_TIMES[0] for c in (one.column, other.column))
    offset = theirs[0] - ours[0] if is_dated else 0
    return bool(np.abs(theirs - ours - offset).max() <= _AGREEMENT * np.abs(np.diff(ours)).max())
