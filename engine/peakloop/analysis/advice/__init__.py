"""Advice: what is wrong with a scenario or a run, and which field to change.

`before_run` reads a scenario alone. `after_run` explains what a run's grade has found.
"""

import numpy as np

from peakloop.analysis.advice import model_setup, search_setup, time_setup
from peakloop.analysis.advice.record import Advice
from peakloop.scenario import Scenario

__all__ = ["Advice", "before_run"]

_MODEL_RULES = model_setup.input_gain, model_setup.delay_order, model_setup.forgetting
_TIME_RULES = time_setup.sample_time, time_setup.table_times
_SEARCH_RULES = search_setup.cost, search_setup.goal, search_setup.sampling, search_setup.separation


def before_run(scenario: Scenario) -> list[Advice]:
    """What is sure to hurt, whatever the plant does. It is quick, and loads no kernel."""
    search = scenario.command.search
    rules = (*(_MODEL_RULES if scenario.controller.predicts else ()), *_TIME_RULES)
    with np.errstate(all="ignore"):
        found = [advice for rule in rules for advice in rule(scenario)]
        if search:
            found += [advice for rule in _SEARCH_RULES for advice in rule(scenario, search)]
    return found
