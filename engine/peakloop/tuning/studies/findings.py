"""What a study's results say, for the command line and the pages alike."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from peakloop.analysis.metrics.catalog import METRICS
from peakloop.analysis.records import GRADES, Grade
from peakloop.tuning.studies.defaults import goal_of, objective
from peakloop.tuning.studies.member import JUDGED, Member, is_worse, loss
from peakloop.tuning.studies.plan import Plan
from peakloop.tuning.studies.rates import SuccessRate, success_rate
from peakloop.tuning.studies.study import Study

_OF_SEARCH = ("regret", "final_cost", "optimum_distance", "best_command", "settling_time")
_OF_TRACKING = ("iae", "overshoot", "step_settling_time", "control_movement", "rms_error")
_HEADLINES = 4


class Spread(NamedTuple):
    """Of one metric, over the `members` that succeeded and have it."""

    members: int
    least: float
    median: float
    most: float


def value_of(member: Member, metric: str) -> float | None:
    """A diverged member's metrics cover only the steps it lived, so they would flatter it."""
    return member.metrics.get(metric) if member.status == "succeeded" else None


def spread(members: Iterable[Member], metric: str) -> Spread | None:
    values = [value for member in members if (value := value_of(member, metric)) is not None]
    if not values:
        return None
    return Spread(len(values), min(values), float(np.median(values)), max(values))


def rate_of(members: Sequence[Member]) -> SuccessRate | None:
    judged = sum(member.status in JUDGED for member in members)
    return success_rate(sum(member.passed for member in members), judged)


def grade_counts(members: Iterable[Member]) -> dict[Grade, int]:
    counts = Counter(member.grade for member in members)
    return {grade: counts[grade] for grade in GRADES}


def worst_member(study: Study, members: Iterable[Member]) -> Member | None:
    """Of those with the lowest grade: one that diverged, or else the one that lost the most."""
    metric = objective(study)
    sign = 1 if goal_of(study, metric) == "minimize" else -1

    def badness(member: Member) -> tuple[int, float]:
        value = value_of(member, metric)
        return GRADES.index(member.grade or "poor"), math.inf if value is None else sign * value

    return max((member for member in members if member.grade), key=badness, default=None)


def headline_metrics(study: Study) -> list[str]:
    """Those that the plan names, then the usual ones. All of them apply to the scenario."""
    plan = study.plan
    named = [plan.tune.metric] if plan.tune else []
    suited = _OF_SEARCH if study.base.command.search else _OF_TRACKING
    usual = [name for name in suited if name not in study.missing_metrics][:_HEADLINES]
    return list(dict.fromkeys([*named, *plan.bounds, *(usual or ["control_effort"])]))


def applicable_metrics(study: Study) -> list[str]:
    """The headline metrics first."""
    others = [name for name in METRICS if name not in study.missing_metrics]
    return list(dict.fromkeys([*headline_metrics(study), *others]))


def improvements(plan: Plan, members: Sequence[Member], start: Member | None) -> list[Member]:
    """Each trial that passed, is no worse than the start, and beat all such before it."""
    if plan.tune is None:
        return []
    records, least = [], math.inf
    for member in members:
        eligible = member.passed and not (start and is_worse(plan, member, start))
        if eligible and not member.recheck and loss(plan, member) < least:
            records.append(member)
            least = loss(plan, member)
    return records


def best_design(study: Study, members: Sequence[Member]) -> Member | None:
    records = improvements(study.plan, members, starting_design(study, members))
    return records[-1] if records else None


def starting_design(study: Study, members: Sequence[Member]) -> Member | None:
    """The trial of the scenario as it was, which is the first if it lies within the bounds."""
    return members[0] if members and study.start and members[0].status in JUDGED else None
