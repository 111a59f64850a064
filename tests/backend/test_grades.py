"""A worker stores how a run went, and REST hands it out."""

import peakloop
from tests.support.api import short_scenario


def test_a_finished_run_has_what_the_library_gives(server):
    scenario = short_scenario() | {
        "steps": 600,
        "signals": {"y1": "Level [m]"},
        "command": {"type": "signal", "expression": "1 + step(t - 15)"},
    }
    queued = server.api.post("/runs", json={"scenario": scenario}).raise_for_status().json()
    assert (queued["grade"], queued["summary"], queued["step_responses"]) == (None, None, [])
    run, result = server.finished(queued["id"]), peakloop.simulate(scenario)
    assert (run["grade"], run["summary"]) == (result.grade, result.summary)
    assert run["summary"].startswith("Level ") and run["metrics"] == result.metrics
    assert run["step_responses"] == [step.to_dict() for step in result.step_responses]
    assert len(run["step_responses"]) == 2 and len(run["sparkline"]) == 48
    assert max(run["sparkline"]) == float(f"{result['y'].max():.6g}")
