"""The numbers in a scenario that a study may vary."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from pydantic import BaseModel

from peakloop.scenario import Scenario

_TAKE_ONE_NUMBER = {"number", "integer", "channels", "limit", "weight"}
_FIXED = {"version", "table", "disturbance_table"}


class Variable(NamedTuple):
    title: str
    value: int | float | None
    """None where the scenario has no single number there, as for a limit that is not set."""
    whole: bool = False


def variables(scenario: Scenario) -> dict[str, Variable]:
    """Each by its path. A per-channel field is there whole, and entry by entry if it is a list."""
    return dict(_in_section(scenario, ""))


def _in_section(section: BaseModel, prefix: str) -> Iterator[tuple[str, Variable]]:
    for name, field in type(section).model_fields.items():
        if name in _FIXED:
            continue
        path, value, title = prefix + name, getattr(section, name), field.title or name
        extra = field.json_schema_extra
        kind = extra.get("kind") if isinstance(extra, dict) else None
        if kind in _TAKE_ONE_NUMBER and not isinstance(value, int | float):
            yield path, Variable(title, None, kind == "integer")
        yield from _in_value(value, path, title)


def _in_value(value: Any, path: str, title: str) -> Iterator[tuple[str, Variable]]:
    if isinstance(value, BaseModel):
        yield from _in_section(value, f"{path}.")
    elif isinstance(value, dict):
        for name, number in value.items():
            yield f"{path}.{name}", Variable("Constant", number)
    elif isinstance(value, list):
        for index, entry in enumerate(value):
            if entry is None:
                yield f"{path}[{index}]", Variable(title, None)
            yield from _in_value(entry, f"{path}[{index}]", title)
    elif isinstance(value, int | float) and not isinstance(value, bool):
        yield path, Variable(title, value, isinstance(value, int))
