"""Pydantic's errors, reworded to name the field and the remedy."""

import difflib
from collections.abc import Iterator
from typing import Any, get_args, get_origin

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from peakloop.core.errors import Problem, ScenarioError
from peakloop.scenario.paths import join

_MOST = 50
_MESSAGES = {
    "literal_error": "Use {expected}.",
    "union_tag_invalid": "Use one of {expected_tags}.",
    "too_long": "Use at most {max_length:,} entries.",
    "string_too_long": "Shorten this to {max_length:,} characters.",
    "bool_parsing": "Write true or false.",
    "bool_type": "Write true or false.",
    "list_type": "Write a list.",
    "invalid_key": "Write the field's name as text.",
    **dict.fromkeys(
        ("model_type", "model_attributes_type", "dict_type"),
        "Write a mapping of names to values.",
    ),
}


def explain(error: ValidationError, root: type[BaseModel]) -> list[Problem]:
    details = error.errors(include_url=False)[:_MOST]
    return [problem for detail in details for problem in _reword(detail, root)][:_MOST]


def _sections(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from _sections(argument)


def _tag(section: type[BaseModel]) -> str:
    return get_args(section.model_fields["type"].annotation)[0]


def _locate(
    location: tuple[int | str, ...], root: type[BaseModel]
) -> tuple[str, type[BaseModel], list[type[BaseModel]]]:
    """The path without union tags, the section that holds it, and the sections it may be."""
    parts: list[int | str] = []
    holder, choices = root, [root]
    is_key = False
    for part in location:
        if len(choices) > 1:
            choices = [choice for choice in choices if _tag(choice) == part]
        elif part != "[key]":
            parts.append(part)
            if is_key:
                is_key = False
            elif choices and isinstance(part, str):
                holder = choices[0]
                field = holder.model_fields.get(part)
                is_key = field is not None and get_origin(field.annotation) is dict
                choices = list(_sections(field.annotation)) if field else []
    return join(parts), holder, choices


def _reword(detail: ErrorDetails, root: type[BaseModel]) -> list[Problem]:
    kind, context = detail["type"], detail.get("ctx", {})
    if isinstance(context.get("error"), ScenarioError):
        return context["error"].problems
    path, holder, choices = _locate(detail["loc"], root)
    if kind.startswith("union_tag"):
        path += ".type"
    if kind == "value_error":
        message = str(context["error"])
    elif kind == "union_tag_not_found":
        message = f"Add a type: one of {', '.join(map(_tag, choices))}."
    elif kind == "missing":
        description = holder.model_fields[str(detail["loc"][-1])].description
        message = f"This is required. {description}"
    elif kind == "extra_forbidden":
        message = _unknown(str(detail["loc"][-1]), path, holder, root)
    elif path == "version":
        message = "This release reads version 1. Upgrade Peakloop to open a newer file."
    elif kind in _MESSAGES:
        message = _MESSAGES[kind].format(**context)
    else:
        message = f"{detail['msg']}."
    # A key may hold anything, and the path goes into JSON and the database.
    return [Problem(path[:200].encode(errors="replace").decode().replace("\0", "?"), message)]


def _homes(
    key: str, section: type[BaseModel], prefix: str = ""
) -> Iterator[tuple[str, type[BaseModel]]]:
    """Each path at which the key is a field, with the section that holds it there."""
    for name, field in section.model_fields.items():
        if name == key:
            yield prefix + name, section
        if get_origin(field.annotation) not in (list, dict):
            for inner in _sections(field.annotation):
                yield from _homes(key, inner, f"{prefix}{name}.")


def _unknown(key: str, path: str, holder: type[BaseModel], root: type[BaseModel]) -> str:
    above = path.removesuffix(key)
    # In a change, a field of the plant is not misplaced: it cannot change.
    homes = {} if above.endswith("].") else dict(_homes(key, root))
    if path in homes:
        return (
            f"Unknown field for type {_tag(holder)}. Remove it, or set {above}type to "
            f"{_tag(homes[path])}."
        )
    by_lower_case = {name.lower(): name for name in holder.model_fields}
    near = difflib.get_close_matches(key[:100].lower(), by_lower_case, n=1)
    elsewhere = [home for home in homes if home.startswith(above)] or list(homes)
    if guesses := [by_lower_case[name] for name in near] + elsewhere * (len(elsewhere) == 1):
        return f"Unknown field. Did you mean {' or '.join(guesses)}?"
    return f"Unknown field. Remove it, or use one of {', '.join(holder.model_fields)}."
