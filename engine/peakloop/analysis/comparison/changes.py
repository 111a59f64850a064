"""How each metric of a run has moved from the baseline's."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

from peakloop.analysis.metrics.catalog import METRICS


@dataclass(frozen=True)
class Change:
    value: int | float | None
    change: int | float | None = None
    """value − baseline; None for the baseline itself and where either has no value."""
    relative_change: float | None = None
    """change / |baseline|; None where the baseline is zero."""
    trend: Literal["better", "worse"] | None = None
    """None for a metric with no better direction, and where the runs are not on equal terms."""


def metric_changes(
    metrics: Sequence[Mapping[str, float | None]], baseline: int, rated: Sequence[bool]
) -> dict[str, list[Change]]:
    """Each run's value of every metric that applies to some run, against `metrics[baseline]`.

    Only the runs marked in `rated` are called better or worse: one that stopped early has less
    regret, and is no better for it.
    """
    return {
        name: [
            Change(run.get(name))
            if index == baseline
            else _change(name, run.get(name), metrics[baseline].get(name), rated[index])
            for index, run in enumerate(metrics)
        ]
        for name in METRICS
        if any(run.get(name) is not None for run in metrics)
    }


def _change(name: str, value: float | None, reference: float | None, rated: bool) -> Change:
    if value is None or reference is None:
        return Change(value)
    change = value - reference
    relative = change / abs(reference) if reference else math.inf
    trend: Literal["better", "worse"] | None = None
    if rated and change and (better := METRICS[name].better):
        trend = "better" if (change < 0) == (better == "lower") else "worse"
    return Change(value, _finite(change), _finite(relative), trend)


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None
