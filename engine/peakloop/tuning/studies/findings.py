"""What a study's results say, for the command line and the pages alike."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from peakloop.analysis.metrics.catalog import METRICS
from peakloop.tuning.studies.member import JUDGED, Member, loss
from peakloop.tuning.studies.plan import Plan
from peakloop.tuning.studies.rates import SuccessRate, success_rate
from peakloop.tuning.studies.study import Study

_HEADLINES = ("regret", "optimum_distance", "settling_time", "rms_error")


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


def headline_metrics(study: Study) -> list[str]:
    """Those that the plan names, then the usual ones. All of them apply to the scenario."""
    plan = study.plan
    named = [plan.tune.metric] if plan.tune else []
    usual = [name for name in _HEADLINES if name not in study.missing_metrics]
    return list(dict.fromkeys([*named, *plan.require, *usual]))


def applicable_metrics(study: Study) -> list[str]:
    """The headline metrics first."""
    others = [name for name in METRICS if name not in study.missing_metrics]
    return list(dict.fromkeys([*headline_metrics(study), *others]))


def improvements(plan: Plan, members: Iterable[Member]) -> list[Member]:
    """Each trial that passed and beat all before it. The last is the best design."""
    if plan.tune is None:
        return []
    records, least = [], math.inf
    for member in members:
        if member.passed and not member.recheck and loss(plan, member) < least:
            records.append(member)
            least = loss(plan, member)
    return records


def best_design(plan: Plan, members: Iterable[Member]) -> Member | None:
    records = improvements(plan, members)
    return records[-1] if records else None


def starting_design(study: Study, members: Sequence[Member]) -> Member | None:
    """The trial of the scenario as it was, which is the first if it lies within the bounds."""
    return members[0] if members and study.start and members[0].status in JUDGED else None
