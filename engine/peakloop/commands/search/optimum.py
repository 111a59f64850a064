"""What a known optimum says about the best cost. The controller never sees any of this."""

import numpy as np

from peakloop.core.arrays import Floats
from peakloop.core.setting import Setting
from peakloop.formula import variables


def set_by_command(setting: Setting) -> dict[str, tuple[int, float]]:
    """The channels that perfect tracking fixes: each is a factor times one command channel."""
    fixed = {}
    for channel, row in enumerate(setting.tracked):
        fixed[f"r{channel + 1}"] = channel, 1.0
        (outputs,) = np.nonzero(row)
        if len(outputs) == 1:
            fixed[f"y{outputs[0] + 1}"] = channel, 1 / float(row[outputs[0]])
    return fixed


def commands_decide(setting: Setting, cost: str) -> bool:
    """Whether, under perfect tracking, the cost follows from the commands and the time alone."""
    return variables(cost, setting.constants) <= {"t", *set_by_command(setting)}


def tracked_signals(setting: Setting, commands: Floats) -> dict[str, Floats]:
    """The channels that perfect tracking of `commands` fixes. Its first axis is the channel."""
    fixed = set_by_command(setting).items()
    return {name: factor * commands[channel] for name, (channel, factor) in fixed}
