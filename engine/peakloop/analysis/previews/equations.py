"""The plant as first written, at t = 0: its slopes, and its states of rest."""

import numpy as np

from peakloop import formula
from peakloop.core.arrays import Floats, channels, listed
from peakloop.plants.kinds import Nonlinear
from peakloop.plants.linear import Matrices, realize
from peakloop.scenario import Scenario

_NEWTON_STEPS = 25


def named(**signals: Floats) -> dict[str, Floats]:
    """Each row of each signal, under the name that formulas use for it."""
    return {f"{name}{i}": row for name, rows in signals.items() for i, row in enumerate(rows, 1)}


def over_time(scenario: Scenario, signal: object, count: int, t: Floats | float) -> Floats:
    """Numbers or formulas in t, with a row for each channel."""
    entries = listed(signal, count)
    return np.array([formula.evaluate(str(one), scenario.constants, t=t) for one in entries])


def starting_point(scenario: Scenario) -> Floats:
    """x₀ above u₀."""
    sizes = scenario.sizes
    state = channels(scenario.plant.x0, sizes.states)
    return np.concatenate([state, channels(scenario.operating_point.u, sizes.inputs)])


def equations(scenario: Scenario, points: Floats) -> Floats:
    """The dynamics above the outputs, at each column of ``points``, which is x above u."""
    plant, sizes = scenario.plant, scenario.sizes
    state, control = np.split(points, [sizes.states])
    applied = control + over_time(scenario, plant.disturbance, sizes.inputs, 0.0)[:, None]
    if isinstance(plant, Nonlinear):
        known = named(x=state, u=applied)
        formulas = plant.dynamics + plant.outputs
        return np.array([formula.evaluate(f, scenario.constants, t=0.0, **known) for f in formulas])
    a, b, c, d = realize(plant)
    return np.vstack([a @ state + b @ applied, c @ state + d @ applied])


def _with_slopes(scenario: Scenario, point: Floats) -> tuple[Floats, Floats]:
    if not isinstance(scenario.plant, Nonlinear):
        a, b, c, d = realize(scenario.plant)
        return equations(scenario, point[:, None])[:, 0], np.block([[a, b], [c, d]])
    nudge = 1e-6 * np.maximum(np.abs(point), 1e-2)
    nudges = np.column_stack([np.diag(nudge), -np.diag(nudge), np.zeros(len(point))])
    values = equations(scenario, point[:, None] + nudges)
    above, below = np.hsplit(values[:, :-1], 2)
    return values[:, -1], (above - below) / (2 * nudge)


def linearized(scenario: Scenario) -> Matrices:
    """A, B, C and D about x₀ and u₀, in the plant's own time domain. Exact for a linear plant."""
    states = scenario.sizes.states
    top, bottom = np.vsplit(_with_slopes(scenario, starting_point(scenario))[1], [states])
    return top[:, :states], top[:, states:], bottom[:, :states], bottom[:, states:]


def at_rest(scenario: Scenario, command: Floats, guess: Floats) -> Floats | None:
    """x above u where the tracked outputs rest at ``command``, if Newton's method finds it."""
    states, tracked, point = scenario.sizes.states, scenario.setting.tracked, guess
    held = np.eye(states, len(guess)) * (scenario.plant.domain == "discrete")
    for _ in range(_NEWTON_STEPS):
        values, slopes = _with_slopes(scenario, point)
        miss = np.concatenate([values[:states] - held @ point, tracked @ values[states:] - command])
        slopes = np.vstack([slopes[:states] - held, tracked @ slopes[states:]])
        if not (np.isfinite(miss).all() and np.isfinite(slopes).all()):
            return None
        # Each equation is judged, and solved, in its own units.
        scale = np.abs(slopes).max(axis=1, initial=1e-300)
        if (np.abs(miss) <= 1e-9 * scale * np.abs(point).max()).all():
            return point
        point = point - np.linalg.lstsq(slopes / scale[:, None], miss / scale)[0]
    return None
