"""The numeric variables of a MATLAB level 5 file (versions 5 to 7), with bounded memory.

``scipy.io.loadmat`` trusts the sizes and type codes in a file: a damaged one can exhaust memory or
crash the interpreter, which a server that takes uploads cannot allow.
"""

import math
import struct
import zlib
from collections.abc import Collection, Iterator
from itertools import islice
from typing import Any

import numpy as np

from peakloop.core.errors import ScenarioError, shown
from peakloop.reading.mat_values import (
    MAX_DEPTH,
    MAX_TEXT,
    MAX_VARIABLES,
    SKIPPED,
    Budget,
    Unreadable,
    damaged,
    from_object,
    opaque,
    shape_fault,
    too_large,
    too_much,
)
from peakloop.reading.text import MAX_UNPACKED_BYTES

_COMPRESSED = 15
_CELL, _STRUCT, _OBJECT, _TEXT, _SPARSE, _OPAQUE = 1, 2, 3, 4, 5, 17
_NUMERIC_CLASSES = range(6, 16)
_COMPLEX_FLAG = 0x800
_TYPES = {
    1: "i1",
    2: "u1",
    3: "i2",
    4: "u2",
    5: "i4",
    6: "u4",
    7: "f4",
    9: "f8",
    12: "i8",
    13: "u8",
    16: "u1",
    17: "u2",
    18: "u4",
}

Element = tuple[int, memoryview]


def read_variables(data: bytes, wanted: Collection[str]) -> dict[str, Any]:
    """Every variable, but with numbers only in those whose lower-case name is wanted."""
    try:
        return _Reader(data, wanted).variables()
    except ScenarioError:
        raise
    except (ValueError, LookupError, OverflowError, StopIteration, struct.error, zlib.error):
        raise damaged() from None


class _Reader:
    def __init__(self, data: bytes, wanted: Collection[str]) -> None:
        self._order = "<" if data[126:128] == b"IM" else ">"
        self._body = memoryview(data)[128:]
        self._wanted = wanted
        self._bytes_left = MAX_UNPACKED_BYTES
        self._elements_left = MAX_VARIABLES
        self._budget = Budget()

    def variables(self) -> dict[str, Any]:
        found: dict[str, Any] = {}
        for kind, stored in self._elements(self._body):
            # The start of a variable is enough to skip it, however large it is.
            head = self._inflate(stored, 512) if kind == _COMPRESSED else stored
            flags, shape, name = self._header(self._elements(head))
            found[name] = SKIPPED
            if name.lower() in self._wanted and shape and shape_fault(shape):
                found[name] = shape_fault(shape)
            elif name.lower() in self._wanted or flags & 0xFF in (_STRUCT, _OBJECT, _OPAQUE):
                body = self._inflate_whole(stored, name) if kind == _COMPRESSED else stored
                found[name] = self._value(body, depth=0)
        return found

    def _elements(self, data: memoryview) -> Iterator[Element]:
        position = 0
        while position < len(data):
            self._elements_left -= 1
            if self._elements_left < 0:
                raise too_much("The file holds too many variables.")
            kind, size = struct.unpack_from(f"{self._order}II", data, position)
            if kind >> 16:
                kind, size, start, length = kind & 0xFFFF, kind >> 16, position + 4, 8
            else:
                start = position + 8
                length = 8 + size + (0 if kind == _COMPRESSED else -size % 8)
            if start + size > len(data):
                raise ValueError
            yield kind, data[start : start + size]
            position += length

    def _inflate(self, stored: memoryview, limit: int) -> memoryview:
        return memoryview(zlib.decompressobj().decompress(stored, limit))[8:]

    def _inflate_whole(self, stored: memoryview, name: str) -> memoryview:
        inflater = zlib.decompressobj()
        body = inflater.decompress(stored, self._bytes_left + 1)
        self._bytes_left -= len(body)
        if self._bytes_left < 0:
            raise too_large(shown(name))
        if not inflater.eof:
            raise ValueError
        return memoryview(body)[8:]

    def _array(self, element: Element) -> np.ndarray:
        return np.frombuffer(element[1], self._order + _TYPES[element[0]])

    def _header(self, parts: Iterator[Element]) -> tuple[int, list[int], str]:
        flags, second = int(self._array(next(parts))[0]), next(parts)
        if _TYPES.get(second[0]) in ("i1", "u1"):
            # An object has no dimensions: its name comes second.
            return flags, [], _name(second)
        shape = [int(size) for size in self._array(second)[:32]]
        return flags, shape, _name(next(parts))

    def _value(self, body: memoryview, depth: int) -> Any:
        if not body:
            return np.empty((0, 0))
        parts = self._elements(body)
        flags, shape, _ = self._header(parts)
        kind, single = flags & 0xFF, math.prod(shape) == 1
        if kind == _OPAQUE:
            return opaque(_name(next(islice(parts, 1, None))))
        if single and depth < MAX_DEPTH:
            if kind == _STRUCT:
                return self._fields(parts, depth)
            if kind == _OBJECT:
                return self._object(parts, depth)
            if kind == _CELL:
                return self._value(next(parts)[1], depth + 1)
        if kind == _TEXT:
            return "".join(chr(code % 128) for code in self._text_codes(parts))
        if kind != _SPARSE and kind not in _NUMERIC_CLASSES:
            return SKIPPED
        if fault := shape_fault(shape):
            return fault
        if kind == _SPARSE:
            if flags & _COMPLEX_FLAG:
                return Unreadable("complex")
            return self._budget.spend(self._dense(shape, *map(self._array, islice(parts, 3))))
        matrix = self._array(next(parts)).reshape(shape, order="F")
        if flags & _COMPLEX_FLAG:
            matrix = matrix + 1j * self._array(next(parts)).reshape(shape, order="F")
        return self._budget.spend(matrix)

    def _object(self, parts: Iterator[Element], depth: int) -> Any:
        class_name = _name(next(parts))
        try:
            return from_object(self._fields(parts, depth))
        except ScenarioError:
            raise
        except (ValueError, LookupError, StopIteration, struct.error):
            # Octave states wrong sizes for the objects within an object.
            return opaque(class_name)

    def _text_codes(self, parts: Iterator[Element]) -> list[int]:
        return [int(code) for part in islice(parts, 1) for code in self._array(part)[:MAX_TEXT]]

    def _fields(self, parts: Iterator[Element], depth: int) -> dict[str, Any]:
        width, names = int(self._array(next(parts))[0]), next(parts)[1]
        fields = {}
        for start in range(0, len(names), width):
            name = bytes(names[start : start + width][:64]).partition(b"\0")[0].decode("latin-1")
            body = next(parts)[1]
            is_wanted = name.lower() in self._wanted
            fields[name] = self._value(body, depth + 1) if is_wanted else SKIPPED
        return fields

    def _dense(self, shape: list[int], *stored: np.ndarray) -> np.ndarray:
        rows, starts, values = stored
        counts = np.diff(starts.astype(int))
        if len(counts) != shape[1] or (counts < 0).any() or (counts > shape[0]).any():
            raise ValueError
        columns = np.repeat(np.arange(shape[1]), counts)
        dense = np.zeros(shape)
        dense[rows[: len(columns)].astype(int), columns] = values[: len(columns)]
        return dense


def _name(element: Element) -> str:
    return bytes(element[1][:MAX_TEXT]).decode("latin-1")
