"""The user's own names and units for channels."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator, StringConstraints, field_validator, model_validator

from peakloop.core.arrays import Floats
from peakloop.core.errors import Problem, shown
from peakloop.core.setting import Sizes
from peakloop.core.spec import Section, about, default_if_empty
from peakloop.formula.parser import is_reserved
from peakloop.reading.coercion import text

NAME_LENGTH = 100
UNIT_LENGTH = 40
_CHANNEL = re.compile(r"([a-zA-Z]+)([1-9][0-9]{0,2})?")
# These have a channel for each command, in the unit of what the command is for.
_OF_COMMAND = ("r", "e", "estimate", "optimum", "amplitude")


def _one_line(value: Any) -> str:
    return " ".join(text(value).split())


class Label(Section):
    """What a channel is called in plots, metrics, exports and advice."""

    name: Annotated[str, StringConstraints(max_length=NAME_LENGTH), BeforeValidator(_one_line)] = (
        about("Name", "Formulas may use it, with _ for a space.", "text", default="")
    )
    unit: Annotated[str, StringConstraints(max_length=UNIT_LENGTH), BeforeValidator(_one_line)] = (
        about("Unit", "It is shown, and converts nothing.", "text", default="")
    )

    _may_be_empty = field_validator("name", "unit", mode="before")(default_if_empty)

    @model_validator(mode="before")
    @classmethod
    def _from_text(cls, value: Any) -> Any:
        """``Temperature [°C]``, or a name alone."""
        if not isinstance(value, str):
            return value
        name, bracket, unit = value.strip().removesuffix("]").rpartition("[")
        has_unit = bracket and value.rstrip().endswith("]")
        return {"name": name, "unit": unit} if has_unit else {"name": value}


def numbered_keys(labels: Any) -> Any:
    """As in formulas, a bare y is y1."""
    if not isinstance(labels, Mapping):
        return default_if_empty(labels)
    bare = {letter for letter in "xuyr" if f"{letter}1" not in labels}
    return {f"{key}1" if key in bare else key: value for key, value in labels.items()}


def merged_labels(
    own: Mapping[str, tuple[str, str]], given: Mapping[str, Label]
) -> dict[str, Label]:
    """What the user has given, and where that is empty, what the plant calls its channels."""
    labels = dict(given)
    for channel, (name, unit) in own.items():
        label = given.get(channel, Label())
        labels[channel] = Label(
            name=label.name or name[-NAME_LENGTH:], unit=label.unit or unit[:UNIT_LENGTH]
        )
    return labels


def label_problems(
    labels: Mapping[str, Label], sizes: Sizes, constants: Mapping[str, float]
) -> Iterator[Problem]:
    counts = {"y": sizes.outputs, "u": sizes.inputs, "x": sizes.states}
    counts |= dict.fromkeys(_OF_COMMAND, sizes.tracked)
    for channel, label in labels.items():
        signal, number = _split(channel)
        if channel != "J" and not 0 < number <= counts.get(signal, 0):
            spans = [
                f"{s}1" if counts[s] == 1 else f"{s}1…{s}{counts[s]}" for s in "yuxr" if counts[s]
            ]
            message = f"There is no channel {shown(channel)}. Name one of {', '.join(spans)} or J."
            yield Problem("signals", message)
        elif _identifier(label.name) in constants:
            message = f"{label.name} is a constant too, and formulas read both. Rename one."
            yield Problem(f"signals.{channel}.name", message)


def formula_names(labels: Mapping[str, Label]) -> dict[str, str]:
    """The channel that each name stands for. A name that could mean two things is left out."""
    names = {
        channel: _identifier(label.name)
        for channel, label in labels.items()
        if _split(channel)[0] in ("x", "u", "y", "r")
    }
    uses = Counter(names.values())
    return {
        name: channel
        for channel, name in names.items()
        if name.isidentifier() and not is_reserved(name) and uses[name] == 1
    }


def label_of(channel: str, labels: Mapping[str, Label], followed: tuple[str, Floats]) -> Label:
    """``followed`` is the signal that the commands are for, and their matrix over its channels."""
    signal, number = _split(channel)
    source = {"shortfall": "J", "z": f"y{number}"}.get(signal)
    if signal in _OF_COMMAND and 0 < number <= len(followed[1]):
        row = followed[1][number - 1]
        is_one_channel = np.count_nonzero(row) == 1 and row.sum() == 1
        source = f"{followed[0]}{np.argmax(row) + 1}" if is_one_channel else f"r{number}"
    own, inherited = labels.get(channel, Label()), labels.get(source or "", Label())
    return Label(name=own.name or inherited.name, unit=own.unit or inherited.unit)


def _split(channel: str) -> tuple[str, int]:
    found = _CHANNEL.fullmatch(channel)
    return (found[1], int(found[2] or 0)) if found else ("", 0)


def _identifier(name: str) -> str:
    return re.sub(r"\W+", "_", name).strip("_") if not name.isidentifier() else name
