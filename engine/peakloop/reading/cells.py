"""What a table's cells hold: numbers, numbers with a unit, switches, gaps or remarks."""

import math
import re
from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from peakloop.reading.numbers import DecimalMark, read_with_mark
from peakloop.reading.stamps import is_stamp

SPREADSHEET_ERRORS = ("#N/A", "#NV", "#DIV/0", "#NAME?", "#NUM!", "#REF!", "#VALUE!", "########")
_SWITCHES = {
    word: value
    for words, value in {
        "true on yes open opened high run running active enabled wahr ein an ja auf vrai oui "
        "verdadero vero waar истина": 1.0,
        "false off no closed close low stop stopped inactive disabled falsch aus nein zu faux non "
        "falso onwaar ложь": 0.0,
    }.items()
    for word in words.split()
}
_GAP = re.compile(r"[-?*.]*|[+-]?(?:nan|inf|infinity)|n/?a|null|none|#.*", re.IGNORECASE)
_NUMBER = r"[+-]?[.,]?[0-9](?:[0-9.,' ]{0,40}[0-9])?(?:[eEdD][+-]?[0-9]+)?"
_QUANTITY = re.compile(rf"({_NUMBER})\.? ?((?:[^\W\d_]|[%°])(?:[^\W\d]|[%°/·]|\^?[23]){{0,14}})?")
# Not remarks, though they cannot be read: (1.5), $1.5, T=1.5 and a formula without its result.
_MEANT_AS_NUMBER = re.compile(r"=.*|(?:\w+ ?[=:])?[\W_]*[0-9][\W0-9]*")
_SUMMARY = re.compile(
    r"(?:grand )?(?:(totals?|sum|summe|mean|average|avg|mittelwert)|min|max|std|count|end)\b.*",
    re.I,
)
_NOT_PLAIN = re.compile(r"[^0-9eE.+-]")


class Stored(str):
    """A number that the file holds in binary, so that no decimal mark applies to it."""

    __slots__ = ()


class Row(NamedTuple):
    line: int
    cells: list[str]

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""


def is_gap(cell: str) -> bool:
    return _GAP.fullmatch(cell) is not None


def is_summary(cell: str, *, among_remarks: bool = False) -> bool:
    """Whether it labels a row of totals. Among remarks, "max" and "end" may mark a sample."""
    found = _SUMMARY.fullmatch(cell)
    return bool(found and (found[1] or not among_remarks))


def is_numeric(cell: str) -> bool:
    """Whether this is a number, with or without a unit, a date or a clock time."""
    return _QUANTITY.fullmatch(cell) is not None or is_stamp(cell)


def split_unit(cell: str) -> tuple[str, str]:
    """``250 ms`` as its number and its unit."""
    found = _QUANTITY.fullmatch(cell)
    return (found[1], found[2]) if found and found[2] else (cell, "")


def is_remarks(cells: list[str]) -> bool:
    """Whether a column is empty or text, rather than numbers of which some may be mistyped."""
    if _plain(cells, ".") is not None:
        return False
    counts = {cell: count for cell, count in Counter(cells).items() if not is_gap(cell)}
    # "2 open" is a remark, unless most of the column is like it.
    has_unit = 2 * sum(n for cell, n in counts.items() if split_unit(cell)[1]) > len(cells)
    numbers, switches, remarks = 0, 0, 0
    for cell, count in counts.items():
        if cell.casefold() in _SWITCHES:
            switches += count
        elif split_unit(cell)[1]:
            numbers += count * has_unit
        elif not is_stamp(cell) and (is_numeric(cell) or _MEANT_AS_NUMBER.fullmatch(cell[:60])):
            numbers += count
        else:
            remarks += 1
    # Likewise "stop", among other words.
    numbers += switches if not remarks or 2 * switches > len(cells) else 0
    return not numbers or remarks > numbers


def read_numbers(cells: list[str], mark: DecimalMark) -> tuple[np.ndarray, str]:
    """The values, and the unit that most cells carry. Any other cell, and any gap, is NaN."""
    values, unit = _plain(cells, mark), ""
    if values is None:
        parts = {cell: split_unit(cell) for cell in set(cells)}
        units = Counter(parts[cell][1] for cell in cells if not is_gap(cell))
        unit = max(units, key=lambda one: (units[one], not one), default="")
        known = {cell: _value(cell, *parts[cell], unit, mark) for cell in parts}
        values = np.array([float(c) if isinstance(c, Stored) else known[c] for c in cells])
    return np.where(np.isfinite(values), values, np.nan), unit


def typed_numbers(cells: Iterable[str]) -> Iterable[str]:
    """Those numbers that may show which decimal mark the file uses."""
    numbers = (split_unit(cell)[0] for cell in cells if not isinstance(cell, Stored))
    return (number for number in numbers if "." in number or "," in number)


def _plain(cells: list[str], mark: DecimalMark) -> np.ndarray | None:
    """The usual column, read many times faster than cell by cell."""
    joined = "".join(cells)
    if mark == ",":
        if "." in joined:
            return None
        joined, cells = joined.replace(",", "."), [cell.replace(",", ".") for cell in cells]
    if not _NOT_PLAIN.search(joined):
        with suppress(ValueError):
            return np.array(cells, float)
    return None


def _value(cell: str, number: str, unit: str, usual_unit: str, mark: DecimalMark) -> float:
    value = read_with_mark(number, mark)
    if value is None:
        return _SWITCHES.get(cell.casefold(), math.nan)
    return value if unit == usual_unit or (value == 0 and not unit) else math.nan
