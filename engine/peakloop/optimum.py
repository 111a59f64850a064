"""What a known optimum says about the best cost. The controller never sees any of this."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from peakloop.core.arrays import Floats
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


def commands_decide(scenario: Scenario, cost: str) -> bool:
    """Whether, under perfect tracking, the cost follows from the commands and the time alone."""
    return variables(cost) <= {"t", *scenario.constants, *set_by_command(scenario)}


def tracked_signals(scenario: Scenario, commands: Floats) -> dict[str, Floats]:
    """The channels that perfect tracking of `commands` fixes. Its first axis is the channel."""
    fixed = set_by_command(scenario).items()
    return {name: factor * commands[channel] for name, (channel, factor) in fixed}


def knows_best_cost(scenario: Scenario) -> bool:
    command = scenario.command
    if not isinstance(command, Ecg):
        return False
    if command.optimal_cost is not None:
        return True
    return command.optimum is not None and commands_decide(scenario, command.cost)
