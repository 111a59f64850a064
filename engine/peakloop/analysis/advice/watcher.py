"""Follows a run, and says afterwards what went wrong with it."""

import logging
import warnings
from collections.abc import Mapping

import numpy as np

from peakloop.analysis.advice import before_run, limit_rules
from peakloop.analysis.advice.evidence import Evidence
from peakloop.analysis.advice.judging import judge
from peakloop.analysis.advice.record import Advice
from peakloop.analysis.metrics.digest import Digest
from peakloop.core.arrays import Floats
from peakloop.scenario import Scenario
from peakloop.scenario.layout import Layout

# Faults in the set-up that explain whatever follows them.
_FATAL_TO_LOOP = {"no_input_gain", "horizon_too_short", "order_below_delay"}
_FATAL_TO_SEARCH = {
    "cost_ignores_command",
    "dither_too_fast",
    "dithers_coincide",
    "filter_too_fast",
    "goal_reversed",
    "highpass_blocks_dither",
}


class Watcher:
    """Give `update` every block in order."""

    def __init__(self, scenario: Scenario, layout: Layout) -> None:
        self._scenario, self._signals = scenario, layout.signals
        self._digest = Digest(scenario, layout)
        self._first_output = np.zeros(scenario.sizes.tracked)

    def update(self, start: int, values: Floats) -> None:
        self._digest.update(values)
        if start == 0 and self._digest.steps and "e" in self._signals:
            self._first_output = values[0, self._signals["r"]] - values[0, self._signals["e"]]

    def after_run(self, metrics: Mapping[str, float | None], status: str) -> list[Advice]:
        """Names causes, and leaves out what merely follows from them or from `before_run`'s."""
        diverged = status == "diverged"
        finished = diverged or self._digest.steps == self._scenario.steps
        known = {advice.code for advice in before_run(self._scenario)}
        if self._digest.steps < 2 or not finished or known & _FATAL_TO_LOOP:
            return []
        digest = self._digest
        try:
            with np.errstate(all="ignore"):
                outline = digest.outlines(), digest.steps, digest.width
                run = Evidence(self._scenario, *outline, self._first_output, diverged)
                found = list(filter(None, judge(run, explained=bool(known & _FATAL_TO_SEARCH))))
        except Exception as error:
            # A run is worth more than the advice on it. The tests turn the warning into an error.
            logging.getLogger("peakloop").exception("An advice rule failed.")
            warnings.warn(f"No advice could be given: {error!r}", RuntimeWarning, stacklevel=2)
            return []
        unsolved = limit_rules.fallbacks(run, int(metrics.get("fallback_steps") or 0))
        return [*found, unsolved] if unsolved else found
