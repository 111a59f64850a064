"""A scenario's closed loop, run in blocks."""

import time
from collections.abc import Iterator
from typing import NamedTuple

from peakloop.core.arrays import Floats
from peakloop.plants.step import new_plant
from peakloop.runtime.divergence import explain
from peakloop.runtime.loop import Outcome, advance, new_loop
from peakloop.runtime.schedule import Schedule
from peakloop.scenario import Scenario
from peakloop.scenario.layout import Layout

BLOCK_SECONDS = 0.03


class Block(NamedTuple):
    start: int
    values: Floats  # a row for each step, and the layout's columns


class ClosedLoop:
    """``failure`` says why it stopped early, if it did."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.layout = Layout(scenario)
        self.failure = ""
        self.loop, self.solver = new_loop(scenario, self.layout)

    def blocks(self, size: int) -> Iterator[Block]:
        """How the run is cut into blocks changes no result.

        A block has at most ``size`` steps, and ends early when it has taken a moment to compute.
        """
        phase = plant = None
        schedule = Schedule(self.scenario, self.layout, self.loop.preview)
        for current, stretch in schedule.stretches():
            if plant is None or current is not phase:
                phase, plant = current, new_plant(self.scenario.setting, current, plant)
            row = 0
            while row < len(stretch.values):
                first, stop = row, min(row + size, len(stretch.values))
                due = time.monotonic() + BLOCK_SECONDS
                while True:
                    row, outcome = advance(self.loop, plant, stretch, row, stop)
                    if outcome == Outcome.NEEDS_SOLVER:
                        self.solver.improve()
                    elif outcome != Outcome.PAUSED:
                        self.failure = explain(
                            self.scenario, self.layout, stretch, row - 1, plant, outcome
                        )
                    if row == stop or self.failure or time.monotonic() > due:
                        break
                yield Block(stretch.start + first, stretch.values[first:row])
                if self.failure:
                    return
