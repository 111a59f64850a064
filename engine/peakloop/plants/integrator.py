"""Dormand and Prince's 5(4) Runge-Kutta pair, with as many sub-steps as accuracy needs."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from peakloop.core.arrays import Floats
from peakloop.core.compiling import inlined, kernel
from peakloop.formula.operations import JUMPS, Program
from peakloop.formula.program import run

TOLERANCE = 1e-9
MAX_SUBSTEPS = 20_000
# On a jump that the state slides along, such as dry friction, no sub-step is ever small enough.
_CHATTER_SUBSTEPS = 200
_CHATTER_SHARE = 5e-4
_SMALLEST_SHARE = 1e-13
# A state that passes through zero is held to the tolerance at this share of its peak.
_FLOOR_OF_PEAK = 1e-3
# The usual limits on a change of step (Hairer, Nørsett and Wanner, section II.4).
_SAFETY = 0.9
_MOST_GROWTH = 5.0
_MOST_SHRINKING = 0.1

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
    share: Floats  # one entry: the next sub-step, as a share of the duration
    switches: NDArray[np.uint32]  # the registers of sign, step and their kin
    bounds: Floats  # states × (lower, upper)
    pace: float  # multiplies every rate


def new_integrator(dynamics: Program, bounds: Floats, pace: float) -> Integrator:
    switches = dynamics.code[np.isin(dynamics.code[:, 0], list(JUMPS)), 1]
    slopes = np.zeros((len(_NODES), len(bounds) + 1))
    return Integrator(slopes, np.zeros(len(bounds)), np.ones(1), switches, bounds, pace)


@inlined
def bounded(value: float, lower: float, upper: float) -> float:
    """The nearest value within the bounds. NaN stays NaN."""
    return lower if value < lower else upper if value > upper else value


@inlined
def _evaluate_stage(
    integrator: Integrator, dynamics: Program, state: Floats, stage: int, time: float, step: float
) -> bool:
    """k_s ← f(t_s, x + h·Σ_j a_sj·k_j), into row s of ``slopes``. False if it is not finite.

    The stage's state stays in the registers. A state at a bound has no rate beyond it.
    """
    slopes = integrator.slopes
    bounds = integrator.bounds
    registers = dynamics.registers
    registers[0] = time
    for i in range(len(state)):
        slope = 0.0
        for earlier in range(stage):
            slope += _WEIGHTS[stage, earlier] * slopes[earlier, i]
        registers[1 + i] = bounded(state[i] + step * slope, bounds[i, 0], bounds[i, 1])
    run(dynamics.code, registers)
    is_finite = True
    for i in range(len(state)):
        rate = registers[dynamics.results[i]]
        is_finite &= abs(rate) < np.inf
        is_stopped = registers[1 + i] == (bounds[i, 0] if rate < 0 else bounds[i, 1])
        slopes[stage, i] = 0.0 if is_stopped else rate
    slopes[stage, -1] = 0.0
    for switch in integrator.switches:
        slopes[stage, -1] += switch * registers[switch]
    return is_finite


@inlined
def _relative_error(integrator: Integrator, state: Floats, new_state: Floats, step: float) -> float:
    """The largest |h·Σ_s e_s·k_s| among the states, over what the tolerance allows that state."""
    worst = 0.0
    for i in range(len(state)):
        slope = 0.0
        for stage in range(len(_NODES)):
            slope += _ERRORS[stage] * integrator.slopes[stage, i]
        size = max(abs(state[i]), abs(new_state[i]), _FLOOR_OF_PEAK * integrator.peaks[i], 1e-290)
        ratio = abs(step * slope) / (TOLERANCE * size)
        worst = max(worst, ratio) if ratio == ratio else np.inf
    return worst


@inlined
def _switch_flipped(slopes: Floats) -> bool:
    flipped = False
    for stage in range(1, len(_NODES)):
        flipped |= slopes[stage, -1] != slopes[0, -1]
    return flipped


@kernel
def integrate(
    integrator: Integrator, dynamics: Program, state: Floats, start: float, duration: float
) -> int:
    """x ← x(start + duration) under dx/dt = pace·f(t, x, u). Returns the number of sub-steps.

    The registers of ``dynamics`` begin with t and x, and already hold u. At ``MAX_SUBSTEPS`` it has
    given up. If f has no value, x becomes NaN, and the registers keep the point where f failed.
    """
    slopes = integrator.slopes
    new_state = dynamics.registers[1:]
    done = 0.0
    wanted = integrator.share[0]
    smallest = _SMALLEST_SHARE
    error = 0.0
    for count in range(1, MAX_SUBSTEPS):
        share = min(max(wanted, smallest), 1 - done)
        step = share * duration * integrator.pace
        is_finite = True
        # The last stage is at the new state, so it is also the next sub-step's first.
        for stage in range(min(count - 1, 1), len(_NODES)):
            time = start + (done + _NODES[stage] * share) * duration
            is_finite = _evaluate_stage(integrator, dynamics, state, stage, time, step)
            if not is_finite:
                break
        error = _relative_error(integrator, state, new_state, step) if is_finite else np.inf
        if error == np.inf and (share <= _SMALLEST_SHARE or (count == 1 and stage == 0)):
            break
        chatters = count > _CHATTER_SUBSTEPS and error < np.inf and _switch_flipped(slopes)
        smallest = _CHATTER_SHARE if chatters else _SMALLEST_SHARE
        growth = _MOST_GROWTH if error < 2e-4 else max(_SAFETY * error**-0.2, _MOST_SHRINKING)
        if error <= 1 or share <= smallest:
            for i in range(len(state)):
                state[i] = new_state[i]
                slopes[0, i] = slopes[-1, i]
                integrator.peaks[i] = max(integrator.peaks[i], abs(state[i]))
            slopes[0, -1] = slopes[-1, -1]
            if share == 1 - done:
                integrator.share[0] = min(max(wanted, share * growth), 1.0)
                return count
            done += share
        wanted = share * growth
    if error < np.inf:
        return MAX_SUBSTEPS
    state[:] = np.nan
    return 1
