"""From text to rows of cells, with the delimiter found if need be."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import islice
from typing import Literal

from peakloop.core.errors import ScenarioError
from peakloop.reading.cells import SPREADSHEET_ERRORS, Row, is_numeric
from peakloop.reading.numbers import normalize
from peakloop.reading.stamps import SPACED_DATE

Delimiter = Literal["tab", "semicolon", "bar", "comma", "space"]

MAX_COLUMNS = 1000
# Empty cells count too, since one long row makes every row long.
MAX_CELLS = 10_000_000
SAMPLE_ROWS = 400
# In order of preference: a comma beside a tab or a semicolon is a decimal mark.
CHARACTERS: dict[Delimiter, str] = {
    "tab": "\t",
    "semicolon": ";",
    "bar": "|",
    "comma": ",",
    "space": " ",
}
_DECLARED = re.compile(r'"?sep=([;,|\t])"?\n', re.IGNORECASE)
_RULE = re.compile(r"```\w*\s*|[-=_+|:,;\s]*")
# These are headings of a row counter, and not comments.
_COUNTER_FIRST = re.compile(r"#[,;\t]")


def split_rows(text: str, delimiter: Delimiter | None) -> tuple[Iterator[Row], Delimiter]:
    if declared := _DECLARED.match(text):
        names = {character: name for name, character in CHARACTERS.items()}
        delimiter = delimiter or names[declared[1]]
        text = text[declared.end() - 1 :]
    delimiter = delimiter or _detect(text)
    return _rows(text, delimiter), delimiter


def comments(text: str) -> dict[int, str]:
    """Those near the top, without their marks, by line number."""
    lines = enumerate(islice(io.StringIO(text), SAMPLE_ROWS), 1)
    return {n: normalize(line.lstrip("#%/")) for n, line in lines if _is_comment(line)}


def filled_row(line: int, cells: list[str]) -> Row:
    """Without the empty cells at its end."""
    end = len(cells)
    while end and not cells[end - 1]:
        end -= 1
    if end > MAX_COLUMNS:
        raise ScenarioError.at(
            "",
            f"Line {line} has more than {MAX_COLUMNS} cells. "
            "Put time down the first column, with one row for each sample.",
        )
    return Row(line, cells[:end])


def _is_comment(line: str) -> bool:
    return line.startswith(("#", "%", "//")) and not (
        line.startswith(SPREADSHEET_ERRORS) or _COUNTER_FIRST.match(line)
    )


def _rows(text: str, delimiter: Delimiter) -> Iterator[Row]:
    number = 0

    def lines() -> Iterator[str]:
        nonlocal number
        for number, line in enumerate(io.StringIO(text), 1):  # noqa: B007
            if not (_is_comment(line) or _RULE.fullmatch(line)):
                if delimiter == "space":
                    line = SPACED_DATE.sub(r'"\1"', line.replace("\t", " "))
                yield line.lstrip("|") if delimiter == "bar" else line

    try:
        for cells in csv.reader(lines(), delimiter=CHARACTERS[delimiter], skipinitialspace=True):
            row = filled_row(number, [normalize(cell) for cell in cells])
            if row.cells:
                yield row
    except csv.Error:
        raise ScenarioError.at(
            "", f"A cell near line {number} never ends. Check for an unclosed quote."
        ) from None


def _detect(text: str) -> Delimiter:
    head = text.lstrip()[:100_000]
    scores = {}
    for name in CHARACTERS:
        try:
            sample = list(islice(_rows(head, name), SAMPLE_ROWS))
        except ScenarioError:
            sample = []
        # The lower half, as a title or a list of settings may be written in another way.
        sample = [row for row in sample if re.search("[0-9]", "".join(row.cells))]
        sample = sample[(len(sample) - 1) // 2 :]
        scores[name] = sum(len(row.cells) > 1 and any(map(is_numeric, row.cells)) for row in sample)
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
