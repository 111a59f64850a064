import csv
import io
from dataclasses import asdict

import numpy as np
import pytest

import peakloop
from peakloop.tuning.studies.runner import run_study
from peakloop_worker.worker import Worker
from tests.support.api import on_sqlite_only, short_scenario, submit
from tests.support.docs import blocks
from tests.support.studies import MONTE_CARLO, POLE, SWEEP, TUNE, make_study, noisy_lag


@pytest.fixture
def work(bench):
    return Worker(bench.database, bench.settings).drain


def start(client, plan, **source):
    response = client.post("/studies", json=(source or {"scenario": noisy_lag()}) | plan)
    assert response.status_code == 202, response.text
    return response.headers["Location"].removeprefix("/api/v1")


def members_of(client, study, **query):
    return client.get(f"{study}/members", params=query).raise_for_status().json()["items"]


def test_a_sweep_from_start_to_export(client, work):
    study = start(client, SWEEP | {"name": "=1+1 <b>"})
    queued = client.get(study).json()
    assert (queued["status"], queued["size"], queued["counts"]["queued"]) == ("queued", 9, 9)
    assert "No worker" in queued["message"]
    work()

    done = client.get(study).json()
    assert (done["status"], done["done"], done["message"]) == ("succeeded", 9, None)
    counts = {status: count for status, count in done["counts"].items() if count}
    assert counts == {"succeeded": 4, "diverged": 2, "invalid": 3}
    assert (done["success"]["passed"], done["success"]["of"]) == (4, 6)
    members = members_of(client, study)
    assert members == [asdict(member) for member in run_study(make_study(**SWEEP))]
    assert client.get("/runs").json()["items"] == []
    assert [one["name"] for one in client.get("/studies").json()["items"]] == ["=1+1 <b>"]

    rows = list(csv.DictReader(io.StringIO(client.get(f"{study}/export").text)))
    assert [row["status"] for row in rows] == [member["status"] for member in members]
    assert float(rows[4]["rms_error"]) == members[4]["metrics"]["rms_error"]

    grades = [member["grade"] for member in members]
    assert done["grades"] == {grade: grades.count(grade) for grade in ("good", "fair", "poor")}
    assert [row["grade"] or None for row in rows] == grades
    by_grade = [member["grade"] for member in members_of(client, study, sort="-grade")]
    assert by_grade == sorted(grades, key=["poor", "fair", "good", None].index)

    for sort in "control_effort", "-control_effort":
        statuses = [member["status"] for member in members_of(client, study, sort=sort)]
        assert statuses == ["succeeded"] * 4 + ["diverged"] * 2 + ["invalid"] * 3
    ranked = members_of(client, study, sort="-rms_error", status="succeeded")
    succeeded = [member for member in members if member["status"] == "succeeded"]
    assert ranked == sorted(succeeded, key=lambda member: -member["metrics"]["rms_error"])
    assert [m["index"] for m in members_of(client, study, sort=f"-{POLE}", limit=2, offset=2)] == [
        8,
        3,
    ]

    assert client.post(f"{study}/cancel").status_code == 409
    assert client.post(f"{study}/members/0/run").status_code == 409
    assert client.get(f"{study}/members/9").status_code == 404
    assert "rms_error" in client.get(f"{study}/members?sort=rms_eror").json()["detail"]


def test_opening_a_member_reproduces_it_once_and_the_run_outlives_the_study(client, work):
    study = start(client, MONTE_CARLO)
    work()
    run_id = client.post(f"{study}/members/5/run").json()["id"]
    work()
    member, run = client.get(f"{study}/members/5").json(), client.get(f"/runs/{run_id}").json()
    assert (run["metrics"], run["scenario"]) == (member["metrics"], member["scenario"])
    assert client.post(f"{study}/members/5/run").json()["id"] == run_id

    bands = client.get(f"{study}/bands").json()
    outputs = [client.get(f"{study}/members/{n}").json()["overview"]["y1"] for n in range(16)]
    assert (bands["members"], bands["k"]) == (16, member["k"])
    expected = np.percentile(outputs, bands["percentiles"], axis=0)
    np.testing.assert_allclose(bands["channels"]["y1"], expected, rtol=1e-12)

    assert client.delete(study).status_code == 204
    assert client.get(study).status_code == client.get(f"{study}/members").status_code == 404
    assert client.get(f"/runs/{run_id}").json()["status"] == "succeeded"


def test_a_member_whose_run_was_given_up_gets_one_new_run(client):
    def opened():
        return client.post(f"{study}/members/4/run").headers["Location"].removeprefix("/api/v1")

    study = start(client, SWEEP)
    first = opened()
    client.delete(first).raise_for_status()
    second = opened()
    client.post(f"{second}/cancel").raise_for_status()
    third = opened()
    assert opened() == third not in (first, second)
    assert client.get(third).json()["status"] == "queued"


def test_members_sort_by_a_constant_with_a_greek_name(client):
    study = start(
        client, {"grid": {"constants.ω": [2, 3, 1]}}, scenario=noisy_lag(constants={"ω": 1})
    )
    assert [member["index"] for member in members_of(client, study, sort="constants.ω")] == [
        2,
        0,
        1,
    ]


def test_tuning_finds_what_the_command_line_finds_and_saves_it(client, work):
    study = start(client, TUNE)
    work()
    done, members = client.get(study).json(), members_of(client, study)
    assert members == [asdict(member) for member in run_study(make_study(**TUNE))]
    assert (done["status"], done["done"], done["recheck"]["of"]) == ("succeeded", 21, 3)
    assert done["start"] == members[0]
    assert done["best"] == min(members[:18], key=lambda member: member["metrics"]["rms_error"])

    created = client.post(f"{study}/members/{done['best']['index']}/scenario")
    saved = created.json()
    assert created.headers["Location"] == f"/api/v1/scenarios/{saved['id']}"
    assert saved["name"] == "Lag (tuned)"
    run_id = client.post("/runs", json={"scenario_id": saved["id"]}).json()["id"]
    work()
    assert client.get(f"/runs/{run_id}").json()["metrics"] == done["best"]["metrics"]


def test_a_study_starts_from_any_source_and_keeps_its_own_copy(client):
    plan = {"grid": {"mpc.horizon": list(range(1, 61))}}
    saved = client.post("/scenarios", json={"scenario": noisy_lag()}).json()
    first = start(client, plan, scenario_id=saved["id"])
    client.delete(f"/scenarios/{saved['id']}").raise_for_status()
    for source in {"run_id": submit(client, noisy_lag())}, {"study_id": first.rpartition("/")[2]}:
        assert client.get(start(client, plan, **source)).json()["scenario"] == saved["scenario"]
    assert client.get(start(client, plan, preset="two-by-two")).json()["size"] == 60
    page = client.get(f"{first}/members").json()
    assert (len(page["items"]), page["total"]) == (50, 60)


def test_estimating_and_refusing_start_nothing(client):
    estimate = client.post("/studies/estimate", json={"scenario": noisy_lag(), **TUNE}).json()
    assert estimate["size"] == 21
    assert estimate["seconds"] > 0
    mistakes = {
        "grid.mpc.horizn": {"scenario": noisy_lag(), "grid": {"mpc.horizn": [1]}},
        "grid.mpc.R.count": {"scenario": noisy_lag(), "grid": {"mpc.R": {"low": 0, "high": 1}}},
        "require.speed": {"scenario": noisy_lag(), "require": {"speed": {"max": 1}}, **SWEEP},
        "steps": {"scenario": noisy_lag(steps=0), **SWEEP},
        "": SWEEP,
    }
    for path, body in mistakes.items():
        response = client.post("/studies", json=body)
        assert response.status_code == 422
        assert [problem["path"] for problem in response.json()["problems"]] == [path]
    assert client.get("/studies").json()["total"] == 0


def test_the_manuals_request_works(client, work):
    [body] = blocks("docs/studies.md", "json")
    study_id = client.post("/studies", content=body).json()["id"]
    work()
    members = members_of(client, f"/studies/{study_id}")
    assert [member["parameters"]["command.gain"] for member in members] == [0.05, 0.1]
    assert members[1]["metrics"] == peakloop.simulate(peakloop.load("undamped-oscillator")).metrics


@on_sqlite_only
def test_the_estimate_counts_recorded_tables(client):
    def seconds(rows):
        table = {"t": list(range(rows)), "values": [[1.0]] * rows}
        scenario = short_scenario(command={"type": "signal", "table": table})
        body = {"scenario": scenario, "grid": {"seed": [1, 2]}}
        return client.post("/studies/estimate", json=body).raise_for_status().json()["seconds"]

    assert seconds(10_000) > 3 * seconds(2)
