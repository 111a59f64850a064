"""Many short runs of the same events. What they share costs more than a run, so it is kept."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from peakloop.core.arrays import Floats
from peakloop.plants.step import new_plant
from peakloop.runtime.loop import Outcome, Stretch, advance, new_loop
from peakloop.runtime.schedule import Schedule
from peakloop.scenario import Scenario
from peakloop.scenario.layout import Layout


def _arrays(state: Any) -> Iterator[np.ndarray]:
    if isinstance(state, np.ndarray):
        yield state
    elif isinstance(state, tuple):
        for part in state:
            yield from _arrays(part)


def _rewinder(state: Any) -> Callable[[], None]:
    """A function that puts the state back as it is now."""
    pairs = [(array, array.copy()) for array in _arrays(state) if array.flags.writeable]

    def rewind() -> None:
        for array, start in pairs:
            array[...] = start

    return rewind


class Replay:
    """The ``plants`` must differ from the scenario's in their dynamics alone."""

    def __init__(self, scenario: Scenario, plants: Sequence[Any]) -> None:
        setting = scenario.setting
        self._plants = [new_plant(setting, plant) for plant in plants]
        self._rewinds = [_rewinder(plant) for plant in self._plants]
        self._stretches: dict[int, list[Stretch]] = {}

    def runs(self, scenario: Scenario, count: int | None) -> Iterator[dict[str, Floats] | None]:
        """e and u under this scenario's controller, on each of the first plants. None if lost."""
        layout = Layout(scenario)
        if (width := len(layout.names)) not in self._stretches:
            self._stretches[width] = [s for _, s in Schedule(scenario, layout, 0).stretches()]
        stretches = self._stretches[width]
        loop, solver = new_loop(scenario, layout)
        rewind_loop = _rewinder(loop)
        for plant, rewind_plant in zip(self._plants[:count], self._rewinds, strict=False):
            rewind_loop()
            rewind_plant()
            outcome: int = Outcome.PAUSED
            for stretch in stretches:
                row = 0
                while row < len(stretch.values) and outcome <= Outcome.NEEDS_SOLVER:
                    row, outcome = advance(loop, plant, stretch, row, len(stretch.values))
                    if outcome == Outcome.NEEDS_SOLVER:
                        solver.improve()
            if outcome > Outcome.NEEDS_SOLVER:
                yield None
            else:
                parts = {name: layout.signals[name] for name in "eu"}
                yield {n: np.vstack([s.values[:, p] for s in stretches]) for n, p in parts.items()}
