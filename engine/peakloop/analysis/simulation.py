"""One run of a scenario, as a stream of blocks. Batch runs, live runs and studies all use it."""

import time
from collections.abc import Iterator
from typing import Literal, NamedTuple

from peakloop.analysis.advice import Advice, before_run
from peakloop.analysis.advice.watcher import Watcher
from peakloop.analysis.metrics.tracker import MetricTracker
from peakloop.core.arrays import Floats
from peakloop.kernels.loop import Outcome, advance, new_loop
from peakloop.plants.step import new_plant
from peakloop.runtime.divergence import explain
from peakloop.runtime.schedule import Schedule
from peakloop.scenario import Scenario
from peakloop.scenario.layout import Layout
from peakloop.solving import Solver

BLOCK_SECONDS = 0.03


class Block(NamedTuple):
    start: int
    values: Floats  # a row for each step, and the layout's columns


class Simulation:
    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.layout = Layout(scenario)
        self.steps_done = 0
        self.status: Literal["succeeded", "diverged"] = "succeeded"
        self.message = ""
        self._loop = new_loop(scenario, self.layout)
        self._solver = Solver(scenario, self._loop.pcac)
        self._tracker = MetricTracker(scenario, self.layout)
        self._watcher = Watcher(scenario, self.layout)

    def blocks(self, size: int | None = None) -> Iterator[Block]:
        """Runs the scenario, once. How it is cut into blocks changes no result.

        A block has at most ``size`` steps, and ends early when it has taken a moment to compute.
        """
        if self.steps_done:
            raise RuntimeError("This simulation has run already. Make a new one.")
        for block in self._run(size or self.scenario.steps):
            self.steps_done += len(block.values)
            self._tracker.update(*block)
            self._watcher.update(*block)
            yield block

    def metrics(self) -> dict[str, float | int | None]:
        return {**self._tracker.values(), **self._solver.counts()}

    def advice(self) -> list[Advice]:
        return [*before_run(self.scenario), *self._watcher.after_run(self.metrics(), self.status)]

    def _run(self, size: int) -> Iterator[Block]:
        phase = plant = None
        schedule = Schedule(self.scenario, self.layout, self._loop.preview)
        for current, stretch in schedule.stretches():
            if plant is None or current is not phase:
                phase, plant = current, new_plant(self.scenario.setting, current, plant)
            row = 0
            while row < len(stretch.values) and self.status == "succeeded":
                first, stop = row, min(row + size, len(stretch.values))
                due = time.monotonic() + BLOCK_SECONDS
                while True:
                    row, outcome = advance(self._loop, plant, stretch, row, stop)
                    if outcome == Outcome.NEEDS_SOLVER:
                        self._solver.finish()
                    elif outcome != Outcome.PAUSED:
                        state = plant.point[1 : 1 + self.scenario.sizes.states]
                        self.status = "diverged"
                        self.message = explain(
                            self.scenario, self.layout, stretch, row - 1, state, outcome
                        )
                    if row == stop or self.message or time.monotonic() > due:
                        break
                yield Block(stretch.start + first, stretch.values[first:row])
            if self.message:
                return
