"""Linear models with dead time, and their exact sampling.

Dead time is held by *taps*. A tap is one input, so much later, and B and D have a column for each
tap. One input has several taps where it reaches the outputs after different dead times.
"""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from peakloop.core.arrays import Floats

Matrices = tuple[Floats, Floats, Floats, Floats]
Integers = NDArray[np.int64]
Complexes = NDArray[np.complex128]

# 0.9/0.3 is not quite 3, and must still be a dead time of whole samples.
_WHOLE = 1e-12
# With a matrix of norm ½, the first term left out is below the rounding error.
_TAYLOR_TERMS = 16
# Entries of A·Ts, and ratios of the states' units, up to this size cost no accuracy to speak of.
_MILD = 64


@dataclass(frozen=True)
class SampledModel:
    """x(k+1) = A·x(k) + B·w(k) and y(k) = C·x(k) + D·w(k), with w_j(k) = u[source_j](k − lag_j)."""

    a: Floats
    b: Floats
    c: Floats
    d: Floats
    sources: Integers
    lags: Integers
    inputs: int

    def matrices(self) -> Matrices:
        """A, B, C and D with a column for each input, and the dead time left out."""
        spread = np.eye(self.inputs)[self.sources]
        return self.a, self.b @ spread, self.c, self.d @ spread

    def with_delay_states(self) -> Matrices:
        """Plain A, B, C and D. After x come the past values of each input, the newest first."""
        states = len(self.a)
        longest = [self.lags[self.sources == i].max(initial=0) for i in range(self.inputs)]
        starts = states + np.cumsum([0, *longest])
        size = starts[-1]
        # Each tap, and each next past value, is one entry of [x; past values; u].
        entries = np.eye(size + self.inputs)
        taps = entries[
            np.where(self.lags, starts[self.sources] + self.lags - 1, size + self.sources)
        ]
        rows = [self.a @ entries[:states] + self.b @ taps]
        for i in np.flatnonzero(longest):
            rows += [entries[[size + i]], entries[starts[i] : starts[i + 1] - 1]]
        top, bottom = np.vstack(rows), self.c @ entries[:states] + self.d @ taps
        return top[:, :size], top[:, size:], bottom[:, :size], bottom[:, size:]

    def response(self, z: Complexes) -> Complexes:
        """G(z), as points × outputs × inputs. NaN at a pole."""
        shifted = z[:, None, None] * np.eye(len(self.a)) - self.a
        states = solve_each(shifted, np.broadcast_to(self.b, (len(z), *self.b.shape)))
        taps = (self.c @ states + self.d) * z[:, None, None] ** -self.lags
        return taps @ np.eye(self.inputs)[self.sources]

    def simulate(self, controls: Floats) -> Floats:
        """The outputs from rest: steps × outputs, for controls of steps × inputs."""
        steps = np.arange(len(controls))[:, None] - self.lags
        taps = np.where(steps >= 0, controls[np.maximum(steps, 0), self.sources], 0.0)
        states = np.zeros((len(controls) + 1, len(self.a)))
        for step, push in enumerate(taps @ self.b.T):
            states[step + 1] = self.a @ states[step] + push
        return states[:-1] @ self.c.T + taps @ self.d.T


@dataclass(frozen=True)
class LinearModel:
    """dx/dt = A·x + B·w and y = C·x + D·w, where w_j(t) = u[source_j](t − delay_j).

    With a ``period``, the model is discrete, and gives the next x in place of dx/dt.
    """

    a: Floats
    b: Floats
    c: Floats
    d: Floats
    sources: Integers
    delays: Floats
    inputs: int
    period: float = 0.0

    @classmethod
    def of(cls, a: Floats, b: Floats, c: Floats, d: Floats, period: float = 0.0) -> Self:
        """With no dead time."""
        inputs = b.shape[1]
        return cls(a, b, c, d, np.arange(inputs), np.zeros(inputs), inputs, period)

    def matrices(self) -> Matrices:
        """A, B, C and D with a column for each input, and the dead time left out."""
        spread = np.eye(self.inputs)[self.sources]
        return self.a, self.b @ spread, self.c, self.d @ spread

    def is_finite(self) -> bool:
        return all((np.abs(part) < 1e150).all() for part in (self.a, self.b, self.c, self.d))

    @np.errstate(all="ignore")
    def poles(self) -> Complexes:
        """In 1/s. A discrete model's are log(z)/period, less those at z = 0."""
        poles = np.linalg.eigvals(self.balanced().a).astype(np.complex128)
        return np.log(poles[poles != 0]) / self.period if self.period else poles

    def dead_times(self) -> Floats:
        """In seconds, outputs × inputs: the shortest on each path, or NaN where there is none."""
        reached = self.b != 0
        for _ in self.a:
            reached = reached | ((self.a != 0) @ reached)
        times = np.where(((self.c != 0) @ reached) | (self.d != 0), self.delays, np.nan)
        paths = (times[:, self.sources == i] for i in range(self.inputs))
        return np.column_stack([np.fmin.reduce(path, axis=1, initial=np.nan) for path in paths])

    def balanced(self) -> Self:
        """The same model, with each state in a unit that suits computing."""
        units = state_units(self.a)
        a = self.a / units[:, None] * units
        return replace(self, a=a, b=self.b / units[:, None], c=self.c * units)

    @np.errstate(all="ignore")
    def slowed(self, slowness: float) -> Self:
        """With each time constant multiplied. The gain at rest and the dead time stay."""
        from scipy.linalg import fractional_matrix_power

        if slowness == 1:
            return self
        states = len(self.a)
        if not self.period:
            return replace(self, a=self.a / slowness, b=self.b / slowness)
        held = self._held()
        if self.is_finite() and (np.linalg.eigvals(self.a).real > 1e-6).all():
            held = fractional_matrix_power(held, 1 / slowness).real
        else:
            # No lag stands behind such a pole, so each step just goes a part of its way.
            held = np.eye(len(held)) + (held - np.eye(len(held))) / slowness
        return replace(self, a=held[:states, :states], b=held[:states, states:])

    def _held(self) -> Floats:
        """[A B; 0 I], which advances a discrete model's state and its held taps."""
        return np.vstack([np.hstack([self.a, self.b]), np.eye(sum(self.b.shape))[len(self.a) :]])

    @np.errstate(all="ignore")
    def over(self, duration: float) -> tuple[Floats, Floats]:
        """Φ and Γ in x(t + duration) = Φ·x(t) + Γ·w, while the taps w hold still."""
        if not self.period:
            return _exponential(self.a * duration, self.b * duration)
        held = np.linalg.matrix_power(self._held(), round(duration / self.period))[: len(self.a)]
        return held[:, : len(self.a)], held[:, len(self.a) :]

    @np.errstate(all="ignore")
    def sampled(self, sample_time: float) -> SampledModel:
        """Exact under a zero-order hold. A discrete model keeps its own period.

        A tap that is late by a fraction f of a sample acts with its older value for the first
        f·Ts, and with its newer one for the rest.
        """
        lags, fractions = in_samples(self.delays, self.period or sample_time, bool(self.period))
        a, whole = (self.a, self.b) if self.period else self.over(sample_time)
        newer = whole.copy()
        for fraction in set(fractions[fractions > 0]):
            late = fractions == fraction
            newer[:, late] = self.over((1 - fraction) * sample_time)[1][:, late]
        split = fractions > 0
        b = np.hstack([newer, (whole - newer)[:, split]])
        d = np.hstack([np.where(split, 0.0, self.d), self.d[:, split]])
        sources = np.append(self.sources, self.sources[split])
        taps = np.column_stack([sources, np.append(lags, lags[split] + 1)])
        taps, places = np.unique(taps, axis=0, return_inverse=True)
        merge = np.eye(len(taps))[places.ravel()]
        return SampledModel(a, b @ merge, self.c, d @ merge, taps[:, 0], taps[:, 1], self.inputs)


def in_samples(delays: Floats, sample_time: float, rounded: bool) -> tuple[Integers, Floats]:
    """Whole samples, and the fraction of one that is left over."""
    samples = np.minimum(delays / sample_time, 2.0**53)
    nearest = np.rint(samples)
    samples = np.where(rounded | (np.abs(samples - nearest) <= _WHOLE * nearest), nearest, samples)
    return np.floor(samples).astype(np.int64), samples % 1


def state_units(a: Floats) -> Floats:
    """Powers of two that balance A. Scaling by them rounds nothing."""
    from scipy.linalg.lapack import dgebal

    if len(a) < 2 or not np.isfinite(a).all():
        return np.ones(len(a))
    return dgebal(a, scale=1, permute=0)[3]


def _exponential(a: Floats, b: Floats) -> tuple[Floats, Floats]:
    """e^A and ∫₀¹ e^(Aτ) dτ·B, by scaling and squaring.

    SciPy's is exact for a mild A. Any other is balanced first, and what is squared is e^A − I,
    since the slow modes of a stiff plant would be lost beside the I.
    """
    from scipy.linalg import expm

    units, identity = state_units(a), np.eye(len(a))
    held = np.pad(np.hstack([a, b]), ((0, b.shape[1]), (0, 0)))
    if len(a) and np.abs(held).max() <= _MILD and units.max() <= _MILD * units.min():
        top = expm(held)[: len(a)]
        return top[:, : len(a)], top[:, len(a) :]
    a = a / units[:, None] * units
    halvings = max(math.frexp(np.abs(a).sum(axis=1).max(initial=0))[1] + 1, 0)
    a = np.ldexp(a, -halvings)
    series = identity
    for order in range(_TAYLOR_TERMS, 1, -1):
        series = identity + a @ series / order
    change = a @ series
    integral = np.ldexp(series @ (b / units[:, None]), -halvings)
    for _ in range(halvings):
        integral = 2 * integral + change @ integral
        change = 2 * change + change @ change
    return identity + change * units[:, None] / units, integral * units[:, None]


def solve_each(matrices: np.ndarray, right: np.ndarray) -> Complexes:
    """A stack of linear systems. A singular one gives NaN."""
    with np.errstate(all="ignore"):
        regular = np.isfinite(np.linalg.slogdet(matrices).logabsdet)
    answers = np.full(right.shape, np.nan, np.complex128)
    answers[regular] = np.linalg.solve(matrices[regular], right[regular])
    return answers
