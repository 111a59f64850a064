"""How each metric of a run has moved from the baseline's."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from peakloop.analysis.metrics.catalog import METRICS
from peakloop.analysis.metrics.presenting import Values

Trend = Literal["better", "worse"]

_GRADES = ("poor", "fair", "good")
_OF_OUTCOME = ("cost_gain", "optimum_distance", "regret")
"""What says how far a search got, with the most direct first."""
_CLEARLY = 0.5
"""One search is clearly ahead if they differ by this share of the larger of their two values."""


@dataclass(frozen=True)
class Change:
    value: int | float | None
    change: int | float | None = None
    """value − baseline; None for the baseline itself and where either has no value."""
    relative_change: float | None = None
    """change / |baseline|; None where the baseline is zero."""
    trend: Trend | None = None
    """None for a metric with no better direction, where the runs are not on equal terms, and
    where it would contradict how the runs did as a whole."""


def metric_changes(
    metrics: Sequence[Values],
    baseline: int,
    rated: Sequence[bool],
    grades: Sequence[str | None] = (),
) -> dict[str, list[Change]]:
    """Each run's value of every metric that applies to some run, against `metrics[baseline]`.

    Only the runs marked in `rated` are called better or worse: one that stopped early has less
    regret, and is no better for it. Nor is a stalled search better for having moved less.
    """
    grades = grades or [None] * len(metrics)
    allowed = [
        _standing(run, metrics[baseline], grade, grades[baseline]) if is_rated else ()
        for run, grade, is_rated in zip(metrics, grades, rated, strict=True)
    ]
    return {
        name: [
            Change(run.get(name))
            if index == baseline
            else _change(name, run.get(name), metrics[baseline].get(name), allowed[index])
            for index, run in enumerate(metrics)
        ]
        for name in METRICS
        if any(run.get(name) is not None for run in metrics)
    }


def _standing(run: Values, base: Values, grade: str | None, other: str | None) -> tuple[Trend, ...]:
    """What the run may be called: only one of the two if it did clearly better or worse."""
    if grade and other and grade != other:
        return ("better",) if _GRADES.index(grade) > _GRADES.index(other) else ("worse",)
    for name in _OF_OUTCOME:
        value, reference = run.get(name), base.get(name)
        if value is not None and reference is not None:
            if abs(value - reference) > _CLEARLY * max(abs(value), abs(reference)):
                return (_trend(name, value - reference),)
            break
    return "better", "worse"


def _trend(name: str, change: float) -> Trend:
    return "better" if (change < 0) == (METRICS[name].better == "lower") else "worse"


def _change(
    name: str, value: float | None, reference: float | None, allowed: Sequence[Trend]
) -> Change:
    if value is None or reference is None:
        return Change(value)
    change = value - reference
    relative = change / abs(reference) if reference else math.inf
    trend = _trend(name, change) if change and METRICS[name].better else None
    return Change(value, _finite(change), _finite(relative), trend if trend in allowed else None)


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None
