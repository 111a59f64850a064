"""Layouts that instruments write: LabVIEW's segments, and oscilloscopes' settings."""

import math
from typing import NamedTuple

from peakloop.core.errors import ScenarioError, shown
from peakloop.reading.cells import Row, is_numeric, is_summary
from peakloop.reading.numbers import DecimalMark
from peakloop.reading.rows import SAMPLE_ROWS
from peakloop.reading.time_units import Period

# As many as someone may have typed above what the instrument wrote.
_TITLE_ROWS = 10


class Layout(NamedTuple):
    """Rows as in a plain table, with every column in its place, and what the settings said."""

    rows: list[Row]
    period: Period | None = None
    mark: DecimalMark | None = None


def plain_layout(rows: list[Row]) -> Layout:
    for at, row in enumerate(rows[:_TITLE_ROWS]):
        if row.cell(0).startswith("LabVIEW Measurement"):
            return _labview(rows[at:])
        if layout := _increment(rows[at:]) or _settings_beside(rows[at:]):
            return layout
    return Layout(rows)


def _setting(row: Row, column: int) -> float:
    try:
        value = float(row.cell(column).replace(",", ".").removesuffix("s"))
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise ScenarioError.at(
            "", f"Line {row.line}: {shown(row.cell(column))} is not a number. Export it again."
        )
    return value


def _labview(rows: list[Row]) -> Layout:
    """Each segment has settings, then headings that start with X_Value, then numbers."""
    settings: dict[str, Row] = {}
    header: list[Row] = []
    data, steps, is_special = [], [], False
    for row in rows:
        key = row.cell(0)
        if key.startswith("***") and "Special" in key:
            is_special = "Start" in key
        elif is_special:
            continue
        elif key == "X_Value":
            names = [cell for cell in row.cells if cell != "Comment"]
            if header and names != header[0].cells:
                raise ScenarioError.at(
                    "", f"Line {row.line} starts other channels. Save each segment on its own."
                )
            units = settings.get("Y_Unit_Label", Row(0, []))
            header = [Row(row.line, names), Row(units.line, ["s", *units.cells[1 : len(names)]])]
        elif key[:1].isalpha() or key.startswith("***"):
            settings[key] = row
            if key == "Delta_X":
                steps += [_setting(row, c) for c in range(1, len(row.cells)) if row.cell(c)]
        elif header and any(row.cells[: len(header[0].cells)]):
            data.append(Row(row.line, row.cells[: len(header[0].cells)]))
    if not data:
        return Layout([])
    period = None
    if not any(row.cell(0) for row in data) and steps:
        if len(set(steps)) > 1:
            raise ScenarioError.at(
                "", "The channels differ in Delta_X. Save the file with a column of times."
            )
        period = Period(steps[0])
    return Layout([*header, *data], period, "," if _has_commas(settings, data) else ".")


def _has_commas(settings: dict[str, Row], data: list[Row]) -> bool:
    if "Decimal_Separator" in settings:
        return settings["Decimal_Separator"].cell(1) == ","
    return any("," in cell for cell in data[0].cells)


def _increment(rows: list[Row]) -> Layout | None:
    """Rigol: the headings end in Start and Increment, whose values end the row of units."""
    if len(rows) < 3 or [cell.lower() for cell in rows[0].cells[-2:]] != ["start", "increment"]:
        return None
    names, units, *data = rows
    width = len(names.cells) - 2
    if width < 2 or len(data[0].cells) > width:
        return None
    period = Period(_setting(units, width + 1), start=_setting(units, width))
    header = [
        Row(names.line, ["Index", *names.cells[1:width]]),
        Row(units.line, ["-", *units.cells[1:width]]),
    ]
    return Layout([*header, *data], period)


def _settings_beside(rows: list[Row]) -> Layout | None:
    """Tektronix: for each channel, three columns of settings, the time, the value and a gap."""
    if not rows or rows[0].cell(0) != "Record Length" or not is_numeric(rows[0].cell(3)):
        return None
    width = len(rows[0].cells)
    headings, units = [""] * width, [""] * width
    for start in range(0, width - 4, 6):
        settings = {row.cell(start): row.cell(start + 1) for row in rows[:SAMPLE_ROWS]}
        headings[start + 3 : start + 5] = "Time", settings.get("Source", "")
        units[start + 3] = settings.get("Horizontal Units") or "s"
        units[start + 4] = settings.get("Vertical Units", "")
    data = [
        Row(row.line, [cell if c % 6 in (3, 4) else "" for c, cell in enumerate(row.cells)])
        for row in rows
        if row.cell(3) and not any(map(is_summary, row.cells[:3]))
    ]
    return Layout([Row(0, [heading or "-" for heading in headings]), Row(0, units), *data])
