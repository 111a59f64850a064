"""The file of a saved controller: JSON, which holds only data and every float to the bit."""

import json
import math
import os
import tempfile
from pathlib import Path
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel, ConfigDict, Field, ValidationError

from peakloop.core.errors import shown
from peakloop.reading.strict_json import read_json

FORMAT, VERSION = "peakloop-controller", 1
# Room for the most values that the JSON reader takes, at 25 characters each.
_MOST_BYTES = 64 * 2**20
# Counts are exact as floats up to here, and cannot overflow by counting on.
_MOST_COUNT = 2**53
# JSON has no such numbers, so they are written as text.
_NOT_FINITE = ("nan", "inf", "-inf")


class Saved(BaseModel):
    model_config = ConfigDict(extra="forbid")

    format: Literal["peakloop-controller"] = "peakloop-controller"
    version: int = VERSION
    scenario: dict[str, Any]
    has_formula: bool
    limits: dict[str, Any]
    steps: int = Field(ge=0, le=_MOST_COUNT)
    failure: str = Field(max_length=10_000)
    state: dict[str, list[Any]]


def encoded(array: NDArray[Any]) -> list[Any]:
    """Its entries, row by row."""
    return [entry if math.isfinite(entry) else str(entry) for entry in array.ravel().tolist()]


def decode(target: NDArray[Any], entries: list[Any], name: str) -> None:
    if len(entries) != target.size:
        raise ValueError(f"state.{name} has {len(entries)} values, and needs {target.size}.")
    if not all(type(entry) in (int, float) or entry in _NOT_FINITE for entry in entries):
        raise ValueError(f"state.{name} holds something that is not a number.")
    values = np.array([float(entry) for entry in entries]).reshape(target.shape)
    is_count = (values >= 0) & (values <= _MOST_COUNT) & (values == np.round(values))
    if target.dtype.kind != "f" and not is_count.all():
        raise ValueError(f"state.{name} holds something that is not a count.")
    target[...] = values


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
    if len(content) > _MOST_BYTES:
        raise ValueError(f"It is larger than {_MOST_BYTES // 2**20} MiB.")
    try:
        return read_json(content, _number)
    except (json.JSONDecodeError, UnicodeError):
        raise ValueError("It is not JSON, or it was cut short.") from None


def _number(text: str) -> int | float:
    return int(text) if len(text) < 20 and text.lstrip("-").isdigit() else float(text)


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
