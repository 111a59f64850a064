"""Did the output follow the command, and did the control stay calm?

Errors are measured against the *span*: the range that each output was asked to cover. A step or a
load may come at any time and always leaves an error for a while, so only a lasting error counts.
Each pair of limits below says where a run becomes fair, and where poor.
"""

import math
from collections.abc import Sequence

import numpy as np

from peakloop.analysis.evidence import Evidence, Flags, pieces
from peakloop.analysis.grading.saturation import Saturation
from peakloop.analysis.records import Fault, StepResponse, fault
from peakloop.analysis.words import Words, seconds
from peakloop.core.arrays import Floats, channels

_NEVER = math.inf
_OFFSET = 0.02, 0.05  # of the span: the two usual settling bands
_SWING = 0.03, 0.07  # RMS, so swings of about 4% and 10% to either side
_UNSETTLED = 0.05, 0.25  # an error that is still shrinking is less of a fault
_SLUGGISH = 0.03, 0.15  # as is one that each new step or load renews
_LAPSE = 0.1, _NEVER  # an error that lasted, but was over before the end
_LAG = 0.25, 0.5  # of a moving command's own spread. For a sine, 14° and 29° late
_WILD = 1.5, 3.0  # of the span. Lagging behind cannot cause more than 1
# Percent, in the typical step and in every step. Textbook tunings stay under the first.
_OVERSHOOT = 20.0, 50.0
_CHATTER = 0.05, 0.3  # the control's roughness, as a share of its working range
_BROKEN = 0.1, 0.5  # of the time, beyond an output constraint

_PIECES = 32  # the run is cut into these. An error lasts if it fills a stretch of them
_STRETCH, _ENDING = 8, 3  # a quarter of the run, and about its last tenth
_SHRINKING = 0.6  # over a stretch. Any slower, and it might as well be steady
_ONE_SIDED = 0.8  # of an error's RMS is its mean, if it is an offset and not a swing
_NOISE_PEAK = 6  # deviations, which noise alone does not reach
_NOISE_GAIN = 2  # a robust loop at most doubles the noise, and the dither, in its error
_DITHER_SPAN = 10  # amplitudes. A search that hardly moves is held to this span
_MARGIN = 0.05  # of the span. So near a constraint, the output is not meant to follow
_SIZEABLE = 0.2  # of the span. In a smaller step, any disturbance would look like overshoot
# A control that needs little range is allowed a tenth of its limits, unless they are for show.
_STROKES, _WIDEST_LIMITS = 10, 300
_ROUNDING = 1e-9


class Loop:
    """`faults` lists what is wrong. The other attributes serve the summary and the advice."""

    def __init__(self, run: Evidence, steps: Sequence[StepResponse] = ()) -> None:
        self.run, self.words, scenario = run, Words(run.scenario), run.scenario
        low, high = run["r"].low.min(axis=0), run["r"].high.max(axis=0)
        asked = np.maximum(high, run.first_output) - np.minimum(low, run.first_output)
        self.noise = run.noise("output") + _ROUNDING * np.maximum(high, -low)
        self.peak = run.peak("e")
        # A channel that is asked to hold still is measured by how far it was thrown off.
        self.still = asked <= _NOISE_PEAK * self.noise
        self.span = np.where(self.still, self.peak.max(axis=0), asked)
        typical = scenario.setting.tracked_scale * (scenario.scale.y is not None)
        self._reach = np.maximum(self.span, typical)
        self.span = np.where(self.still, self._reach, asked) + np.finfo(float).tiny
        self._dither = run["amplitude"].high if "amplitude" in run else 0 * self.peak
        self.span = np.maximum(self.span, _DITHER_SPAN * self._dither[0])
        self.saturation = Saturation(run, np.arange(run.count) >= run.last(0.75).start)
        self._moves = self._command_moves()
        found = self._wild(), self._lasting(), self._chatter(), self._overshoot(steps)
        self.faults = list(filter(None, (*found, self._broken())))

    def has(self, *kinds: str) -> bool:
        return any(found.kind in kinds for found in self.faults)

    @property
    def symptom(self) -> str:
        if self.run.diverged:
            return "The loop became unstable."
        return max(self.faults, key=lambda one: one.grade == "poor").text if self.faults else ""

    @property
    def keeps_moving(self) -> bool:
        """Of the command."""
        return bool(self._moves.mean() > 0.5)

    @property
    def fights_itself(self) -> bool:
        """The error comes from too much action, and not from too little."""
        return (
            self.run.diverged
            or self.has("swing", "chatter")
            or (self.has("wild") and not self.wild_at_start)
        )

    @property
    def wild_at_start(self) -> bool:
        late = self.peak[self.run.last(0.75)] - _NOISE_PEAK * self.noise
        return self.has("wild") and bool((late <= _WILD[0] * self.span).all())

    def _command_moves(self) -> Floats:
        """For each piece, the share of its buckets in which a given command changes."""
        command = self.run["r"]
        moves = (command.high > command.low) | (command.low != np.roll(command.low, 1, axis=0))
        return pieces(moves * float("estimate" not in self.run), _PIECES)

    def _wild(self) -> Fault | None:
        excess = (self.peak - _NOISE_PEAK * self.noise) / np.maximum(self._reach, self.span)
        bucket, channel = divmod(int(excess.argmax()), excess.shape[1])
        text = (
            f"{self.words.name('r', channel, True)} was thrown "
            f"{self.words.amount('r', channel, self.peak[bucket, channel])} off the command near "
            f"t = {seconds(self.run.time(bucket))}, more than the command ever asks for."
        )
        return fault("wild", excess[bucket, channel], _WILD, text)

    def _lasting(self) -> Fault | None:
        run = self.run
        counts = ~self._held_by_constraint()[:, None]
        mean = pieces(run["e"].mean * counts, _PIECES)
        squares = pieces(run["e"].rms ** 2 * counts, _PIECES)
        excused = _NOISE_GAIN**2 * (self.noise**2 + pieces(self._dither, _PIECES) ** 2 / 2)
        # Noise hides an offset from the RMS, but not from the mean.
        sure = np.abs(mean) - _NOISE_GAIN * np.sqrt(excused / max(run.steps / _PIECES, 1))
        level = np.maximum(np.sqrt(np.maximum(squares - excused, 0)), sure * ("J" not in run))
        found = [
            self._lag(channel, level[:, channel])
            if self._moves[-_STRETCH:, channel].mean() > 0.5
            else self._ending(channel, level[:, channel], mean[:, channel])
            or self._lapse(channel, level[:, channel])
            for channel in range(len(self.span))
        ]
        return max(filter(None, found), key=lambda one: one.grade == "poor", default=None)

    def _lag(self, channel: int, level: Floats) -> Fault | None:
        """A command that keeps moving always leaves an error. Is it small beside the motion?"""
        command = self.run["r"]
        mean, rms = command.mean[:, channel], command.rms[:, channel]
        inside = np.clip(rms**2 - mean**2, 0, (command.high - command.low)[:, channel] ** 2 / 4)
        spread = max(math.sqrt(mean.var() + inside.mean()), _LAPSE[0] * self.span[channel])
        error = level[-_STRETCH:].mean()
        text = (
            f"{self.words.name('r', channel, True)} does not keep up with the command, and misses "
            f"it by {self.words.amount('r', channel, error)} RMS."
        )
        return fault("wild" if error > 2 * spread else "slow", error / spread, _LAG, text)

    def _ending(self, channel: int, level: Floats, mean: Floats) -> Fault | None:
        span, name = self.span[channel], self.words.name("r", channel, True)
        length, size = _STRETCH, np.sort(level[-_STRETCH:])[1]
        ending = level[-_ENDING:]
        if not self._moves[-_ENDING:, channel].any() and _SHRINKING * ending[0] < ending[-1]:
            length, size = max((length, size), (_ENDING, ending.min()), key=lambda pair: pair[1])
        if size <= _OFFSET[0] * span:
            return None
        if level[-2:].mean() < _SHRINKING * level[-length:][:2].mean():
            amount = self.words.amount("r", channel, level[-1])
            text = f"{name} had not settled when the run ended, and was still {amount} off."
            is_slow = abs(mean[-length:].mean()) > _ONE_SIDED * level[-length:].mean()
            return fault("slow" if is_slow else "swing", level[-1] / span, _UNSETTLED, text)
        if np.abs(mean[-length:]).mean() > _ONE_SIDED * level[-length:].mean() and (
            self._moves[-length:, channel].any() or abs(np.sign(mean[-length:]).sum()) == length
        ):
            amount = self.words.amount("r", channel, level[-1] if length == _ENDING else size)
            text = f"{name} stays {amount} {'below' if mean[-1] > 0 else 'above'} the command."
            # An error that changes sign or size is being worked off, if slowly.
            steady = _SHRINKING * abs(mean[-1]) < (mean[-length:] * np.sign(mean[-1])).min()
            if steady:
                return fault("offset", size / span, _OFFSET, text)
            amount = self.words.amount("r", channel, size)
            text = f"{name} is slow to follow, and was {amount} or more off for long near the end."
            return fault("slow", size / span, _SLUGGISH, text)
        if self.still[channel] and self._is_only_stirred(channel):
            return None
        amount = self.words.amount("r", channel, self.peak[self.run.last(0.1), channel].max())
        text = f"{name} keeps swinging round the command, by up to {amount}."
        return fault("swing", size / span, _SWING, text)

    def _is_only_stirred(self, channel: int) -> bool:
        """With no step to measure by, disturbances explain a swing that is kept in hand."""
        peak, half = self.peak[:, channel], max(self.run.count // 2, 1)
        grows = peak[self.run.last(0.1)].max() > _WILD[0] * peak[:half].max()
        return not (grows or self.saturation.two_sided)

    def _lapse(self, channel: int, level: Floats) -> Fault | None:
        """The first quarter is left out, since the loop may still be on its way then."""
        starts = np.arange(_STRETCH, _PIECES - _STRETCH)
        stretches = level[starts[:, None] + np.arange(_STRETCH)]
        steady = stretches[:, -2:].sum(axis=1) >= _SHRINKING * stretches[:, :2].sum(axis=1)
        sizes = np.sort(stretches, axis=1)[:, 1] * steady
        if sizes.max() <= _LAPSE[0] * self.span[channel] or self.still[channel]:
            return None
        began = self.run.time(starts[sizes.argmax()] * self.run.count // _PIECES)
        text = (
            f"{self.words.name('r', channel, True)} missed the command by "
            f"{self.words.amount('r', channel, sizes.max())} or more for a long while, from about "
            f"t = {seconds(began)}."
        )
        return fault("lapse", sizes.max() / self.span[channel], _LAPSE, text)

    def _overshoot(self, steps: Sequence[StepResponse]) -> Fault | None:
        sizeable = [s for s in steps if abs(s.end - s.start) > _SIZEABLE * self.span[s.channel - 1]]
        if not sizeable:
            return None
        step = sorted(sizeable, key=lambda step: step.overshoot)[len(sizeable) // 2]
        channel, size = step.channel - 1, abs(step.end - step.start)
        text = (
            f"{self.words.name('r', channel, True)} overshoots by {step.overshoot:.0f}%, or "
            f"{self.words.amount('r', channel, size * step.overshoot / 100)}."
        )
        always = min(one.overshoot for one in sizeable) > _OVERSHOOT[1]
        limits = _OVERSHOOT if always else (_OVERSHOOT[0], _NEVER)
        return fault("overshoot", step.overshoot, limits, text)

    def _chatter(self) -> Fault | None:
        run, scenario = self.run, self.run.scenario
        level = pieces(run["u"].mean, _PIECES)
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
        late = run["u_rough"].rms[run.last(0.5)] ** 2
        rough = np.sqrt(np.sort(pieces(late, _STRETCH), axis=0)[_STRETCH // 2])
        self.chatter = np.nan_to_num(rough / (working + _ROUNDING * np.abs(level).max(axis=0)))
        channel = int(self.chatter.argmax())
        text = (
            f"{self.words.name('u', channel, True)} chatters by "
            f"{self.words.amount('u', channel, rough[channel])} RMS from one sample to the next."
        )
        return fault("chatter", self.chatter[channel], _CHATTER, text)

    def _broken(self) -> Fault | None:
        matrix, offset = self.run.scenario.output_limits
        if not len(matrix):
            return None
        outputs, late = self.run["y"].mean, self.run.last(0.75)
        excess = outputs[late] @ matrix.T + offset
        size = np.maximum(np.abs(matrix) @ np.ptp(outputs, axis=0), -(matrix @ outputs[0] + offset))
        share = (excess > _MARGIN * size).any(axis=1).mean()
        channel = int(np.abs(matrix[excess.max(axis=0).argmax()]).argmax())
        text = (
            f"{self.words.name('y', channel, True)} broke its constraint {share:.0%} of the time."
        )
        return fault("constraint", share, _BROKEN, text)

    def _held_by_constraint(self) -> Flags:
        matrix, offset = self.run.scenario.output_limits
        outputs = self.run["y"]
        excess = outputs.high @ np.maximum(matrix, 0).T + outputs.low @ np.minimum(matrix, 0).T
        margin = _MARGIN * self.span.max() * np.linalg.norm(matrix, axis=1)
        near = (excess + offset >= -margin).any(axis=1)
        return np.asarray(near & (self.peak <= _WILD[0] * self.span).all(axis=1))
