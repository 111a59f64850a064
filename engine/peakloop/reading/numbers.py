"""Numbers as people type or paste them.

Text that can be read in two ways is refused with a ``ValueError`` that says how to settle it.
"""

import math
import re
from collections.abc import Iterable
from typing import Literal

from peakloop.core.errors import shown

DecimalMark = Literal[".", ","]

_MAX_NUMBER_CHARACTERS = 400

# Not NFKC, which would turn 10² into 102.
LOOKALIKES = str.maketrans(
    dict.fromkeys("\u2212\u2010\u2011\u2012\u2013\u2014\ufe63", "-")
    | dict.fromkeys("\u00a0\u2007\u2009\u202f\u3000", " ")
    | dict.fromkeys("\u200b\u200e\u200f\u2060\ufeff", "")
    | {chr(0xFEE0 + code): chr(code) for code in range(0x21, 0x7F)}
    | {"\u2019": "'"}
)
_PLAIN = re.compile(r"[+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eEdD][+-]?[0-9]+)?")
_INFINITY = re.compile(r"([+-]?)(?:\.?inf|infinity|∞)", re.IGNORECASE | re.ASCII)
_GROUPED = {
    ".": re.compile(r"[+-]?[1-9][0-9]{0,2}([, '_])[0-9]{3}(?:\1[0-9]{3})*(?:\.[0-9]*)?"),
    ",": re.compile(r"[+-]?[1-9][0-9]{0,2}([. '_])[0-9]{3}(?:\1[0-9]{3})*(?:,[0-9]*)?"),
}
_MARKS: tuple[DecimalMark, ...] = (".", ",")


def normalize(text: str) -> str:
    """Replace typographic minus signs, spaces and full-width digits with ASCII."""
    return (text if text.isascii() else text.translate(LOOKALIKES)).strip()


def read_with_mark(text: str, mark: DecimalMark) -> float | None:
    """The value of normalized text under one decimal mark, or None if it has none."""
    if len(text) > _MAX_NUMBER_CHARACTERS:
        return None
    if grouped := _GROUPED[mark].fullmatch(text):
        text = text.replace(grouped[1], "")
    if mark == ",":
        if "." in text:
            return None
        text = text.replace(",", ".")
    if not _PLAIN.fullmatch(text):
        return None
    return float(text.lower().replace("d", "e"))


def evident_marks(cells: Iterable[str]) -> set[DecimalMark]:
    """The decimal marks that some cell can only be read with."""
    marks: set[DecimalMark] = set()
    for cell in cells:
        readable = [mark for mark in _MARKS if read_with_mark(cell, mark) is not None]
        if len(readable) == 1:
            marks.add(readable[0])
    return marks


def parse_number(text: str) -> float:
    """Read ``1e-6``, ``−2``, ``0,5``, ``40 000``, ``1/3`` or ``inf``. Never returns NaN."""
    text = normalize(text)
    if not text:
        raise ValueError("Enter a number, such as 0.5 or 1e-6.")
    if infinity := _INFINITY.fullmatch(text):
        return -math.inf if infinity[1] == "-" else math.inf
    if text.count("/") == 1:
        numerator, denominator = (_finite(part.strip(), text) for part in text.split("/"))
        if denominator == 0:
            raise ValueError(f"{shown(text)} divides by zero. Write inf for no limit.")
        return in_range(numerator / denominator, text)
    return _finite(text, text)


def _finite(part: str, text: str) -> float:
    value = read_with_mark(part, ".")
    if value is None or "," in part:
        with_comma = read_with_mark(part, ",")
        if value is not None and with_comma is not None:
            raise ValueError(
                f"The comma in {shown(text)} may mark decimals or thousands. "
                f"Write {part.replace(',', '.')} or {part.replace(',', '')}."
            )
        value = with_comma if value is None else value
    if value is None:
        raise ValueError(f"{shown(text)} is not a number. Write it like 0.5, -2 or 1e-6.")
    return in_range(value, text)


def in_range(value: float, text: str) -> float:
    if math.isinf(value):
        raise ValueError(f"{shown(text)} is too large. Numbers end at about 1e308.")
    return value
