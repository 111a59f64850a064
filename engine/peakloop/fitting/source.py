"""From a file or a table in memory to the chosen columns."""

import csv
import io
import os
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from numbers import Integral
from pathlib import Path
from typing import Any

import numpy as np

from peakloop.core.arrays import Floats
from peakloop.core.errors import ScenarioError, shown
from peakloop.reading.logs import Log, read_log
from peakloop.reading.times import is_time_heading

Columns = str | int | Iterable[str | int]
"""Headings, or positions counted from 1."""

_LISTED = 20
"""The most columns that a message lists."""


@dataclass(frozen=True, eq=False)
class Column:
    name: str
    unit: str
    number: int
    values: Floats


def open_log(source: Any, sample_time: float | None, **layout: Any) -> Log:
    """With a sample time, no column in memory is taken for the time just because it rises.

    ``layout`` is for ``read_log``, where a file is ambiguous.
    """
    if isinstance(source, Log):
        return source
    if hasattr(source, "channels"):  # a run
        names = list(source.channels)
        values = np.column_stack([source[name] for name in names])
        return Log(source["t"], values, names, [""] * len(names), list(range(1, len(names) + 1)))
    try:
        if isinstance(source, str | os.PathLike):
            return read_log(Path(source).read_bytes(), Path(source).name, **layout)
        return read_log(
            _as_csv(source, sample_time), "The table", decimal="point", delimiter="comma"
        )
    except OSError as error:
        message = f"Cannot read {os.fspath(source)!r}: {error.strerror}. Check the path."
        raise ScenarioError.at("log", message) from None
    except ValueError as error:
        raise ScenarioError.at("log", str(error)) from None


def _as_csv(table: Any, sample_time: float | None) -> bytes:
    """So that headings, units and dates mean in memory just what they mean in a file."""
    fields = getattr(getattr(table, "dtype", None), "names", None)
    if fields or hasattr(table, "keys"):
        pairs = [(name, table[name]) for name in fields] if fields else table.items()
        columns = [(str(name), np.asarray(values)) for name, values in pairs]
    elif (array := np.asarray(table)).ndim == 2:
        columns = [("", values) for values in array.T]
    else:
        raise ValueError("Give a file's path, a DataFrame, a dict of columns or a 2-D array.")
    if len({values.shape for _, values in columns}) != 1 or columns[0][1].ndim != 1:
        raise ValueError("Make each column a list of numbers, and all of the same length.")
    columns = [("time" if values.dtype.kind in "mM" else name, values) for name, values in columns]
    if not any(is_time_heading(name) for name, _ in columns):
        index = getattr(table, "index", None)
        if np.asarray(index).dtype.kind in "mM" or getattr(index, "tz", None):
            columns.append(("time", np.asarray(getattr(index, "values", index))))
        elif is_time_heading(name := str(getattr(index, "name", ""))):
            columns.append((name, np.asarray(index)))
        elif sample_time:
            columns.append(("time", np.arange(len(columns[0][1])) * sample_time))
    text = io.StringIO()
    writer = csv.writer(text)
    # A row of numbers, as a DataFrame's default labels are, would pass for data.
    names = [name if re.search(r"[^\d.\s]", name) else "" for name, _ in columns]
    if any(names):
        writer.writerow(name or f"Column {number}" for number, name in enumerate(names, 1))
    writer.writerows(zip(*(_cells(values) for _, values in columns), strict=True))
    return text.getvalue().encode()


def _cells(values: np.ndarray) -> list[Any]:
    if values.dtype.kind == "M":
        values = values - values[:1]
    if values.dtype.kind == "m":
        values = values / np.timedelta64(1, "s")
    if values.dtype.kind in "biuf":
        return np.where(np.isfinite(values), values, np.nan).tolist()
    return list(values)


def pick(log: Log, wanted: Columns, field: str, most: int) -> list[Column]:
    keys = [wanted] if isinstance(wanted, str) or not isinstance(wanted, Iterable) else list(wanted)
    if not 1 <= len(keys) <= most:
        raise ScenarioError.at(field, f"Name from 1 to {most} columns. {_contents(log)}")
    return [
        Column(
            log.headings[at] or f"Column {log.numbers[at]}",
            log.units[at],
            log.numbers[at],
            np.where(np.isfinite(log.values[:, at]), log.values[:, at], np.nan),
        )
        for at in (_find(log, key, field) for key in keys)
    ]


def _find(log: Log, key: object, field: str) -> int:
    text = str(key).strip()
    if not isinstance(key, Integral):
        # Exactly, and then whatever the case, spaces and brackets.
        for plain in (str, lambda words: re.sub(r"[\s()\[\]/_]", "", words).casefold()):
            found = [
                at
                for at, (heading, unit) in enumerate(zip(log.headings, log.units, strict=True))
                if heading and plain(text) in (plain(heading), plain(f"{heading} ({unit})"))
            ]
            if len(found) == 1:
                return found[0]
            if found:
                numbers = listed([str(log.numbers[at]) for at in found])
                message = f"Columns {numbers} are each called {shown(text)}. Give a number."
                raise ScenarioError.at(field, message)
    if not re.fullmatch(r"-?[0-9]{1,9}", text):
        raise ScenarioError.at(field, f"No column is called {shown(text)}. {_contents(log)}")
    if int(text) not in log.numbers:
        message = f"Column {text} holds no signal. Columns count from 1, the time's included."
        raise ScenarioError.at(field, f"{message} {_contents(log)}")
    return log.numbers.index(int(text))


def _contents(log: Log) -> str:
    entries = [
        f"{number} {shown(heading)}" if heading else str(number)
        for number, heading in zip(log.numbers, log.headings, strict=True)
    ]
    more = ", and more" if len(entries) > _LISTED else ""
    return f"The log's signals are in columns {', '.join(entries[:_LISTED])}{more}."


def listed(words: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))
