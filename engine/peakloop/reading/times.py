"""A table's times in seconds, from numbers with a unit, Unix times, clock times or dates."""

import re
from fractions import Fraction

import numpy as np

from peakloop.core.errors import ScenarioError, shown
from peakloop.reading.cells import is_gap, read_numbers, split_unit
from peakloop.reading.columns import Column
from peakloop.reading.sheets import Sheet
from peakloop.reading.stamps import DAY, UnclearStamp, read_stamps, split_stamp
from peakloop.reading.time_units import (
    Period,
    heading_unit,
    is_time_heading,
    noted_unit,
    unit_named,
)

# Spreadsheets count days from 1900, and computers seconds from 1970 (LabVIEW from 1904).
# Both ranges start in 1982.
_SERIAL_DATES = (30_000, 60_000)
UNIX_TIMES = (4e8, 4.2e9)
_UNIX_UNITS = [Fraction(1, 1000**power) for power in range(4)]
_CALENDAR = {
    "Y": "year|yyyy|yr",
    "m": "month|mon?",
    "d": "day|dd",
    "H": "hours?|hh|hr?",
    "M": "min(?:utes?)?|mm",
    "S": "sec(?:onds?)?|ss?",
}
_DATE_WORD = re.compile(r"\bdat(?:e|um)", re.IGNORECASE)
_HALF_DAY = re.compile(r"[ap]\.?m\.?", re.IGNORECASE)
_MILLISECONDS = re.compile(r"ms|msecs?|milli(?:s|tm|seconds?)", re.IGNORECASE)


def read_times(sheet: Sheet, columns: list[Column], time: Column) -> tuple[np.ndarray, set[int]]:
    """The times, NaN in a gap, and the columns that they took: a date may have several.

    Numbers stay as they are. Dates, clock times and Unix times count from the earliest.
    """
    following = columns[time.index + 1 : time.index + 2]
    if time.is_stamps:
        return _stamped(sheet, columns, time)
    with np.errstate(over="ignore"):
        days = _serial_date(columns, time)
        if days and not time.unit and ((time.values >= 0) & (time.values < 1)).all():
            moments = days.values + time.values
            return ((moments - moments.min()) * DAY).round(3), {time.index, days.index}
        times = _counted(sheet, time, following[0] if following else None)
    for row in np.flatnonzero(~np.isfinite(times)):
        if not is_gap(time.cells[row]):
            raise time.refusal(int(row))
    return times, {time.index}


def calendar_columns(columns: list[Column]) -> list[Column]:
    """Those headed hour, minute and perhaps second, after year, month and day if it has them."""
    if any(is_time_heading(column.heading) for column in columns):
        return []
    named = {
        part: column
        for column in columns
        for part, spellings in _CALENDAR.items()
        if re.fullmatch(spellings, column.heading.lower())
    }
    for parts in ("YmdHMS", "YmdHM", "HMS"):
        if set(parts) <= set(named):
            return [named[part] for part in parts]
    return []


def calendar_times(sheet: Sheet, parts: list[Column]) -> np.ndarray:
    pattern = {6: "{}-{}-{} {}:{}:{}", 5: "{}-{}-{} {}:{}", 3: "{}:{}:{}"}[len(parts)]
    try:
        times = read_stamps(list(map(pattern.format, *(part.cells for part in parts))), "")
    except UnclearStamp as error:
        raise _at_line(sheet, error.index, str(error)) from None
    return times - times.min()


def even_times(period: Period, rows: int) -> np.ndarray:
    times = period.start + _seconds(np.arange(rows) * period.step, period.unit)
    if not (np.diff(times) > 0).all() or not np.isfinite(times[-1]):
        raise ScenarioError.at(
            "", "The file's sample interval is not usable. Set the option sample_time."
        )
    return times


def _seconds(counts: np.ndarray, unit: Fraction) -> np.ndarray:
    return counts * unit.numerator / unit.denominator


def _at_line(sheet: Sheet, row: int, message: str) -> ScenarioError:
    return ScenarioError.at("", f"Line {sheet.rows[row].line}: {message}")


def _counted(sheet: Sheet, time: Column, following: Column | None) -> np.ndarray:
    if (in_cells := _with_own_units(time, following)) is not None:
        return in_cells
    counts = time.values
    if np.isnan(counts).all():
        return counts
    unit = heading_unit(time.heading, time.stated_unit) or _unit_from_notes(sheet, counts)
    start, cell = np.nanmin(counts), shown(time.first)
    if not unit and _SERIAL_DATES[0] < start and np.nanmax(counts) < _SERIAL_DATES[1]:
        if not (_DATE_WORD.search(time.heading) or _in_whole_seconds(counts)):
            raise _at_line(
                sheet,
                0,
                f"{cell} may be seconds or a spreadsheet's date. Save dates as "
                "2024-03-01 14:30:05, or head the column t (s) or Date.",
            )
        return ((counts - start) * DAY).round(0 if _in_whole_seconds(counts) else 3)
    for one in [unit] if unit else _UNIX_UNITS:
        if UNIX_TIMES[0] < start * float(one) < UNIX_TIMES[1]:
            return _seconds(counts - start, one).round(6)
    if start * float(unit or 1) >= UNIX_TIMES[1]:
        raise _at_line(
            sheet, 0, f"{cell} is too late to be seconds. Name the unit in the heading: t (ms)."
        )
    return _seconds(counts, unit or Fraction(1))


def _in_whole_seconds(days: np.ndarray) -> bool:
    """Whether they are round as fractions of a day, and not as they stand."""
    days = days[np.isfinite(days)]
    are_round = np.allclose(days * DAY, (days * DAY).round(), rtol=0, atol=0.01)
    return are_round and not np.allclose(days, days.round(5), rtol=0, atol=1e-9)


def _serial_date(columns: list[Column], time: Column) -> Column | None:
    """A column of dates that a spreadsheet wrote as its count of days."""
    for column in columns:
        if column is not time and _DATE_WORD.match(column.heading) and column.is_numbers:
            days = column.values
            if ((days > _SERIAL_DATES[0]) & (days < _SERIAL_DATES[1]) & (days % 1 == 0)).all():
                return column
    return None


def _with_own_units(time: Column, following: Column | None) -> np.ndarray | None:
    """Each row may have a unit of its own, in its cell or in the next: 750 ms, then 1 s."""
    numbers, units = time.cells, [""]
    if following and unit_named(following.first) and not following.is_numbers:
        units = following.cells
    elif any(split_unit(cell)[1] for cell in (time.first, time.cells[-1])):
        numbers, units = map(list, zip(*map(split_unit, time.cells), strict=True))
    known = {name: unit for name in set(units) if (unit := unit_named(name))}
    if not known:
        return None
    counts, names = read_numbers(numbers, time.mark)[0], np.array(units, object)
    times = np.where(counts == 0, 0.0, np.nan)
    for name, unit in known.items():
        times[names == name] = _seconds(counts[names == name], unit)
    return times


def _unit_from_notes(sheet: Sheet, counts: np.ndarray) -> Fraction | None:
    if unit := noted_unit(sheet.notes):
        return unit
    # Below "Sample interval: 250 ms", times that step by 250 are in ms.
    steps = np.abs(np.diff(counts[np.isfinite(counts)]))
    if sheet.period and steps.size:
        period = sheet.period.step * float(sheet.period.unit)
        for unit in (sheet.period.unit, *_UNIX_UNITS):
            if unit != 1 and abs(np.median(steps) * float(unit) - period) < 0.1 * period:
                return unit
    return None


def _stamped(sheet: Sheet, columns: list[Column], time: Column) -> tuple[np.ndarray, set[int]]:
    parts = {c.index: split_stamp(c.first) for c in columns if c.is_stamps}
    clocks = [columns[index] for index, (date, _) in parts.items() if not date]
    dates = [columns[index] for index, (date, _) in parts.items() if date]
    # Some programs add 00:00:00 to a date that has its clock time in another column.
    dates = [c for c in dates if not re.search("[1-9]", _clock_text(c.first).replace("12:", "", 1))]
    clock, date = time, None
    if time in clocks and dates:
        date = dates[0]
    elif time in dates and clocks:
        clock, date = clocks[0], time
    cells, used = clock.cells, {clock.index}
    after = columns[clock.index + 1] if clock.index + 1 < len(columns) else None
    if after and _HALF_DAY.fullmatch(after.first):
        cells = [f"{cell} {half}".strip() for cell, half in zip(cells, after.cells, strict=True)]
    if date:
        cells, used = _dated(date.cells, cells), used | {date.index}
    elif time in clocks and (days := _serial_date(columns, time)):
        cells, used = _dated([f"{day:.0f} days" for day in days.values], cells), used | {days.index}
    rows = [row for row, cell in enumerate(cells) if not is_gap(cell)]
    times = np.full(len(cells), np.nan)
    try:
        if len(rows) > 1:
            heading = f"{clock.heading} {sheet.units[clock.index]}"
            times[rows] = read_stamps([cells[row] for row in rows], heading)
    except UnclearStamp as error:
        raise _at_line(sheet, rows[error.index], str(error)) from None
    if after and _MILLISECONDS.fullmatch(after.heading) and _is_fraction(times, after.values):
        times, used = times + after.values / 1000, used | {after.index}
    return (times - np.fmin.reduce(times)).round(9), used


def _clock_text(cell: str) -> str:
    clock = split_stamp(cell)[1]
    return clock[0] if clock else ""


def _dated(dates: list[str], clocks: list[str]) -> list[str]:
    """A date that is written only when it changes holds for the rows below."""
    cells, day = [], ""
    for date, clock in zip(dates, clocks, strict=True):
        day = split_stamp(date)[0] or day
        cells.append("" if is_gap(clock) else f"{day} {clock}")
    return cells


def _is_fraction(times: np.ndarray, milliseconds: np.ndarray) -> bool:
    """Whether a column gives the rest of each second, rather than a count since the start."""
    return bool(((milliseconds >= 0) & (milliseconds < 1000)).all() and not (times % 1).any())
