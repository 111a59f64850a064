"""Checks of one value against the sizes and names around it."""

import difflib
from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import Any

from peakloop.core import limits
from peakloop.core.errors import Problem
from peakloop.formula import variables
from peakloop.reading.coercion import Rows
from peakloop.reading.recorded import Table


def count_problems(path: str, value: Any, count: int, noun: str) -> Iterator[Problem]:
    if isinstance(value, list) and len(value) not in (1, count):
        remedy = "give one" if count <= 1 else f"give {count}, or one for all"
        nouns = f"{count} {noun}" + "s" * (count != 1)
        yield Problem(path, f"There are {len(value)} values for {nouns}; {remedy}.")


def shape_problems(path: str, rows: Rows, shape: tuple[int, int], why: str) -> Iterator[Problem]:
    found = len(rows), len(rows[0])
    if found != shape:
        hint = " Transpose it; ';' starts a new row." if found == shape[::-1] else ""
        wanted = f"make it {shape[0]} × {shape[1]} ({why})"
        yield Problem(path, f"This is {found[0]} × {found[1]}; {wanted}.{hint}")


def table_problems(path: str, table: Table | None, count: int, noun: str) -> Iterator[Problem]:
    if table is None:
        return
    if len(table.t) > limits.TABLE_ROWS:
        yield Problem(path, f"Thin the table's {len(table.t):,} rows to {limits.TABLE_ROWS:,}.")
        return
    why = f"a row for each time, a column for each {noun}"
    yield from shape_problems(f"{path}.values", table.values, (len(table.t), count), why)
    for row, (before, after) in enumerate(pairwise(table.t), 2):
        if after < before:
            message = f"Row {row} has t = {after:g} after {before:g}. Make the times increase."
        elif row > 2 and after == table.t[row - 3]:
            message = f"Row {row} is the third with t = {after:g}. A jump takes just two rows."
        else:
            continue
        yield Problem(f"{path}.t", message)
        return


class Names:
    """What a formula may read: t, the constants, and so many channels of each signal."""

    def __init__(self, constants: Mapping[str, float], **counts: int) -> None:
        numbered = (f"{letter}{i + 1}" for letter, count in counts.items() for i in range(count))
        self._known = {"t", *constants, *numbered}
        spans = [f"{s}1" if n == 1 else f"{s}1…{s}{n}" for s, n in counts.items() if n]
        self._summary = ", ".join([*spans, "t"])

    def problems(self, path: str, value: Any) -> Iterator[Problem]:
        entries = value if isinstance(value, list) else [value]
        for index, entry in enumerate(entries):
            unknown = sorted(variables(entry) - self._known) if isinstance(entry, str) else []
            if unknown:
                near = difflib.get_close_matches(unknown[0], self._known, n=1)
                hint = f" Did you mean {near[0]}?" if near else ""
                yield Problem(
                    f"{path}[{index}]" if len(entries) > 1 else path,
                    f"{unknown[0]} is not known here. Use {self._summary}, or a name from "
                    f"constants.{hint}",
                )
