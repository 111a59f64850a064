"""Study files: a plan in YAML or JSON, with a scenario, a preset's name or a scenario's file."""

import difflib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from peakloop.core.errors import Problem, ScenarioError
from peakloop.reading.documents import read_file
from peakloop.scenario import Scenario, presets
from peakloop.scenario.loading import Source, load, read_source
from peakloop.scenario.paths import join, with_values
from peakloop.tuning.studies.checks import checked_study, refuse_brief
from peakloop.tuning.studies.plan import Bound, MonteCarlo, Plan, Tune
from peakloop.tuning.studies.spans import Normal, Range
from peakloop.tuning.studies.study import Study

_KEYS = {
    key for part in (Plan, MonteCarlo, Tune, Range, Normal, Bound) for key in part.model_fields
}


def load_study(
    path: Path, scenario: str | None = None, changes: Mapping[str, Any] | None = None
) -> Study:
    """Raises `ScenarioError`. The study's own scenario file is looked for beside it.

    `scenario` is a file or a preset to use instead, and `changes` sets its fields by path.
    """
    document = read_file(path)
    if "plant" in document:
        message = "This is a scenario. Name it as `scenario` in a study, or use `peakloop run`."
        raise ScenarioError.at("", message)
    # The name is for the workbench, where the same document may be posted.
    document.pop("name", None)
    sources = {key: document.pop(key) for key in ("scenario", "preset") if key in document}
    plan = parse_plan(document)
    if scenario is not None:
        return checked_study(_load(scenario, changes), plan)
    if len(sources) != 1:
        message = "Give either scenario (its fields, or the name of its file) or preset."
        raise ScenarioError.at("scenario", message)
    return checked_study(_scenario(*sources.popitem(), path.parent, changes), plan)


def parse_plan(data: Mapping[str, Any]) -> Plan:
    try:
        return Plan.model_validate(data)
    except ValidationError as error:
        raise ScenarioError([_problem(detail) for detail in error.errors()[:50]]) from None


def _scenario(key: str, source: Any, folder: Path, changes: Mapping[str, Any] | None) -> Scenario:
    try:
        if key == "preset" or source in presets.names():
            return load(presets.load_preset(str(source)), changes)
        return _load(source if isinstance(source, dict) else folder / str(source), changes)
    except ScenarioError as error:
        paths = (key if p.path in ("", key) else f"scenario.{p.path}" for p in error.problems)
        problems = [Problem(at, p.message) for at, p in zip(paths, error.problems, strict=True)]
        raise ScenarioError(problems) from None


def _load(source: Source, changes: Mapping[str, Any] | None) -> Scenario:
    try:
        return load(source, changes)
    except ScenarioError:
        refuse_brief(with_values(read_source(source), changes or {}))
        raise


def _problem(detail: ErrorDetails) -> Problem:
    location = [part for part in detail["loc"] if part != "[key]"]
    message = detail["msg"].removeprefix("Value error, ").rstrip(".") + "."
    if detail["type"] == "missing":
        message = "This is required. Add it."
    elif detail["type"] in ("model_type", "dict_type"):
        message = "Write names with their values, such as {low: 0.01, high: 1}."
    elif detail["type"] == "extra_forbidden":
        near = difflib.get_close_matches(str(location[-1])[:100], _KEYS - {location[-1]}, n=1)
        message = f"Unknown field. Did you mean {near[0]}?" if near else "Unknown field. Remove it."
    return Problem(join(location)[:200], message)
