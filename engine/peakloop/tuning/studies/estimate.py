"""How long a study will take, before any of it has run."""

import math
from contextlib import suppress
from statistics import fmean

import numpy as np

from peakloop.core.errors import ScenarioError
from peakloop.scenario import Scenario, parse_scenario
from peakloop.tuning.studies.plan import ROUND, Parameters
from peakloop.tuning.studies.spans import Interval, Normal
from peakloop.tuning.studies.study import Study, as_count

_SETUP = 0.006
_NUMBER = 2e-6
"""Each member copies and checks every number of its scenario, and recorded tables hold many."""
_SEARCH_START = 1.0
_SEARCH_ROUND = 0.05


def study_seconds(study: Study, workers: int) -> float:
    each = member_seconds(study)
    if study.plan.tune is None:
        return each * math.ceil(study.size / workers)
    # A round waits for its slowest trial, and then for the search.
    rounds = study.size / ROUND
    return _SEARCH_START + rounds * (each * math.ceil(ROUND / workers) + _SEARCH_ROUND)


def member_seconds(study: Study) -> float:
    """A typical member's time on one core, judged from the sizes of a few of them."""
    times = []
    for share in (0.1, 0.5, 0.9):
        with suppress(ScenarioError):
            times.append(_run_seconds(parse_scenario(study.scenario_with(_point(study, share)))))
    simulating = fmean(times) if times else _run_seconds(study.base)
    return simulating + _NUMBER * _count_numbers(study.scenario)


def _count_numbers(value: object) -> int:
    if isinstance(value, dict):
        return sum(map(_count_numbers, value.values()))
    if isinstance(value, list | tuple) and value:
        if isinstance(value[0], dict):
            return sum(map(_count_numbers, value))
        return len(value) * _count_numbers(value[0])  # rows are equally long
    return 1


def _point(study: Study, share: float) -> Parameters:
    point: Parameters = {}
    for path, span in study.plan.fields.items():
        if isinstance(span, Interval):
            value = float(span.quantile(np.array(share)))
        elif isinstance(span, Normal):
            value = span.mean
        else:
            value = sorted(span)[int(share * len(span))]
        point[path] = as_count(float(round(value))) if study.variable(path).whole else value
    return point


def _run_seconds(scenario: Scenario) -> float:
    """Operation counts, with weights fitted to the presets. A step at a limit costs more."""
    sizes, mpc = scenario.sizes, scenario.mpc
    if not scenario.controller.predicts:
        return _SETUP + scenario.steps * (0.6 + 0.001 * sizes.states**2) * 1e-6
    predicted = scenario.identification.order * sizes.outputs + sizes.inputs + sizes.tracked
    microseconds = (
        0.6
        + 0.003 * mpc.horizon * predicted**2 * math.sqrt(sizes.inputs)
        + 0.01 * sizes.regressors**2
        + 0.001 * sizes.states**2
    )
    if mpc.solver == "osqp":
        microseconds += 2 * mpc.horizon * predicted
    return _SETUP + scenario.steps * microseconds * 1e-6
