"""The cost that the search will climb, or the signal that the plant will follow."""

from dataclasses import dataclass

import numpy as np

from peakloop import formula
from peakloop.commands import Search
from peakloop.commands.search.optimum import commands_decide, tracked_signals
from peakloop.core.arrays import Floats, channels, listed
from peakloop.core.envelope import envelope_steps
from peakloop.reading.recorded import RecordedSignal, Table
from peakloop.scenario import Scenario

POINTS = 121
_SIGNAL_SAMPLES = 50_000
_WIDENINGS = (1, 4, 16, 64)
# A nonlinear plant's states of rest are found point by point, at a cost that grows with this.
_MOST_EFFORT = 300


@dataclass(frozen=True)
class CostCurve:
    """The cost at t = 0 along one command, with the plant at rest there. NaN where it cannot be.

    Other commands stay at the known optimum, or else where they start. ``best`` is the command with
    the best cost on the curve, unless that lies at one of its ends.
    """

    r: Floats
    cost: Floats
    initial: float
    optimum: float | None
    best: float | None


@dataclass(frozen=True)
class CommandCurve:
    t: Floats
    r: Floats


@np.errstate(all="ignore")
def cost_curves(scenario: Scenario) -> list[CostCurve]:
    """One for each command. Empty for a signal, or if the plant is too large to bring to rest."""
    command, count = scenario.command.search, scenario.sizes.tracked
    if command is None or (_needs_plant(scenario, command) and _too_large(scenario)):
        return []
    initial = channels(command.initial, count)
    optimum = None
    if command.optimum is not None:
        optimum = over_time(scenario, command.optimum, np.zeros(1))[0] * np.ones(count)
    if optimum is not None and not (np.abs(optimum) < 1e150).all():
        optimum = None
    return [_curve(scenario, command, channel, initial, optimum) for channel in range(count)]


def _needs_plant(scenario: Scenario, command: Search) -> bool:
    return not commands_decide(scenario.setting, command.cost)


def _too_large(scenario: Scenario) -> bool:
    plant, setting = scenario.plant, scenario.setting
    return plant.is_opaque or plant.lower(setting).effort() * setting.sizes.tracked > _MOST_EFFORT


def over_time(scenario: Scenario, given: object, times: Floats, **known: float) -> Floats:
    """Numbers, formulas or a table, as times × channels. One formula gives one channel."""
    if isinstance(given, Table):
        return RecordedSignal(given).at(times)
    constants = scenario.setting.constants
    return np.column_stack(
        [formula.evaluate(str(one), constants, t=times, **known) for one in listed(given, 1)]
    )


def _curve(
    scenario: Scenario, command: Search, channel: int, initial: Floats, optimum: Floats | None
) -> CostCurve:
    centre = initial if optimum is None else optimum
    start, stated = float(initial[channel]), None if optimum is None else float(optimum[channel])
    dither = channels(command.amplitude, len(initial))[channel]
    reach = max(1.2 * abs(centre[channel] - start) or abs(start), 10 * dither)
    curves = []
    for widening in _WIDENINGS:
        r = centre[channel] + np.linspace(-reach, reach, POINTS) * widening
        commands = np.where(np.arange(len(centre))[:, None] == channel, r, centre[:, None])
        cost = _cost(scenario, command, commands, int(np.abs(r - start).argmin()))
        curves.append(CostCurve(r, cost, start, stated, _best(r, cost, command.goal)))
        if curves[-1].best is not None:
            return curves[-1]
        # Beyond a state of rest that was not found, a wider grid finds nothing new.
        if np.isnan(cost).any() and _needs_plant(scenario, command):
            break
    return curves[0]


def _best(r: Floats, cost: Floats, goal: str) -> float | None:
    merit = np.pad(cost if goal == "maximize" else -cost, 1, constant_values=np.nan)
    if np.isnan(merit).all():
        return None
    peak = int(np.nanargmax(merit))
    is_inside = merit[peak - 1] < merit[peak] >= merit[peak + 1]
    is_flat = np.nanmax(merit) - np.nanmin(merit) <= 1e-7 * np.nanmax(np.abs(merit))
    return float(r[peak - 1]) if is_inside and not is_flat else None


def _cost(scenario: Scenario, command: Search, commands: Floats, first: int) -> Floats:
    setting = scenario.setting
    known = tracked_signals(setting, commands)
    if _needs_plant(scenario, command):
        signals = zip("xuy", _resting_points(scenario, commands, first), strict=True)
        known = {f"{s}{i}": row for s, rows in signals for i, row in enumerate(rows.T, 1)} | known
    cost = formula.evaluate(command.cost, setting.constants, t=0.0, **known)
    return np.where(np.abs(cost) < 1e150, cost, np.nan)


def _resting_points(scenario: Scenario, commands: Floats, first: int) -> list[Floats]:
    """x, u and y, each with a row for each column of commands. NaN where there is no rest."""
    plant, setting = scenario.plant, scenario.setting
    points = [np.full((POINTS, count), np.nan) for count in plant.shape]
    if plant.is_linear:
        # They lie on a line.
        low, high = (plant.trim(setting, commands[:, end]) for end in (0, -1))
        if low is None or high is None:
            return points
        return [np.linspace(a, b, POINTS) for a, b in zip(low, high, strict=True)]
    # Outwards from the column ``first``, each from the last, to stay on the starting branch.
    for columns in (range(first, POINTS), range(first, -1, -1)):
        found = None
        for column in columns:
            if (found := plant.trim(setting, commands[:, column], found)) is None:
                break
            for rows, values in zip(points, found, strict=True):
                rows[column] = values
    return points


def command_curves(scenario: Scenario) -> list[CommandCurve]:
    """One for each channel of a given signal, over the whole run."""
    given, count = scenario.command.given, scenario.sizes.tracked
    if given is None:
        return []
    steps = np.linspace(0, scenario.steps - 1, min(scenario.steps, _SIGNAL_SAMPLES))
    t = steps.round() * scenario.sample_time
    if isinstance(given, Table):
        times = np.array(given.t)
        t = np.union1d(t, times[(times > 0) & (times < t[-1])])
    rows = over_time(scenario, given, t).T * np.ones((count, 1))
    kept = [envelope_steps(row, 400) for row in rows]
    return [CommandCurve(t[some], row[some]) for row, some in zip(rows, kept, strict=True)]
