"""Did the output follow the command, and did the control stay calm?

Each pair of limits below says where a run becomes fair, and where poor.
"""

import math
from collections.abc import Sequence

import numpy as np

from peakloop.analysis.evidence import END, LATE, Evidence, pieces
from peakloop.analysis.grading.errors import (
    MARGIN,
    NOISE_PEAK,
    PIECES,
    ROUNDING,
    WILD,
    Errors,
)
from peakloop.analysis.records import Fault, StepResponse, fault, worst
from peakloop.analysis.words import seconds
from peakloop.core.arrays import channels

# Percent, in the typical step and in every step. Textbook tunings stay under the first.
_OVERSHOOT = 20.0, 50.0
_UPSET = WILD[0], 10.0  # spans, in one brief excursion of a loop that had settled, as after a load
_UNSETTLED = 1 / 3, math.inf  # of the steps
_CHATTER = 0.05, 0.3  # the control's roughness, as a share of its working range
_BROKEN = 0.1, 0.5  # of the time, beyond an output constraint
_SIZEABLE = 0.2  # of the span. In a smaller step, any disturbance would look like overshoot
# A control that needs little range is allowed a tenth of its limits, unless they are for show.
_STROKES, _WIDEST_LIMITS = 10, 300


class Loop(Errors):
    """`faults` lists what is wrong. The other attributes serve the summary and the advice."""

    def __init__(self, run: Evidence, steps: Sequence[StepResponse]) -> None:
        super().__init__(run, steps)
        found = (
            self._wild(),
            self._lasting() or self._unsettled(),
            self._chatter(),
            self._overshoot(),
        )
        self.faults = list(filter(None, (*found, self._broken())))
        # Any other fault would explain this one.
        if not self.faults and (astray := self._astray()):
            self.faults = [astray]

    def has(self, *kinds: str) -> bool:
        return any(found.kind in kinds for found in self.faults)

    @property
    def symptom(self) -> str:
        if self.run.diverged:
            return "The loop became unstable."
        found = worst(self.faults)
        return found.text if found else ""

    @property
    def fights_itself(self) -> bool:
        """The error comes from too much action, and not from too little."""
        return (
            self.run.diverged
            or self.has("swing", "chatter")
            or (self.has("wild") and not (self.wild_at_start or self.has("offset", "slow")))
        )

    @property
    def wild_at_start(self) -> bool:
        late = self.peak[self.run.last(LATE)] - NOISE_PEAK * self.noise
        return self.has("wild") and bool((late <= WILD[0] * self.span).all())

    def _wild(self) -> Fault | None:
        excess = (self.peak - NOISE_PEAK * self.noise) / np.maximum(self._reach, self.span)
        bucket, channel = divmod(int(excess.argmax()), excess.shape[1])
        text = (
            f"{self.words.name('r', channel, True)} was thrown "
            f"{self.words.amount('r', channel, self.peak[bucket, channel])} off the command near "
            f"t = {seconds(self.run.time(bucket))}, more than the command ever asks for."
        )
        (wild,) = np.nonzero((excess > WILD[0]).any(axis=1))
        settled = (s.time + s.settling_time for s in self.steps if s.settling_time is not None)
        was_calm = len(wild) and min(settled, default=math.inf) < self.run.time(wild[0])
        if was_calm and wild[-1] - wild[0] < END * self.run.count:
            return fault("upset", excess[bucket, channel], _UPSET, text)
        return fault("wild", excess[bucket, channel], WILD, text)

    def _sizeable(self) -> list[StepResponse]:
        return [
            s for s in self.steps if abs(s.end - s.start) > _SIZEABLE * self.span[s.channel - 1]
        ]

    def _unsettled(self) -> Fault | None:
        """The last step is left out, since the run's end may have cut it short."""
        steps = self._sizeable()[:-1]
        failed = [step for step in steps if step.settling_time is None]
        # One step may just have been caught by a load. An output at a constraint cannot settle.
        if len(failed) < 2 or self.run.scenario.mpc.output_constraint:
            return None
        name = self.words.name("r", failed[0].channel - 1, True)
        text = f"{name} did not settle on the command after {len(failed)} of its steps."
        return fault("lapse", len(failed) / len(steps), _UNSETTLED, text)

    def _overshoot(self) -> Fault | None:
        sizeable = self._sizeable()
        if not sizeable:
            return None
        step = sorted(sizeable, key=lambda step: step.overshoot)[len(sizeable) // 2]
        channel, size = step.channel - 1, abs(step.end - step.start)
        text = (
            f"{self.words.name('r', channel, True)} overshoots by {step.overshoot:.0f}%, or "
            f"{self.words.amount('r', channel, size * step.overshoot / 100)}."
        )
        always = min(one.overshoot for one in sizeable) > _OVERSHOOT[1]
        limits = _OVERSHOOT if always else (_OVERSHOOT[0], math.inf)
        return fault("overshoot", step.overshoot, limits, text)

    def _chatter(self) -> Fault | None:
        run, scenario = self.run, self.run.scenario
        level = pieces(run["u"].mean, PIECES)
        start = channels(scenario.operating_point.u, level.shape[1])
        working = np.maximum(level.max(axis=0), start) - np.minimum(level.min(axis=0), start)
        working = np.maximum(working, channels(scenario.scale.u, len(start), 0.0))
        # A control is as rough as its command asks for, and one that only holds still has no range.
        low, high, _, _ = scenario.control_limits
        stroke = np.where(high - low < _WIDEST_LIMITS * working, high - low, 0)
        working = np.maximum(working, stroke / _STROKES)
        if self.still.all():
            working = np.maximum(working, (high - low) / 2)
        elif self.keeps_moving:
            working = np.maximum(working, run["u"].high.max(axis=0) - run["u"].low.min(axis=0))
        rough = run.noise("u", 1 / 2)
        chatter = np.nan_to_num(rough / (working + ROUNDING * np.abs(level).max(axis=0)))
        channel = int(chatter.argmax())
        text = (
            f"{self.words.name('u', channel, True)} chatters by "
            f"{self.words.amount('u', channel, rough[channel])} RMS from one sample to the next."
        )
        # With a step in every piece, no piece shows the control at rest.
        limits = (_CHATTER[1], _CHATTER[1]) if len(self.steps) > PIECES else _CHATTER
        return fault("chatter", chatter[channel], limits, text)

    def _broken(self) -> Fault | None:
        matrix, offset = self.run.scenario.output_limits
        if not len(matrix):
            return None
        outputs, late = self.run["y"].mean, self.run.last(LATE)
        excess = outputs[late] @ matrix.T + offset
        size = np.maximum(np.abs(matrix) @ np.ptp(outputs, axis=0), -(matrix @ outputs[0] + offset))
        share = (excess > MARGIN * size).any(axis=1).mean()
        channel = int(np.abs(matrix[excess.max(axis=0).argmax()]).argmax())
        text = (
            f"{self.words.name('y', channel, True)} broke its constraint {share:.0%} of the time."
        )
        return fault("constraint", share, _BROKEN, text)
