"""Addresses inside a scenario's data, such as ``command.gain`` and ``plant.A[1][0]``."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

from pydantic import BaseModel

from peakloop.core.errors import ScenarioError
from peakloop.reading.coercion import plain
from peakloop.reading.polynomials import is_polynomial, multiplied_out

_PATH = re.compile(r"[^\W\d]\w*(\.\w+|\[[0-9]{1,9}(, ?[0-9]{1,9})?\])*")


def split(path: str) -> list[str | int]:
    """Indexes count from 0, and may be written ``A[1][0]``, ``A[1,0]`` or ``A.1.0``."""
    if len(path) > 200 or not _PATH.fullmatch(path):
        raise ScenarioError.at("", f"{path[:200]!r} is not a field. Write it like plant.A[1][0].")
    return [int(part) if part.isdecimal() else part for part in re.findall(r"\w+", path)]


def join(parts: Iterable[str | int]) -> str:
    return "".join(f"[{p}]" if isinstance(p, int) else f".{p}" for p in parts).removeprefix(".")


def _check(holder: Any, parts: list[str | int], depth: int) -> None:
    part, above = parts[depth], join(parts[:depth])
    if isinstance(part, str):
        if not isinstance(holder, dict):
            raise ScenarioError.at(join(parts), f"{above} has no fields. Name {above} itself.")
    elif not isinstance(holder, list):
        raise ScenarioError.at(join(parts), f"{above} is not a list. Name {above} itself.")
    elif part >= len(holder):
        message = f"{above} has {len(holder)} entries, counted from 0. Use a smaller index."
        raise ScenarioError.at(join(parts), message)


def value_at(data: Mapping[str, Any], path: str) -> Any:
    parts = split(path)
    value: Any = dict(data)
    for depth, part in enumerate(parts):
        if _holds_whole(value, parts[depth:]):
            return value[join(parts[depth:])]
        value = _indexable(value)
        _check(value, parts, depth)
        if isinstance(value, dict) and part not in value:
            raise ScenarioError.at(path, f"There is no {part}. Use one of {', '.join(value)}.")
        value = value[part]
    return value


def with_values(data: Mapping[str, Any], values: Mapping[str, Any]) -> dict[str, Any]:
    """A copy with these paths set, and missing sections made. Untouched parts are shared."""
    result = dict(data)
    for one, other in (("steps", "duration"), ("duration", "steps")):
        if values.get(one) is not None:
            result.pop(other, None)
    if "plant.file" in values and isinstance(result.get("plant"), dict):
        result["plant"] = {key: value for key, value in result["plant"].items() if key != "sha256"}
    for path, value in values.items():
        parts = split(path)
        holder: Any = result
        for depth, part in enumerate(parts):
            _check(holder, parts, depth)
            if _holds_whole(holder, parts[depth:]):
                holder[join(parts[depth:])] = value
                break
            if depth == len(parts) - 1:
                holder[part] = value
            else:
                inner = holder.get(part) if isinstance(holder, dict) else holder[part]
                holder[part] = _editable(_indexable(inner))
                holder = holder[part]
    return result


def _holds_whole(holder: Any, parts: list[str | int]) -> bool:
    """Whether the rest of a path is one key, as an FMU's parameter ``tank.area`` is."""
    return isinstance(holder, dict) and len(parts) > 1 and join(parts) in holder


def _indexable(value: Any) -> Any:
    """A polynomial as on paper has coefficients too."""
    return (is_polynomial(value) and multiplied_out(value)) or value


def _editable(value: Any) -> Any:
    """A shallow copy, as a dict or a list if it is anything like one."""
    if value is None or isinstance(value, Mapping | BaseModel):
        return dict(value or {})
    return list(value) if isinstance(value, list) else plain(value)


def flatten(data: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """Each field by its path. Vectors and matrices stay whole."""
    result: dict[str, Any] = {}
    for key, value in data.items():
        if isinstance(value, dict):
            result |= flatten(value, f"{prefix}{key}.")
        elif isinstance(value, list) and value and isinstance(value[0], dict):
            for index, item in enumerate(value):
                result |= flatten(item, f"{prefix}{key}[{index}].")
        else:
            result[prefix + key] = value
    return result
