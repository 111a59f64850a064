"""Advice: what is wrong with a scenario or a run, and which field to change.

`before_run` reads a scenario alone. `watcher.Watcher` follows a run and judges its outline.
"""

import numpy as np

from peakloop.analysis.advice import model_setup, search_setup, table_setup
from peakloop.analysis.advice.record import Advice
from peakloop.scenario import Scenario

__all__ = ["Advice", "before_run"]

_RULES = (
    model_setup.input_gain,
    model_setup.delay_order,
    model_setup.forgetting,
    table_setup.table_times,
)
_SEARCH_RULES = search_setup.cost, search_setup.goal, search_setup.sampling, search_setup.separation


def before_run(scenario: Scenario) -> list[Advice]:
    """What is sure to hurt, whatever the plant does. It is quick, and loads no kernel."""
    command = scenario.command
    with np.errstate(all="ignore"):
        found = [advice for rule in _RULES for advice in rule(scenario)]
        if command.type == "ecg":
            found += [advice for rule in _SEARCH_RULES for advice in rule(scenario, command)]
    return found
