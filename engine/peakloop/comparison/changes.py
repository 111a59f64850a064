"""How each metric of a run has moved from the baseline's."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

from peakloop.metrics.catalog import METRICS


@dataclass(frozen=True)
class Change:
    value: float | None
    change: float | None = None
    """value − baseline; None for the baseline itself and where either has no value."""
    relative_change: float | None = None
    """change / |baseline|; None where the baseline is zero."""
    trend: Literal["better", "worse"] | None = None


def metric_changes(
    metrics: Sequence[Mapping[str, float | None]], baseline: int
) -> dict[str, list[Change]]:
    """Each run's value of every metric that applies to some run, against `metrics[baseline]`."""
    return {
        name: [
            _change(name, run.get(name), None if index == baseline else metrics[baseline].get(name))
            for index, run in enumerate(metrics)
        ]
        for name in METRICS
        if any(run.get(name) is not None for run in metrics)
    }


def _change(name: str, value: float | None, reference: float | None) -> Change:
    if value is None or reference is None:
        return Change(value)
    change = value - reference
    relative = change / abs(reference) if reference else math.inf
    trend: Literal["better", "worse"] | None = None
    if change and (better := METRICS[name].better):
        trend = "better" if (change < 0) == (better == "lower") else "worse"
    return Change(value, _finite(change), _finite(relative), trend)


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None
