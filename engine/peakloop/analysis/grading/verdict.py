"""A run's grade, and the sentence or two that sum it up."""

from collections.abc import Sequence

import numpy as np

from peakloop.analysis.evidence import Evidence
from peakloop.analysis.grading.loop import Loop
from peakloop.analysis.grading.search import Search
from peakloop.analysis.records import GRADES, Fault, Grade, StepResponse
from peakloop.analysis.words import seconds

FEWEST_STEPS = 16  # fewer tell neither the noise nor a trend


class Verdict:
    """`faults` has the worst first. `loop` and `search` are None where they do not apply."""

    def __init__(self, run: Evidence, steps: Sequence[StepResponse]) -> None:
        self.run, self._steps, scenario = run, steps, run.scenario
        self.loop = Loop(run, steps) if run.steps > 1 and "e" in run else None
        self.search = Search(run) if run.steps > 1 and "estimate" in run else None
        # A loop that fails misleads the search, and a search that goes wild throws the loop.
        is_wild = self.search and self.search.has("away", "restless")
        parts = (self.search, self.loop) if is_wild else (self.loop, self.search)
        faults = [one for part in parts if part for one in part.faults]
        if run.diverged:
            time = seconds(max(run.steps - 1, 0) * scenario.sample_time)
            faults = [Fault("diverged", "poor", f"The run diverged at t = {time}.")]
        elif run.steps < FEWEST_STEPS:
            faults = [Fault("short", "fair", "The run is too short to judge.")]
        self.faults = sorted(faults, key=lambda one: -GRADES.index(one.grade))

    @property
    def grade(self) -> Grade:
        return self.faults[0].grade if self.faults else "good"

    @property
    def summary(self) -> str:
        if self.run.diverged or self.run.steps < FEWEST_STEPS:
            return self.faults[0].text
        sentences = [one.text for one in self.faults]
        if self.search:
            sentences = [*sentences[:1], self._searched(self.search)]
        elif not sentences:
            sentences = [self._followed(self.loop) if self.loop else self._driven()]
        return " ".join(sentences[:2])

    def _searched(self, search: Search) -> str:
        words = search.words
        start, end = (words.amount("J", 0, v, search.gain) for v in (search.initial, search.final))
        costs = f"{words.name('J', 0, True)} went from {start} to {end}."
        if self.faults:
            return costs
        bound = ", at its bound" if search.at_bound.any() else ""
        return f"The search arrived at {search.where}{bound}. {costs}"

    def _followed(self, loop: Loop) -> str:
        words, errors = loop.words, np.sqrt(np.mean(self.run["e"].rms ** 2, axis=0))
        settled = [step for step in self._steps if step.settling_time is not None]
        if not settled:
            channel = int(np.argmax(errors / loop.span))
            does = "holds" if loop.still[channel] else "follows"
            amount = words.amount("r", channel, errors[channel])
            return f"{words.name('r', channel, True)} {does} the command to within {amount} RMS."
        step = sorted(settled, key=lambda step: step.settling_time or 0.0)[len(settled) // 2]
        channel, overshoot = step.channel - 1, round(step.overshoot)
        text = (
            f"{words.name('r', channel, True)} settles at "
            f"{words.amount('r', channel, step.end, step.end - step.start)} in "
            f"{seconds(step.settling_time or 0.0)}, with {f'{overshoot}%' if overshoot else 'no'} "
            "overshoot"
        )
        return f"{text}, in a typical step." if len(self._steps) > 1 else f"{text}."

    def _driven(self) -> str:
        words, outputs = self.run.words, self.run["y"]
        low, high = outputs.low[:, 0].min(), outputs.high[:, 0].max()
        ends = " and ".join(words.amount("y", 0, value, high - low) for value in (low, high))
        return f"With no feedback, {words.name('y')} moved between {ends}."
