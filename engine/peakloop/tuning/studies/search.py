"""Optuna's choice of the next trials.

A round's trials depend only on the seed and on the results of earlier rounds. So the members are
the search's whole state: it resumes after a crash, and any number of workers finds the same design.
"""

from collections.abc import Sequence

import numpy as np
import optuna
from optuna.distributions import BaseDistribution, FloatDistribution, IntDistribution

from peakloop.tuning.studies.member import Member, grades_below, loss, violation
from peakloop.tuning.studies.plan import FIRST_ROUND, ROUND, Parameters, Tune
from peakloop.tuning.studies.spans import Interval
from peakloop.tuning.studies.study import Study, whole_bounds


def propose(study: Study, tune: Tune, done: Sequence[Member]) -> list[Parameters]:
    """The next round. The first starts with the scenario's own values, if they are in bounds."""
    space = {path: _distribution(study, path, span) for path, span in tune.fields.items()}
    seed = int(np.random.SeedSequence([tune.seed, len(done)]).generate_state(1)[0])
    optuna.logging.set_verbosity(optuna.logging.WARNING)
    search = optuna.create_study(
        sampler=optuna.samplers.TPESampler(seed=seed, n_startup_trials=FIRST_ROUND)
    )
    search.add_trials(_trial(study, member, done[0], space) for member in done)
    points = [study.start] if study.start and not done else []
    size = min(ROUND if done else FIRST_ROUND, tune.budget - len(done))
    # Trials that were asked for and not told count as bad, which spreads a round out.
    return points + [search.ask(space).params for _ in range(size - len(points))]


def _distribution(study: Study, path: str, span: Interval) -> BaseDistribution:
    if study.variable(path).whole:
        return IntDistribution(*whole_bounds(span), log=span.scale == "log")
    return FloatDistribution(span.low, span.high, log=span.scale == "log")


def _trial(
    study: Study, member: Member, first: Member, space: dict[str, BaseDistribution]
) -> optuna.trial.FrozenTrial:
    excess = violation(study.plan, member) + grades_below(member, first.grade) * bool(study.start)
    return optuna.trial.create_trial(
        params=dict(member.parameters),
        distributions=space,
        value=loss(study.plan, member),
        constraints={"require": excess},
    )
