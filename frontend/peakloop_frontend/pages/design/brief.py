"""From a draft to the brief that it means, with each problem at the text that causes it."""

import re
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from peakloop.core.errors import Problem, ScenarioError
from peakloop.fitting.brief import one_or_all
from peakloop.reading.numbers import parse_number
from peakloop.reading.quantities import seconds
from peakloop.scenario import Scenario
from peakloop.scenario.paths import flatten, with_values
from peakloop_backend.services.models.common import Document
from peakloop_frontend.pages.design.draft import (
    COLUMNS,
    FIELDS,
    Draft,
    Rows,
    count_of,
    rows_of,
    with_stand_ins,
)
from peakloop_frontend.pages.editor.catalog import entries
from peakloop_frontend.pages.editor.notation import read

_OF_GOAL = {
    "signal": ("command.expression",),
    "ecg": (
        "command.cost",
        "command.goal",
        "command.minimum",
        "command.maximum",
        "command.initial",
    ),
}
_OF_PLANT = ("sample_time", "constants", "plant.G")
_LEFT_SIDE = re.compile(r"^\w+\s*(\([sz]\))?\s*=\s*(?=\S)")  # as in G(s) =


@dataclass
class Reading:
    """`errors` and `missing` are by key. `scenario` is as much of the brief as can be drawn."""

    brief: Document
    rows: Rows
    scenario: Scenario | None = None
    has_goal: bool = False
    errors: dict[str, str] = field(default_factory=dict)
    missing: dict[str, str] = field(default_factory=dict)


def read_draft(draft: Draft) -> Reading:
    return _Reader(draft).read()


def by_key(problems: list[Problem]) -> dict[str, str]:
    """A problem with a field that the form does not show keeps its path, under the key ""."""
    found: dict[str, list[str]] = {}
    for problem in problems:
        key = _key_of(problem.path)
        found.setdefault(key, []).append(problem.message if key else str(problem))
    return {key: " ".join(dict.fromkeys(messages)) for key, messages in found.items()}


def _key_of(path: str) -> str:
    if path.startswith("signals."):
        return path.removeprefix("signals.")
    plain, index = re.sub(r"\[.*", "", path), re.search(r"\[([0-9]+)", path)
    if plain in COLUMNS:
        return COLUMNS[plain].replace(".", f"{int(index[1]) + 1 if index else 1}.")
    plain = {"plant": "plant.G", "steps": "duration"}.get(plain, plain)
    return next((key for key in FIELDS if f"{plain}.".startswith(f"{key}.")), "")


def _without(document: Document, path: str) -> Document:
    first, _, rest = path.partition(".")
    if rest and isinstance(document.get(first), dict):
        return document | {first: _without(document[first], rest)}
    return {key: value for key, value in document.items() if key != path}


class _Reader:
    def __init__(self, draft: Draft) -> None:
        self.texts = {key: text.strip() for key, text in draft["texts"].items() if text.strip()}
        if "plant.G" in self.texts:
            self.texts["plant.G"] = _LEFT_SIDE.sub("", self.texts["plant.G"])
        self.base = draft["base"]
        if "plant.G" in self.texts and not self.base.get("plant", {}).get("G"):
            self.base = {"plant": {"type": "transfer_function"}}
        self.found = Reading(self.base, draft["rows"])

    def read(self) -> Reading:
        found, plant = self.found, self.base.get("plant")
        if not plant or (plant.get("G") and "plant.G" not in self.texts):
            if any(key.startswith("column.") for key in self.texts):
                found.missing["log"] = "Fit a plant to the log first."
            else:
                found.missing["plant.G"] = "Type the plant, or bring a log or a file."
            return found
        self._set_fields(*_OF_PLANT)
        # The plant alone says how many rows there are, so the other texts wait for it.
        for path in (*COLUMNS, "plant.disturbance", "signals", "duration", "command"):
            found.brief = _without(found.brief, path)
        if not self._load():
            return found
        assert found.scenario is not None
        found.rows = rows_of(found.scenario)
        if found.scenario.plant.domain == "discrete" and "sample_time" not in self.texts:
            found.missing["sample_time"] = "A plant in z needs its sample time."
        self._signals()
        if self._load():
            self._goal()
            found.has_goal = not found.missing and self._load()
        return found

    def _load(self) -> bool:
        if not self.found.errors:
            try:
                self.found.scenario = with_stand_ins(self.found.brief)
            except ScenarioError as error:
                self.found.errors = by_key(error.problems)
        return not self.found.errors

    def _set(self, path: str, value: Any) -> None:
        brief = self.found.brief
        is_empty = value is None
        self.found.brief = _without(brief, path) if is_empty else with_values(brief, {path: value})

    def _set_fields(self, *paths: str) -> None:
        for path in paths:
            try:
                text = self.texts.get(path)
                if text and path == "duration":
                    seconds(text)  # a stand-in length may hide it from the load
                self._set(path, text and read(entries()[path], text))
            except ValueError as error:
                self.found.errors[path] = str(error)

    def _number(self, key: str) -> float | None:
        try:
            number = parse_number(self.texts[key]) if key in self.texts else None
        except ValueError as error:
            self.found.errors[key] = str(error)
            return None
        return number if number is not None and np.isfinite(number) else None

    def _column(self, path: str, numbers: list[int] | None = None) -> None:
        signal, name = COLUMNS[path].split(".")
        numbers = numbers or list(range(1, count_of(signal, self.found.rows) + 1))
        keys = [f"{signal}{number}.{name}" for number in numbers]
        values = [self.texts.get(key) if name == "target" else self._number(key) for key in keys]
        if all(value is None for value in values):
            return self._set(path, None)
        if name == "start" and None in values:
            self.found.missing[keys[values.index(None)]] = "Give every start, or none."
        filled = [0.0 if v is None and name in ("rest", "noise") else v for v in values]
        return self._set(path, one_or_all(filled))

    def _signals(self) -> None:
        rows, labels = self.found.rows, dict(self.base.get("signals") or {})
        for path in COLUMNS:
            if not path.startswith("command") and (rows["rests"] or "nominal" not in path):
                self._column(path)
        shown = [f"{s}{n + 1}" for s in "uy" for n in range(count_of(s, rows))]
        labels = {key: label for key, label in labels.items() if key[0] not in "uyJ"}
        for channel in shown + ["J"] * (self.texts.get("command.type") == "ecg"):
            label = {part: self.texts.get(f"{channel}.{part}", "") for part in ("name", "unit")}
            labels |= {channel: label} if any(label.values()) else {}
        self._set("signals", labels or None)
        self._set_fields("plant.disturbance", "duration")
        output = self.texts.get("y1.name")
        self._set("name", self.texts.get("name") or (f"{output} loop" if output else "My plant"))
        self._output_limits()

    def _output_limits(self) -> None:
        matrix, offsets = [], []
        for number, row in enumerate(np.eye(self.found.rows["outputs"]), 1):
            low, high = (self._number(f"y{number}.{side}") for side in ("low", "high"))
            if low is not None and high is not None and low >= high:
                self.found.errors[f"y{number}.low"] = "Make the lowest smaller than the highest."
            for sign, limit in ((-1, low), (1, high)):
                if limit is not None:
                    matrix.append((sign * row + 0.0).tolist())
                    offsets.append(-sign * limit)
        if matrix:
            self._set("mpc.output_constraint", {"C": matrix, "D": offsets})

    def _goal(self) -> None:
        found, kind = self.found, "ecg" if self.texts.get("command.type") == "ecg" else "signal"
        before = self.base.get("command") or {}
        self._set("command", before if before.get("type") == kind else {"type": kind})
        numbers = self._commanded(kind)
        for path in _OF_GOAL[kind]:
            if path in COLUMNS:
                self._column(path, numbers)
            else:
                self._set_fields(path)
        if kind == "ecg":
            if "command.cost" not in self.texts:
                found.missing["command.cost"] = "Type the cost as a formula, such as (y - 2)^2."
            now, then = flatten(found.brief), flatten(self.base)
            if any(now.get(path) != then.get(path) for path in ("command.cost", "plant.G")):
                self._set("command.optimum", None)
        elif found.brief["command"].get("expression") is not None or not before.get("table"):
            self._set("command.table", None)
            for key in (f"r{number}.target" for number in numbers):
                if key not in self.texts:
                    found.missing[key] = "Type the value that it should go to."

    def _commanded(self, kind: str) -> list[int]:
        """The rows in use. Where the inputs cannot hold every output, an empty row is left free."""
        rows = self.found.rows
        numbers = list(range(1, len(rows["commands"]) + 1))
        columns = ("target",) if kind == "signal" else ("low", "high", "start")
        used = [n for n in numbers if any(f"r{n}.{name}" in self.texts for name in columns)]
        if len(numbers) <= rows["inputs"] or used == numbers:
            return numbers
        used = used or numbers[: rows["inputs"]]
        assert self.found.scenario is not None
        self._set("mpc.tracked", self.found.scenario.setting.tracked[np.array(used) - 1].tolist())
        return used
