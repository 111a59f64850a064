"""Whether a plan fits its scenario."""

import difflib
from collections.abc import Iterator

from peakloop.errors import Problem, ScenarioError
from peakloop.layout import Layout
from peakloop.scenario import Scenario
from peakloop.scenario.paths import join, split, value_at
from peakloop.studies.plan import Plan
from peakloop.studies.spans import MAX_MEMBERS, Interval
from peakloop.studies.study import LARGEST_WHOLE, Study, whole_bounds

_NOISES = {"noise_std", "input_noise_std", "cost_noise_std"}


def checked_study(scenario: Scenario, plan: Plan) -> Study:
    """Raises `ScenarioError`. Values that the scenario refuses are left to their members."""
    study = Study(scenario.to_dict(), plan)
    problems = [*_field_problems(study), *_metric_problems(scenario, plan)]
    if not problems and study.size > MAX_MEMBERS:
        shape = " × ".join(f"{len(values):,}" for values in study.axes.values())
        message = f"The grid has {shape} members, and the limit is {MAX_MEMBERS:,}."
        problems.append(Problem("grid", f"{message} Use fewer values, or a Monte Carlo study."))
    if problems:
        raise ScenarioError(problems)
    return study


def seed_notes(study: Study) -> list[str]:
    """A warning if the study relies on seeds, and no member has noise for them to change."""
    plan = study.plan
    if "seed" not in plan.parameters or (plan.monte_carlo and plan.fields) or _has_noise(study):
        return []
    return [
        "The scenario has no noise, so every seed gives the same result. "
        "Set plant.noise_std, plant.input_noise_std or command.cost_noise_std to test against noise."
    ]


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


def _metric_problems(scenario: Scenario, plan: Plan) -> Iterator[Problem]:
    signals = Layout(scenario).signals
    needs = {
        "regret": "shortfall" not in signals and "command.optimum or command.optimal_cost",
        "optimum_distance": "optimum" not in signals and "command.optimum",
        "constraint_violation": not scenario.mpc.output_constraint and "mpc.output_constraint",
    }
    used = {f"require.{name}": name for name in plan.require}
    if plan.tune:
        used["tune.metric"] = plan.tune.metric
    for where, name in used.items():
        if missing := needs.get(name):
            yield Problem(where, f"{name} needs {missing}. Set that, or use another metric.")
