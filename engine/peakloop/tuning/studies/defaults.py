"""What a study varies and aims for where its plan does not say.

Every range is a multiple of the scenario's own value, so it holds in any units.
"""

from collections.abc import Iterator
from typing import Any

from peakloop.analysis.metrics.catalog import METRICS
from peakloop.core.arrays import channels
from peakloop.core.errors import ScenarioError
from peakloop.scenario import parse_scenario
from peakloop.tuning.studies.plan import MAX_FIELDS, Goal, Plan
from peakloop.tuning.studies.spans import Interval
from peakloop.tuning.studies.study import Study

SPREAD = 0.25
"""How far the plants of a stress test differ, either way, unless the user says."""
_NOISIER = 2
_LEAST_NOISE = 0.002
"""For a sensor that is stated to be perfect, as a share of a typical change."""

# Tuning divides and multiplies each field by up to this factor. A weight acts by its square root,
# and the gain of the demodulation law depends on the cost's size, so these get the most room.
_OF_SEARCH = {
    "correlation": {"command.gain": 3, "command.amplitude": 2, "command.frequency": 2},
    "demodulation": {"command.gain": 10, "command.amplitude": 2, "command.lowpass": 4},
}
_OF_PREDICTION = {"mpc.Rdelta": 10, "identification.filter_time": 3}
_OF_GAINS = {"controller.kp": 3, "controller.ki": 3, "controller.kd": 3}
_OF_ANY_LOOP = ("mpc.u_", "mpc.du_", "mpc.tracked")


def completed(study: Study) -> Plan:
    """The plan with all that it left open written out, so that a stored study never changes."""
    plan, tune, draws = study.plan, study.plan.tune, study.plan.monte_carlo
    good = {"require": {"grade": "good", **plan.require}}
    if draws and draws.spread:
        # The user's own range for a field, or for one of its channels, takes its place.
        own = {path.partition("[")[0] for path in draws.fields}
        usual = stress_fields(study, draws.spread).items()
        fields = {path: span for path, span in usual if path.partition("[")[0] not in own}
        draws = draws.model_copy(update={"fields": fields | draws.fields, "spread": None})
        return plan.model_copy(update={"monte_carlo": draws, **good})
    if tune is None:
        return plan
    metric = tune.metric or objective(study)
    chosen: dict[str, Any] = {"metric": metric, "fields": tune.fields or tuning_fields(study)}
    if "goal" not in tune.model_fields_set:
        chosen["goal"] = goal_of(study, metric)
    changes = {"tune": tune.model_copy(update=chosen)}
    return plan.model_copy(update=changes if tune.fields and tune.metric else changes | good)


def objective(study: Study) -> str:
    """A metric that every run of this scenario has, and that noise moves little."""
    usual = ("regret", "final_cost") if study.base.command.search else ("iae",)
    return next((name for name in usual if name not in study.missing_metrics), "control_effort")


def goal_of(study: Study, metric: str) -> Goal:
    if metric == "final_cost" and (search := study.base.command.search):
        return "maximize" if search.goal == "maximize" else "minimize"
    return "maximize" if METRICS[metric].better == "higher" else "minimize"


def tuning_fields(study: Study) -> dict[str, Interval]:
    """The search's settings if there is one, and else the controller's. Zeros stay zero."""
    scenario = study.base
    if search := scenario.command.search:
        factors = _OF_SEARCH[search.law]
    else:
        factors = _OF_PREDICTION if scenario.controller.predicts else _OF_GAINS
    spans = {
        path: _around(study, path, 1 / factor, factor, "log")
        for field, factor in factors.items()
        for path in _numbers(study, field)
    }
    return dict([(path, span) for path, span in spans.items() if span][:MAX_FIELDS])


def stress_fields(study: Study, spread: float = SPREAD) -> dict[str, Interval]:
    """Gain, speed and dead time off by up to `spread`, a share, and each sensor's noise."""
    scenario, outputs = study.base, study.base.sizes.outputs
    has_delay = scenario.plant.longest_delay(scenario.sample_time) > 0
    paths = [f"plant.mismatch.{name}" for name in ("gain", "slowness", "delay")[: 2 + has_delay]]
    spans = {path: _around(study, path, 1 - spread, 1 + spread, "linear") for path in paths}
    stated = channels(scenario.plant.noise_std, outputs)
    typical = channels(scenario.scale.y or 1.0, outputs)
    for at in range(outputs):
        path = next(
            p for p in (f"plant.noise_std[{at}]", "plant.noise_std") if p in study.variables
        )
        most = _NOISIER * stated[at] or _LEAST_NOISE * typical[at]
        spans[path] = Interval(low=float(stated[at]), high=_short(most))
    return {path: span for path, span in spans.items() if span}


def has_effect(study: Study, path: str) -> bool:
    """A controller with no model heeds only the limits and the choice of outputs."""
    of_model = path.startswith(("identification.", "mpc.")) and not path.startswith(_OF_ANY_LOOP)
    return study.base.controller.predicts or not of_model


def is_valid(study: Study, path: str, value: float) -> bool:
    try:
        parse_scenario(study.scenario_with({path: value}))
    except ScenarioError:
        return False
    return True


def _numbers(study: Study, field: str) -> Iterator[str]:
    """The field itself if it is one number, and else each of its entries."""
    for path, variable in study.variables.items():
        if path.partition("[")[0] == field and variable.value and not variable.one_of:
            yield path


def _around(study: Study, path: str, least: float, most: float, scale: Any) -> Interval | None:
    """From `least` to `most` times the present value, as far as the scenario stays valid."""
    value = study.variable(path).value or 0.0
    ends = (_short(value * factor) for factor in (least, most))
    low, high = sorted(end if is_valid(study, path, end) else value for end in ends)
    if low == high:
        return None
    return Interval(low=low, high=high, scale=scale if low > 0 else "linear")


def _short(value: float) -> float:
    return float(f"{value:.4g}")
