"""Checks of one value against the sizes and names around it."""

import difflib
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

from peakloop.core import limits
from peakloop.core.errors import Problem
from peakloop.formula import Constants, FormulaError, variables
from peakloop.formula.assembly import assemble, numbered
from peakloop.reading.recorded import Table
from peakloop.reading.symbolic import resolved


def count_problems(path: str, value: Any, count: int, noun: str) -> Iterator[Problem]:
    if isinstance(value, list) and len(value) not in (1, count):
        remedy = "give one" if count <= 1 else f"give {count}, or one for all"
        nouns = f"{count} {noun}" + "s" * (count != 1)
        yield Problem(path, f"There are {len(value)} values for {nouns}; {remedy}.")


def constant_problems(path: str, value: Any, constants: Constants) -> Iterator[Problem]:
    """For a value whose entries may be formulas of constants."""
    try:
        resolved(value, constants)
    except ValueError as error:
        yield Problem(path, str(error))


def shape_problems(
    path: str, rows: list[list[Any]], shape: tuple[int, int], why: str
) -> Iterator[Problem]:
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

    def __init__(self, constants: Constants, **counts: int) -> None:
        self._constants = constants
        self._variables = numbered(**counts)
        self._known = set(self._variables)
        self._known |= {
            name
            for name, meaning in constants.items()
            if not isinstance(meaning, str) or meaning in self._variables
        }
        spans = [f"{s}1" if n == 1 else f"{s}1…{s}{n}" for s, n in counts.items() if n]
        self._summary = ", ".join([*spans, "t"])

    def problems(self, path: str, value: Any) -> Iterator[Problem]:
        entries = value if isinstance(value, list) else [value]
        for index, entry in enumerate(entries):
            if isinstance(entry, str) and (message := self._fault(entry)):
                yield Problem(f"{path}[{index}]" if len(entries) > 1 else path, message)

    def _fault(self, formula: str) -> str | None:
        if unknown := sorted(variables(formula) - self._known):
            near = difflib.get_close_matches(unknown[0], self._known, n=1)
            hint = f" Did you mean {near[0]}?" if near else ""
            return (
                f"{unknown[0]} is not known here. Use {self._summary}, or a name from "
                f"constants.{hint}"
            )
        try:
            if "lookup" in formula:
                assemble([formula], self._variables, self._constants)
        except FormulaError as error:
            return str(error)
        return None
