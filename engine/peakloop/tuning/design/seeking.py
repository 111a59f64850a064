"""The search's settings: a rule of thumb, and then its neighbours, tried on the user's own cost."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from peakloop.analysis.previews.command import CostCurve, cost_curves
from peakloop.analysis.words import Words, seconds
from peakloop.commands.search.optimum import commands_decide
from peakloop.core.arrays import Floats
from peakloop.runtime.closed_loop import ClosedLoop
from peakloop.tuning.design.brief import Brief, rounded

_PERIODS = 30
"""For each channel. Crossing the whole range takes about ten."""
LONGEST_TRY = 300_000
"""In steps, for a search that needs a slow dither."""
# The loop must follow the dither: it lags by about 45° at a period of this many rise times.
_RISE_TIMES = 8
_LEAST_SAMPLES = 30
# Neighbouring channels' frequencies differ by this factor, so none is a sum or a double of others.
_SPACING = 1.37
# A neighbour must spare this share of the cost that is lost, or chance could have chosen it.
_WORTHWHILE = 0.1
_MOST_STEPS = 20_000
# The factors that are tried in turn, each again as long as it pays.
_MOVES = (("share", 1.6), ("share", 0.6), ("period", 1.6), ("period", 0.7), ("gain", 0.5))
_REPEATS = 3
_FEWEST_POINTS = 5
# A cost that also reads u, x or another output shows a false slope until those have settled.
# Periods in these steps are tried. The shortest is taken that loses at most this share of the gain.
_LADDER, _BIAS = 2.5, 0.03


class Dither(NamedTuple):
    period: float  # of the quickest channel
    share: float = 0.05  # of the range
    gain: float = 0.5


def _curvature(curve: CostCurve, span: float) -> float:
    """|J''| of a parabola through the quarter of the range that lies nearest the best command."""
    known = np.isfinite(curve.cost)
    offsets = curve.r[known] - (curve.initial if curve.best is None else curve.best)
    if len(offsets) < _FEWEST_POINTS:
        return 1.0
    near = np.abs(offsets) <= max(span / 8, np.sort(np.abs(offsets))[_FEWEST_POINTS - 1])
    bend = np.polyfit(offsets[near] / span, curve.cost[known][near], 2)[0]
    return float(2 * abs(bend) / span**2) or 1.0


class Seeking:
    def __init__(self, brief: Brief, spans: Floats, tick: Callable[[], None]) -> None:
        self._brief, self._spans, self._tick = brief, spans, tick
        self._scenario = scenario = brief.scenario()
        self._curvatures, self._why_slower = None, ""
        if brief.given("command.law") == "demodulation":
            found = map(_curvature, cost_curves(scenario), spans)
            self._curvatures = np.array(list(found) or [1.0])

    def duration(self, dither: Dither) -> float:
        """Time to arrive and stay."""
        longest_period = dither.period * _SPACING ** (len(self._spans) - 1)
        return _PERIODS * len(self._spans) * longest_period

    def fields(self, dither: Dither) -> dict[str, Any]:
        amplitudes = dither.share * self._spans
        frequencies = 2 * np.pi / dither.period / _SPACING ** np.arange(len(self._spans))
        fields = {
            "law": "correlation",
            "amplitude": amplitudes,
            "frequency": frequencies,
            "gain": dither.gain,
        }
        if self._curvatures is not None:
            fields |= {
                "gain": 0.4 * dither.gain * amplitudes * frequencies,
                "normalization": 2 * self._curvatures * amplitudes,
                "lowpass": frequencies / 4,
                "highpass": frequencies / 4,
                "demodulation_phase": -0.5,
            }
        return {
            f"command.{name}": value if name == "law" else rounded(value)
            for name, value in fields.items()
        }

    def search(self, rise: float, lag: float, steps: int | None) -> Dither:
        """``rise`` is the loop's time to 63% of a step, ``lag`` the plant's slowest own time, and
        ``steps`` the run's length if given."""
        scenario, search = self._scenario, self._scenario.command.search
        best = Dither(max(_RISE_TIMES * rise, _LEAST_SAMPLES * scenario.sample_time))
        if search and search.cost and not commands_decide(scenario.setting, search.cost):
            best = self._slow_enough(best, _LADDER * _RISE_TIMES * lag, steps)
        own = self._steps(best)
        if min(steps or own, own) > _MOST_STEPS * 5:
            return best
        # A long run has more to gain from a small dither than it loses by arriving later.
        steps = min(steps or own, max(own, _MOST_STEPS))
        merits = self._merits(best, steps)
        for name, factor in _MOVES:
            for _ in range(_REPEATS if steps < _MOST_STEPS else 1):
                other = best._replace(**{name: getattr(best, name) * factor})
                if other.period < _LEAST_SAMPLES * scenario.sample_time / 2 or self.fields(
                    other
                ) == self.fields(best):
                    break
                found = self._merits(other, steps)
                peak = max(merits.max(), found.max())
                if not np.sum(peak - found) < (1 - _WORTHWHILE) * np.sum(peak - merits):
                    break
                best, merits = other, found
        return best

    def _steps(self, dither: Dither) -> int:
        return math.ceil(self.duration(dither) / self._scenario.sample_time)

    def _slow_enough(self, first: Dither, longest: float, steps: int | None) -> Dither:
        affordable = min(3 * (steps or LONGEST_TRY), LONGEST_TRY) / self._steps(first)
        ratio = min(longest / first.period, affordable)
        count = round(math.log(ratio, _LADDER))
        if count < 1:
            return first
        rungs = [Dither(first.period * float(x)) for x in np.geomspace(1, ratio, count + 1)]
        lengths = [min(steps or LONGEST_TRY, self._steps(rung)) for rung in rungs]
        merits = np.array([self._merits(*run) for run in zip(rungs, lengths, strict=True)])
        ends = merits[:, 2::3].mean(axis=1)
        # Arriving takes about a third of a run, so its mean lacks a sixth of the gain.
        gain = 6 * abs(ends.max() - merits[ends.argmax(), ::3].mean())
        rung = int(np.argmax(ends >= ends.max() - _BIAS * gain))
        self._why_slower = ", and which lets all that the cost reads settle" * (rung > 0)
        return rungs[rung]

    def _merits(self, dither: Dither, steps: int) -> Floats:
        """The mean cost, with more as better, over the whole run and its last two parts."""
        scenario = self._brief.scenario(self.fields(dither))
        search = scenario.command.search
        assert search is not None
        merits = []
        for plant in (scenario.plant, scenario.plant.perturbed(1.0, 1.3, 1.3)):
            self._tick()
            loop = ClosedLoop(scenario.model_copy(update={"plant": plant, "steps": steps}))
            column = loop.layout.signals["J"].start
            cost = np.concatenate([block.values[:, column] for block in loop.blocks(steps)])
            cost = (
                np.full(3, -1e200)
                if loop.failure
                else cost * (1 if search.goal == "maximize" else -1)
            )
            merits += [
                cost.mean(),
                cost[len(cost) // 3 :].mean(),
                cost[2 * len(cost) // 3 :].mean(),
            ]
        return np.array(merits)

    def choose(self, dither: Dither, rise: float) -> None:
        scenario, fields = self._scenario, self.fields(dither)
        amplitudes = Words(scenario).each("r", fields["command.amplitude"])
        reasons = {
            "law": (
                "It climbs by how the cost moves with the output, so the cost's size does not "
                "matter."
            ),
            "amplitude": (
                f"A wiggle of {amplitudes}, {dither.share:.0%} of the range, shows the slope "
                "through the noise at little cost."
            ),
            "frequency": (
                f"One wiggle takes {seconds(dither.period)}, which a loop that answers in "
                f"{seconds(rise)} can follow{self._why_slower}."
            ),
            "gain": (
                "The search then moves more slowly than its own wiggle, so it does not overrun "
                "the best value."
            ),
            "normalization": "The search then keeps a steady pace where the cost is steep or flat.",
            "lowpass": "A quarter of the wiggle's frequency smooths the slope.",
            "highpass": "A quarter of the wiggle's frequency removes the cost's mean.",
            "demodulation_phase": "This makes up for the loop's lag behind the wiggle.",
        }
        for path, value in fields.items():
            self._brief.choose(path, value, reasons[path.removeprefix("command.")])
