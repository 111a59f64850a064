"""The parameters of sweeps and Monte Carlo studies, which are all known at the start."""

import itertools
import warnings

import numpy as np

from peakloop.tuning.studies.plan import MonteCarlo, Parameters
from peakloop.tuning.studies.spans import Distribution, Interval
from peakloop.tuning.studies.study import Study, as_count, whole_bounds


def grid_points(study: Study) -> list[Parameters]:
    """Every combination of the axes' values. The last axis changes fastest."""
    axes = study.axes
    return [dict(zip(axes, point, strict=True)) for point in itertools.product(*axes.values())]


def random_points(study: Study, plan: MonteCarlo) -> list[Parameters]:
    seeds = fresh_seeds(study, plan.seed, plan.members)
    shares = _unit_samples(plan) if plan.fields else np.empty((plan.members, 0))
    columns = {
        path: _draw(span, shares[:, column], study.variable(path).whole)
        for column, (path, span) in enumerate(plan.fields.items())
    }
    return [
        {path: values[row] for path, values in columns.items()} | {"seed": seed}
        for row, seed in enumerate(seeds)
    ]


def fresh_seeds(study: Study, seed: int, count: int) -> list[int]:
    """Distinct noise seeds, none of them the scenario's own."""
    drawn = np.random.default_rng([seed, 1]).choice(2**31, count + 1, replace=False).tolist()
    return [each for each in drawn if each != study.scenario["seed"]][:count]


def _unit_samples(plan: MonteCarlo) -> np.ndarray:
    random = np.random.default_rng([plan.seed, 0])
    if plan.sampler == "random":
        return random.random((plan.members, len(plan.fields)))
    from scipy.stats import qmc

    engines = {"sobol": qmc.Sobol, "halton": qmc.Halton, "latin_hypercube": qmc.LatinHypercube}
    with warnings.catch_warnings():
        # Sobol points are best at a power of two, and still better than random at any count.
        warnings.filterwarnings("ignore", "The balance properties")
        return engines[plan.sampler](len(plan.fields), rng=random).random(plan.members)


def _draw(span: Distribution, shares: np.ndarray, whole: bool) -> list[int | float]:
    if isinstance(span, list):
        values = [span[int(share * len(span))] for share in shares]
    elif whole and isinstance(span, Interval):
        # Rounding alone would give the two end values half the weight of the others.
        low, high = whole_bounds(span)
        wider = span.model_copy(update={"low": low - 0.5, "high": high + 0.5})
        values = wider.quantile(shares).round().clip(low, high).tolist()
    else:
        values = (span.quantile(shares).round() if whole else span.quantile(shares)).tolist()
    return [as_count(value) if whole else value for value in values]
