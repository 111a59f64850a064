"""Scenarios from wherever a user keeps them."""

import math
import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from peakloop.core.errors import ScenarioError
from peakloop.plants.systems import is_system, period_of, plant_from_system
from peakloop.reading.documents import read_document, read_file
from peakloop.scenario import Scenario, parse_scenario, presets
from peakloop.scenario.paths import with_values

Source = Scenario | Mapping[str, Any] | str | os.PathLike[str]


def load(source: Source, overrides: Mapping[str, Any] | None = None) -> Scenario:
    """A checked scenario, from a YAML or JSON file, a dict or a preset's name.

    In a dict, ``plant`` may be a python-control or scipy.signal system; ``plant.system`` may be
    one too, beside the plant's other fields. ``overrides`` sets fields by their paths, as in
    ``{"command.gain": 0.05}``. Raises ``ScenarioError``, which names each faulty field.
    """
    if isinstance(source, Scenario) and not overrides:
        return source
    data, period = _with_plant(read_source(source))
    if overrides:
        data, later = _with_plant(with_values(data, overrides))
        period = later if later or "plant" in overrides else period
    scenario = parse_scenario({"sample_time": period, **data} if period else data)
    if period and not math.isclose(period, scenario.sample_time):
        raise ScenarioError.at(
            "sample_time",
            f"The plant is discrete with a sample time of {period:.12g}, not "
            f"{scenario.sample_time:.12g}. Set sample_time to {period:.12g}, or leave it out.",
        )
    return scenario


def read_source(source: Source) -> dict[str, Any]:
    """Its keys and values, not yet checked."""
    if isinstance(source, Scenario):
        return source.to_dict()
    if isinstance(source, Mapping):
        return dict(source)
    if not isinstance(source, str | os.PathLike):
        kind = type(source).__name__
        raise ScenarioError.at("", f"Give a file's path, a dict or a preset's name, not a {kind}.")
    path = Path(source)
    is_name = isinstance(source, str) and re.fullmatch(r"[\w -]{0,60}", source)
    if is_name and (source in presets.names() or not path.is_file()):
        return read_document(presets.preset_text(str(source)))
    return _beside(read_file(path), path.parent)


def _beside(data: dict[str, Any], folder: Path) -> dict[str, Any]:
    """A plant's file is first sought beside the scenario's."""
    plant = data.get("plant")
    file = plant.get("file") if isinstance(plant, dict) else None
    # Unlike Path.is_file, this takes a name that is too long.
    if isinstance(file, str) and os.path.isfile(folder / file):  # noqa: PTH113
        return {**data, "plant": {**data["plant"], "file": str(folder / file)}}
    return data


def _with_plant(data: dict[str, Any]) -> tuple[dict[str, Any], float | None]:
    """The data with a system written out as fields, and the sample time that it demands."""
    plant = data.get("plant")
    others = dict(plant) if isinstance(plant, Mapping) else {}
    system = others.pop("system", plant)
    if not is_system(system):
        if system is plant:
            return data, None
        raise ScenarioError.at("plant.system", "Give a python-control or scipy.signal system.")
    fields = plant_from_system(system)
    for name in fields:
        if name in others and not np.array_equal(others[name], fields[name]):
            message = "plant.system gives this too. Remove one, or set plant as a whole."
            raise ScenarioError.at(f"plant.{name}", message)
    return {**data, "plant": others | fields}, period_of(system)
