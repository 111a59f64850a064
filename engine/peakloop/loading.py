"""Scenarios from wherever a user keeps them."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from peakloop import presets
from peakloop.errors import ScenarioError
from peakloop.reading.documents import read_document
from peakloop.reading.systems import plant_from_system
from peakloop.reading.text import check_size
from peakloop.scenario import Scenario, parse_scenario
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
    data = _with_plant(_read(source))
    if overrides:
        data = _with_plant(with_values(data, overrides))
    return parse_scenario(data)


def _read(source: Source) -> dict[str, Any]:
    if isinstance(source, Scenario):
        return source.to_dict()
    if isinstance(source, Mapping):
        return dict(source)
    if not isinstance(source, str | os.PathLike):
        kind = type(source).__name__
        raise ScenarioError.at("", f"Give a file's path, a dict or a preset's name, not a {kind}.")
    path = Path(source)
    if "\0" in str(path):
        raise ScenarioError.at("", "Cannot read a file whose name holds a NUL. Check the path.")
    try:
        bare = isinstance(source, str) and source == path.stem
        if bare and (source in presets.names() or not path.exists()):
            return read_document(presets.preset_text(path.stem))
        check_size(path.stat().st_size)
        return read_document(path.read_bytes())
    except OSError as error:
        message = f"Cannot read {str(path)[:300]!r}: {error.strerror}. Check the path."
        raise ScenarioError.at("", message) from None


def _with_plant(data: dict[str, Any]) -> dict[str, Any]:
    plant, sample_time = data.get("plant"), data.get("sample_time")
    others = dict(plant) if isinstance(plant, Mapping) else {}
    system = others.pop("system", plant)
    fields = plant_from_system(
        system, sample_time if isinstance(sample_time, int | float) else None
    )
    return data if fields is None else {**data, "plant": fields | others}
