"""Whether a control is at one of its limits."""

import numpy as np

from peakloop.core.arrays import Floats, channels
from peakloop.core.compiling import inlined
from peakloop.scenario import Scenario

FREE, AT_MIN, AT_MAX, AT_RATE = range(4)

_MIN, _MAX, _FALL, _RISE, _PREVIOUS, _START, _REACH = range(7)
# OSQP stops just short of a limit, and a move is the rounded difference of two controls.
_SOLVER_SLACK = 1e-6
_ROUNDING = 4 * float(np.finfo(np.float64).eps)


def saturation_state(scenario: Scenario) -> Floats:
    """One row for each input: its limits, and what `limit_reached` remembers."""
    start = channels(scenario.operating_point.u, scenario.sizes.inputs)
    return np.column_stack([*scenario.control_limits, start, start, np.zeros_like(start)])


@inlined
def limit_reached(state: Floats, channel: int, control: float) -> int:
    """Call once a step for each input. A magnitude limit takes precedence over a rate limit."""
    move = control - state[channel, _PREVIOUS]
    state[channel, _PREVIOUS] = control
    state[channel, _REACH] = max(state[channel, _REACH], abs(control - state[channel, _START]))
    rounding = _ROUNDING * abs(control)
    slack = _SOLVER_SLACK * state[channel, _REACH] + rounding
    if control <= state[channel, _MIN] + slack:
        return AT_MIN
    if control >= state[channel, _MAX] - slack:
        return AT_MAX
    slack = _SOLVER_SLACK * abs(move) + rounding
    if move <= state[channel, _FALL] + slack or move >= state[channel, _RISE] - slack:
        return AT_RATE
    return FREE
