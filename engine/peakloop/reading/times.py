"""A table's time column in seconds: numbers with a unit, clock times or dates."""

import math
import re
from collections.abc import Callable
from datetime import datetime
from itertools import pairwise

from peakloop.core.errors import ScenarioError, shown
from peakloop.reading.sheets import TIME_HEADING, Row

# As a multiplier and a divisor, so that 500 ms is exactly 0.5 s.
_SECONDS_IN = {
    word: factor
    for words, factor in {
        "s sec secs sek second seconds sekunden secondes segundos": (1, 1),
        "ms msec millis millisecond milliseconds": (1, 10**3),
        "us µs μs usec micros microsecond microseconds": (1, 10**6),
        "ns nanosecond nanoseconds": (1, 10**9),
        "min mins minute minutes minuten minutos": (60, 1),
        "h hr hrs hour hours stunden heures horas": (3600, 1),
        "d day days": (86400, 1),
    }.items()
    for word in words.split()
}
_BRACKETED = re.compile(r"[(\[][^(\[]*[^\W_]")
_STAMP = re.compile(r"[0-9][:/-][0-9]|[0-9]\.[0-9]+\.[0-9]")
_CLOCK = re.compile(r"([0-9]{1,6}):([0-5][0-9]):([0-5][0-9](?:[.,][0-9]{1,9})?)")
_LOCAL_DATE = re.compile(r"([0-9]{1,4})([./-])([0-9]{1,2})\2([0-9]{1,4})(?: +([0-9]{1,2})(:.*))?")
# Spreadsheets count days from 1900, and computers seconds from 1970. Both span 1982 to 2064.
_SERIAL_DATES = (30_000, 60_000)
_UNIX_TIMES = (4e8, 3e9)


def is_time_heading(heading: str) -> bool:
    # A capital T is a temperature.
    found = TIME_HEADING.fullmatch(heading)
    if found and re.match("[tT](?![a-zA-Z])", heading):
        return found["unit"].lower() in _SECONDS_IN if found["unit"] else heading == "t"
    return bool(found)


def read_times(
    rows: list[Row], column: int, heading: str, number: Callable[[Row], float]
) -> list[float]:
    """Numbers stay as they are. Clock times, dates and Unix times count from the first row."""
    if _STAMP.search(rows[0].cell(column)):
        times = _elapsed(rows, column)
    else:
        times = _counted(rows[0], column, heading, [number(row) for row in rows])
    for row, (before, after) in zip(rows[1:], pairwise(times), strict=True):
        if not before < after < math.inf:
            raise _refusal(
                row,
                f"the time {shown(row.cell(column))} is not later than the one above. Sort the "
                "rows and drop repeats. If the file has no times, set the option sample_time; if "
                "they are in another column, set the option columns.",
            )
    return times


def _refusal(row: Row, message: str) -> ScenarioError:
    return ScenarioError.at("", f"Line {row.line}: {message}")


def _unit(heading: str) -> tuple[int, int] | None:
    words = re.findall(r"[^\W\d_]+", heading.lower())
    factors = {_SECONDS_IN[word] for word in words if word in _SECONDS_IN}
    is_scaled = re.search(r"[0-9] ?[^\W\d_]|10\^|[x×*] ?10", heading) is not None
    named = TIME_HEADING.fullmatch(heading)
    is_stated = _BRACKETED.search(heading) or (named and named["unit"])
    if len(factors) > 1 or (is_scaled if factors else is_stated):
        raise ScenarioError.at(
            "",
            f"The unit of the time column {shown(heading)} is not clear. Head it t (s), t (ms), "
            "t (min) or t (h). If the times are in another column, set the option columns.",
        )
    return factors.pop() if factors else None


def _counted(first: Row, column: int, heading: str, counts: list[float]) -> list[float]:
    unit, cell = _unit(heading), shown(first.cell(column))
    multiplier, divisor = unit or (1, 1)
    if not unit and _SERIAL_DATES[0] < counts[0] and counts[-1] < _SERIAL_DATES[1]:
        raise _refusal(
            first,
            f"{cell} may be seconds or a spreadsheet's date. Save dates as 2024-03-01 14:30:05, "
            "or head the column t (s).",
        )
    start = counts[0] * multiplier / divisor
    if start >= _UNIX_TIMES[1]:
        raise _refusal(
            first, f"{cell} is too late to be seconds. Name the unit in the heading, as in t (ms)."
        )
    if start > _UNIX_TIMES[0]:
        return [round((count - counts[0]) * multiplier / divisor, 6) for count in counts]
    return [count * multiplier / divisor for count in counts]


def _elapsed(rows: list[Row], column: int) -> list[float]:
    """Dates are read with the day first and with the month first, and must not give two answers."""
    cells = [row.cell(column) for row in rows]
    orders = (True, False) if _LOCAL_DATE.fullmatch(cells[0]) else (True,)
    readings = [_leading_times(cells, day_first) for day_first in orders]
    times = max(readings, key=len)
    if len(times) < len(rows):
        raise _refusal(
            rows[len(times)],
            f"{shown(cells[len(times)])} cannot be read as a time in only one way. Write seconds, "
            "14:30:05 or 2024-03-01 14:30:05, in the same form in every row.",
        )
    if any(len(other) == len(times) and other != times for other in readings):
        raise _refusal(
            rows[0],
            f"{shown(cells[0])} may have the day or the month first. Save dates as 2024-03-01.",
        )
    return times


def _leading_times(cells: list[str], day_first: bool) -> list[float]:
    """Seconds since the first cell, up to the first one that cannot be read."""
    times = []
    try:
        for cell in cells:
            times.append(round(_seconds_between(cells[0], cell, day_first), 9))
    except (ValueError, TypeError):
        pass
    return times


def _seconds_between(first: str, cell: str, day_first: bool) -> float:
    start, now = _CLOCK.fullmatch(first), _CLOCK.fullmatch(cell)
    if not (start and now):
        return (_moment(cell, day_first) - _moment(first, day_first)).total_seconds()
    hours, minutes, seconds = (
        float(now[part].replace(",", ".")) - float(start[part].replace(",", "."))
        for part in (1, 2, 3)
    )
    return 3600 * hours + 60 * minutes + seconds


def _moment(cell: str, day_first: bool) -> datetime:
    if found := _LOCAL_DATE.fullmatch(cell):
        first, mark, second, last, hour, rest = found.groups()
        if len(first) == 4:
            year, month, day = first, second, last
        elif day_first or mark == ".":
            year, month, day = last, second, first
        else:
            year, month, day = last, first, second
        cell = f"{year}-{month:0>2}-{day:0>2}" + (f" {hour:0>2}{rest}" if hour else "")
    return datetime.fromisoformat(cell)
