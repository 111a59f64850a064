"""One run of a scenario, as a stream of blocks. Batch runs, live runs and studies all use it."""

from collections.abc import Iterator
from typing import Literal

from peakloop.analysis.advice import Advice, before_run
from peakloop.analysis.advice.watcher import Watcher
from peakloop.analysis.metrics.tracker import MetricTracker
from peakloop.runtime.closed_loop import Block, ClosedLoop
from peakloop.scenario import Scenario


class Simulation:
    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self._closed_loop = ClosedLoop(scenario)
        self.layout = self._closed_loop.layout
        self.steps_done = 0
        self._tracker = MetricTracker(scenario, self.layout)
        self._watcher = Watcher(scenario, self.layout)

    @property
    def status(self) -> Literal["succeeded", "diverged"]:
        return "diverged" if self.message else "succeeded"

    @property
    def message(self) -> str:
        return self._closed_loop.failure

    def blocks(self, size: int | None = None) -> Iterator[Block]:
        """Runs the scenario, once. How it is cut into blocks changes no result.

        A block has at most ``size`` steps, and ends early when it has taken a moment to compute.
        """
        if self.steps_done:
            raise RuntimeError("This simulation has run already. Make a new one.")
        for block in self._closed_loop.blocks(size or self.scenario.steps):
            self.steps_done += len(block.values)
            self._tracker.update(*block)
            self._watcher.update(*block)
            yield block

    def metrics(self) -> dict[str, float | int | None]:
        return {**self._tracker.values(), **self._closed_loop.solver.counts()}

    def advice(self) -> list[Advice]:
        return [*before_run(self.scenario), *self._watcher.after_run(self.metrics(), self.status)]
