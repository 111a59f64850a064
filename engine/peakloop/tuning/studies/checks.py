"""Whether a plan fits its scenario."""

import difflib
from collections.abc import Iterator, Mapping
from typing import Any

from peakloop.analysis.metrics.catalog import METRICS
from peakloop.core.errors import Problem, ScenarioError
from peakloop.scenario import Scenario
from peakloop.scenario.paths import join, split, value_at
from peakloop.tuning.studies.defaults import completed, goal_of
from peakloop.tuning.studies.plan import MAX_FIELDS, Plan
from peakloop.tuning.studies.spans import MAX_MEMBERS, Interval
from peakloop.tuning.studies.study import LARGEST_WHOLE, Study, whole_bounds

_NOISES = {"noise_std", "input_noise_std", "cost_noise_std"}
_OF_MPC = ("horizon", "Q", "Qi", "R", "Rdelta")
_OF_SEARCH = ("law", "amplitude", "frequency", "gain", "lowpass", "demodulation_amplitude")
_DESIGN_FIRST = (
    "Design it first, with `peakloop design FILE --out design.yaml`, POST /designs or New design, "
    "and study the result."
)


def refuse_brief(document: Mapping[str, Any]) -> None:
    """A brief may leave out what no run can do without."""
    has_length = document.get("steps") is not None or document.get("duration") is not None
    if "plant" in document and not (has_length and document.get("sample_time") is not None):
        path = "sample_time" if document.get("sample_time") is None else "steps"
        raise ScenarioError.at(path, f"Give this, or if the scenario is a brief: {_DESIGN_FIRST}")


def checked_study(scenario: Scenario, plan: Plan) -> Study:
    """Raises `ScenarioError`. Values that the scenario refuses are left to their members."""
    document = scenario.to_dict()
    study = Study(document, completed(Study(document, plan)))
    problems = [*_field_problems(study)] or [*_metric_problems(study)]
    if not problems and study.size > MAX_MEMBERS:
        shape = " × ".join(f"{len(values):,}" for values in study.axes.values())
        message = f"The grid has {shape} members, and the limit is {MAX_MEMBERS:,}."
        problems.append(Problem("grid", f"{message} Use fewer values, or a Monte Carlo study."))
    if problems:
        raise ScenarioError(problems)
    return study


def notes(study: Study) -> list[str]:
    """What is worth knowing before a valid study starts."""
    plan, found = study.plan, []
    seeds_matter = "seed" in plan.parameters and not (plan.monte_carlo and plan.fields)
    if seeds_matter and not _has_noise(study):
        found.append(
            "The scenario has no noise, so every seed gives the same result. To test against "
            "noise, set plant.noise_std, plant.input_noise_std or command.cost_noise_std."
        )
    if plan.tune and not study.start:
        found.append(
            "The scenario's own values are not all within the bounds, so it is not among the "
            "trials. A trial that is worse than it does not pass."
        )
    if plan.tune and METRICS[metric := plan.tune.metric].better:
        usual = goal_of(study, metric)
        if plan.tune.goal != usual:
            found.append(f"This seeks the worst {metric}. For the best, set the goal to {usual}.")
    if _is_untuned(study.base):
        found.append(f"The scenario has only its default tuning. {_DESIGN_FIRST}")
    return found


def _is_untuned(scenario: Scenario) -> bool:
    sections = [
        (scenario.identification, tuple(type(scenario.identification).model_fields)),
        (scenario.mpc, _OF_MPC),
        *([(search, _OF_SEARCH)] if (search := scenario.command.search) else []),
    ]
    return scenario.controller.predicts and all(
        getattr(section, name) == type(section).model_fields[name].default
        for section, names in sections
        for name in names
    )


def _has_noise(study: Study) -> bool:
    varied = {join(split(path)) for path in study.plan.fields}
    return any(
        _NOISES.intersection(split(path)) and (variable.value or path in varied)
        for path, variable in study.variables.items()
    )


def _field_problems(study: Study) -> Iterator[Problem]:
    kind = study.plan.kind
    prefix = "grid" if kind == "sweep" else f"{kind}.fields"
    seen: dict[str, list[str | int]] = {}
    if kind == "tune" and not study.plan.fields:
        yield Problem(prefix, "This scenario has no gain or weight to tune. Name the fields.")
    if len(study.plan.fields) > MAX_FIELDS:
        yield Problem(prefix, f"With those of spread there are over {MAX_FIELDS}. Leave it out.")
    for path, span in study.plan.fields.items():
        try:
            parts = split(path)
        except ScenarioError as error:
            yield Problem(prefix, str(error))
            continue
        where = f"{prefix}.{path}"
        overlaps = [other for other, known in seen.items() if _nested(parts, known)]
        seen[path] = parts
        if join(parts) not in study.variables:
            yield Problem(where, _not_a_number(study, join(parts)))
        elif overlaps:
            yield Problem(where, f"{overlaps[0]} sets this number too. Remove one of the two.")
        elif parts == ["seed"] and kind != "sweep":
            yield Problem(where, "This kind of study picks the seeds itself. Remove this field.")
        elif isinstance(span, Interval) and study.variable(path).whole:
            low, high = whole_bounds(span)
            if not -LARGEST_WHOLE <= low <= high <= LARGEST_WHOLE:
                yield Problem(where, "This field is a count. Give whole numbers as its bounds.")


def _nested(first: list[str | int], second: list[str | int]) -> bool:
    return first[: len(second)] == second[: len(first)]


def _not_a_number(study: Study, path: str) -> str:
    inside = next((p for p in study.variables if p.startswith((f"{path}[", f"{path}."))), None)
    if inside:
        return f"This is not one number. Name one of its numbers, such as {inside}."
    try:
        value_at(study.scenario, path)
    except ScenarioError:
        near = difflib.get_close_matches(path, list(study.variables)[:1000], n=1)
        hint = f"Did you mean {near[0]}?" if near else "Name one like mpc.horizon or plant.A[1][0]."
        return f"The scenario has no such number. {hint}"
    return "Only numbers can be varied. To vary part of a formula, make that part a constant."


def _metric_problems(study: Study) -> Iterator[Problem]:
    used = {f"require.{name}": name for name in study.plan.bounds}
    if study.plan.tune:
        used["tune.metric"] = study.plan.tune.metric
    for where, name in used.items():
        if needed := study.missing_metrics.get(name):
            yield Problem(where, f"{name} needs {needed}. Set that, or use another metric.")
