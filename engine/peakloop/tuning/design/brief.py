"""A brief: what the user gave, and what the design has chosen so far."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from pydantic import BaseModel, ValidationError

from peakloop.controllers.sections.mpc import Mpc
from peakloop.core.errors import ScenarioError
from peakloop.core.setting import ANY_SAMPLE_TIME
from peakloop.scenario import Scenario
from peakloop.scenario.loading import Source, load, read_source
from peakloop.scenario.paths import with_values

_OF_THE_SEARCH = "law amplitude frequency gain lowpass highpass normalization attenuation"
_OF_MPC = "horizon Q Qi R Rdelta anti_windup"
TUNING = (
    *("scale", "controller", "identification", "mpc.output_constraint.S"),
    *("command.demodulation_amplitude", "command.demodulation_phase"),
    *(f"command.{name}" for name in _OF_THE_SEARCH.split()),
    *(f"mpc.{name}" for name in _OF_MPC.split()),
)
"""The fields and sections that say how to control, and not what or within which limits."""
RESPONSES = {"calm": 0.0, "balanced": 0.5, "fast": 1.0}
_COUNTS_IN_STEPS = (
    "Give it, since the brief counts in steps. Dead time can be given as plant.delay."
)


def without_tuning(scenario: Source) -> dict[str, Any]:
    """The brief that a scenario answers. It keeps the sample time and the run's length."""
    data = read_source(scenario)
    for path in TUNING:
        *above, name = path.split(".")
        if isinstance(holder := _at(data, above), Mapping) and name in holder:
            kept = {key: value for key, value in holder.items() if key != name}
            data = with_values(data, {".".join(above): kept}) if above else kept
    return data


def read_response(response: object) -> float:
    """From 0, calm, to 1, fast."""
    try:
        value = RESPONSES[response] if response in RESPONSES else float(response)  # type: ignore[arg-type]
    except (TypeError, ValueError, OverflowError):
        value = math.nan
    if isinstance(response, bool) or not 0 <= value <= 1:
        raise ScenarioError.at("response", "Use calm, balanced or fast, or a number from 0 to 1.")
    return value


def _at(data: Any, parts: list[str]) -> Any:
    for part in parts:
        if isinstance(data, BaseModel):
            data = dict(data)
        data = data.get(part) if isinstance(data, Mapping) else None
    return data


def rounded(value: Any, digits: int = 3) -> Any:
    """As a number if there is one entry, and else as lists."""
    array = np.vectorize(lambda entry: float(f"{entry:.{digits}g}"))(value)
    return array.item() if array.size == 1 else array.tolist()


class Brief:
    """A field counts as given if it is there and not empty."""

    def __init__(self, source: Source) -> None:
        is_loaded = isinstance(source, Scenario)
        self.data = source.model_dump(exclude_unset=True) if is_loaded else read_source(source)  # type: ignore[union-attr]
        self.chosen: dict[str, Any] = {}
        self.reasons: dict[str, str] = {}

    def given(self, path: str) -> Any:
        return _at(self.data, path.split("."))

    def gives(self, *paths: str) -> bool:
        return any(self.given(path) is not None for path in paths)

    def choose(self, path: str, value: Any, reason: str) -> None:
        """Unless the brief has it."""
        if not self.gives(path):
            self.chosen[path], self.reasons[path] = value, reason

    def scenario(self, trying: Mapping[str, Any] | None = None) -> Scenario:
        """With the choices so far, and with those of ``trying`` that the brief leaves open."""
        open_ones = {path: value for path, value in (trying or {}).items() if not self.gives(path)}
        return load(self.data, self.chosen | open_ones)

    def make_loadable(self) -> None:
        """Stand-ins for what a scenario cannot do without. Other faults are the user's to mend."""
        if not self.gives("steps", "duration"):
            self.chosen["steps"] = 1
        unlimited = {"mpc.u_min": None, "mpc.u_max": None}
        try:
            scenario = load(self.data, self.chosen | unlimited)
        except ScenarioError:
            if self.gives("sample_time"):
                raise
            self.chosen["sample_time"] = ANY_SAMPLE_TIME
            scenario = load(self.data, self.chosen | unlimited)
            plant = scenario.plant
            if (
                plant.domain == "discrete"
                or plant.input_delay
                or plant.changes
                or self.gives("command.attenuation")
            ):
                raise ScenarioError.at("sample_time", _COUNTS_IN_STEPS) from None
        try:
            given = Mpc(u_min=self.given("mpc.u_min"), u_max=self.given("mpc.u_max"))
            low, high, _, _ = given.control_limits(scenario.sizes.inputs)
            start = np.clip(scenario.setting.origin.u, low, high)
        except (ValidationError, ValueError):
            return
        if (start != scenario.setting.origin.u).any():
            self.choose(
                "operating_point.u", rounded(start, 17), "The control starts inside its limits."
            )
