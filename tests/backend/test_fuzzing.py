"""Schemathesis against the whole OpenAPI document: no 5xx, and every answer as documented.

For a long pass, with every phase and on both databases:
``FUZZ_EXAMPLES=200 FUZZ_SEED=7 pytest -s`` on this file.
"""

import json
import os
import subprocess
import sys

import pytest

from peakloop.scenario.presets import load_preset
from peakloop_app.web import create_app
from peakloop_backend.api import gate
from peakloop_backend.api.task_examples import LOG
from peakloop_worker.worker import Worker
from tests.support.api import make_bench, serving, short_scenario, submit
from tests.support.people import Team

EXAMPLES = int(os.environ.get("FUZZ_EXAMPLES", 0))
# Postgres refuses more than SQLite does, so the short pass uses it.
DATABASES = ["sqlite", "postgres"] if EXAMPLES else ["postgres"]
# Each phase ends by deleting what it finds, so each gets a database of its own.
PHASES = ["examples", "coverage", "fuzzing", "stateful"] if EXAMPLES else ["fuzzing"]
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
    """Fills the database, and gives values by parameter that get past "no such item"."""
    seeking = load_preset("undamped-oscillator").to_dict() | {"steps": 500}
    exploding = short_scenario(
        plant={"type": "nonlinear", "inputs": 1, "dynamics": "x^2 + 1 + 0*u", "outputs": "x"}
    )
    runs = [submit(http, scenario) for scenario in (seeking, short_scenario(), exploding)]
    plan = {"scenario": short_scenario(), "grid": {"mpc.horizon": [0, 5, 10]}}
    study = http.post("/studies", json=plan).raise_for_status().json()["id"]
    designs = [http.post("/designs", json={"scenario": short_scenario()}).json()["id"]]
    fits = [http.post("/fits?inputs=2&outputs=3", content=LOG).json()["id"]]
    Worker(bench.database, bench.settings).drain()
    runs += [submit(http), http.post("/live-runs", json={"scenario": seeking}).json()["id"]]
    scenario = http.post("/scenarios", json=seeking).json()["id"]
    return {
        "path.run_id": runs,
        "path.study_id": [study],
        "path.design_id": designs,
        "path.fit_id": fits,
        "body.run_id": runs,
        "path.index": [0, 1, 2],
        "path.scenario_id": [scenario],
        "path.preset_id": ["double-integrator"],
        "path.user_id": [user["id"] for user in http.get("/users").json()["items"]],
        "query.runs": [",".join(runs[first:]) for first in range(3)] + [",".join(runs[:2])],
        "query.names": ["y1", "r,u", "theta,lambda", "J"],
        "body.ids[*]": runs,
        "body.runs[*]": runs,
    }


def configuration(values):
    lines = ["[parameters]"]
    for number, name in enumerate(values):
        lines.append(f'"{name}" = {{dictionary = "d{number}", probability = 0.8}}')
    for number, entries in enumerate(values.values()):
        lines += [f"[dictionaries.d{number}]", f"values = {json.dumps(entries)}"]
    return "\n".join(lines)


@pytest.mark.parametrize("database_url", DATABASES, indirect=True)
@pytest.mark.parametrize("phase", PHASES)
@pytest.mark.timeout(0 if EXAMPLES else 300)
def test_no_request_breaks_the_server_or_its_document(database, phase, tmp_path, monkeypatch):
    bench = make_bench(database, require_accounts=True)
    admin = Team(bench).admin
    # Or the fuzzer would soon revoke its own token, and see nothing but 401.
    monkeypatch.setattr(gate, "identify", lambda *_: admin.actor)
    options = {
        "header": f"Authorization: {admin.headers['Authorization']}",
        "checks": ",".join(CHECKS),
        "phases": phase,
        "max-examples": EXAMPLES or 3,
        "seed": os.environ.get("FUZZ_SEED", 1),
        "generation-database": "none",
        "suppress-health-check": "all",
        "request-timeout": 120,
    }
    with serving(bench, create_app) as (http, api):
        http.headers.update(admin.headers)
        api.state.closing.set()  # streams of unfinished runs then end after their first events
        (tmp_path / "schemathesis.toml").write_text(configuration(real_values(http, bench)))
        (tmp_path / "openapi.json").write_bytes(http.get("/openapi.json").content)
        command = [sys.executable, "-m", "schemathesis.cli", "run", "openapi.json"]
        command.append(f"--url={http.base_url}")
        command += [f"--{name}={value}" for name, value in options.items()]
        assert subprocess.run(command, cwd=tmp_path, check=False).returncode == 0
