"""A recorded command or disturbance from a log, which must have no gaps."""

from collections.abc import Sequence
from typing import Any, Literal

import numpy as np

from peakloop.core import limits
from peakloop.core.errors import ScenarioError, shown
from peakloop.reading.columns import Column
from peakloop.reading.logs import Decimal, Log, Survey
from peakloop.reading.numbers import read_with_mark
from peakloop.reading.rows import Delimiter
from peakloop.reading.sheets import Sheet, read_sheet
from peakloop.reading.time_units import Period, is_time_heading
from peakloop.reading.times import even_times
from peakloop.reading.timing import Timing, chronological, not_later

Interpolation = Literal["linear", "hold"]


def read_table(
    data: bytes | str, *, interpolation: Interpolation = "linear", **options: Any
) -> dict[str, Any]:
    """A scenario's table. The options are those of ``read_recording``."""
    return as_table(read_recording(data, **options), interpolation)


def as_table(log: Log, interpolation: Interpolation) -> dict[str, Any]:
    times = np.asarray(log.times).tolist()
    return {"t": times, "values": log.values.tolist(), "interpolation": interpolation}


@np.errstate(all="ignore")
def read_recording(
    data: bytes | str,
    *,
    decimal: Decimal | None = None,
    delimiter: Delimiter | None = None,
    sheet: str | None = None,
    columns: Sequence[str] | None = None,
    sample_time: float | None = None,
) -> Log:
    """A log with times and without gaps, where a time that comes twice is a jump.

    ``columns`` picks columns by heading or by number from 1, time first. ``sample_time`` is the
    time between rows of a file that has no time column.
    """
    if sample_time is not None and not 0 < sample_time < limits.MAGNITUDE:
        raise _refusal("The option sample_time must be a positive number of seconds.")
    found = read_sheet(data, delimiter, sheet)
    if sample_time and not (any(found.headings) or delimiter) and found.delimiter == "comma":
        _check_not_decimals(found)
    survey = Survey(found, decimal, columns or ())
    timing, channels = (None, _untimed(survey)) if sample_time else _timed(survey)
    period = Period(sample_time) if sample_time else found.period
    _check_channels(channels if timing or period else [])
    if timing:
        return Log.of(timing.times, channels, _distinct_rows(found, timing, channels))
    assert period
    return Log.of(even_times(period, len(found.rows)), channels, np.arange(len(found.rows)))


def _refusal(message: str) -> ScenarioError:
    return ScenarioError.at("", message)


def _untimed(survey: Survey) -> list[Column]:
    for column in [] if survey.picked else survey.filled:
        if column.is_stamps or is_time_heading(column.heading):
            raise _refusal(
                f"The column {shown(column.heading or column.first)} seems to hold times. Leave "
                "out the option sample_time, or pick the values with the option columns."
            )
    return survey.picked or survey.numbers


def _timed(survey: Survey) -> tuple[Timing | None, list[Column]]:
    """No timing is needed where the file states its sample interval."""
    period = survey.sheet.period
    if survey.picked:
        first, *others = survey.picked
        if period and (first in survey.counters or not first.first):
            return None, others
        if period and not others:
            return None, [first]
        timing = survey.timing_of(first)
        return timing, [c for c in others if c is first or c.index not in timing.used]
    stated = survey.stated_timing()
    if stated or (period and not survey.starts_with_time()) or not survey.numbers:
        return stated, survey.channels(stated)
    # A capital T is a temperature, unless it rises as evenly as a clock.
    is_clock = survey.numbers[0].heading == "T" and survey.starts_with_time()
    if survey.counters and not (period or is_clock):
        raise _refusal(
            f"Column {survey.counters[0].index + 1} counts rows, and no column is headed t or "
            "time. Set the option sample_time to the seconds between rows, or pick columns with "
            "the option columns."
        )
    if len(survey.numbers) == 1:
        return None, []
    timing = survey.timing_of(survey.numbers[0])
    return timing, survey.channels(timing)


def _check_channels(channels: list[Column]) -> None:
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
    gaps = np.argwhere(np.isnan([column.values for column in channels]).T)
    if len(gaps):
        raise channels[gaps[0, 1]].refusal(gaps[0, 0])


def _distinct_rows(sheet: Sheet, timing: Timing, channels: list[Column]) -> np.ndarray:
    """Oldest first, and without a row that only repeats the one before."""
    if np.isnan(timing.times).any():
        raise timing.column.refusal(int(np.isnan(timing.times).argmax()))
    rows = chronological(sheet, timing)
    table = np.column_stack([timing.times, *(column.values for column in channels)])[rows]
    rows = rows[np.r_[True, (table[1:] != table[:-1]).any(axis=1)]]
    thrice = timing.times[rows[2:]] == timing.times[rows[:-2]]
    if thrice.any():
        raise not_later(sheet, timing.column, rows[2:][thrice][0])
    return rows


def _check_not_decimals(sheet: Sheet) -> None:
    if all(read_with_mark(",".join(row.cells), ",") is not None for row in sheet.rows):
        raise _refusal(
            f"Line {sheet.rows[0].line} may hold one number with a decimal comma, or two numbers. "
            "Set the option delimiter to semicolon for one, or to comma for two."
        )
