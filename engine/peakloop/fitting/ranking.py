"""Which model is best: what its misfit costs, plus the price of its form, both in unknowns."""

from collections.abc import Iterable

import numpy as np

from peakloop.fitting.estimate import Estimate
from peakloop.fitting.path import Path
from peakloop.fitting.record import Record

_NEGLIGIBLE = 0.01
"""An error of this share of the output's spread is as good as none, however clean the log."""
_EVIDENCE = 15, 1_000
"""Bounds on the count of independent rows. The lower lets a plainly better model win while the
errors are still mostly misfit. The upper keeps a long log from proving details of no use."""
_WORTHWHILE = 0.015
"""Misfit of this share of the output's spread is worth an unknown, proven or not."""
_RESONANT = 0.7
"""The damping below which a pair overshoots visibly."""

# Surcharges, for what is rare in plants but good at mimicking a disturbance. Against white noise a
# real feature earns tens of unknowns, so they decide only where the log is ambiguous.
_ZERO = _RESONANCE = 1.0
_THIRD_POLE = 0.5
_INTEGRATOR = _UNREST = 1.5
_UNREST_THOUGH_STILL = 4.0
_UNSETTLED = 2.0
_DELAY_OF_WHOLE_LOG = 4.0
_SLOW_TAIL = 8.0
"""For a zero beside a pole that barely settles in the log: the shape that a drift takes."""
_BARELY_SETTLES, _NEVER_SETTLES = 0.2, 0.6
"""Time constants, in lengths of the log, at which those two surcharges are due in full."""


def rank(estimates: Iterable[Estimate], record: Record) -> list[tuple[float, Estimate]]:
    """Schwarz's criterion, with rows counted by their errors' independence. The best comes first.

    Each rise in the error, from one form to the next worse, is weighed by the worse one's count.
    A form that has soaked up a slow disturbance would otherwise vouch for itself.
    """
    ordered = sorted(estimates, key=lambda each: each.mean_square)
    floor = (_NEGLIGIBLE * record.y.std()) ** 2 + 1e-300
    squares = np.array([each.mean_square for each in ordered]) + floor
    memory = np.array([each.memory for each in ordered])
    rows = np.clip(len(record.y) / memory, *_EVIDENCE)
    proven = np.diff(np.log(squares), prepend=np.log(squares[0])) * rows / (1 + np.log(rows))
    errors = np.sqrt(squares / squares[-1])
    visible = np.diff(errors, prepend=errors[0]) * (1 - 1 / memory) / _WORTHWHILE
    prices = [sum(price(path, record) for path in each.paths if path) for each in ordered]
    costs = np.cumsum(np.maximum(proven, visible)) + prices
    return sorted(zip(costs.tolist(), ordered, strict=True), key=lambda entry: entry[0])


def price(path: Path, record: Record) -> float:
    decay = max((-1 / pole.real for pole in path.poles), default=0) / record.length
    slowness = min(path.pace / record.length / _BARELY_SETTLES, 1)
    return (
        path.unknowns
        + _ZERO * path.zeros
        + _SLOW_TAIL * bool(path.zeros) * slowness**2
        + _RESONANCE * resonances(path)
        + _THIRD_POLE * max(path.order - 2, 0)
        + _INTEGRATOR * path.integrates
        + (_UNREST_THOUGH_STILL if record.starts_still else _UNREST) * (path.start != "rest")
        + _UNSETTLED * min(decay / _NEVER_SETTLES, 1) ** 2
        + _DELAY_OF_WHOLE_LOG * (path.delay or 0) / record.length
    )


def resonances(path: Path) -> int:
    return sum(damping < _RESONANT for _, damping in path.pairs)
