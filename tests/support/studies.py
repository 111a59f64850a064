"""Small studies."""

from peakloop.scenario import parse_scenario
from peakloop.tuning.studies.checks import checked_study
from peakloop.tuning.studies.files import parse_plan
from tests.support.api import short_scenario

POLE = "plant.den[1]"
DIVERGES = -50
"""A value of ``POLE`` that no control within the limits can hold."""


def noisy_lag(**fields):
    plant = {"type": "transfer_function", "num": [1], "den": [1, 1], "noise_std": 0.01}
    return short_scenario(plant=plant, mpc={"u_min": -3, "u_max": 3, "horizon": 10}) | fields


def make_study(scenario=None, **plan):
    return checked_study(parse_scenario(scenario or noisy_lag()), parse_plan(plan))


def log_range(low, high, **more):
    return {"low": low, "high": high, "scale": "log", **more}


SWEEP = {"grid": {POLE: [DIVERGES, 1, 2], "mpc.horizon": [0, 5, 10]}}
"""Three members are invalid, two diverge and four succeed."""
MONTE_CARLO = {
    "monte_carlo": {"members": 16, "seed": 7, "fields": {POLE: {"mean": 1, "std": 0.2}}},
    "require": {"final_error": {"max": 0.01}},
}
TUNE = {
    "tune": {
        "fields": {"mpc.Rdelta": log_range(1e-5, 10), "mpc.horizon": {"low": 2, "high": 20}},
        "metric": "rms_error",
        "budget": 18,
        "rechecks": 3,
    }
}
