"""Sample bodies of the study routes, for the OpenAPI document."""

from dataclasses import asdict
from typing import Any

from peakloop.tuning.studies.rates import success_rate
from peakloop_backend.api.examples import RUN, SCENARIO, TIME

_SWEEP = {"grid": {"command.gain": [0.05, 0.1]}}
_PLANS: dict[str, dict[str, Any]] = {
    "Sweep": _SWEEP,
    "Monte Carlo": {
        "monte_carlo": {"members": 32, "fields": {"plant.A[1][0]": {"mean": -1, "std": 0.1}}},
        "require": {"optimum_distance": {"max": 0.01}},
    },
    "Tune": {
        "tune": {
            "fields": {"command.gain": {"low": 0.01, "high": 1, "scale": "log"}},
            "metric": "regret",
            "budget": 20,
        }
    },
}
REQUESTS = {name: {"preset": "undamped-oscillator", **plan} for name, plan in _PLANS.items()}

_RATE = success_rate(1, 1)
SUMMARY = {
    "id": "5be1c07a93d2f468",
    "name": "First-order lag: sweep of Rdelta",
    "kind": "sweep",
    "status": "running",
    "message": None,
    "size": 2,
    "done": 1,
    "counts": {"queued": 1, "succeeded": 1, "diverged": 0, "invalid": 0},
    "success": _RATE and asdict(_RATE),
    "recheck": None,
    "seconds_left": 0.1,
    "owner_id": None,
    "owner_name": None,
    "created_at": TIME,
    "started_at": TIME,
    "finished_at": None,
}
STUDY = SUMMARY | {
    "plan": {"grid": {"mpc.Rdelta": [0.001, 0.1]}, "require": {}},
    "scenario": SCENARIO,
    "versions": RUN["versions"],
    "grades": {},
    "best": None,
    "start": None,
}
QUEUED = STUDY | {
    "status": "queued",
    "done": 0,
    "counts": {"queued": 2},
    **dict.fromkeys(["success", "seconds_left", "started_at"]),
}
CANCELLED = STUDY | {
    "status": "cancelled",
    "counts": {"succeeded": 1, "cancelled": 1},
    "seconds_left": None,
    "finished_at": TIME,
}

MEMBER = {
    "index": 0,
    "parameters": {"mpc.Rdelta": 0.001},
    "recheck": False,
    "status": "succeeded",
    "message": None,
    "metrics": RUN["metrics"],
    "passed": True,
}
MEMBER_DETAIL = MEMBER | {
    "scenario": SCENARIO,
    "k": [0, 599],
    "overview": {"r1": [0.0, 1.0], "y1": [0.0, 1.0]},
}
BANDS = {
    "members": 32,
    "percentiles": [5, 25, 50, 75, 95],
    "k": [599],
    "channels": {"y1": [[0.97], [0.99], [1.0], [1.01], [1.03]]},
}
