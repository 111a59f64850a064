"""Did the search arrive? No optimum is known, but the dither shows whether the cost still slopes.

Losses are shares of all that there was to gain. Each pair of limits below says where a run becomes
fair, and where poor.
"""

import math

import numpy as np

from peakloop.analysis.evidence import Evidence, Flags, first, pieces, taper
from peakloop.analysis.grading.probe import Probe, probe
from peakloop.analysis.records import Fault, fault, worst
from peakloop.core.arrays import Floats
from peakloop.formula import variables

_LOSS = 0.07, 0.3  # fair begins just past the usual band of 5%
# The slope at the end, against the mean slope on the way. On a parabola, 14% and 55% are left.
_STEEPNESS = 0.55, 0.85
_DITHER_LOSS = 0.15, math.inf
_WIDEST_DITHER = 0.2  # of the room between the bounds. More leaves the search little to choose

FEWEST_PERIODS = 3  # under a taper, these part the dither from its harmonic and from a trend
_ENDING = 0.15  # of the run, over which the end is measured
_LEGS = 8  # chance hardly ever moves a search the same way through so many parts of a run
_ROAM = 0.2  # of the way that a search has come
_SURE = 4  # standard errors
_FADED = 0.5  # of the first amplitude
_PRECISION = 0.01  # of the gain, to which noise is averaged out of the first cost


class Outcome:
    """The figures of a search. `place` is the best command found, and `end` where it ended."""

    def __init__(self, run: Evidence) -> None:
        scenario, search = run.scenario, run.search
        self.direction = 1 if search.goal == "maximize" else -1
        self.period = 2 * np.pi / run.setting("frequency").min() / scenario.sample_time
        used = variables(search.cost, scenario.plant.constants)
        self.sees_plant = any(name[0] in "yux" for name in used)
        self.sees_output_alone = scenario.controller.tracks and {n[0] for n in used} == {"y"}
        # A load moves the optimum of any cost that prices the control or the state.
        loaded = any(name[0] in "ux" for name in used) and bool(scenario.plant.disturbance)
        self.varies = "t" in used or bool(scenario.plant.changes) or loaded or run.is_live
        self.noise = float(run.noise("J")[0])

        length = min(max(_ENDING * run.steps, FEWEST_PERIODS * self.period), run.steps / 2)
        self.ending = run.last(length / run.steps)
        weights = taper(run.count - self.ending.start)
        self.final = float(weights @ run["J"].mean[self.ending, 0])
        self.end = self.place = weights @ run["estimate"].mean[self.ending]
        costs = run.first_costs
        wanted = np.divide(self.noise, _PRECISION * abs(self.final - costs.mean())) ** 2
        self.initial = float(costs[: 1 + int(np.fmin(wanted, min(self.period, len(costs))))].mean())
        self.gain = self.direction * (self.final - self.initial)

        # The best that the cost has been for a period on end, less what noise may have added.
        count = max(run.count // run.buckets(self.period), 1)
        levels = self.direction * pieces(run["J"].mean, count)[:, 0]
        best = levels.max() - _SURE * self.noise / math.sqrt(run.steps / count)
        best = max(best, self.direction * self.initial - _SURE * self.noise)
        self.given_up = 0.0 if self.varies else max(best - self.direction * self.final, 0.0)
        if self.given_up > max(_LOSS[0] * (self.given_up + self.gain), 0):
            self.place = pieces(run["estimate"].mean, count)[levels.argmax()]


class Search(Outcome):
    """`faults` lists what is wrong. The other attributes serve the summary and the advice."""

    def __init__(self, run: Evidence) -> None:
        super().__init__(run)
        self.run, self.words, estimate = run, run.words, run["estimate"]
        low, high = run.search.bounds(run.scenario.sizes.tracked)
        self.start = np.clip(run.setting("initial"), low, high)
        self.amplitude = run["amplitude"].high[0]
        self.travel = np.abs(estimate.mean - self.start).max(axis=0)
        self.wander = estimate.high[self.ending].max(0) - estimate.low[self.ending].min(0)
        self.faded = first((run["amplitude"].high < _FADED * self.amplitude).any(axis=1))
        self.probe = self._last_probe()
        self.room = high - low
        self.at_bound = self._at_bound(low, high)
        tilt, least = self.probe.tilt, _SURE * self.probe.doubt
        self._sure_bend = self.probe.bend * (self.probe.bend > least)
        self.sloped = (tilt > least) & (tilt > 4 * self._sure_bend) & ~self.at_bound
        self.where = self.words.place(estimate.mean[-1], self.amplitude)
        if run.steps < FEWEST_PERIODS * self.period:
            text = f"The run ended after {run.steps / self.period:.2g} dither periods."
            self.faults = [Fault("short", "fair", text)]
        else:
            unfinished = self._unfinished() or self._creeping()
            found = self._lost(), unfinished, self._blind(), self._wide_dither()
            self.faults = list(filter(None, found))
            if not self.faults and (roaming := self._roaming()):
                self.faults = [roaming]

    def has(self, *kinds: str) -> bool:
        return any(found.kind in kinds for found in self.faults)

    def _last_probe(self) -> Probe:
        """At the end, or before the dither faded if that allows less slope."""
        run = self.run
        probes = [probe(run, self.ending)]
        length = run.buckets(max(_ENDING * self.faded * run.width, FEWEST_PERIODS * self.period))
        if length <= self.faded < run.count:
            probes.append(probe(run, slice(self.faded - length, self.faded)))

        def steepest(one: Probe) -> float:
            return float(np.sum((one.tilt + _SURE * one.doubt) * self.amplitude / one.amplitude))

        return min(probes, key=steepest)

    def _at_bound(self, low: Floats, high: Floats) -> Flags:
        """The channels whose best place lies beyond a bound, against which they press."""
        reach = self.amplitude + self.probe.amplitude
        side = (self.end > high - reach).astype(int) - (self.end < low + reach)
        if self.sees_plant and not self.run.scenario.controller.tracks:
            # The plant's lag hides the slope's sign, so the cost itself must bear it out.
            return np.asarray((side != 0) & (self.gain > -self.probe.tilt))
        along = self.probe.response.conj() if self.sees_plant else 1
        return np.asarray(side * self.direction * (self.probe.wave * along).real > 0)

    def _lost(self) -> Fault | None:
        """The search has been to a better place than the one at which it ended, or swings round."""
        run, own = self.run, float(np.sum(self.probe.tilt + self.probe.bend))
        costs = self.direction * run["J"].mean[self.ending, 0]
        swing = costs.max() - costs.mean() - _SURE * self.noise / math.sqrt(run.width) - own
        turns = np.abs(np.diff(run["estimate"].mean[self.ending], axis=0)).sum(axis=0)
        swings = ((self.wander > 2 * self.amplitude) & (turns > 2 * self.wander)).any()
        left = (np.abs(self.place - self.end) > self.amplitude).any()
        lost = max(self.given_up * (left or swings), swing * swings)
        if not lost > own:
            return None
        share = lost / (lost + max(self.gain, 0) + own)
        cost = self.words.amount("J", 0, lost)
        if swings:
            text = (
                f"The search was still swinging by {self.words.place(self.wander)} at the end, "
                f"which loses {cost} of {self.words.name('J')}."
            )
            return fault("restless", share, _LOSS, text)
        text = (
            f"The search ran away to {self.where}, where {self.words.name('J')} is {cost} worse "
            f"than at {self.words.place(self.place, self.amplitude)}."
        )
        return fault("away", share, _LOSS, text)

    def _unfinished(self) -> Fault | None:
        """The cost still slopes, and its peak is beyond the dither's reach."""
        amplitude, _, _, bend, doubt = self.probe
        tilt, sloped = self.probe.tilt, self.sloped
        if not sloped.any():
            return None
        gain = max(self.gain, 0) + bend.sum()
        if self.varies:  # what a parabola of this curvature gains over the way travelled
            gain = max(gain, float(np.sum(2 * bend * (self.travel / amplitude) ** 2)))
        left = np.sum(sloped * tilt**2 / (16 * (bend + 2 * doubt)))
        if self.sees_output_alone:  # the cost then feels only what the loop passes on
            amplitude = amplitude * np.minimum(np.abs(self.probe.response), 1)
        steepness = np.sum(sloped * tilt / amplitude * np.abs(self.end - self.start)) / gain
        if not (sloped & (tilt > 8 * bend)).any():
            steepness = 0.0
        length = self.run.count - self.ending.start
        moving = (self.wander > _LOSS[0] * self.travel * length / self.run.count).any()
        moving &= (self.travel > self.amplitude).any() and self.faded == self.run.count
        did = "was still on its way at" if moving else "stalled at"
        text = f"The search {did} {self.where}, where {self.words.name('J')} still improves."
        found = (
            fault("stalled", left / (left + gain), _LOSS, text),
            fault("stalled", steepness, _STEEPNESS, text),
        )
        return worst(found)

    def _creeping(self) -> Fault | None:
        """Noise may hide the slope from the dither, but not a search that never slowed down."""
        run, onward = self.run, np.sign(self.end - self.start)
        moves = np.diff(pieces(run["estimate"].mean, _LEGS), axis=0) * onward
        steady = (moves > 0).all(axis=0) & (moves[-1] > _STEEPNESS[0] * moves.mean(axis=0))
        if self.varies or not steady.any():
            return None
        before, last = self.direction * pieces(run["J"].mean, 4)[-2:, 0]
        if last - before <= _SURE * self.noise * math.sqrt(8 / run.steps):
            return None
        name = self.words.name("J")
        text = f"The search was still on its way at {self.where}, where {name} still improves."
        return Fault("stalled", "fair", text)

    def _roaming(self) -> Fault | None:
        """A search that moves further than its dither drowns it, and its probe proves nothing."""
        if self.varies or (self.wander < np.maximum(2 * self.amplitude, _ROAM * self.travel)).all():
            return None
        text = f"The search was still moving by {self.words.place(self.wander)} at the end."
        return Fault("restless", "fair", text)

    def _blind(self) -> Fault | None:
        """Neither slope nor curvature shows, and noise could hide a slope that matters."""
        amplitude, _, _, bend, doubt = self.probe
        unseen = np.maximum(self.probe.tilt, bend) <= _SURE * doubt
        hidden = _SURE * doubt * np.maximum(np.abs(self.end - self.start) / amplitude, 1)
        sure_gain = self.gain - _SURE * self.noise / math.sqrt(len(self.run.first_costs))
        if not (unseen & (hidden >= _STEEPNESS[0] * sure_gain)).any():
            return None
        text = (
            f"The dither does not show in {self.words.name('J')}, so nothing says that "
            f"{self.where} is the best."
        )
        return Fault("blind", "fair", text)

    def _wide_dither(self) -> Fault | None:
        """A dither loses as much of the cost, on average, as it moves it at twice its frequency."""
        amplitude = self.run["amplitude"].high[-1]
        lost = float(np.sum(self._sure_bend * (amplitude / self.probe.amplitude) ** 2))
        share = lost / (lost + self.gain) if self.gain > lost / 2 and not self.varies else 0.0
        text = (
            f"A dither of ±{self.words.place(amplitude)} is too wide to stay near the best place."
        )
        if (amplitude > _WIDEST_DITHER * self.room).any():
            return Fault("wide", "fair", text)
        return fault("wide", share, _DITHER_LOSS, text)
