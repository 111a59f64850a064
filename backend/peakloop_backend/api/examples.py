"""Sample bodies for the OpenAPI document."""

from typing import Any

from peakloop.analysis.metrics.catalog import METRICS

RUN_ID = "3f9c2a7be41d0856"
SCENARIO_ID = "b81e6c04d97a235f"
TIME = "2026-03-14T09:26:53Z"

SCENARIO: dict[str, Any] = {
    "name": "First-order lag",
    "sample_time": 0.1,
    "steps": 600,
    "plant": {"type": "transfer_function", "num": [1], "den": [1, 1]},
    "command": {"type": "signal", "expression": "step(t - 5)"},
    "mpc": {"u_min": -2, "u_max": 2},
}

SCENARIO_SUMMARY = {
    "id": SCENARIO_ID,
    "name": SCENARIO["name"],
    "description": "",
    "revision": 2,
    "owner_id": None,
    "owner_name": None,
    "created_at": TIME,
    "updated_at": TIME,
}
SAVED_SCENARIO = SCENARIO_SUMMARY | {"scenario": SCENARIO}
PRESET = {
    "id": "first-order-lag",
    "name": SCENARIO["name"],
    "description": "",
    "scenario": SCENARIO,
}

RUN_SUMMARY = {
    "id": RUN_ID,
    "name": SCENARIO["name"],
    "status": "succeeded",
    "message": None,
    "steps": 600,
    "steps_done": 600,
    "sample_time": 0.1,
    "channels": ["r1", "y1", "u1", "e1", "lambda"],
    "metrics": dict.fromkeys(METRICS) | {"rms_error": 0.09, "peak_error": 1.0},
    "warnings": [],
    "grade": "good",
    "summary": "The output settles at 1 in 2.4 s, with no overshoot.",
    "sparkline": [0.0, 0.7, 1.0, 1.0],
    "owner_id": None,
    "owner_name": None,
    "scenario_id": SCENARIO_ID,
    "scenario_name": SCENARIO["name"],
    "scenario_revision": 2,
    "tags": ["baseline"],
    "notes": "",
    "starred": False,
    "created_at": TIME,
    "started_at": TIME,
    "finished_at": TIME,
    "trashed_at": None,
    "signals_removed_at": None,
}
RUN = RUN_SUMMARY | {
    "step_responses": [],
    "scenario": SCENARIO,
    "versions": {"peakloop": "0.2.0"},
    "attempt": 1,
}
QUEUED_RUN = RUN | {
    "status": "queued",
    "steps_done": 0,
    "metrics": dict.fromkeys(METRICS),
    **dict.fromkeys(["grade", "summary", "sparkline"]),
    "started_at": None,
    "finished_at": None,
    "versions": {},
    "attempt": 0,
}

EVENTS = f"""event: samples
id: 2
data: {{"id": "{RUN_ID}", "start": 0, "stop": 2, "signals": {{"y1": {{"k": [0, 1], ...}}}}}}

event: status
data: {{"id": "{RUN_ID}", "status": "running", "steps": 600, "steps_done": 2, ...}}
"""


def page_of(item: dict[str, Any]) -> dict[str, Any]:
    return {"items": [item], "total": 1}
