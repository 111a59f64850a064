"""One run of a study, and how it is judged."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from peakloop.tuning.studies.plan import Bound, Parameters, Plan

Status = Literal["queued", "succeeded", "diverged", "invalid", "failed", "cancelled"]
JUDGED: tuple[Status, ...] = ("succeeded", "diverged")
"""Only these say something about a design, so only they count in a success rate."""


@dataclass(frozen=True)
class Member:
    """The scenario with `parameters` set. A member never changes once it has a result."""

    index: int
    parameters: Parameters
    recheck: bool = False
    """A repeat of the best design on a fresh seed, rather than a trial."""
    status: Status = "queued"
    message: str | None = None
    metrics: dict[str, int | float | None] = field(default_factory=dict)
    passed: bool = False
    """It succeeded, and met the study's requirements."""


def violation(require: Mapping[str, Bound], metrics: Mapping[str, float | None]) -> float:
    """How far metrics are outside their bounds, each relative to its bound. 0 if within."""
    total = 0.0
    for name, bound in require.items():
        value = metrics.get(name)
        if value is None:
            return math.inf
        if bound.max is not None and value > bound.max:
            total += (value - bound.max) / (abs(bound.max) or 1.0)
        if bound.min is not None and value < bound.min:
            total += (bound.min - value) / (abs(bound.min) or 1.0)
    return total


def loss(plan: Plan, member: Member) -> float:
    """The tuned metric, signed so that less is better. Infinite if the member has none."""
    assert plan.tune is not None
    value = member.metrics.get(plan.tune.metric)
    if member.status != "succeeded" or value is None:
        return math.inf
    return value if plan.tune.goal == "minimize" else -value


def describe(parameters: Parameters, digits: int = 6) -> str:
    return ", ".join(
        f"{path} = {value if isinstance(value, int) else format(value, f'.{digits}g')}"
        for path, value in parameters.items()
    )
