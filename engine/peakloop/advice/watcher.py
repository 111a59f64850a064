"""Follows a run, and says afterwards what went wrong with it."""

from collections.abc import Mapping

from peakloop.advice.record import Advice
from peakloop.layout import Layout
from peakloop.metrics.digest import Digest
from peakloop.scenario import Scenario
from peakloop.scenario.arrays import Floats


class Watcher:
    """Give `update` every block in order."""

    def __init__(self, scenario: Scenario, layout: Layout) -> None:
        self._scenario = scenario
        self._digest = Digest(scenario, layout)

    def update(self, start: int, values: Floats) -> None:
        self._digest.update(values)

    def after_run(self, metrics: Mapping[str, float | None], status: str) -> list[Advice]:
        return []
