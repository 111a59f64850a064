"""Schemathesis against the whole OpenAPI document: no 5xx, and every answer as documented.

For a long pass, with every phase and on both databases:
``FUZZ_EXAMPLES=200 FUZZ_SEED=7 pytest -s`` on this file. It prints each route's statuses.
``FUZZ_PATHS`` is a regular expression that picks the routes.
"""

import json
import os
import subprocess
import sys
from collections import Counter, defaultdict
from pathlib import Path

import numpy as np
import pytest

from peakloop.scenario.presets import load_preset
from peakloop_app.web import create_app
from peakloop_backend.api import gate
from peakloop_backend.api.task_examples import BRIEF, LOG
from peakloop_backend.services.identity import Credentials
from peakloop_worker.worker import Worker
from tests.support.api import make_bench, serving, short_scenario, submit
from tests.support.people import Team

EXAMPLES = int(os.environ.get("FUZZ_EXAMPLES", 0))
PATHS = os.environ.get("FUZZ_PATHS")
# Postgres refuses more than SQLite does, so the short pass uses it.
DATABASES = ["sqlite", "postgres"] if EXAMPLES else ["postgres"]
# Each phase ends by deleting what it finds, so each gets a database of its own.
PHASES = ["examples", "coverage", "fuzzing", "stateful"] if EXAMPLES else ["fuzzing"]
PASSES = [(phase, "admin") for phase in PHASES] + [("fuzzing", "link")] * bool(EXAMPLES)
# Routes that random values alone never get into.
MUST_SUCCEED = {
    "admin": [
        *["begin_live_run", "send_samples", "end_live_run", "simulate_live_run", "create_link"],
        *["submit_design", "read_design", "cancel_design", "submit_fit", "read_fit", "cancel_fit"],
        *["report_study", "export_run as C", "read_metrics"],
    ],
    "link": ["read_study", "report_study"],
}
CHECKS = [
    "not_a_server_error",
    "status_code_conformance",
    "content_type_conformance",
    "response_headers_conformance",
    "response_schema_conformance",
    "unsupported_method",
    "allow_header_conformance",
]


def real_values(http, bench):
    """Fills the database, and gives the values for ``fuzzing_hooks``."""

    def made(path, **request):
        return http.post(path, **request).raise_for_status().json()

    def live_run():
        run = made("/live-runs", json={"scenario": seeking})
        rows = np.random.default_rng(0).normal(size=(60, len(run["channels"])))
        made(f"/live-runs/{run['id']}/samples?start=0", content=rows.tobytes())
        return run["id"], rows[0].nbytes

    def tasks():
        design = made("/designs", json={"scenario": short_scenario()})
        return design["id"], made("/fits?inputs=2&outputs=3", content=LOG)["id"]

    seeking = load_preset("undamped-oscillator").to_dict() | {"steps": 500}
    exploding = short_scenario(
        plant={"type": "nonlinear", "inputs": 1, "dynamics": "x^2 + 1 + 0*u", "outputs": "x"}
    )
    runs = [submit(http, scenario) for scenario in (seeking, short_scenario(), exploding)]
    plan = {"scenario": short_scenario(), "grid": {"mpc.horizon": [0, 5, 10]}}
    study, finished = made("/studies", json=plan)["id"], tasks()
    Worker(bench.database, bench.settings).drain()
    designs, fits = zip(finished, tasks(), strict=True)
    (listening, row_bytes), (ending, _) = live_run(), live_run()
    runs += [submit(http), ending]
    scenarios = [seeking, short_scenario(), exploding]
    return {
        "path.run_id": runs,
        "path.study_id": [study],
        "path.design_id": designs,
        "path.fit_id": fits,
        "path.index": [0, 1, 2],
        "path.scenario_id": [made("/scenarios", json=seeking)["id"]],
        "path.preset_id": ["double-integrator"],
        "path.user_id": [user["id"] for user in http.get("/users").json()["items"]],
        "query.runs": [",".join(runs[first:]) for first in range(3)] + [",".join(runs[:2])],
        "query.names": ["y1", "r,u", "theta,lambda", "J"],
        "query.study_id": [study],
        "body.run_id": runs,
        "body.ids": [runs[:1], runs[2:]],
        "path.link_id": [made("/links", json={"study_id": study})["id"]],
        "exportRun query.format": ["c", "c", "csv", "mat", "npz"],
        "createLink body.runs": [None, None, runs[:2]],
        "createLink body.study_id": [None, study, study],
        "createLink body.expires_at": [None, "2200-01-01T00:00:00Z"],
        "beginLiveRun body.scenario": scenarios,
        "beginLiveRun body.channels": [None],
        "sendSamples path.run_id": [listening],
        "sendSamples query.start": range(90),
        "sendSamples body.row_bytes": [row_bytes],
        "endLiveRun path.run_id": [ending],
        "simulateLiveRun path.run_id": [listening, ending],
        "submitDesign body.scenario": [BRIEF, *scenarios],
        "submitDesign body.response": ["calm", 0, 1],
        "submitFit body.log": [LOG],
        **{f"submitFit body.{name}": [None] for name in ("log_base64", "run_id", "sheet")},
        **{f"submitFit body.{name}": [None] for name in ("sample_time", "decimal", "delimiter")},
        **{f"submitFit query.{name}": [None] for name in ("sheet", "decimal", "delimiter")},
        "submitFit query.sample_time": [None],
        "submitFit body.inputs": ["Heater", [2]],
        "submitFit body.outputs": ["Temperature", 3],
    }


def counting(app, answers):
    """The app, which now counts its answers by route and status."""

    async def counted(scope, receive, send):
        async def note(message):
            if message["type"] == "http.response.start" and "endpoint" in scope:
                name = getattr(scope["endpoint"], "__name__", "")
                as_c = " as C" * (b"format=c" in scope["query_string"].split(b"&"))
                answers[name + as_c][message["status"]] += 1
            await send(message)

        await app(scope, receive, note)

    counted.state = app.state
    return counted


@pytest.mark.parametrize("database_url", DATABASES, indirect=True)
@pytest.mark.parametrize(("phase", "caller"), PASSES)
@pytest.mark.timeout(0 if EXAMPLES else 300)
def test_no_request_breaks_the_server_or_its_document(
    database, phase, caller, tmp_path, monkeypatch
):
    bench = make_bench(database, require_accounts=True)
    admin, answers = Team(bench).admin, defaultdict(Counter)
    options = {
        "header": f"Authorization: {admin.headers['Authorization']}",
        "checks": ",".join(CHECKS),
        "phases": phase,
        "max-examples": EXAMPLES or 3,
        "seed": os.environ.get("FUZZ_SEED", 1),
        "include-path-regex": PATHS or "/",
        "generation-database": "none",
        "suppress-health-check": "all",
        "request-timeout": 120,
    }
    with serving(bench, lambda bench: counting(create_app(bench), answers)) as (http, api):
        http.headers.update(admin.headers)
        api.state.closing.set()  # streams of unfinished runs then end after their first events
        values, actor = real_values(http, bench), admin.actor
        if caller == "link":
            link = http.post("/links", json={"study_id": values["path.study_id"][0]}).json()
            actor = gate.identify(bench, Credentials(link["token"]))
        # Or the fuzzer would soon revoke its own token, and see nothing but 401.
        monkeypatch.setattr(gate, "identify", lambda *_: actor)
        (tmp_path / "values.json").write_text(json.dumps(values, default=list))
        (tmp_path / "openapi.json").write_bytes(http.get("/openapi.json").content)
        command = [sys.executable, "-m", "schemathesis.cli", "run", "openapi.json"]
        command.append(f"--url={http.base_url}")
        command += [f"--{name}={value}" for name, value in options.items()]
        hooks = {"SCHEMATHESIS_HOOKS": str(Path(__file__).with_name("fuzzing_hooks.py"))}
        answers.clear()
        done = subprocess.run(command, cwd=tmp_path, env=os.environ | hooks, check=False)
    for route, statuses in sorted(answers.items()):
        print(route, dict(sorted(statuses.items())))
    assert done.returncode == 0
    if EXAMPLES and phase == "fuzzing":
        asked = [route for route in MUST_SUCCEED[caller] if route in answers or not PATHS]
        assert [route for route in asked if min(answers[route], default=404) >= 300] == []
