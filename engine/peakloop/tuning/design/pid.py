"""A fairly tuned PI or PID: the least error on the bench among those that are robust."""

from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np

from peakloop.controllers import Pid
from peakloop.core.arrays import Floats
from peakloop.scenario import Scenario
from peakloop.tuning.design.bench import Bench, Marks
from peakloop.tuning.design.brief import rounded

SENSITIVITIES = (1.6, 2.0, 3.0, 6.0)
"""Bounds on M_s = max |1/(1 + L)|. 1.6 is robust by the textbooks; an unstable plant needs more."""
# Derivative times, as shares of the response time.
_DERIVATIVE_TIMES = (0.03, 0.06, 0.12, 0.25, 0.5, 1.0, 2.0)
# The filter of ``Pid`` is a tenth of the derivative time.
_FILTER = 0.1
# The most integral action rejects loads best, but may overshoot, so less of it is tried too.
_LEADERS = 4
_WEAKER = (1.0, 0.75, 0.5)
_DETUNINGS = 0.8 ** np.arange(12)


class Tuned(NamedTuple):
    controller: Pid
    sensitivity: float
    marks: Marks


class Loops:
    """The plant's frequency response, in typical changes, with the step that a control takes."""

    def __init__(self, scenario: Scenario, bench: Bench) -> None:
        self._scenario, self._bench, process = scenario, bench, bench.process
        self._sample_time = sample_time = scenario.sample_time
        slowest = 1e-3 * min(sample_time / process.time, 1)
        angles = np.union1d(np.geomspace(slowest, np.pi, 200), np.linspace(slowest, np.pi, 80))
        self._back = np.exp(-1j * angles)
        sampled = process.models[0].sampled(sample_time)
        response = process.tracked @ sampled.response(1 / self._back) * self._back[:, None, None]
        self._response = np.nan_to_num(response * process.scale.u / process.steps[:, None])
        self.can_pair = len(process.steps) == len(process.scale.u)
        factors = 1 - np.linalg.eigvals(sampled.a) * self._back[:, None]
        self._pole_phase = np.angle(factors).sum(axis=1)

    def tune(self, derivative: bool, most_movement: float) -> Tuned | None:
        """None if no such controller keeps the plant stable."""
        for bound in SENSITIVITIES:
            candidates = [self._pid(*gains) for gains in self._robust(derivative, bound)]
            if candidates:
                best = min(candidates, key=lambda pid: self._cost(pid, most_movement))
                return Tuned(best, bound, self._bench.marks(self.under(best)))
        return None

    def weighted(self, tuned: Tuned, most_overshoot: float) -> Tuned:
        """With the largest set-point weight that keeps the overshoot down, or the least bad."""
        tried = []
        for weight in (1.0, 0.75, 0.5, 0.25, 0.0):
            pid = tuned.controller.model_copy(update={"setpoint_weight": weight})
            tried.append(
                (
                    max(self._bench.marks(self.under(pid), 1).overshoots[0], most_overshoot),
                    -weight,
                    pid,
                )
            )
            if tried[-1][0] <= most_overshoot:
                break
        best = min(tried, key=lambda entry: entry[:2])[2]
        return Tuned(best, tuned.sensitivity, self._bench.marks(self.under(best)))

    def under(self, pid: Pid) -> Scenario:
        return self._scenario.model_copy(update={"controller": pid})

    def _cost(self, pid: Pid, most_movement: float) -> float:
        marks = self._bench.marks(self.under(pid), 1)
        return marks.errors[0] * max(marks.movements[0] / most_movement, 1) ** 3

    def _pid(self, kp: Floats, ti: Floats, td: Floats) -> Pid:
        kp = kp * self._bench.process.scale.u / self._bench.process.steps
        return Pid(type="pid", kp=rounded(kp), ki=rounded(kp / ti), kd=rounded(kp * td + 0.0))

    def _controller(self, kp: Floats, ti: Floats, td: Floats) -> np.ndarray:
        """C(z), with the frequencies along a new last axis."""
        kp, ti, td = (np.asarray(value)[..., None] for value in (kp, ti, td))
        change, step = 1 - self._back, self._sample_time
        return kp * (1 + step / (ti * change) + td * change / (step + _FILTER * td * change))

    def _is_stable(self, difference: np.ndarray, loops: int) -> np.ndarray:
        """By Nyquist: the polynomial in z⁻¹, A·(1 − z⁻¹)^loops·det(I + L), does not wind."""
        phase = np.angle(difference) + self._pole_phase + loops * np.angle(1 - self._back)
        turns = (np.diff(phase, prepend=0) + np.pi) % (2 * np.pi) - np.pi
        return (np.abs(turns[..., 0]) < np.pi / 2) & (np.abs(turns.sum(axis=-1)) < np.pi / 2)

    def _robust(self, derivative: bool, bound: float) -> Iterator[tuple[Floats, Floats, Floats]]:
        """Gains for every loop. Several loops are tuned alone, and then detuned together."""
        count = self._response.shape[1]
        alone = [self._robust_alone(loop, derivative, bound) for loop in range(count)]
        for choice in zip(*alone, strict=False):
            kp, ti, td = np.array(choice).T
            for factor in _DETUNINGS[: None if count > 1 else 1]:
                loop = self._response * self._controller(kp * factor, ti, td).T[:, None]
                difference = np.eye(count) + loop
                if count == 1 or (
                    self._is_stable(np.linalg.det(difference), count)
                    and np.abs(np.linalg.eigvals(difference)).min() >= 1 / bound
                ):
                    yield kp * factor, ti, td
                    break

    def _robust_alone(self, loop: int, derivative: bool, bound: float) -> list[tuple[float, ...]]:
        time, response = self._bench.process.times[loop], self._response[:, loop, loop]
        gains = np.geomspace(0.02, 60, 45)
        integral_times = np.geomspace(self._sample_time / 2, 40 * max(time, self._sample_time), 50)
        found = []
        for td, sign in product(np.array(_DERIVATIVE_TIMES if derivative else [0]) * time, (1, -1)):
            shapes = self._controller(np.array(sign), integral_times, td) * response
            for kp in gains:
                difference = 1 + kp * shapes
                robust = (difference.real**2 + difference.imag**2).min(axis=1) >= bound**-2
                # Stability can only change where robustness is lost, so each run's first will do.
                (firsts,) = np.nonzero(robust & ~np.append(False, robust[:-1]))
                stable = firsts[self._is_stable(difference[firsts], 1)] if len(firsts) else ()
                found += [(sign * kp, integral_times[first], td) for first in stable[:1]]
        found.sort(key=lambda gains: -abs(gains[0]) / gains[1])
        # Calmer ones too, in case the leaders move the actuator too much.
        picked = found[:_LEADERS] + found[_LEADERS :: max(len(found) // 6, 2)][:4]
        weaker = [(kp, ti / share, td) for kp, ti, td in picked for share in _WEAKER]
        return [gains for gains in weaker if self._holds(response, gains, bound)]

    def _holds(self, response: np.ndarray, gains: tuple[float, ...], bound: float) -> bool:
        difference = 1 + self._controller(*np.array(gains)) * response
        return bool(np.abs(difference).min() >= 1 / bound and self._is_stable(difference, 1))
