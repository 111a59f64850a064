"""Designs and fits over REST, with a worker in this process."""

import base64
import csv
import io
import subprocess
import sys
from datetime import timedelta

import pytest
from sqlalchemy import update

import peakloop
from peakloop_backend.api.task_examples import BRIEF, LOG
from peakloop_backend.store import fit_logs, tasks
from peakloop_backend.store.tables.common import now
from peakloop_backend.store.tables.tasks import DesignRow, FitRow
from peakloop_worker.worker import Worker
from tests.support.api import api_client, make_bench, on_sqlite_only, short_scenario, submit

PICKS = {"inputs": ["Heater"], "outputs": ["Temperature"]}
HEADINGS, *ROWS = csv.reader(io.StringIO(LOG))
ROWS = [[float(cell) for cell in row] for row in ROWS]


def start(client, route, **request):
    response = client.post(route, **request)
    assert response.status_code == 202, response.text
    return response.headers["Location"].removeprefix("/api/v1")


def drain(bench):
    Worker(bench.database, bench.settings).drain()


@pytest.mark.parametrize("database_url", ["postgres"], indirect=True)
def test_a_log_becomes_a_design_whose_runs_remember_it(client, bench):
    fitting = start(client, "/fits?inputs=heater&outputs=3&name=Oven", content=LOG)
    assert client.get(fitting).json()["plant"] is None
    drain(bench)
    fit = client.get(fitting).json()
    [path] = fit["paths"]
    found = [path[name]["value"] for name in ("gain", "lag", "delay")]
    assert found == pytest.approx([0.4, 90, 12], rel=0.01)
    assert (fit["status"], fit["progress"], fit["sample_time"]) == ("succeeded", 1, 10)

    request = {"json": {"scenario": fit["brief"], "response": "fast", "run": True}}
    designing = start(client, "/designs", **request, headers={"Idempotency-Key": "a"})
    assert start(client, "/designs", **request, headers={"Idempotency-Key": "a"}) == designing
    drain(bench)
    design = client.get(designing).json()
    assert (design["status"], design["response"], design["brief"]) == ("succeeded", 1, fit["brief"])
    assert {"sample_time", "steps", "mpc.horizon"} <= design["reasons"].keys()
    run, rival = (
        client.get(f"/runs/{design[key]}").json() for key in ("run_id", "baseline_run_id")
    )
    assert (run["name"], rival["name"]) == ("Oven", "Oven (baseline)")
    assert (run["scenario"], rival["scenario"]) == (design["scenario"], design["baseline"])
    assert (run["grade"], run["design"]["reasons"]) == ("good", design["reasons"])
    assert [one["design"]["is_baseline"] for one in (run, rival)] == [False, True]
    assert client.post(f"{designing}/cancel").status_code == 409

    # Old ones go, but for a design that still has a run.
    assert tasks.remove_old(bench.database) == 0
    with bench.database.write() as session:
        for table in DesignRow, FitRow:
            session.exec(update(table).values(finished_at=now() - timedelta(days=8)))
    assert tasks.remove_old(bench.database) == 1
    assert (client.get(fitting).status_code, client.get(designing).status_code) == (404, 200)
    for action in "trash", "purge":
        client.post("/runs/bulk", json={"ids": [run["id"], rival["id"]], "action": action})
    assert tasks.remove_old(bench.database) == 1


@on_sqlite_only
def test_every_form_of_a_log_gives_the_worker_the_same_columns(client, bench):
    encoded = base64.b64encode(LOG.encode("utf-16")).decode()
    columns = dict(zip(HEADINGS, map(list, zip(*ROWS, strict=True)), strict=True))
    bodies = [
        {"log": LOG},
        {"log": LOG, "inputs": [2], "outputs": 3},
        {"csv": LOG.replace(",", ";").replace(".", ",")},
        {"log_base64": encoded},
        {"log": f"data:text/csv;base64,{encoded}"},
        {"columns": columns},
        {"log": {name: columns[name] for name in HEADINGS[1:]}, "sample_time": "10 s"},
        {"log": [HEADINGS, *ROWS]},
        {"log": [dict(zip(HEADINGS, row, strict=True)) for row in ROWS]},
    ]
    for body in bodies:
        fit_id = start(client, "/fits", json=PICKS | body).rpartition("/")[2]
        with bench.database.read() as session:
            log = fit_logs.unpack(session.get(FitRow, fit_id).log)
        assert (log.headings, log.units) == (["Heater", "Temperature"], ["%", "°C"])
        assert [[t, *row] for t, row in zip(log.times, log.values, strict=True)] == ROWS


@on_sqlite_only
def test_a_stored_run_is_fitted_under_its_signals_names(client, bench):
    pi = {"type": "pid", "kp": 1, "ki": 1}
    scenario = short_scenario(controller=pi, signals={"y1": {"name": "Level", "unit": "m"}})
    run_id = submit(client, scenario)
    assert client.post("/fits", json={"run_id": run_id}).status_code == 409
    drain(bench)
    fitting = start(client, "/fits", json={"run_id": run_id})
    drain(bench)
    fit = client.get(fitting).json()
    assert fit["paths"][0]["num"] + fit["paths"][0]["den"] == pytest.approx([1, 1, 1], rel=1e-3)
    assert fit["signals"]["y1"] == {"name": "Level", "unit": "m"}


@on_sqlite_only
def test_what_is_wrong_as_written_is_refused_at_once(client):
    for route, body, path in [
        ("/designs", {"scenario": BRIEF | {"mpc": {"horizn": 5}}}, "mpc.horizn"),
        ("/designs", {"scenario": BRIEF | {"response": "quick"}}, "response"),
        ("/designs", {"scenario": BRIEF | {"plant": {"G": "1/(s+"}}}, "plant"),
        ("/designs", {"scenario": BRIEF | {"mpc": {"u_min": 2, "u_max": 1}}}, "mpc.u_m"),
        ("/designs", {"scenario": "heater"}, "scenario"),
        ("/fits", {"log": LOG, **PICKS, "inputs": "Valve"}, "inputs"),
        ("/fits", {"log": LOG, "inputs": "Heater"}, "outputs"),
        ("/fits", {"log": "pyproject.toml", **PICKS}, "log"),
        ("/fits", {"log": {"u": [1, 2], "y": [1]}, **PICKS}, "log"),
        ("/fits", {"log_base64": "?", **PICKS}, "log"),
        ("/fits", PICKS, ""),
    ]:
        response = client.post(route, json=body)
        assert response.status_code == 422, body
        assert response.json()["problems"][0]["path"].startswith(path), response.text
    assert not any(queue["queued"] for queue in client.get("/status").json()["queues"].values())


def test_a_brief_that_nothing_can_meet_fails_with_its_problems(client, bench):
    too_hot = BRIEF | {"command": {"type": "signal", "expression": "500"}}
    designing = start(client, "/designs", json={"scenario": too_hot, "run": True})
    drain(bench)
    design = client.get(designing).json()
    with pytest.raises(peakloop.ScenarioError) as refusal:
        peakloop.design(too_hot)
    assert (design["status"], design["message"]) == ("failed", str(refusal.value))
    assert design["problems"] == [vars(problem) for problem in refusal.value.problems]
    assert (design["scenario"], design["run_id"]) == (None, None)


def test_a_design_shows_progress_and_stops_when_it_is_cancelled(client, bench, monkeypatch):
    designing, seen, design = start(client, "/designs", json=BRIEF), [], peakloop.design

    def watched(brief, response, progress):
        def cancelling(share):
            progress(share)
            seen.append(client.post(f"{designing}/cancel").json())

        return design(brief, response, progress=cancelling)

    monkeypatch.setattr(peakloop, "design", watched)
    drain(bench)
    assert client.get(designing).json() == seen[0]
    assert (seen[0]["status"], seen[0]["scenario"]) == ("cancelled", None)
    assert 0 < seen[0]["progress"] < 1


@on_sqlite_only
def test_the_time_limit_and_the_quota_hold(database):
    bench = make_bench(database, run_time_limit=1e-6, quota_gb=1e-6)
    with api_client(bench) as client:
        designing = start(client, "/designs", json=BRIEF)
        assert client.post("/fits", json={"log": LOG, **PICKS}).status_code == 507
        drain(bench)
        assert "time limit" in client.get(designing).json()["message"]


def test_checking_a_brief_and_a_log_loads_no_kernel():
    script = """
import sys
from peakloop_backend.api.task_examples import BRIEF, LOG
from peakloop_backend.services import designs, fits
designs.check_brief(BRIEF | {"mpc": {"u_min": 20}})
request = fits.FitRequest(log=LOG, inputs=2, outputs=3)
fits.read_experiment(*fits.log_and_columns(None, request), None)
sys.exit("numba" in sys.modules)
"""
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0
