"""The summed tracking error that Q_i weighs, with anti-windup."""

from typing import NamedTuple

import numpy as np

from peakloop.controllers.actuator import Actuator
from peakloop.controllers.contract import Context
from peakloop.controllers.pcac.history import History
from peakloop.core.arrays import Floats
from peakloop.core.compiling import inlined, kernel


class SummedError(NamedTuple):
    command: Floats  # r_k, scaled: q
    shares: Floats  # q × m: how much of each command's control comes from each input
    anti_windup: bool


def new_summed_error(context: Context) -> SummedError:
    sizes = context.setting.sizes
    shares = np.zeros((sizes.tracked, sizes.inputs))
    return SummedError(np.zeros(sizes.tracked), shares, context.mpc.anti_windup)


@inlined
def _find_shares(shares: Floats, tracked: Floats, model: Floats) -> None:
    """|C_t·Σ G_i|, with each row scaled to a sum of 1."""
    p, m = tracked.shape[1], shares.shape[1]
    lagged = (model.shape[1] - m) // (p + m) * p
    for i in range(len(shares)):
        total = 1e-300
        for a in range(m):
            gain = 0.0
            for j in range(p):
                for column in range(lagged + a, model.shape[1], m):
                    gain += tracked[i, j] * model[j, column]
            shares[i, a] = abs(gain)
            total += abs(gain)
        for a in range(m):
            shares[i, a] /= total


@kernel
def add_error(
    summed: SummedError,
    integral: Floats,
    tracked: Floats,
    history: History,
    model: Floats,
    actuator: Actuator,
) -> None:
    """i ← i + C_t·y_k − r_k. An entry does not grow in size while its control is blocked.

    An input is blocked if it is overridden or, with anti-windup, at a limit. As many commands are
    then blocked as there are free inputs too few: those that lean most on the blocked inputs.
    """
    shares = summed.shares
    commands, inputs = shares.shape
    free = 0
    for a in range(inputs):
        free += not (actuator.override[a] or (summed.anti_windup and actuator.limited[a]))
    lacking = min(commands, inputs) - free
    if lacking > 0:
        _find_shares(shares, tracked, model)
        for i in range(commands):
            leaning = 0.0
            for a in range(inputs):
                if actuator.override[a] or (summed.anti_windup and actuator.limited[a]):
                    leaning += shares[i, a]
            shares[i, 0] = leaning
    for i in range(commands):
        error = -summed.command[i]
        for j in range(tracked.shape[1]):
            error += tracked[i, j] * history.outputs[0, j]
        rank = 0
        for other in range(commands):
            rank += shares[other, 0] > shares[i, 0]
        blocked = lacking > 0 and rank < commands - free
        if not (blocked and abs(integral[i] + error) > abs(integral[i])):
            integral[i] += error
