"""Judges a run as its blocks stream past, whether a simulation made them or a real rig."""

import math

import numpy as np

from peakloop.analysis.advice import Advice, before_run
from peakloop.analysis.advice.after_run import after_run
from peakloop.analysis.grading.search import Outcome
from peakloop.analysis.grading.verdict import Verdict
from peakloop.analysis.metrics.catalog import METRICS
from peakloop.analysis.metrics.digest import Digest
from peakloop.analysis.metrics.steps import StepTracker
from peakloop.analysis.metrics.tracker import MetricTracker
from peakloop.analysis.records import Grade, StepResponse
from peakloop.core.arrays import Floats
from peakloop.scenario import Scenario
from peakloop.scenario.layout import Layout

SPARKLINE_POINTS = 48
_STEP_METRICS = "overshoot", "rise_time", "step_settling_time", "steady_error"


class Judge:
    """Give `update` every block in order, with the columns of the scenario's `Layout`.

    All else may be read at any time, and speaks of the steps so far. NaN marks a missing value.
    A live run may have any length, and a plant and a noise that the scenario does not know.
    """

    def __init__(self, scenario: Scenario, is_live: bool = False) -> None:
        self.scenario, self._is_live, layout = scenario, is_live, Layout(scenario)
        self.steps_done, self._diverged = 0, False
        self._totals, self._digest = MetricTracker(scenario, layout), Digest(scenario, layout)
        self._steps = StepTracker(scenario, layout)
        self._known: Verdict | None = None

    def update(self, values: Floats, diverged: bool = False) -> None:
        values = np.ascontiguousarray(values, np.float64)
        self._totals.update(self.steps_done, values)
        self._digest.update(values)
        self._steps.update(self.steps_done, values)
        self.steps_done += len(values)
        self._diverged, self._known = diverged, None

    @np.errstate(all="ignore")
    def _verdict(self) -> Verdict:
        if self._known is None:
            run = self._digest.evidence(self._diverged, self._is_live)
            self._known = Verdict(run, self.step_responses())
        return self._known

    def _outcome(self) -> Outcome | None:
        return self._verdict().search if self.scenario.command.search else None

    def metrics(self) -> dict[str, float | int | None]:
        """Every metric of the catalog. One that does not apply, or is not finite, is None."""
        found = self._totals.values()
        found |= zip(_STEP_METRICS, self._steps.worst(), strict=True)
        if search := self._outcome():
            found |= {"initial_cost": search.initial, "final_cost": search.final}
            found |= {"cost_gain": search.gain}
            if len(search.place) == 1:
                found["best_command"] = float(search.place[0])
        return {
            name: value if (value := found.get(name)) is not None and math.isfinite(value) else None
            for name in METRICS
        }

    def step_responses(self) -> list[StepResponse]:
        return self._steps.responses()

    def best_command(self) -> list[float] | None:
        """With an entry for each channel. None unless the command searches."""
        search = self._outcome()
        return search.place.tolist() if search else None

    def grade(self) -> Grade:
        return self._verdict().grade

    @np.errstate(all="ignore")
    def summary(self) -> str:
        return self._verdict().summary

    def advice(self) -> list[Advice]:
        return self._advice(fallbacks=0)

    def _advice(self, fallbacks: int) -> list[Advice]:
        known = before_run(self.scenario)
        return [*known, *after_run(self._verdict(), known, fallbacks)]

    def sparkline(self) -> list[float]:
        """The first output, or the cost of a search, in a few points that keep its peaks."""
        if not self._digest.steps:
            return []
        low, high, mean, _ = (
            part[:, 0] for part in self._verdict().run["J" if self._outcome() else "y"]
        )
        if len(mean) <= SPARKLINE_POINTS:
            return [float(f"{value:.6g}") for value in mean]
        edges = np.arange(SPARKLINE_POINTS // 2) * len(mean) // (SPARKLINE_POINTS // 2)
        pairs = np.column_stack([np.minimum.reduceat(low, edges), np.maximum.reduceat(high, edges)])
        falls = mean[edges] > mean[np.append(edges[1:], len(mean)) - 1]
        pairs[falls] = pairs[falls, ::-1]
        return [float(f"{value:.6g}") for value in pairs.ravel()]
