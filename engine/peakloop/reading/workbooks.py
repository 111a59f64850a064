"""The rows of an Excel workbook's sheets, read by openpyxl within fixed limits."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime, time, timedelta
from itertools import repeat
from typing import Any
from xml.parsers import expat

from peakloop.core.errors import ScenarioError, shown
from peakloop.reading.cells import Row, Stored
from peakloop.reading.numbers import normalize
from peakloop.reading.rows import MAX_CELLS, filled_row
from peakloop.reading.text import MAX_UNPACKED_BYTES, check_size

# openpyxl makes an object of each XML element, and drops only those in rows and shared texts.
_MAX_HELD_ELEMENTS = 200_000
_MAX_ELEMENTS = 3_000_000
_DROPPED = ("row", "si")
# A sheet is opened for its size, its values and perhaps its formulas. Many may share one part.
_MAX_OPENED_BYTES = 4 * MAX_UNPACKED_BYTES
_MAX_LINES = 2**20
_MAX_CELL_CHARACTERS = 200
_UNCALCULATED = re.compile(rb"</f>(?:<v ?/>|<v></v>)?</c>")
_DAY_ZERO = datetime(1899, 12, 31)  # noqa: DTZ001


def is_workbook(content: bytes) -> bool:
    return content.startswith(b"PK\x03\x04") and b"xl/workbook.xml" in content


def worksheets(content: bytes, name: str | None) -> Iterator[list[Row]]:
    """The named sheet, or else all visible ones, starting with the one that was open."""
    check_size(len(content))
    with _refusing_damage():
        archive = _Archive(content)
        book = _load(archive, content, formulas=False)
        sheets = sorted(book.worksheets, key=lambda sheet: sheet is not book.active)
    if name is None:
        chosen = [sheet for sheet in sheets if sheet.sheet_state == "visible"]
    else:
        chosen = [sheet for sheet in sheets if sheet.title.casefold() == name.strip().casefold()]
        if not chosen:
            known = ", ".join(shown(sheet.title) for sheet in book.worksheets[:10])
            raise ScenarioError.at(
                "", f"No sheet is named {shown(name)}. In the option sheet, use one of {known}."
            )
    for sheet in chosen:
        yield _rows(sheet, archive, content)


def _too_large() -> ScenarioError:
    return ScenarioError.at(
        "",
        f"The workbook unpacks to more than {MAX_UNPACKED_BYTES >> 20} MB, or holds too many "
        "cells or styles. Save the sheet as CSV.",
    )


@contextmanager
def _refusing_damage() -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except Exception as error:
        # openpyxl has no one error for a damaged file, and wraps ours in its own.
        for cause in (error, error.__cause__):
            if isinstance(cause, ScenarioError):
                raise cause from None
        raise ScenarioError.at(
            "", "The workbook is damaged or cut short. Save it again, or save the sheet as CSV."
        ) from error


class _Archive(zipfile.ZipFile):
    """Measures each part before openpyxl sees it. Parts that it never opens cost nothing."""

    def __init__(self, content: bytes) -> None:
        super().__init__(io.BytesIO(content))
        self.has_uncalculated = False
        self.cells_left = MAX_CELLS
        self._parts: dict[str, bytes] = {}
        self._unpacked = self._opened = self._elements = self._parsed_whole = 0

    def open(self, name: Any, *_: Any, **__: Any) -> io.BytesIO:
        info = self.getinfo(name)
        self._opened += info.file_size
        self._unpacked += 0 if name in self._parts else info.file_size
        if self._unpacked > MAX_UNPACKED_BYTES or self._opened > _MAX_OPENED_BYTES:
            raise _too_large()
        if name not in self._parts:
            # Other methods, and a read without a size, unpack whatever the stated size is.
            if info.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise zipfile.BadZipFile
            with super().open(info) as part:
                self._parts[name] = part.read(info.file_size)
            self._count_elements(self._parts[name])
            self.has_uncalculated |= bool(_UNCALCULATED.search(self._parts[name]))
        return io.BytesIO(self._parts[name])

    def read(self, name: Any, pwd: bytes | None = None) -> bytes:
        part = self.open(name).getvalue()
        self._parsed_whole += part.count(b"<")
        if self._parsed_whole > 2 * _MAX_HELD_ELEMENTS:
            raise _too_large()
        return part

    def _count_elements(self, part: bytes) -> None:
        held, before = 0, []

        def start(tag: str, _: Any) -> None:
            nonlocal held
            before.append(held)
            held += 1
            self._elements += 1
            if held > _MAX_HELD_ELEMENTS or self._elements > _MAX_ELEMENTS:
                raise _too_large()

        def end(tag: str) -> None:
            nonlocal held
            earlier = before.pop()
            if tag.rpartition(":")[2] in _DROPPED:
                held = earlier

        def refuse_entities(*_: Any) -> None:
            raise zipfile.BadZipFile

        parser = expat.ParserCreate()
        parser.StartElementHandler, parser.EndElementHandler = start, end
        parser.StartDoctypeDeclHandler = refuse_entities
        parser.Parse(part, True)


def _load(archive: _Archive, content: bytes, formulas: bool) -> Any:
    from openpyxl.chartsheet import Chartsheet
    from openpyxl.reader.excel import ExcelReader
    from openpyxl.styles.stylesheet import apply_stylesheet

    reader: Any = ExcelReader(
        io.BytesIO(content), read_only=True, data_only=not formulas, keep_links=False
    )
    reader.archive = archive
    # The steps of reader.read() that values need: the rest opens themes and charts' images.
    reader.read_manifest()
    reader.read_strings()
    reader.read_workbook()
    reader.read_chartsheet = lambda sheet, _: reader.wb._add_sheet(
        Chartsheet(parent=reader.wb, title=sheet.name)
    )
    apply_stylesheet(archive, reader.wb)
    reader.read_worksheets()
    return reader.wb


def _values(sheet: Any) -> Iterator[tuple[Any, ...]]:
    # Some programs state a wrong size.
    sheet.reset_dimensions()
    rows: Iterator[tuple[Any, ...]] = sheet.iter_rows(values_only=True)
    return rows


def _rows(sheet: Any, archive: _Archive, content: bytes) -> list[Row]:
    with _refusing_damage():
        formulas: Iterator[tuple[Any, ...]] = repeat(())
        if archive.has_uncalculated:
            formulas = _values(_load(archive, content, formulas=True)[sheet.title])
        rows = []
        for line, (values, written) in enumerate(zip(_values(sheet), formulas, strict=False), 1):
            archive.cells_left -= len(values) + 1
            if archive.cells_left < 0 or line > _MAX_LINES:
                raise _too_large()
            cells = ["" if value is None else _text(value) for value in values]
            for column, formula in enumerate(written):
                # A formula that gives "" has no stored result either.
                if values[column] is None and formula is not None and '""' not in str(formula):
                    cells[column] = _text(formula)
            if any(cells):
                rows.append(filled_row(line, cells))
    return rows


def _text(value: Any) -> str:
    if isinstance(value, float):
        return Stored(repr(value))
    if isinstance(value, datetime) and value.year == 1900:
        value -= _DAY_ZERO
    if isinstance(value, timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    if isinstance(value, datetime) and value.time() == time():
        return str(value.date())
    return " ".join(normalize(str(value)[:_MAX_CELL_CHARACTERS]).split())
