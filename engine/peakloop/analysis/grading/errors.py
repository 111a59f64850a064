"""Errors that last. A step or a load may come at any time, and always leaves one for a while.

Errors are measured against the *span*: the range that each output was asked to cover. Each pair of
limits below says where a run becomes fair, and where poor.
"""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from peakloop.analysis.evidence import END, LATE, Evidence, Flags, pieces
from peakloop.analysis.grading.saturation import Saturation
from peakloop.analysis.records import Fault, StepResponse, fault, worst
from peakloop.analysis.words import seconds
from peakloop.core.arrays import Floats, listed
from peakloop.formula import evaluate

_OFFSET = 0.02, 0.05  # of the span: the two usual settling bands
_SWING = 0.03, 0.07  # RMS, so swings of about 4% and 10% to either side
_UNSETTLED = 0.05, 0.25  # an error that is still shrinking is less of a fault
_SLUGGISH = 0.03, 0.15  # as is one that each new step or load renews
_LAPSE = 0.1, math.inf  # an error that lasted, but was over before the end
_LAG = 0.25, 0.5  # of a moving command's own spread. For a sine, 14° and 29° late
WILD = 1.5, 3.0  # of the span. Lagging behind cannot cause more than 1

PIECES = 32  # the run is cut into these. An error lasts if it fills a stretch of them
STRETCH, _ENDING = 8, 3  # a quarter of the run, and about its last tenth
_SHRINKING = 0.6  # over a stretch. Any slower, and it might as well be steady
_ONE_SIDED = 0.8  # of an error's RMS is its mean, if it is an offset and not a swing
NOISE_PEAK = 6  # deviations, which noise alone does not reach
_NOISE_GAIN = 2  # a robust loop at most doubles the noise, and the dither, in its error
_DITHER_SPAN = 10  # amplitudes. A search that hardly moves is held to this span
MARGIN = 0.05  # of the span. So near a constraint, the output is not meant to follow
_CREST = 2  # peak over RMS. A sine has 1.4, and a random wander has 2.5 or more
ROUNDING = 1e-9


class Errors:
    """The tracking errors, and what they are measured against. Arrays have an entry a channel."""

    def __init__(self, run: Evidence, steps: Sequence[StepResponse]) -> None:
        self.run, self.words, scenario = run, run.words, run.scenario
        low, high = run["r"].low.min(axis=0), run["r"].high.max(axis=0)
        asked = np.maximum(high, run.first_output) - np.minimum(low, run.first_output)
        # A sensor's noise is there all the time, and a loop that chatters for a while is not noise.
        self.noise = run.noise("output", rank=0.25) + ROUNDING * np.maximum(high, -low)
        self.peak = run.peak("e")
        # A channel that is asked to hold still is measured by how far it was thrown off. A search
        # that has not left the noise was asked for no such thing, and that would excuse any swing.
        self.still = (asked <= NOISE_PEAK * self.noise) & ("estimate" not in run)
        asked = np.maximum(asked, NOISE_PEAK * self.noise)
        self.span = np.where(self.still, self.peak.max(axis=0), asked)
        typical = 0.0 if scenario.scale.y is None else scenario.setting.tracked_scale
        self._reach = np.maximum(self.span, typical)
        self.span = np.where(self.still, self._reach, asked) + np.finfo(float).tiny
        self._dither = run["amplitude"].high if "amplitude" in run else 0 * self.peak
        self.span = np.maximum(self.span, _DITHER_SPAN * self._dither[0])
        self.saturation = Saturation(run, np.arange(run.count) >= run.last(LATE).start)
        self._moves = self._command_moves()
        self.steps = steps

    @property
    def keeps_moving(self) -> bool:
        """Of the command."""
        return bool(self._moves.mean() > 0.5)

    def _command_moves(self) -> Floats:
        """For each piece, the share of its buckets in which a given command changes."""
        command = self.run["r"]
        moves = (command.high > command.low) | (command.low != np.roll(command.low, 1, axis=0))
        return pieces(moves * float("estimate" not in self.run), PIECES)

    @cached_property
    def _levels(self) -> tuple[Floats, Floats]:
        """For each piece, the RMS error that noise and dither do not explain, and the mean."""
        run = self.run
        counts = ~self._held_by_constraint()[:, None]
        mean = pieces(run["e"].mean * counts, PIECES)
        squares = pieces(run["e"].rms ** 2 * counts, PIECES)
        excused = _NOISE_GAIN**2 * (self.noise**2 + pieces(self._dither, PIECES) ** 2 / 2)
        # Noise hides an offset from the RMS, but not from the mean.
        sure = np.abs(mean) - _NOISE_GAIN * np.sqrt(excused / max(run.steps / PIECES, 1))
        level = np.maximum(np.sqrt(np.maximum(squares - excused, 0)), sure * ("J" not in run))
        return level, mean

    def _lasting(self) -> Fault | None:
        level, mean = self._levels
        found = [
            self._lag(channel, level[:, channel])
            if self._moves[-STRETCH:, channel].mean() > 0.5
            else self._ending(channel, level[:, channel], mean[:, channel])
            or self._lapse(channel, level[:, channel])
            for channel in range(len(self.span))
        ]
        return worst(found)

    def _lag(self, channel: int, level: Floats) -> Fault | None:
        """A command that keeps moving always leaves an error. Is it small beside the motion?"""
        own = [step for step in self.steps if step.channel == channel + 1]
        if len(own) > PIECES and all(step.settling_time is not None for step in own[:-1]):
            # Steps that are too many to tell apart. The first ones show what error they bring.
            level = np.maximum(level - level[0], 0)
        command = self.run["r"]
        mean, rms = command.mean[:, channel], command.rms[:, channel]
        inside = np.clip(rms**2 - mean**2, 0, (command.high - command.low)[:, channel] ** 2 / 4)
        spread = max(math.sqrt(mean.var() + inside.mean()), _LAPSE[0] * self.span[channel])
        error = level[-STRETCH:].mean()
        text = (
            f"{self.words.name('r', channel, True)} does not keep up with the command, and misses "
            f"it by {self.words.amount('r', channel, error)} RMS."
        )
        return fault("wild" if error > 2 * spread else "slow", error / spread, _LAG, text)

    def _ending(self, channel: int, level: Floats, mean: Floats) -> Fault | None:
        span, name = self.span[channel], self.words.name("r", channel, True)
        length, size = STRETCH, np.sort(level[-STRETCH:])[1]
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
        amount = self.words.amount("r", channel, self.peak[self.run.last(END), channel].max())
        text = f"{name} keeps swinging round the command, by up to {amount}."
        return fault("swing", size / span, _SWING, text)

    def _is_only_stirred(self, channel: int) -> bool:
        """With no step to measure by, disturbances explain a swing that is kept in hand."""
        run, plant, peak = self.run, self.run.scenario.plant, self.peak[:, channel]
        grows = peak[run.last(END)].max() > WILD[0] * peak[: max(run.count // 2, 1)].max()
        late = run.last(STRETCH / PIECES)
        rms = np.sqrt(np.mean(run["e"].rms[late, channel] ** 2))
        is_random = peak[late].max() - self.noise[channel] > _CREST * rms
        is_driven = np.any(plant.input_noise_std) or self._load_moves(late)
        return bool(is_random or is_driven) and not (grows or self.saturation.two_sided)

    def _load_moves(self, buckets: slice) -> bool:
        """Whether the scenario's own load changes in most of these buckets."""
        run, plant = self.run, self.run.scenario.plant
        times = run.time(1) * np.arange(run.count)[buckets]
        formulas = [load for load in listed(plant.disturbance, 1) if isinstance(load, str)]
        loads = (times * 0 + evaluate(one, plant.constants, t=times) for one in formulas)
        return bool(plant.disturbance_table) or any((np.diff(v) != 0).mean() > 0.5 for v in loads)

    def _lapse(self, channel: int, level: Floats) -> Fault | None:
        """The first quarter is left out, since the loop may still be on its way then."""
        starts = np.arange(STRETCH, PIECES - STRETCH)
        stretches = level[starts[:, None] + np.arange(STRETCH)]
        steady = stretches[:, -2:].sum(axis=1) >= _SHRINKING * stretches[:, :2].sum(axis=1)
        sizes = np.sort(stretches, axis=1)[:, 1] * steady
        if sizes.max() <= _LAPSE[0] * self.span[channel] or self.still[channel]:
            return None
        began = self.run.time(starts[sizes.argmax()] * self.run.count // PIECES)
        text = (
            f"{self.words.name('r', channel, True)} missed the command by "
            f"{self.words.amount('r', channel, sizes.max())} or more for a long while, from about "
            f"t = {seconds(began)}."
        )
        return fault("lapse", sizes.max() / self.span[channel], _LAPSE, text)

    def _astray(self) -> Fault | None:
        """Steps that leave most of the run free must not keep the output off for most of it."""
        if not 1 < len(self.steps) <= STRETCH or self.keeps_moving:
            return None
        sizes = np.quantile(self._levels[0], STRETCH / PIECES, axis=0) * ~self.still
        channel = int((sizes / self.span).argmax())
        text = (
            f"{self.words.name('r', channel, True)} is slow to follow, and was "
            f"{self.words.amount('r', channel, sizes[channel])} or more off for three quarters of "
            "the run."
        )
        return fault("slow", sizes[channel] / self.span[channel], (_OFFSET[0], math.inf), text)

    def _held_by_constraint(self) -> Flags:
        matrix, offset = self.run.scenario.output_limits
        outputs = self.run["y"]
        excess = outputs.high @ np.maximum(matrix, 0).T + outputs.low @ np.minimum(matrix, 0).T
        margin = MARGIN * self.span.max() * np.linalg.norm(matrix, axis=1)
        near = (excess + offset >= -margin).any(axis=1)
        return np.asarray(near & (self.peak <= WILD[0] * self.span).all(axis=1))
