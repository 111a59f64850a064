"""After a run: the course that the search took."""

import numpy as np

from peakloop.analysis.advice.evidence import Evidence, first, taper, trailing
from peakloop.analysis.advice.fixes import Fix, proposed
from peakloop.analysis.metrics.digest import Outline
from peakloop.commands.search.spec import Ecg
from peakloop.core.arrays import Floats
from peakloop.formula import variables


class Course:
    """Arrays have a column for each channel.

    `path` is the estimate with the dither's ripple averaged out, and `target` the known optimum
    averaged alike. `span` is how far the search had to go, or else how far it went, and `scale`
    is the longest span in each channel's own units. `excursion` and `miss` are the estimate's
    distances from its start and from the optimum, and `gained` is how much the cost has improved.
    """

    def __init__(self, run: Evidence, command: Ecg) -> None:
        self.command = command
        self.start, self.amplitude = run.setting("initial"), run.setting("amplitude")
        self.frequency = run.setting("frequency")
        self.period = 2 * np.pi / self.frequency.min() / run.scenario.sample_time
        used = variables(command.cost, run.scenario.setting.constants)
        self.cost_varies = "t" in used or bool(run.scenario.plant.changes)
        self.sees_plant = any(name[0] in "yux" for name in used)

        self._window = min(run.buckets(2 * self.period), run.buckets(run.steps / 4))
        self.path = self.smoothed(run["estimate"].mean)
        self.target = self.smoothed(run["optimum"].mean) if "optimum" in run else None
        aim = self.path if self.target is None else self.target
        self.span = np.abs(aim - self.start).max(axis=0)
        # The amplitudes are the only guide to each channel's units.
        self.scale = self.amplitude * np.max(self.span / self.amplitude)
        self.tolerance = 0.05 * self.scale + self.amplitude / 2
        self.faded = first((run["amplitude"].high < self.amplitude / 2).any(axis=1))
        self.excursion = _apart(run["estimate"], self.start)
        self.miss = _apart(run["estimate"], run["optimum"].mean) if "optimum" in run else None
        self.direction = 1 if command.goal == "maximize" else -1
        cost = run["J"].mean[:, 0]
        self.gained = (cost - cost[0]) * self.direction

    def wider_dither(self) -> Fix:
        """A larger amplitude, if this one is so small that the search can only crawl."""
        if self.target is None or self.scale[0] < 60 * self.amplitude[0]:
            return {}
        return {"command.amplitude": proposed(self.scale / 20)}

    def strayed(self) -> bool:
        """The estimate has travelled farther than the way to the optimum, or away from it."""
        if self.target is None:
            return False
        path, target = np.vstack([self.start, self.path]), np.vstack([self.start, self.target])
        travelled, needed = (
            np.linalg.norm(np.diff(p, axis=0), axis=1).sum() for p in (path, target)
        )
        farthest = np.linalg.norm(self.path - self.target, axis=1).max()
        slack = np.linalg.norm(self.tolerance)
        return bool(
            travelled > 1.2 * needed + slack or farthest > np.linalg.norm(self.span) + 2 * slack
        )

    def smoothed(self, values: Floats) -> Floats:
        """A trailing average over two dither periods, with the same number of buckets."""
        return trailing(values, self._window) @ taper(self._window)


def _apart(signal: Outline, place: Floats) -> Floats:
    return np.maximum(signal.high - place, place - signal.low)


def swings(values: Floats, size: float) -> int:
    """How many times a signal turns back by more than `size`."""
    low = high = values[0]
    count = direction = 0
    for value in values.tolist():
        low, high = min(low, value), max(high, value)
        turned = 1 if value > low + size else -1 if value < high - size else 0
        if turned:
            count += turned == -direction
            low = high = value
            direction = turned
    return count
