"""The data of the cost picture: where the search went, over the cost where that can be drawn."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from peakloop import formula
from peakloop.commands.search.optimum import commands_decide, tracked_signals
from peakloop.core.arrays import Floats
from peakloop.plots.labels import channel_title
from peakloop.plots.panels import start_up_steps
from peakloop.plots.sheet import padded, settled_range
from peakloop.scenario import Scenario
from peakloop.scenario.layout import Layout
from peakloop.scenario.stand_ins import NO_FORMULA

Reader = Callable[[Sequence[str], int, int], Floats]
"""Gives some channels over the steps start ≤ k < stop, as (steps, channels)."""

POINTS = 1000
GRID_POINTS = 201
SURFACE_POINTS = 61
_WINDOWS = 60
_WINDOW_STEPS = 2048
# Beyond this a run has blown up, and the span of an axis would overflow.
_LARGEST = 1e150


@dataclass(frozen=True)
class CostPicture:
    """`cost[i]`, measured at `steps[i]`, belongs to `commands[i]`, the command of the step before.

    `curves[j]` is the cost along `grids[j]`, with the other commands at the optimum, or else at
    their last values. `surface[i, j]` is the cost at r₁ = `surface_grids[0][j]` and
    r₂ = `surface_grids[1][i]`, for two channels only. Both assume perfect tracking at the last
    step's time, and are None if the cost needs x, u or an output that is not tracked.
    """

    steps: NDArray[np.intp]
    commands: Floats
    cost: Floats
    optimum: Floats | None
    grids: Floats
    curves: Floats | None
    surface_grids: Floats
    surface: Floats | None
    sample_time: float
    titles: list[str]
    """Of each command, and last of the cost."""
    extent: tuple[float, float]
    """The range of the cost's axis, which a wild start does not stretch."""
    bounds: tuple[Floats, Floats]
    best: float | None = None
    """The best command that a search of one channel found."""


def cost_picture(
    scenario: Scenario, steps_done: int, read: Reader, best: float | None = None
) -> CostPicture | None:
    """None if the run has no cost, or no finite value of it yet."""
    search = scenario.command.search
    if search is None or steps_done < 2:
        return None
    layout = Layout(scenario)
    steps, commands, cost = _samples(list(layout.names[layout.signals["r"]]), steps_done, read)
    if len(steps) == 0:
        return None
    optimum = None
    if "optimum" in layout.signals:
        last = read(layout.names[layout.signals["optimum"]], steps_done - 1, steps_done)[0]
        optimum = last if (np.abs(last) < _LARGEST).all() else None

    centre = commands[-1] if optimum is None else optimum
    low, high = np.minimum(commands.min(0), centre), np.maximum(commands.max(0), centre)
    margin = np.where(high > low, 0.25 * (high - low), np.maximum(0.25 * np.abs(centre), 1))
    grids = np.linspace(low - margin, high + margin, GRID_POINTS, axis=1)
    surface_grids = np.linspace(low - margin, high + margin, SURFACE_POINTS, axis=1)
    time = (steps_done - 1) * scenario.sample_time

    varied = np.eye(len(centre), dtype=bool)[:, :, None]
    curves = steady_cost(scenario, np.where(varied, grids[:, None], centre[:, None, None]), time)
    surface = None
    if len(centre) == 2:
        surface = steady_cost(scenario, np.array(np.meshgrid(*surface_grids)), time)
    channels = [*layout.names[layout.signals["r"]], "J"]
    titles = [channel_title(scenario, name, alone=len(centre) == 1) for name in channels]
    # The curve's far ends can fall away steeply, so only its stretch under the search counts.
    between = (grids >= low[:, None]) & (grids <= high[:, None])
    drawn = cost if curves is None else np.concatenate([cost, curves[between]])
    early = np.pad(steps < start_up_steps(scenario), (0, len(drawn) - len(cost)))
    extent = padded(*settled_range(drawn, early))
    looks = scenario.sample_time, titles, extent, search.bounds(len(centre)), best
    return CostPicture(
        steps, commands, cost, optimum, grids, curves, surface_grids, surface, *looks
    )


def steady_cost(scenario: Scenario, commands: Floats, time: float) -> Floats | None:
    """The cost under perfect tracking of `commands`, whose first axis is the channel.

    None if the commands alone do not decide it.
    """
    command = scenario.command.search
    if command is None or command.cost == NO_FORMULA:
        return None
    if not commands_decide(scenario.setting, command.cost):
        return None
    values = tracked_signals(scenario.setting, commands)
    cost = formula.evaluate(command.cost, scenario.setting.constants, t=time, **values)
    return np.where(np.abs(cost) < _LARGEST, cost, np.nan)


def _samples(commands: list[str], steps_done: int, read: Reader) -> tuple[np.ndarray, ...]:
    parts = []
    for start, stop in _windows(steps_done):
        rows = read([*commands, "J"], start, stop)
        parts.append(np.column_stack([np.arange(start + 1, stop), rows[:-1, :-1], rows[1:, -1]]))
    table = np.concatenate(parts)
    table = table[(np.abs(table) < _LARGEST).all(axis=1)]
    if len(table) > POINTS:
        # Uneven gaps, because an even stride can lock onto one phase of the dither.
        places = np.arange(POINTS) + np.random.default_rng(0).random(POINTS)
        table = table[np.unique([0, *(places * len(table) / POINTS).astype(int), len(table) - 1])]
    return table[:, 0].astype(np.intp), table[:, 1:-1], table[:, -1]


def _windows(steps: int) -> list[tuple[int, int]]:
    """All of a short run. Of a long one, stretches that crowd where the search still moves."""
    spare = steps - _WINDOWS * _WINDOW_STEPS
    if spare <= 0:
        return [(0, steps)]
    skipped = np.linspace(0, 1, _WINDOWS) ** 6 * spare
    starts = [index * _WINDOW_STEPS + round(gap) for index, gap in enumerate(skipped)]
    return [(start, start + _WINDOW_STEPS) for start in starts]
