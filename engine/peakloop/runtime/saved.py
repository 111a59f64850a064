"""The file of a saved controller: JSON, which holds only data and every float to the bit."""

import json
import math
import os
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel, ConfigDict, Field, ValidationError

from peakloop.core.arrays import Floats
from peakloop.core.errors import shown

FORMAT, VERSION = "peakloop-controller", 1
# Room for the longest windows, the highest order and the longest tables at once.
_MOST_VALUES = 10_000_000
_MOST_BYTES = 256 * 2**20
# Counts are exact as floats up to here, and cannot overflow by counting on.
_MOST_COUNT = 2**53
# JSON has no such numbers, so they are written as text.
_NOT_FINITE = ("nan", "inf", "-inf")

Lists = dict[str, list[Any]]


class Saved(BaseModel):
    model_config = ConfigDict(extra="forbid")

    format: Literal["peakloop-controller"] = "peakloop-controller"
    version: int = VERSION
    scenario: dict[str, Any]
    has_formula: bool
    limits: dict[str, Any]
    steps: int = Field(ge=0, le=_MOST_COUNT)
    failure: str = Field(max_length=10_000)
    state: Lists
    latest: Lists
    warm_start: Lists


def encoded(arrays: Mapping[str, NDArray[Any]]) -> Lists:
    """Each one's entries, row by row."""
    return {
        name: [entry if math.isfinite(entry) else str(entry) for entry in array.ravel().tolist()]
        for name, array in arrays.items()
    }


def decoded(lists: Lists, part: str) -> dict[str, Floats]:
    for name, entries in lists.items():
        if not all(type(entry) in (int, float) or entry in _NOT_FINITE for entry in entries):
            raise ValueError(f"{part}: {shown(name)} holds something that is not a number.")
    return {name: np.array(list(map(float, entries))) for name, entries in lists.items()}


def load_into(targets: Mapping[str, NDArray[Any]], lists: Lists, part: str) -> None:
    """Kernels check no bounds, so no size is taken from the file, and counts must be counts."""
    found = decoded(lists, part)
    for name, target in targets.items():
        values = found.get(name, np.zeros(0))
        if len(values) != target.size:
            raise ValueError(f"{part}.{name} has {len(values)} values, and needs {target.size}.")
        is_count = (values >= 0) & (values <= _MOST_COUNT) & (values == np.floor(values))
        if target.dtype.kind != "f" and not is_count.all():
            raise ValueError(f"{part}.{name} holds something that is not a count.")
        target[...] = values.reshape(target.shape)


def write(saved: Saved, path: str | os.PathLike[str]) -> None:
    """In one piece: after a crash or a power cut, the file is the old one or the new."""
    text, target = json.dumps(dict(saved), allow_nan=False), Path(path).resolve()
    with tempfile.TemporaryDirectory(prefix=".peakloop-", dir=target.parent) as folder:
        draft = Path(folder, "draft")
        with draft.open("w", encoding="ascii") as file:
            file.write(text + "\n")
            file.flush()
            os.fsync(file.fileno())
        draft.replace(target)


def read(path: str | os.PathLike[str]) -> Any:
    with Path(path).open("rb") as file:
        content = file.read(_MOST_BYTES + 1)
    if len(content) > _MOST_BYTES or sum(map(content.count, b",[{")) > _MOST_VALUES:
        raise ValueError("It is larger than any saved controller.")
    try:
        return json.loads(content, parse_int=_number)
    except RecursionError:
        raise ValueError("It is nested too deeply.") from None
    except ValueError:
        raise ValueError("It is not JSON, or it was cut short.") from None


def _number(text: str) -> int | float:
    """A long integer would take long to read, and overflow a float."""
    return int(text) if len(text) < 20 else float(text)


def checked(data: Any) -> Saved:
    if not isinstance(data, dict) or data.get("format") != FORMAT:
        raise ValueError("It was not written by Controller.save.")
    if data.get("version") != VERSION:
        version = shown(str(data.get("version")))
        raise ValueError(f"Its version is {version}, and this release reads {VERSION}. Upgrade.")
    try:
        return Saved.model_validate(data)
    except ValidationError as error:
        first = error.errors()[0]
        raise ValueError(f"{shown(str(first['loc'][0]))}: {first['msg']}.") from None
