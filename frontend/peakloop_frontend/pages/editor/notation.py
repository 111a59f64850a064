"""One field's value as the text that a person types, and back without losing a bit."""

import json
import math
import re
from contextlib import suppress
from typing import Any

from pydantic import ValidationError

from peakloop.core.errors import shown
from peakloop.scenario.paths import flatten
from peakloop_frontend.pages.editor.catalog import Entry, entries

_CONSTANT = re.compile(r"([^=:]+)[=:](.+)")
_CHANGE = re.compile(r"([^:=]+):\s*(\w+)\s*=(.+)")


def read(entry: Entry, text: str) -> Any:
    """The field's value. Text that the model refuses is returned for the model to explain."""
    if entry.kind in ("text", "type"):
        return text
    value = _from_json(text.strip(" \n"))
    if entry.kind == "table":
        return value
    if entry.kind == "constants" and isinstance(value, str):
        value = _read_named(value, "a name and a number: mass = 2.5")
    elif entry.kind == "signals" and isinstance(value, str):
        value = _read_named(value, "a channel, its name and its unit: y1 = Temperature [°C]")
    elif entry.kind == "changes" and isinstance(value, str):
        value = _read_changes(value)
    return tidy(entry, value)


def tidy(entry: Entry, value: Any) -> Any:
    """The value as the model stores it, if the model takes it."""
    with suppress(ValidationError):
        value = entry.reader.validate_python(value)
        return entry.reader.dump_python(value, exclude_none=True)
    return value


def write(entry: Entry, value: Any) -> str:
    if value is None or value in ([], {}):
        return ""
    if entry.kind == "table":
        return json.dumps(value)
    if entry.meanings and isinstance(value, list) and all(isinstance(one, str) for one in value):
        return "\n".join(value)
    value = tidy(entry, value)
    with suppress(ValueError, LookupError, TypeError, AttributeError):
        text = _pretty(entry, value)
        if read(entry, text) == value:
            return text
    # The short form would read back differently, as a list of one does.
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def _from_json(text: str) -> Any:
    if text.startswith(("[", "{")):
        with suppress(ValueError, RecursionError):
            return json.loads(text, parse_constant=str)
    return text


def _read_named(text: str, wanted: str) -> dict[str, str]:
    constants: dict[str, str] = {}
    for line in filter(None, map(str.strip, re.split("[;\n]", text))):
        if not (found := _CONSTANT.fullmatch(line)):
            raise ValueError(f"Write {shown(line)} as {wanted}")
        if (name := found[1].strip()) in constants:
            raise ValueError(f"{shown(name)} appears twice. Remove one.")
        constants[name] = found[2].strip()
    return constants


def _read_changes(text: str) -> list[dict[str, Any]]:
    changes: list[dict[str, Any]] = []
    for line in filter(None, map(str.strip, text.split("\n"))):
        if not (found := _CHANGE.fullmatch(line)) or found[2] == "step":
            raise ValueError(
                f"Write {shown(line)} as a step, a field and its new value: 5000: disturbance = 0.1"
            )
        step, name, value = map(str.strip, found.groups())
        if not changes or changes[-1]["step"] != step:
            changes.append({"step": step})
        if name in changes[-1]:
            raise ValueError(f"{name} changes twice at step {shown(step)}. Remove one.")
        changes[-1][name] = _from_json(value)
    return changes


def _pretty(entry: Entry, value: Any) -> str:
    if entry.kind == "constants":
        return "\n".join(f"{name} = {_scalar(number)}" for name, number in value.items())
    if entry.kind == "signals":
        return "\n".join(
            f"{channel} = {label['name']}" + f" [{label['unit']}]" * bool(label["unit"])
            for channel, label in value.items()
        )
    if entry.kind == "changes":
        return "\n".join(
            f"{change['step']}: {name} = " + _one_line(write(entries()[f"plant.{name}"], new))
            for change in value
            for name, new in flatten(change).items()
            if name != "step"
        )
    if not isinstance(value, list):
        return _scalar(value)
    if entry.kind == "formulas":
        return "\n".join(map(_scalar, value))
    if entry.kind == "limit":
        unlimited = -math.inf if entry.path.endswith("min") else math.inf
        value = [unlimited if limit is None else limit for limit in value]
    cells = value if isinstance(value[0], list) else [value]
    gap = ", " if any(isinstance(cell, str) for row in cells for cell in row) else " "
    rows = [gap.join(map(_scalar, row)) for row in cells]
    text = "; ".join(rows)
    if len(text) > 36:
        text = ";\n ".join(rows)
    return f"[{text}]" if " " in text else text


def _one_line(text: str) -> str:
    return re.sub(r";?\n ?", "; ", text)


def _scalar(value: Any) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if not isinstance(value, float):
        return str(value)
    text = repr(value).removesuffix(".0")
    if text.endswith("000000") and float(f"{value:g}") == value:
        text = f"{value:g}"
    return re.sub(r"e\+?(-?)0?", r"e\1", text)
