"""After a run: the course that the search took."""

import numpy as np
from numpy.typing import NDArray

from peakloop.advice.evidence import Evidence, first, taper, trailing
from peakloop.formula import variables
from peakloop.scenario.arrays import Floats
from peakloop.scenario.command import Ecg


class Course:
    """Arrays have a column for each channel.

    `path` is the estimate with the dither's ripple averaged out, and `target` the known optimum
    averaged alike. `span` is how far the search had to go, or else how far it went.
    """

    def __init__(self, run: Evidence, command: Ecg) -> None:
        self.command = command
        self.start, self.amplitude = run.setting("initial"), run.setting("amplitude")
        self.frequency = run.setting("frequency")
        self.period = 2 * np.pi / self.frequency.min() / run.scenario.sample_time
        used = variables(command.cost) - run.scenario.constants.keys()
        self.cost_varies = "t" in used or bool(run.scenario.plant.changes)
        self.sees_plant = any(name[0] in "yux" for name in used)

        self._window = min(run.buckets(2 * self.period), run.buckets(run.steps / 4))
        self.path = self.smoothed(run["estimate"].mean)
        self.target = self.smoothed(run["optimum"].mean) if "optimum" in run else None
        aim = self.path if self.target is None else self.target
        self.span = np.abs(aim - self.start).max(axis=0)
        self.tolerance = 0.05 * self.span + self.amplitude / 2
        self.faded = first((run["amplitude"].high < self.amplitude / 2).any(axis=1))
        self.excursion = np.maximum(
            run["estimate"].high - self.start, self.start - run["estimate"].low
        )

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


def dither_response(run: Evidence, course: Course, until: int) -> NDArray[np.complex128] | None:
    """The loop's gain from command to output at each dither frequency, while the dither lasted."""
    stop = min(course.faded, until)
    start = stop // 4
    if (stop - start) * run.width < 3 * course.period:
        return None
    weights = taper(stop - start)
    error = weights @ (run["e_sin"].mean + 1j * run["e_cos"].mean)[start:stop]
    return 1 - 2 * error / (weights @ run["amplitude"].mean[start:stop])
