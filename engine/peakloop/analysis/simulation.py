"""One run of a scenario, as a stream of blocks. Batch runs, live runs and studies all use it."""

from collections.abc import Iterator
from typing import Literal

from peakloop.analysis.advice import Advice, before_run
from peakloop.analysis.judge import Judge
from peakloop.runtime.closed_loop import Block, ClosedLoop
from peakloop.scenario import Scenario


class Simulation(Judge):
    """A judge that makes its own blocks."""

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario)
        self._closed_loop = ClosedLoop(scenario)
        self.layout = self._closed_loop.layout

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
            self.update(block.values, diverged=bool(self.message))
            yield block

    def metrics(self) -> dict[str, float | int | None]:
        plans = self.scenario.controller.predicts
        return super().metrics() | (self._closed_loop.solver.counts() if plans else {})

    def advice(self) -> list[Advice]:
        """A run that was stopped early gets only the advice from before it."""
        if self.steps_done < self.scenario.steps and not self.message:
            return before_run(self.scenario)
        return self._advice(self._closed_loop.solver.counts()["fallback_steps"])
