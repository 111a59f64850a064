"""Dormand and Prince's 5(4) Runge-Kutta pair, with as many sub-steps as accuracy needs."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from peakloop.core.arrays import Floats
from peakloop.core.compiling import kernel
from peakloop.formula.operations import JUMPS
from peakloop.formula.program import Program, run

TOLERANCE = 1e-9
MAX_SUBSTEPS = 20_000
# On a jump that the state slides along, such as dry friction, no sub-step is ever small enough.
_CHATTER_SUBSTEPS = 200
_CHATTER_SHARE = 5e-4
_SMALLEST_SHARE = 1e-13

_NODES = np.array([0, 1 / 5, 3 / 10, 4 / 5, 8 / 9, 1, 1])
_WEIGHTS = np.array(
    [
        [0, 0, 0, 0, 0, 0],
        [1 / 5, 0, 0, 0, 0, 0],
        [3 / 40, 9 / 40, 0, 0, 0, 0],
        [44 / 45, -56 / 15, 32 / 9, 0, 0, 0],
        [19372 / 6561, -25360 / 2187, 64448 / 6561, -212 / 729, 0, 0],
        [9017 / 3168, -355 / 33, 46732 / 5247, 49 / 176, -5103 / 18656, 0],
        [35 / 384, 0, 500 / 1113, 125 / 192, -2187 / 6784, 11 / 84],
    ]
)
_ERRORS = np.array([71 / 57600, 0, -71 / 16695, 71 / 1920, -17253 / 339200, 22 / 525, -1 / 40])


class Integrator(NamedTuple):
    slopes: Floats  # stages × (states, then a sum that changes when a switch flips)
    peaks: Floats  # each state's largest size so far, which stands in for its unit
    share: Floats  # one entry: the next sub-step, as a share of the sample time
    switches: NDArray[np.uint32]  # the registers of sign, step and their kin


def new_integrator(dynamics: Program, states: int) -> Integrator:
    switches = dynamics.code[np.isin(dynamics.code[:, 0], list(JUMPS)), 1]
    return Integrator(np.zeros((len(_NODES), states + 1)), np.zeros(states), np.ones(1), switches)


@kernel
def integrate(
    integrator: Integrator, dynamics: Program, state: Floats, start: float, duration: float
) -> int:
    """Advances the state and counts the sub-steps. At ``MAX_SUBSTEPS`` it has given up.

    The registers of ``dynamics`` begin with t and the state, and already hold the inputs.
    """
    slopes, peaks, registers = integrator.slopes, integrator.peaks, dynamics.registers
    done, wanted, error, chatters = 0.0, integrator.share[0], 0.0, False
    for count in range(1, MAX_SUBSTEPS):
        share = min(max(wanted, _CHATTER_SHARE if chatters else _SMALLEST_SHARE), 1 - done)
        # The last stage is at the new state, so it is also the next sub-step's first.
        for stage in range(min(count - 1, 1), len(_NODES)):
            registers[0] = start + (done + _NODES[stage] * share) * duration
            for i in range(len(state)):
                slope = 0.0
                for earlier in range(stage):
                    slope += _WEIGHTS[stage, earlier] * slopes[earlier, i]
                registers[1 + i] = state[i] + share * duration * slope
            run(dynamics.code, registers)
            for i in range(len(state)):
                slopes[stage, i] = registers[dynamics.results[i]]
            slopes[stage, -1] = 0.0
            for switch in integrator.switches:
                slopes[stage, -1] += switch * registers[switch]
        error, flipped = 0.0, False
        for stage in range(1, len(_NODES)):
            flipped |= slopes[stage, -1] != slopes[0, -1]
        for i in range(len(state)):
            slope = 0.0
            for stage in range(len(_NODES)):
                slope += _ERRORS[stage] * slopes[stage, i]
            size = max(abs(state[i]), abs(registers[1 + i]), 1e-3 * peaks[i], 1e-290)
            ratio = abs(share * duration * slope) / (TOLERANCE * size)
            error = max(error, ratio) if ratio == ratio else np.inf
        chatters = flipped and count > _CHATTER_SUBSTEPS and error < np.inf
        proposed = share * (5.0 if error < 2e-4 else max(0.9 * error**-0.2, 0.1))
        if error <= 1 or share <= (_CHATTER_SHARE if chatters else _SMALLEST_SHARE):
            for i in range(len(state)):
                state[i] = registers[1 + i]
                slopes[0, i] = slopes[-1, i]
                peaks[i] = max(peaks[i], abs(state[i]))
            slopes[0, -1] = slopes[-1, -1]
            if error == np.inf:
                break
            if share == 1 - done:
                integrator.share[0] = min(max(wanted, proposed), 1.0)
                return count
            done += share
        wanted = proposed
    if error < np.inf:
        return MAX_SUBSTEPS
    state[:] = np.nan
    return 1
