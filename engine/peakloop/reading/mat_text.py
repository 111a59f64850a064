"""The variables of a file in Octave's default format, which is text."""

import io
import math
from collections.abc import Collection
from typing import Any

import numpy as np

from peakloop.core.errors import ScenarioError
from peakloop.reading.mat_values import (
    MAX_TEXT,
    MAX_VARIABLES,
    SKIPPED,
    Budget,
    damaged,
    from_object,
    shape_fault,
    too_much,
)

_NAME = b"# name: "
_MAX_NESTING = 32


def is_octave_text(data: bytes) -> bool:
    head = data[:2000].removeprefix(b"\xef\xbb\xbf")
    return head.startswith(b"#") and _NAME in head and b"# type: " in head


def read_variables(data: bytes, wanted: Collection[str]) -> dict[str, Any]:
    """Every variable, but with numbers only in those whose lower-case name is wanted."""
    reader = _Reader(data.replace(b"\r\n", b"\n").replace(b"\r", b"\n"), wanted)
    found: dict[str, Any] = {}
    try:
        while reader.finds_variable():
            found.update([reader.variable(depth=0, is_wanted=False)])
    except ScenarioError:
        raise
    except (ValueError, LookupError, OverflowError):
        raise damaged() from None
    return found


class _Reader:
    """A variable is lines of ``# key: value``, then its numbers or the variables within it."""

    def __init__(self, data: bytes, wanted: Collection[str]) -> None:
        self._data, self._file, self._wanted = data, io.BytesIO(data), wanted
        self._variables_left = MAX_VARIABLES
        self._budget = Budget()

    def finds_variable(self) -> bool:
        at = self._data.find(_NAME, self._file.tell())
        self._file.seek(len(self._data) if at < 0 else at)
        return at >= 0

    def variable(self, depth: int, is_wanted: bool) -> tuple[str, Any]:
        self._variables_left -= 1
        if self._variables_left < 0 or depth > _MAX_NESTING:
            raise too_much("The file holds too many variables.")
        if not self.finds_variable():
            raise ValueError
        name, kind = self._key("name")[:MAX_TEXT], self._key("type").removeprefix("global ")
        is_wanted = is_wanted or name.lower() in self._wanted
        if kind.endswith("string"):
            return name, self._text()
        keys = self._keys()
        if kind == "cell":
            return name, self._cell(math.prod(_shape(keys)), depth, is_wanted)
        if kind in ("scalar struct", "struct", "class", "function handle"):
            # An anonymous function lists the variables that it captured.
            count = int(keys.get("length", 0))
            fields = dict(self.variable(depth + 1, False) for _ in range(count))
            if kind == "function handle":
                return name, SKIPPED
            return name, from_object(fields) if kind == "class" else fields
        return name, self._budget.spend(_matrix(kind, keys)) if is_wanted else SKIPPED

    def _key(self, key: str) -> str:
        line = self._file.readline().decode("latin-1")
        if not line.startswith(f"# {key}: "):
            raise ValueError
        return line.partition(": ")[2].strip()

    def _keys(self) -> dict[str, Any]:
        """Up to the next variable. ``numbers`` is all that is not a key."""
        start = self._file.tell()
        self.finds_variable()
        first, *others = (b"\n" + self._data[start : self._file.tell()]).split(b"\n# ", 8)
        keys: dict[str, Any] = {"numbers": first}
        for other in others:
            line, _, below = other.partition(b"\n")
            key, _, value = line[:200].decode("latin-1").partition(": ")
            if key == "ndims":
                sizes, _, below = below.partition(b"\n")
                keys["shape"] = [int(size) for size in sizes[:200].split()]
            keys[key], keys["numbers"] = value, below
        return keys

    def _text(self) -> Any:
        if not self._data.startswith(b"# elements: ", self._file.tell()):
            return SKIPPED
        rows = []
        for _ in range(int(self._key("elements"))):
            # By its length, since a text may hold lines that look like keys.
            rows.append(self._file.read(max(int(self._key("length")), 0)))
            self._file.readline()
        return b"".join(rows)[:MAX_TEXT].decode("latin-1")

    def _cell(self, count: int, depth: int, is_wanted: bool) -> Any:
        values = [self.variable(depth + 1, is_wanted and count == 1)[1] for _ in range(count)]
        return values[0] if count == 1 else SKIPPED


def _shape(keys: dict[str, Any]) -> list[int]:
    return keys.get("shape") or [int(keys.get("rows", 1)), int(keys.get("columns", 1))]


def _number(word: bytes) -> complex:
    parts = [math.nan if part == b"NA" else float(part) for part in word.strip(b"()").split(b",")]
    return complex(*parts[:2]) if len(parts) > 1 else parts[0]


def _matrix(kind: str, keys: dict[str, Any]) -> Any:
    if not kind.endswith(("scalar", "matrix", "bool", "range")) or "permutation" in kind:
        return SKIPPED
    shape = _shape(keys)
    if fault := shape_fault(shape):
        return fault
    words = keys["numbers"].split(maxsplit=3 * math.prod(shape) + 4)
    numbers = np.array([_number(word) for word in words])
    if kind.endswith("range"):
        start, end, step = numbers.real[:3].tolist()
        count = max(math.floor((end - start) / step + 1e-9) + 1, 0) if step else 0
        return shape_fault([1, count]) or start + step * np.arange(count)[None]
    if "sparse" not in kind and "diagonal" not in kind:
        return numbers.reshape(shape, order="F" if "shape" in keys else "C")
    matrix = np.zeros(shape, numbers.dtype)
    if "diagonal" in kind:
        matrix[np.diag_indices(min(shape))] = numbers.reshape(min(shape))
    else:
        rows, columns, values = numbers.reshape(int(keys["nnz"]), 3).T
        matrix[rows.real.astype(int) - 1, columns.real.astype(int) - 1] = values
    return matrix
