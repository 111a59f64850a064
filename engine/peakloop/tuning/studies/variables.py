"""The numbers in a scenario that a study may vary."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from pydantic import BaseModel

from peakloop.scenario import Scenario, Sizes

_TAKE_ONE_NUMBER = {"number", "integer", "channels", "limit", "weight"}
_FIXED = {"version", "duration", "table", "disturbance_table", "signals"}
_PER_OUTPUT = {"operating_point.y", "plant.noise_std", "plant.nominal.y", "scale.y"}
_PER_TRACKED = {"mpc.Q", "mpc.Qi"}
_PER_INPUT = {
    *("operating_point.u", "plant.disturbance", "plant.input_noise_std"),
    *("plant.nominal.u", "plant.delay", "scale.u"),
    *("mpc.R", "mpc.Rdelta", "mpc.u_min", "mpc.u_max", "mpc.du_min", "mpc.du_max"),
}


class Variable(NamedTuple):
    title: str
    value: int | float | None
    """None where the scenario has no single number there, as for a limit that is not set."""
    whole: bool = False
    one_of: int = 0
    """For one channel of a field that the scenario gives as one number: how many it has."""


def variables(scenario: Scenario) -> dict[str, Variable]:
    """Each by its path. A per-channel field is there whole, and channel by channel."""
    return dict(_in_section(scenario, "", scenario.sizes))


def _in_section(section: BaseModel, prefix: str, sizes: Sizes) -> Iterator[tuple[str, Variable]]:
    for name, field in type(section).model_fields.items():
        if name in _FIXED:
            continue
        path, value, title = prefix + name, getattr(section, name), field.title or name
        extra = field.json_schema_extra
        kind = extra.get("kind") if isinstance(extra, dict) else None
        is_number = isinstance(value, int | float)
        if kind in _TAKE_ONE_NUMBER and not is_number:
            yield path, Variable(title, None, kind == "integer")
        yield from _in_value(value, path, title, sizes)
        width = _channels(path, kind == "channels", sizes)
        if width > 1 and (is_number or (value is None and kind == "limit")):
            for index in range(width):
                yield f"{path}[{index}]", Variable(title, value, one_of=width)


def _in_value(value: Any, path: str, title: str, sizes: Sizes) -> Iterator[tuple[str, Variable]]:
    if isinstance(value, BaseModel):
        yield from _in_section(value, f"{path}.", sizes)
    elif isinstance(value, dict):
        for name, number in value.items():
            yield f"{path}.{name}", Variable("Constant", number)
    elif isinstance(value, list):
        for index, entry in enumerate(value):
            if entry is None:
                yield f"{path}[{index}]", Variable(title, None)
            yield from _in_value(entry, f"{path}[{index}]", title, sizes)
    elif isinstance(value, int | float) and not isinstance(value, bool):
        yield path, Variable(title, value, isinstance(value, int))


def _channels(path: str, per_channel: bool, sizes: Sizes) -> int:
    if path in ("plant.x0", "plant.x_min", "plant.x_max"):
        return sizes.states
    if path in _PER_TRACKED or (per_channel and path.startswith("command.")):
        return sizes.tracked
    if per_channel and path.startswith("controller."):
        return sizes.inputs
    return sizes.outputs if path in _PER_OUTPUT else sizes.inputs if path in _PER_INPUT else 1
