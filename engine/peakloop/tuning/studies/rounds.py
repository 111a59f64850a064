"""The one place that decides which members a study runs next."""

from collections.abc import Sequence

from peakloop.tuning.studies.findings import best_design
from peakloop.tuning.studies.member import Member
from peakloop.tuning.studies.sampling import fresh_seeds, grid_points, random_points
from peakloop.tuning.studies.study import Study


def next_round(study: Study, done: Sequence[Member]) -> list[Member]:
    """Members that may run side by side, given all earlier ones. None once the study is over."""
    plan, recheck = study.plan, False
    if plan.tune is None:
        if done:
            return []
        points = random_points(study, plan.monte_carlo) if plan.monte_carlo else grid_points(study)
    elif len(done) < plan.tune.budget:
        from peakloop.tuning.studies.search import propose

        points = propose(study, plan.tune, done)
    elif len(done) == plan.tune.budget and (best := best_design(study, done)):
        seeds = fresh_seeds(study, plan.tune.seed, plan.tune.rechecks)
        points, recheck = [best.parameters | {"seed": seed} for seed in seeds], True
    else:
        return []
    return [Member(index, point, recheck) for index, point in enumerate(points, len(done))]
