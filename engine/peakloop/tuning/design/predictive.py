"""PCAC's settings. Two are searched for on the bench, and the rest follow from the plant."""

import math
from typing import Any

import numpy as np

from peakloop.analysis.words import seconds
from peakloop.core import limits
from peakloop.core.arrays import Floats
from peakloop.scenario import Scenario
from peakloop.tuning.design.bench import LEAST_NOISE, Bench, Marks
from peakloop.tuning.design.brief import Brief, rounded
from peakloop.tuning.design.prior import Prior
from peakloop.tuning.design.timing import slewing

# On the plant as written. Beyond it a candidate pays, so it stays under 5% where that is cheap.
_MOST_OVERSHOOT = 0.035
# What a candidate pays for each unit of overshoot, and of the logarithm of too much movement. The
# logarithm of its error counts 1.5.
_OVERSHOOT_COST, _MOVEMENT_COST = 1.5, 3.0
# On any copy, unless the rival has more. Learning may rescue a loop that was all but unstable, and
# its mean error would then hide the first wild swing.
_WORST_OVERSHOOT = 0.4
# Loads and a model that is never exact make the variance of z this much larger than noise alone
# would, and no sensor is trusted to better than this share of a typical change.
_DISTRUST, _LEAST_ERROR = 30.0, 0.01
# The F-test compares about a response time with the last ten. With P₀ as a floor under the
# information, it can afford to forget three times harder than in the paper.
_FORGETTING, _WINDOWS, _SHORT_WINDOW = 0.3, 10, (10, 20)
# In response times after the dead time, and at most in steps. Looking further changes little.
_HORIZON, _LONGEST_HORIZON = 3.0, 150
# It must also see the output turn after a start in the wrong direction. In the zero's own time.
_REVERSALS = 4.0
# Only a plainly wild sample is cut. Without noise to judge by, every real change would be.
_OUTLIER_LIMIT = 20.0
# In medians of the filtered control on the bench, which rests for most of the time: about five
# deviations of what noise alone makes it do.
_DEAD_ZONE = 6
# About so many operations are spent on the search, and it tries at least and at most these many.
_WORK = 2e9
_TRIES = 10, 30


class Predictive:
    """A *point* holds the logarithms of the move weight, of the filter and of a factor on P₀."""

    def __init__(self, brief: Brief, bench: Bench, prior: Prior) -> None:
        self._brief, self._bench, process = brief, bench, bench.process
        scenario = brief.scenario()
        setting, sample_time = scenario.setting, scenario.sample_time
        self._samples = samples = max(process.time / sample_time, 1)
        delay = process.dead_time / sample_time
        self.prior = prior.in_units(process.scale, setting.scale)
        self._noise = np.maximum(bench.noise, _LEAST_ERROR) * process.scale.y / setting.scale.y
        self._per_move = (setting.scale.u / process.scale.u) ** 2
        ahead = min(_HORIZON * (samples - delay) + 10, _LONGEST_HORIZON)
        needed = max(_REVERSALS * process.reversal, slewing(scenario, process)) / sample_time
        # A search takes no large steps, and its long runs would pay dearly for the horizon.
        ahead = max(ahead, min(needed, _LONGEST_HORIZON * (0.5 if scenario.command.search else 2)))
        short = int(np.clip(samples, *_SHORT_WINDOW))
        self.fixed: dict[str, Any] = {
            "identification.order": prior.order,
            "identification.feedthrough": prior.feedthrough,
            "identification.theta0": np.atleast_2d(rounded(self.prior.theta, 14)).tolist(),
            "identification.incremental": True,
            # T has the degree of A·D, or noise would be amplified as by a derivative.
            "identification.filter_order": min(prior.lags + 1, limits.FILTER_ORDER),
            "identification.forgetting": {
                "type": "f_test",
                "eta": _FORGETTING,
                "short_window": short,
                "long_window": short * _WINDOWS,
            },
            "mpc.horizon": min(
                max(math.ceil(1.3 * delay + ahead), prior.order + 5), limits.HORIZON
            ),
            "mpc.Q": rounded((setting.tracked_scale / process.steps) ** 2),
        }
        if (bench.noise > LEAST_NOISE).all() and not process.later:
            self.fixed["identification.outlier_limit"] = _OUTLIER_LIMIT
        self._base = brief.scenario(self.fixed)

    def searched(self, point: Floats, digits: int = 17) -> dict[str, Any]:
        settings, sample_time = self._base.identification, self._base.sample_time
        filter_time = rounded(math.exp(point[1]) * sample_time, min(digits, 3))
        if self._brief.gives("identification.filter_time"):
            filter_time = settings.filter_time
        pole = math.exp(-sample_time / filter_time) if filter_time else 0.0
        variance = self.prior.error_variance(pole, settings.filter_order, self._noise)
        p0 = self.prior.covariance * math.exp(point[2]) / (_DISTRUST * variance)
        fields = {
            "mpc.Rdelta": rounded(math.exp(point[0]) * self._per_move),
            "identification.filter_time": filter_time,
            "identification.p0": p0 if digits == 17 else rounded(p0, digits),
        }
        if self._brief.gives("identification.theta0"):  # our P₀ is for our θ₀ alone
            del fields["identification.p0"]
        return fields

    def finished(self, point: Floats) -> dict[str, Any]:
        """All the fields, rounded for the scenario."""
        from scipy.signal import lfilter

        candidate = self.candidate(point)
        settings = candidate.identification
        lag = settings.filter_time / candidate.sample_time
        poles = [math.exp(-1 / lag)] * settings.filter_order if lag else []
        moves = self._bench.moves(candidate) / candidate.setting.scale.u
        filtered = lfilter([1], np.atleast_1d(np.poly(poles)), moves, axis=0)
        zone = rounded(_DEAD_ZONE * np.median(np.abs(filtered), axis=0).max(), 2)
        return self.fixed | self.searched(point, 10) | {"identification.dead_zone": zone}

    def candidate(self, point: Floats) -> Scenario:
        """Unchecked, which is much quicker."""
        sections: dict[str, Any] = {
            "mpc": self._base.mpc,
            "identification": self._base.identification,
        }
        for path, value in self.searched(point).items():
            section, name = path.split(".")
            if not self._brief.gives(path):
                sections[section] = sections[section].model_copy(update={name: value})
        return self._base.model_copy(update=sections)

    def search(self, rival: Marks | None, allowance: Floats) -> tuple[Floats, Marks]:
        """``rival`` has a robust PI's marks, if any, and ``allowance`` the most movement."""
        from scipy.optimize import minimize

        tried: dict[tuple[float, ...], tuple[float, Marks]] = {}
        # A lag then closes its loop about 2.5 times faster than it answers by itself.
        start = np.log(
            [
                self._samples**2 / 40,
                self._samples / 2 / max(self._base.identification.filter_order, 1),
            ]
        )
        yardstick = np.minimum(rival.errors, 2 * rival.errors[0]) if rival else 1.0
        worst = max(rival.overshoots.max(), _WORST_OVERSHOOT) if rival else math.inf

        def cost(point: Floats) -> float:
            if tuple(point) not in tried:
                marks = self._bench.marks(self.candidate(np.append(point, 0)))
                errors = np.log(marks.errors / yardstick)
                excess = max(np.log(marks.movements / allowance).max(), 0)
                overshoot = min(max(marks.overshoots[0] - _MOST_OVERSHOOT, 0), 1)
                overshoot += min(max(marks.overshoots.max() - worst, 0), 2)
                total = errors.mean() + errors.max() / 2
                total += _MOVEMENT_COST * excess + _OVERSHOOT_COST * overshoot
                tried[tuple(point)] = total, marks
            return tried[tuple(point)][0]

        sizes = self._base.sizes
        step = (
            2000
            + sizes.regressors**2
            + 20 * self._base.mpc.horizon * sizes.regressors * sizes.inputs
        )
        tries = np.clip(_WORK / (step * self._bench.steps * len(self._bench.plants)), *_TRIES)
        # Far from its best, the cost is a plateau, on which a simplex would creep.
        start = min((start + np.array([shift, 0]) for shift in (0, -3, 3)), key=cost)
        bounds = [(start[0] - 12, start[0] + 8), (math.log(0.3), math.log(4 * self._samples + 4))]
        start[1] = max(start[1], bounds[1][0])
        options = {
            "initial_simplex": start + np.array([[0, 0], [-1.2, 0], [0, 0.6]]),
            "xatol": 0.05,
            "fatol": 0.005,
        }
        minimize(
            cost,
            start,
            method="Nelder-Mead",
            bounds=bounds,
            options=options | {"maxfev": int(tries)},
        )
        best = min(tried, key=lambda point: tried[point][0])
        return np.append(best, 0), tried[best][1]

    def choose(self, point: Floats, marks: Marks) -> None:
        process, prior, fields = self._bench.process, self.prior, self.finished(point)
        ahead = seconds(fields["mpc.horizon"] * self._base.sample_time)
        delay = f", {seconds(process.dead_time)} of dead time" if process.dead_time else ""
        reasons = {
            "order": (
                f"The model needs so many past samples to hold your plant's lags{delay} and some "
                "to spare."
            ),
            "feedthrough": "The output answers "
            + ("at once." if prior.feedthrough else "a sample later at the earliest."),
            "theta0": (
                "The controller starts from your model, so it has nothing to learn before it can "
                "act."
            ),
            "p0": "It is left free to learn another gain, speed or dead time, and little else.",
            "incremental": "It learns from changes, so loads and offsets leave no lasting error.",
            "filter_time": (
                f"Smoothing over {seconds(fields['identification.filter_time'])} keeps "
                "noise out of the actuator, and still answers loads quickly."
            ),
            "filter_order": "One stage of smoothing for each lag, and one more, keeps noise out.",
            "dead_zone": "It does not learn while only noise moves it, so the model cannot drift.",
            "outlier_limit": "One wild reading then cannot spoil the model.",
            "forgetting": "It drops old data only when its predictions have clearly become worse.",
            "horizon": f"It plans {ahead} ahead, which covers the plant's answer to a move.",
            "Q": "An error of one typical change counts the same in every output.",
            "Rdelta": (
                "This balances error against movement, and covers 63% of a step "
                f"in {seconds(marks.rise)}."
            ),
        }
        for path, value in fields.items():
            self._brief.choose(path, value, reasons[path.partition(".")[2]])
