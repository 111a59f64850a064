"""The numeric variables of a MATLAB level 5 file (versions 5 to 7), with bounded memory.

``scipy.io.loadmat`` trusts the sizes and type codes in a file: a damaged one can exhaust memory or
crash the interpreter, which a server that takes uploads cannot allow.
"""

import math
import struct
import zlib
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np

from peakloop.core.errors import ScenarioError, shown

MAX_INFLATED_BYTES = 32 * 2**20
_MAX_ENTRIES = 250_000
_MAX_ELEMENTS = 50_000
_COMPRESSED = 15
_CELL, _STRUCT, _SPARSE = 1, 2, 5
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
}

Element = tuple[int, memoryview]


@dataclass(frozen=True)
class Unreadable:
    """Stands for a value that is not a real matrix, and says what it is instead."""

    kind: str


def read_variables(data: bytes, wanted: Collection[str]) -> dict[str, Any]:
    """Each variable whose lower-case name is wanted, and each struct with its wanted fields."""
    try:
        return _Reader(data, wanted).variables()
    except ScenarioError:
        raise
    except (ValueError, LookupError, StopIteration, struct.error, zlib.error):
        raise ScenarioError.at(
            "", "The MATLAB file is damaged or cut short. Save it again."
        ) from None


class _Reader:
    def __init__(self, data: bytes, wanted: Collection[str]) -> None:
        self._order = "<" if data[126:128] == b"IM" else ">"
        self._body = memoryview(data)[128:]
        self._wanted = wanted
        self._bytes_left = MAX_INFLATED_BYTES
        self._elements_left = _MAX_ELEMENTS

    def variables(self) -> dict[str, Any]:
        found = {}
        for kind, stored in self._elements(self._body):
            # The start of a variable is enough to skip it, however large it is.
            head = self._inflate(stored, 512) if kind == _COMPRESSED else stored
            flags, _, name = self._header(self._elements(head))
            if name.lower() in self._wanted or flags & 0xFF == _STRUCT:
                body = self._inflate_whole(stored, name) if kind == _COMPRESSED else stored
                found[name] = self._value(body, depth=0)
        return found

    def _elements(self, data: memoryview) -> Iterator[Element]:
        position = 0
        while position < len(data):
            self._elements_left -= 1
            if self._elements_left < 0:
                raise _too_much("The file holds too many variables.")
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
            raise _too_much(f"{shown(name)} unpacks to more than {MAX_INFLATED_BYTES >> 20} MB.")
        if not inflater.eof:
            raise ValueError
        return memoryview(body)[8:]

    def _array(self, element: Element) -> np.ndarray:
        return np.frombuffer(element[1], self._order + _TYPES[element[0]])

    def _header(self, parts: Iterator[Element]) -> tuple[int, list[int], str]:
        flags, second = int(self._array(next(parts))[0]), next(parts)
        if _TYPES.get(second[0]) in ("i1", "u1"):
            # An object has no dimensions: its name comes second.
            return flags, [], bytes(second[1][:64]).decode("latin-1")
        shape = [int(size) for size in self._array(second)[:32]]
        return flags, shape, bytes(next(parts)[1][:64]).decode("latin-1")

    def _value(self, body: memoryview, depth: int) -> Any:
        if not body:
            return np.empty((0, 0))
        parts = self._elements(body)
        flags, shape, _ = self._header(parts)
        kind, single = flags & 0xFF, math.prod(shape) == 1
        if kind == _STRUCT and single and depth == 0:
            return self._fields(parts)
        if kind == _CELL and single and depth < 2:
            return self._value(next(parts)[1], depth + 1)
        if kind != _SPARSE and kind not in _NUMERIC_CLASSES:
            return Unreadable("not a numeric matrix")
        if flags & _COMPLEX_FLAG:
            return Unreadable("complex")
        if len(shape) != 2 or min(shape) < 0:
            return Unreadable("not two-dimensional")
        if max(*shape, math.prod(shape)) > _MAX_ENTRIES:
            return Unreadable(f"{shape[0]} by {shape[1]}, which is too large")
        if kind == _SPARSE:
            return self._dense(shape, *map(self._array, islice(parts, 3)))
        return self._array(next(parts)).reshape(shape, order="F")

    def _fields(self, parts: Iterator[Element]) -> dict[str, Any]:
        width, names = int(self._array(next(parts))[0]), next(parts)[1]
        fields = {}
        for start in range(0, len(names), width):
            name = bytes(names[start : start + width][:64]).partition(b"\0")[0].decode("latin-1")
            body = next(parts)[1]
            if name.lower() in self._wanted:
                fields[name] = self._value(body, depth=1)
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


def _too_much(cause: str) -> ScenarioError:
    return ScenarioError.at("", f"{cause} Save the plant alone: save plant.mat A B C D")
