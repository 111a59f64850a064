"""Finds the delimiter, the headings and the data rows of a CSV file."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Literal, NamedTuple

from peakloop.core.errors import ScenarioError
from peakloop.reading.numbers import normalize

Delimiter = Literal["tab", "semicolon", "comma", "space"]

# In order of preference: a comma beside a tab or a semicolon is a decimal mark.
_CHARACTERS: dict[Delimiter, str] = {"tab": "\t", "semicolon": ";", "comma": ",", "space": " "}
_SAMPLE_ROWS = 400
_MAX_COLUMNS = 1000
_NUMERIC = re.compile(r"[+-]?[.,]?[0-9][0-9.,:/ 'eEdDTZ+-]*")
_SPREADSHEET_ERRORS = ("#N/A", "#DIV/0", "#NAME?", "#NUM!", "#REF!", "#VALUE!", "########")
_COMMENTED_HEADER = re.compile(r"[#%] ?(?:t|time)\b[^:=]*$", re.IGNORECASE)
_DECLARED = re.compile(r'"?sep=([;,\t])"?\n', re.IGNORECASE)
_UNIT = r"(?:[ _/,]*(?:in )?[(\[]?(?P<unit>[a-zµμ]+)[)\]]?)?"
TIME_HEADING = re.compile(
    r"(?:time ?stamp|date ?time|elapsed(?: time)?|time|zeit|temps|tiempo|tempo|tijd|t)(?![a-z])"
    + _UNIT,
    re.IGNORECASE,
)


class Row(NamedTuple):
    line: int
    cells: list[str]

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""


@dataclass(frozen=True)
class Sheet:
    delimiter: Delimiter
    headings: list[str]
    """One for each column, with its unit if that has a row of its own. Empty without a header."""
    rows: list[Row]


def read_sheet(text: str, delimiter: Delimiter | None, max_rows: int) -> Sheet:
    if declared := _DECLARED.match(text):
        names = {character: name for name, character in _CHARACTERS.items()}
        delimiter = delimiter or names[declared[1]]
        text = text[declared.end() - 1 :]
    delimiter = delimiter or _detect(text)
    rows = list(islice(_rows(text, delimiter), max_rows + _SAMPLE_ROWS))
    start = _first_data_row(rows)
    above, data = rows[:start], rows[start:]
    if len(data) > max_rows:
        raise ScenarioError.at("", f"The table has more than {max_rows:,} rows. Thin it out.")
    while len(data[-1].cells) == 1 < len(data[0].cells) and not _numeric_columns(data[-1]):
        data.pop()
    header_rows = [row.cells for row in above]
    data = [row for row in data if row.cells not in header_rows]
    return Sheet(delimiter, _headings(above, data[0]), data)


def _rows(text: str, delimiter: Delimiter) -> Iterator[Row]:
    number = 0

    def lines() -> Iterator[str]:
        nonlocal number
        for number, line in enumerate(io.StringIO(text), 1):  # noqa: B007
            if line.startswith(("#", "%")) and not line.startswith(_SPREADSHEET_ERRORS):
                # NumPy writes its header as a comment.
                line = line[1:] if _COMMENTED_HEADER.match(line) else ""
            if line.strip(" \t\n,;"):
                yield line

    reader = csv.reader(lines(), delimiter=_CHARACTERS[delimiter], skipinitialspace=True)
    try:
        for cells in reader:
            if len(cells) > _MAX_COLUMNS:
                raise ScenarioError.at(
                    "",
                    f"Line {number} has more than {_MAX_COLUMNS} cells. "
                    "Put time down the first column, with one row for each sample.",
                )
            cells = [normalize(cell) for cell in cells]
            while cells and not cells[-1]:
                cells.pop()
            if cells:
                yield Row(number, cells)
    except csv.Error:
        raise ScenarioError.at(
            "", f"A cell near line {number} never ends. Check for an unclosed quote."
        ) from None


def _numeric_columns(row: Row) -> frozenset[int]:
    return frozenset(i for i, cell in enumerate(row.cells) if _NUMERIC.fullmatch(cell))


def _detect(text: str) -> Delimiter:
    head = text.lstrip()[:100_000]
    scores = {}
    for name in _CHARACTERS:
        try:
            sample = list(islice(_rows(head, name), _SAMPLE_ROWS))
        except ScenarioError:
            sample = []
        scores[name] = sum(len(row.cells) > 1 and bool(_numeric_columns(row)) for row in sample)
    best = max(scores.values())
    if not best:
        return "semicolon"
    found = next(name for name, score in scores.items() if score > best / 2)
    if found == "comma" and re.search(r"^ *[+-]?[0-9]+,[0-9]+ +[+-]?[0-9]+,[0-9]", head, re.M):
        raise ScenarioError.at(
            "",
            "Either commas or spaces may separate the columns. "
            "Set the option delimiter to comma or space.",
        )
    return found


def _first_data_row(rows: list[Row]) -> int:
    patterns = [_numeric_columns(row) for row in rows[:_SAMPLE_ROWS]]
    # Counted from the end, so that a tie between a preamble and the data goes to the data.
    counts = Counter(pattern for pattern in reversed(patterns) if pattern)
    if not counts:
        raise ScenarioError.at(
            "", "No rows of numbers were found. A table has a time and its values in each row."
        )
    start = patterns.index(counts.most_common(1)[0][0])
    # A first row with a typing error is data, to be refused, and not a title, to be skipped.
    while start and patterns[start - 1] and not _names_time(rows[start - 1]):
        start -= 1
    return start


def _names_time(row: Row) -> bool:
    return any(TIME_HEADING.fullmatch(cell) for cell in row.cells)


def _headings(above: list[Row], first: Row) -> list[str]:
    wide = [row for row in above[-2:] if len(row.cells) > 1 or len(first.cells) == 1]
    if not wide:
        return above[-1].cells if above and _names_time(above[-1]) else []
    if len(wide) == 2 and _names_time(wide[0]) and not _names_time(wide[1]):
        names, units = wide
        return [_with_unit(name, units.cell(i)) for i, name in enumerate(names.cells)]
    return wide[-1].cells


def _with_unit(name: str, unit: str) -> str:
    is_news = set(re.findall(r"\w+", unit)) - set(re.findall(r"\w+", name))
    return f"{name} {unit}".strip() if is_news else name
