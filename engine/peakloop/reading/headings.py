"""Each column's heading and unit, from the lines above a table's numbers."""

import re

from peakloop.reading.cells import Row, is_numeric
from peakloop.reading.stamps import is_stamp, split_stamp
from peakloop.reading.time_units import is_time_heading, unit_named

# Loggers put up to this many rows of units, statistics and types below the headings.
HEADER_ROWS = 5
_IN_BRACKETS = re.compile(r"(.*?)[ _]*[(\[]([^\[\]]*)[)\]]")
_AFTER_NAME = re.compile(r"(.+?)(?: in | / |, )(\S{1,8})")
_UNIT = re.compile(
    r"[(\[].*[)\]]|[-1%]|°.{0,2}|\w{1,3}(?:/\w{1,3}\^?\d?)+|deg ?[CF]?|volts?|rpm|psi|ppm|m?bar"
    r"|(?-i:[cmkMµu]?(?:[VAWNKmgl]|Pa|Hz|Nm))",
    re.IGNORECASE,
)
_UNITS_LABEL = re.compile(r"(?:vertical|y)?[ _]?(?:units?|einheit(?:en)?)(?:_label)?:?", re.I)
_TWO_WORDS = ("elapsed time", "time stamp", "date time", "sim time", "simulation time")
# In brackets after a name, but no unit.
_ROLES = ("trigger", "filtered", "raw", "avg", "mean")


def names_time(row: Row) -> bool:
    return any(map(is_time_heading, row.cells)) and not any(map(is_stamp, row.cells))


def split_heading(heading: str) -> tuple[str, str]:
    """``Flow (l/s)`` as its name and its unit."""
    found = _IN_BRACKETS.fullmatch(heading[:200])
    if found and found[1] and found[2].lower() not in _ROLES:
        return found[1], found[2].strip()
    found = _AFTER_NAME.fullmatch(heading[:200])
    return (found[1], found[2]) if found and _is_unit(found[2]) else (heading, "")


def read_header(above: list[Row], first: Row, spaced: bool) -> tuple[list[str], list[str], int]:
    """The headings, the units, and how many of the rows above come before them.

    ``first`` is the first row of numbers. ``spaced`` says that spaces separate the cells.
    """
    at = _heading_row(above, first)
    if at is None:
        alone = above[-1].cells if above and _is_units(above[-1]) else []
        return [], _bare(alone), len(above) - bool(alone)
    headings, below = above[at].cells, above[at + 1 :]
    if spaced:
        headings = _regrouped(headings, first)
    has_time_unit = [row for row in below if any(map(unit_named, row.cells))]
    units = (has_time_unit or [row for row in below if _is_units(row)] or below or [Row(0, [])])[0]
    if any(cell and not Row(0, headings).cell(c) for c, cell in enumerate(units.cells)):
        # Headings in two tiers, where the upper one spans several columns.
        if not _is_units(units):
            width = max(len(headings), len(units.cells))
            return [units.cell(c) or Row(0, headings).cell(c) for c in range(width)], [], at
        headings = headings + [""] * (len(units.cells) - len(headings))
    cells = ["" if _UNITS_LABEL.fullmatch(cell) else cell for cell in units.cells]
    return headings, _bare(cells), at


def preamble_units(preamble: list[Row], notes: list[str], headings: list[str]) -> list[str]:
    """From a row such as ``Vertical Units,V``, or a remark such as "Flow in l/s"."""
    units = [""] * len(headings)
    for row in preamble:
        if _UNITS_LABEL.fullmatch(row.cells[0]) and 0 <= len(units) - len(row.cells) + 1 <= 1:
            units[len(units) - len(row.cells) + 1 :] = _bare(row.cells[1:])
    text = "\n".join(notes)[:10_000]
    for column, heading in enumerate(headings):
        if heading and not units[column] and not is_time_heading(heading):
            said = rf"\b{re.escape(heading[:60])}(?:[ _]units?\W? ?| (?:is )?in |:? [(\[]|[:,] )"
            found = re.search(said + r"([^\s,;)\]]+?)\.?(?:[\s,;)\]]|$)", text, re.IGNORECASE)
            if found and (_is_unit(found[1]) or "unit" in found[0].lower()):
                units[column] = found[1]
    return units


def _bare(units: list[str]) -> list[str]:
    return ["" if unit == "-" else re.sub(r"^[(\[](.*)[)\]]$", r"\1", unit) for unit in units]


def _is_unit(cell: str) -> bool:
    return bool(_UNIT.fullmatch(cell[:40]) or unit_named(cell))


def _is_units(row: Row) -> bool:
    filled = [cell for cell in row.cells if cell]
    return 2 * sum(map(_is_unit, filled)) > len(filled) or bool(unit_named(filled[0]))


def _heading_row(above: list[Row], first: Row) -> int | None:
    nearest = range(len(above) - 1, max(len(above) - HEADER_ROWS, 0) - 1, -1)
    wide = [at for at in nearest if len(above[at].cells) > 1 or len(first.cells) == 1]
    for at in nearest:
        row = above[at]
        if names_time(row) and (at in wide or at == nearest[0]):
            # "Time,ms" above a row of headings is a setting.
            is_setting = len(row.cells) == 2 and unit_named(row.cells[1]) and at != nearest[0]
            if not is_setting:
                return at
        if any(map(is_numeric, row.cells[1:])) and not _is_units(row):
            break
    # A setting such as "Rate,100" is no row of headings.
    wide = [at for at in wide if at >= len(above) - 2 and not is_numeric(above[at].cells[-1])]
    if len(above) > 1 and len(above) - 2 in wide and _is_units(above[-1]):
        return len(above) - 2
    return wide[0] if wide else None


def _regrouped(words: list[str], first: Row) -> list[str]:
    """Words put back together, as in "Time (ms)", until there is a heading for each column."""
    cells = first.cells
    # A unit, or a date's clock time, belongs to the cell before it.
    attached = [
        column
        for column in range(1, len(cells))
        if (is_numeric(cells[column - 1]) and not is_numeric(cells[column]))
        or (is_stamp(cells[column - 1]) and split_stamp(cells[column])[1])
    ]
    headings: list[str] = []
    for word in words:
        last = headings[-1] if headings else ""
        is_open = last.count("(") + last.count("[") > last.count(")") + last.count("]")
        is_unit = word in ("in", "/") or last.endswith((" in", " /"))
        is_unit = is_unit or bool(unit_named(word) and is_time_heading(last) and len(word) > 1)
        is_spare = len(words) > len(cells) - len(attached)
        is_name = len(words) > len(cells) and f"{last} {word}".lower() in _TWO_WORDS
        if last and (is_open or is_name or word.startswith(("(", "[")) or (is_unit and is_spare)):
            headings[-1] += f" {word}"
        else:
            headings.append(word)
    # With a unit after every name, names of several words can be told apart.
    named = re.findall(r"\s*([^(\[]+[(\[][^)\]]*[)\]])", " ".join(words)[:2000])
    if len(named) == len(cells) < len(headings):
        return named
    for column in attached[: max(len(cells) - len(headings), 0)]:
        headings.insert(column, "")
    return headings
