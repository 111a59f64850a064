"""Sample bodies of designs and fits, for the OpenAPI document. The answers are shortened."""

import math
from typing import Any

from peakloop_backend.api.examples import RUN_ID, TIME

_PLANT = {"type": "transfer_function", "G": "0.4*exp(-12s)/(90s+1)", "nominal": {"u": 0, "y": 21}}
BRIEF: dict[str, Any] = {
    "name": "Oven",
    "plant": _PLANT,
    "command": {"type": "signal", "expression": "40"},
    "mpc": {"u_min": 0, "u_max": 100},
}
LOG = "Time (s),Heater (%),Temperature (°C)\n" + "".join(
    f"{t},{50 * (t >= 20)},{41 - 20 * math.exp(-max(t - 32, 0) / 90):.2f}\n"
    for t in range(0, 500, 10)
)

QUEUED: dict[str, Any] = {
    "id": "7d20c9e1a4b8f356",
    "status": "queued",
    "message": None,
    "problems": [],
    "progress": 0,
    "owner_id": None,
    "created_at": TIME,
    "started_at": None,
    "finished_at": None,
}
CANCELLED = {"status": "cancelled", "finished_at": TIME}
_DONE = {"status": "succeeded", "progress": 1, "started_at": TIME, "finished_at": TIME}

QUEUED_DESIGN = QUEUED | {"brief": BRIEF, "response": 0.5}
_TIMED = BRIEF | {"sample_time": 2, "steps": 500}
DESIGN = {
    **QUEUED_DESIGN,
    **_DONE,
    "scenario": _TIMED,
    "reasons": {"steps": "A run of 1,000 s leaves time for the output to settle."},
    "baseline": _TIMED | {"controller": {"type": "pid"}},
    "notes": [],
    "run_id": RUN_ID,
    "baseline_run_id": "c05a8e3d19f7b642",
}
FIT = {
    **QUEUED,
    **_DONE,
    "name": "Temperature",
    "plant": _PLANT,
    "sample_time": 10,
    "model": "0.4·e^(−12s)/(90s+1)",
    "score": 99.9,
    "held_out": False,
    "brief": BRIEF,
}
