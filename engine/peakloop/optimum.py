"""What a known optimum says about the best cost. The controller never sees any of this."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from peakloop.formula import variables
from peakloop.scenario.arrays import tracked_matrix
from peakloop.scenario.command import Ecg

if TYPE_CHECKING:
    from peakloop.scenario import Scenario


def set_by_command(scenario: Scenario) -> dict[str, tuple[int, float]]:
    """The channels that perfect tracking fixes: each is a factor times one command channel."""
    fixed = {}
    for channel, row in enumerate(tracked_matrix(scenario)):
        fixed[f"r{channel + 1}"] = channel, 1.0
        (outputs,) = np.nonzero(row)
        if len(outputs) == 1:
            fixed[f"y{outputs[0] + 1}"] = channel, 1 / float(row[outputs[0]])
    return fixed


def knows_best_cost(scenario: Scenario) -> bool:
    command = scenario.command
    if not isinstance(command, Ecg):
        return False
    if command.optimal_cost is not None:
        return True
    known = {"t", *scenario.constants, *set_by_command(scenario)}
    return command.optimum is not None and variables(command.cost) <= known
