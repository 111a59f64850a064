"""Turns pydantic's errors into problems that name the field and the remedy."""

import difflib
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from pydantic_core import InitErrorDetails, PydanticCustomError, ValidationError

from peakloop.core.errors import Problem

MAX_PROBLEMS = 50


def field_path(location: Iterable[str | int]) -> str:
    """``("plant", "A", 1)`` as ``plant.A[1]``."""
    parts = [part for part in location if part != "[key]"]  # pydantic's mark for a dict's key
    path = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in parts)
    # The path repeats the user's keys, which may be long or not encodable.
    return path.removeprefix(".").encode(errors="replace").decode()[:200]


def unknown_name(kind: str, name: str, known: Sequence[str]) -> str:
    """Says that ``name`` is not known, and suggests the nearest one that is."""
    name = name[:80]
    if nearest := difflib.get_close_matches(name, known, n=1):
        return f"Unknown {kind} {name!r}. Did you mean {nearest[0]!r}?"
    choices = ", ".join(known[:24]) + (", …" if len(known) > 24 else "")
    return f"Unknown {kind} {name!r}. Use one of: {choices}."


def unknown_fields(keys: Sequence[str], known: Sequence[str]) -> ValidationError:
    """Pydantic's own error for these would not suggest the fields that were meant."""
    errors = [
        InitErrorDetails(
            type=PydanticCustomError(
                "unknown_field", "{remedy}", {"remedy": unknown_name("field", key, known)}
            ),
            loc=(field_path([key]),),
            input=None,
        )
        for key in map(str, keys[:MAX_PROBLEMS])
    ]
    return ValidationError.from_exception_data("Input", errors)


def problems_from(errors: Sequence[Mapping[str, Any]]) -> list[Problem]:
    return [Problem(field_path(error["loc"]), _remedy(error)) for error in errors[:MAX_PROBLEMS]]


def _remedy(error: Mapping[str, Any]) -> str:
    match error["type"]:
        case "missing":
            return "This is required. Add it."
        case "unknown_field":
            return str(error["msg"])
        case "model_attributes_type" | "model_type" | "dict_type":
            return "Give a JSON object."
        case "string_too_short":
            return "This cannot be empty. Enter some text."
    return str(error["msg"]).removeprefix("Value error, ").rstrip(".") + "."
