"""One run of a study, and how it is judged."""

import math
from dataclasses import dataclass, field
from typing import Literal

from peakloop.analysis.records import GRADES, Grade
from peakloop.tuning.studies.plan import Parameters, Plan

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
    """It succeeded, and met the study's requirements. In tuning it also has the tuned metric."""
    grade: Grade | None = None
    """None without a result, and for members that were stored before there were grades."""
    summary: str | None = None


def grades_below(member: Member, grade: Grade | None) -> int:
    if member.grade is None or grade is None:
        return 0
    return max(0, GRADES.index(member.grade) - GRADES.index(grade))


def violation(plan: Plan, member: Member) -> float:
    """0 if it passes. Each grade that it lacks counts 1, and each metric relative to its bound."""
    if member.status != "succeeded" or (plan.tune and math.isinf(loss(plan, member))):
        return math.inf
    total = float(grades_below(member, plan.lowest_grade))
    for name, bound in plan.bounds.items():
        value = member.metrics.get(name)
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


def is_worse(plan: Plan, trial: Member, start: Member) -> bool:
    """In its grade, or in the tuned metric. That of a start which does not pass is no yardstick."""
    loses = start.passed and loss(plan, trial) > loss(plan, start)
    return loses or grades_below(trial, start.grade) > 0


def describe(parameters: Parameters, digits: int = 6) -> str:
    return ", ".join(
        f"{path} = {value if isinstance(value, int) else format(value, f'.{digits}g')}"
        for path, value in parameters.items()
    )
