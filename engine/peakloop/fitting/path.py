"""The way from one input to one output: N(s)·e^(−Ls) / (D(s)·sⁱ), with D(0) = 1.

A path holds D and L. The output is linear in N's coefficients and in the initial state, so a path
only supplies the columns that those multiply. Times are counted in the log's samples.
"""

import cmath
import math
from dataclasses import dataclass, replace
from typing import Literal, Self

import numpy as np
from scipy.signal import lfilter

from peakloop.core.arrays import Floats
from peakloop.fitting.record import Record

Start = Literal["rest", "offset", "moving"]
"""How the log finds the plant: settled at the first input, settled at another, or in any state."""

SHORTEST_LAG = 0.05
"""In samples. A shorter lag leaves no trace in the next row."""
LONGEST_LAG = 20.0
"""In lengths of the log. A longer lag is an integrator."""
LONGEST_DELAY = 0.7
"""In lengths of the log, so that some of the response is left to be seen."""
_DAMPING = 1e-5, 1e2
_APART = 1e-4
"""Partial fractions need distinct poles. This relative distance costs four digits at most."""
_DIED_OUT = 30.0
"""Time constants after which a mode is below rounding."""
_TINY = 1e-100
"""Keeps a decaying state out of the subnormal numbers, which are many times slower."""


@dataclass(frozen=True)
class Path:
    """D(s) is a product of (T·s + 1) for ``lags`` and (T²s² + 2ζT·s + 1) for ``pairs`` (T, ζ)."""

    lags: tuple[float, ...] = ()
    pairs: tuple[tuple[float, float], ...] = ()
    delay: float | None = None
    zeros: int = 0
    integrates: bool = False
    start: Start = "rest"

    @property
    def order(self) -> int:
        return len(self.lags) + 2 * len(self.pairs) + self.integrates

    @property
    def form(self) -> tuple[object, ...]:
        return self.order, self.zeros, self.delay is None, self.integrates, self.start

    @property
    def unknowns(self) -> int:
        """How many numbers the log has to fix."""
        states = self.order + (self.delay is not None and not self.integrates)
        return (
            self.freedom + self.zeros + 1 + {"rest": 0, "offset": 1, "moving": states}[self.start]
        )

    @property
    def freedom(self) -> int:
        """The length of ``moved``'s argument."""
        return self.order - self.integrates + (self.delay is not None)

    @property
    def poles(self) -> list[complex]:
        """The roots of D, slowest first."""
        poles = [complex(-1 / lag) for lag in self.lags]
        for time, damping in self.pairs:
            root = cmath.sqrt(damping**2 - 1 if abs(damping - 1) > _APART**2 else _APART**2)
            poles += [(-damping + root) / time, (-damping - root) / time]
        return sorted(poles, key=abs)

    @property
    def pace(self) -> float:
        """The time constant of the slowest pole, or for a bare integrator the delay."""
        return 1 / abs(self.poles[0]) if self.lags or self.pairs else max(self.delay or 0, 1.0)

    def with_poles(self, poles: list[complex]) -> Self:
        """Real poles are paired with their nearest, since only a pair can turn oscillatory."""
        pairs = [(1 / abs(p), -p.real / abs(p)) for p in poles if p.imag > 0]
        lags = sorted(-1 / p.real for p in poles if p.imag == 0)
        while len(lags) > 1:
            at = min(range(len(lags) - 1), key=lambda i: lags[i + 1] / lags[i])
            short, long = lags.pop(at), lags.pop(at)
            time = math.sqrt(short * long)
            pairs.append((time, (short + long) / (2 * time)))
        return replace(self, lags=tuple(lags), pairs=tuple(pairs))

    def moved(self, change: Floats, length: float) -> Self:
        """Times and dampings scaled by e^change, and the delay shifted by a share of the pace."""
        shifts = iter(change.tolist())

        def scaled(value: float, low: float, high: float) -> float:
            return min(max(value * math.exp(min(next(shifts), _DIED_OUT)), low), high)

        longest = LONGEST_LAG * length
        lags = tuple(scaled(lag, SHORTEST_LAG, longest) for lag in self.lags)
        # A pair's frequency stays below half the sampling rate, or it would be an alias.
        pairs = tuple(
            (scaled(time, 1 / math.pi, longest), scaled(damping, *_DAMPING))
            for time, damping in self.pairs
        )
        delay = self.delay
        if delay is not None:
            unit = min(max(0.3 * self.pace, 1.0), 0.02 * length + 1)
            delay = min(abs(delay + next(shifts) * unit), LONGEST_DELAY * length)
        return replace(self, lags=lags, pairs=pairs, delay=delay)

    def forced(self, held: Floats, step: float) -> Floats:
        """sᵏ·e^(−Ls)/(D·sⁱ) of an input held between grid points, exactly: (zeros + 1, points).

        Each mode x' = p·x + u(t − L), with L = (d + f)·step, is sampled as
        x[k+1] = e^(p·step)·x[k] + late·u[k − d] + early·u[k − d − 1].
        """
        whole, part = divmod((self.delay or 0.0) / step, 1)
        skipped = min(int(whole), len(held) - 1)
        acting = held[: len(held) - skipped] + _TINY
        rows = np.zeros((self.zeros + 1, len(held)))
        for pole, residue in self._modes():
            whole_step, late = _area(pole, step), _area(pole, (1 - part) * step)
            state = lfilter([0, late, whole_step - late], [1, -np.exp(pole * step)], acting)
            for power, row in enumerate(rows):
                row[skipped:] += (residue * pole**power * state).real
        return rows

    def columns(self, record: Record, channel: int) -> Floats:
        """The forced rows at the record's times, then those of the start: (columns, rows)."""
        forced = record.at_rows(self.forced(record.held[channel], record.step))
        if self.start == "rest":
            return forced
        times, rows = record.times, list(forced)
        if self.integrates:
            rows.append(times)
        elif self.start == "offset" or self.delay:
            since = np.maximum(times - (self.delay or 0.0), 0)
            rows.append(np.sum([(r / p * _decay(p, since)).real for p, r in self._modes()], 0))
        if self.start == "moving":
            rows += list(self.free(times))
        return np.array(rows)

    def free(self, times: Floats) -> Floats:
        """What the poles of D can do with no input: (poles, times)."""
        rows = []
        for pole, _ in self._modes():
            if pole:
                mode = _decay(pole, times)
                rows += [mode.real, mode.imag] if pole.imag else [mode]
        return np.array(rows).reshape(-1, len(times))

    def _modes(self) -> list[tuple[complex, complex]]:
        """Poles and residues of 1/(D·sⁱ). A complex pole stands for its conjugate too."""
        poles = self.poles
        for later, pole in enumerate(poles):
            while any(abs(pole - other) < _APART * abs(pole) for other in poles[:later]):
                pole = poles[later] = pole * (1 + _APART)
        scale = math.prod(-pole for pole in poles)
        poles += [0j] * self.integrates
        modes: list[tuple[complex, complex]] = []
        for pole in poles:
            residue = scale / math.prod(pole - other for other in poles if other != pole)
            if pole.imag >= 0:
                modes.append((pole, 2 * residue) if pole.imag else (pole.real, residue.real))
        return modes


def _area(pole: complex, time: float) -> complex:
    """∫ e^(p·t) dt from 0 to ``time``."""
    return np.expm1(pole * time) / pole if pole else time


def _decay(pole: complex, times: Floats) -> np.ndarray:
    alive = np.searchsorted(times, -_DIED_OUT / pole.real)
    values = np.zeros(len(times), type(pole))
    values[:alive] = np.exp(pole * times[:alive])
    return values
