"""The variables of a MATLAB 7.3 file, which is HDF5.

A damaged file can crash the HDF5 library, hang it or exhaust memory. So h5py runs in a process of
its own, which is this module, with limits on time and memory.
"""

import io
import json
import math
import os
import subprocess
import sys
from collections.abc import Collection
from contextlib import suppress
from dataclasses import asdict
from typing import Any

import numpy as np

from peakloop.core.errors import ScenarioError, shown
from peakloop.reading.mat_values import (
    MAX_DEPTH,
    MAX_ENTRIES,
    MAX_TEXT,
    MAX_VARIABLES,
    SKIPPED,
    Budget,
    Unreadable,
    damaged,
    opaque,
    shape_fault,
    too_large,
    too_much,
)
from peakloop.reading.text import MAX_UNPACKED_BYTES

_SIGNATURE = b"\x89HDF\r\n\x1a\n"
_MAX_SECONDS = 60
_MAX_CPU_SECONDS = 10
_MAX_MEMORY = 2**30
# No filter is loaded as a plug-in, and BLAS reserves no memory for threads.
_ENVIRONMENT = {"HDF5_PLUGIN_PRELOAD": "::", "OPENBLAS_NUM_THREADS": "1"}


def is_hdf5(data: bytes) -> bool:
    return data.startswith(b"MATLAB 7.3") or data.startswith(_SIGNATURE, 512)


def read_variables(data: bytes, wanted: Collection[str]) -> dict[str, Any]:
    """Every variable, but with numbers only in those whose lower-case name is wanted."""
    command = [sys.executable, "-P", "-m", __name__, *wanted]
    environment = (
        os.environ | _ENVIRONMENT | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))}
    )
    try:
        done = subprocess.run(
            command, input=data, capture_output=True, env=environment, timeout=_MAX_SECONDS
        )
    except subprocess.TimeoutExpired:
        raise damaged() from None
    if done.returncode == 1 and b"Traceback" in done.stderr:
        # Faults of the file are caught, or end the process by a signal. This is one of ours.
        raise RuntimeError(done.stderr.decode(errors="replace"))
    if done.returncode:
        raise damaged()
    found: dict[str, Any] | str = json.loads(done.stdout, object_hook=_decoded)
    if isinstance(found, str):
        raise ScenarioError.at("", found)
    return found


# These keys cannot be variables, since a name in HDF5 holds no slash.
def _encoded(value: np.ndarray | Unreadable) -> dict[str, Any]:
    if isinstance(value, Unreadable):
        return {"/unreadable": asdict(value)}
    return {"/array": [value.shape, value.real.ravel().tolist(), value.imag.ravel().tolist()]}


def _decoded(value: dict[str, Any]) -> Any:
    if "/array" in value:
        shape, real, imaginary = value["/array"]
        return (np.array(real) + 1j * np.array(imaginary)).reshape(shape)
    return Unreadable(**value["/unreadable"]) if "/unreadable" in value else value


class Reader:
    def __init__(self, wanted: Collection[str]) -> None:
        import h5py

        self._h5py, self._wanted = h5py, wanted
        self._budget = Budget()
        self._variables_left = MAX_VARIABLES

    def variables(self, data: bytes) -> dict[str, Any]:
        try:
            with self._h5py.File(io.BytesIO(data), "r") as file:
                return self._fields(file, depth=0)
        except ScenarioError:
            raise
        except Exception:
            # h5py turns the library's errors into most of Python's.
            raise damaged() from None

    def _fields(self, group: Any, depth: int) -> dict[str, Any]:
        fields = {}
        for name in group:
            self._variables_left -= 1
            if self._variables_left < 0:
                raise too_much("The file holds too many variables.")
            if not name.startswith("#"):
                value = self._value(self._member(group, name), name.lower() in self._wanted, depth)
                fields[name[:MAX_TEXT]] = value
        return fields

    def _member(self, group: Any, name: str) -> Any:
        if not isinstance(group.get(name, getlink=True), self._h5py.HardLink):
            raise _outside(name)
        return group[name]

    def _value(self, node: Any, is_wanted: bool, depth: int) -> Any:
        kind = node.attrs.get("MATLAB_class", "")
        kind = (kind.decode("latin-1") if isinstance(kind, bytes) else str(kind))[:MAX_TEXT]
        if "MATLAB_object_decode" in node.attrs:
            return opaque(kind)
        if depth > MAX_DEPTH or not (is_wanted or (kind == "struct" and depth == 0)):
            return SKIPPED
        if isinstance(node, self._h5py.Group):
            if "MATLAB_sparse" in node.attrs:
                return self._dense(node)
            return self._fields(node, depth + 1) if kind else SKIPPED
        if not kind:
            # Without MATLAB's marks, a matrix cannot be told from its transpose.
            return Unreadable("not stored as MATLAB stores it")
        if node.attrs.get("MATLAB_empty"):
            return np.empty((0, 0))
        if fault := shape_fault(node.shape[::-1] or (1, 1)):
            return fault
        # HDF5 runs along rows, and MATLAB down columns.
        array = np.atleast_2d(self._stored(node)).T
        if kind == "cell":
            is_single = array.size == 1
            return self._value(node.file[array.item()], True, depth + 1) if is_single else SKIPPED
        if kind == "char":
            return "".join(chr(code % 128) for code in array.ravel()[:MAX_TEXT])
        if array.dtype.names == ("real", "imag"):
            return array["real"] + 1j * array["imag"]
        return array.astype(float) if array.dtype.kind in "biuf" else SKIPPED

    def _stored(self, dataset: Any) -> np.ndarray:
        if dataset.external or dataset.is_virtual:
            raise _outside(dataset.name or "")
        # A chunk is unpacked whole, however little of it the dataset uses.
        entries = max(dataset.size, math.prod(dataset.chunks or ()))
        if dataset.size > MAX_ENTRIES or entries * dataset.dtype.itemsize > MAX_UNPACKED_BYTES:
            raise too_large(shown(dataset.name or ""))
        array: np.ndarray = self._budget.spend(dataset[()])
        return array

    def _dense(self, group: Any) -> Any:
        starts = self._stored(self._member(group, "jc")).astype(int).ravel()
        shape = int(group.attrs["MATLAB_sparse"]), len(starts) - 1
        if fault := shape_fault(shape):
            return fault
        dense = self._budget.spend(np.zeros(shape))
        if "data" in group:
            rows, values = (self._stored(self._member(group, name)) for name in ("ir", "data"))
            columns = np.searchsorted(starts, np.arange(starts[-1].clip(0, MAX_ENTRIES)), "right")
            dense[rows.astype(int).ravel(), columns - 1] = values.ravel()
        return dense


def _outside(name: str) -> ScenarioError:
    return too_much(f"{shown(name)} is a link, or keeps its numbers in another file.")


def _answer() -> None:
    reader = Reader(sys.argv[1:])
    # Windows has no such limits, and macOS refuses the one on memory.
    with suppress(ImportError, ValueError):
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_CPU, (_MAX_CPU_SECONDS, _MAX_CPU_SECONDS))
        resource.setrlimit(resource.RLIMIT_AS, (_MAX_MEMORY, _MAX_MEMORY))
    try:
        answer = json.dumps(reader.variables(sys.stdin.buffer.read()), default=_encoded)
    except ScenarioError as error:
        answer = json.dumps(str(error))
    except MemoryError:
        answer = json.dumps(str(too_large("The file")))
    sys.stdout.write(answer)


if __name__ == "__main__":
    _answer()
