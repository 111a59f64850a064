"""docs/rest.md and the public contract, against a real server and worker."""

import io
import json
import os
import re
import shutil
import subprocess

import numpy as np
import pytest

import peakloop
from peakloop.scenario.presets import preset_text
from peakloop_backend.api.task_examples import LOG
from tests.support.api import read_events, short_scenario
from tests.support.docs import ROOT, blocks
from tests.support.processes import missing, wait_until

PAGE = "docs/rest.md"


def test_the_shell_examples(server, tmp_path):
    if not shutil.which("curl"):
        missing("curl")
    variables = {"API": f"{server.url}/api/v1", "no_proxy": "*"}

    def shell(script):
        options = {"cwd": tmp_path, "env": os.environ | variables, "text": True}
        return subprocess.check_output(["sh", "-ec", script], **options)

    start, follow, search, save, fit, design = blocks(PAGE, "sh")
    variables["RUN"] = json.loads(shell(start))["id"]
    followed = shell(follow)
    assert "event: end" in followed
    assert '"signals":{"y1":{"k":[0,' in followed
    assert len((tmp_path / "run.csv").read_text().splitlines()) == 40_001
    assert variables["RUN"] in [run["id"] for run in json.loads(shell(search))["items"]]
    (tmp_path / "scenario.yaml").write_text(preset_text("chemostat"), encoding="utf-8")
    assert json.loads(shell(save))["scenario"] == peakloop.load("chemostat").to_dict()
    (tmp_path / "oven.csv").write_text(LOG, encoding="utf-8")
    variables["FIT"] = json.loads(shell(fit))["id"]
    wait_until(lambda: server.api.get(f"/fits/{variables['FIT']}").json()["plant"], "the fit")
    designing = json.loads(shell(design))
    server.api.post(f"/designs/{designing['id']}/cancel")
    assert designing["brief"]["signals"]["y1"] == {"name": "Temperature", "unit": "°C"}


def test_the_python_example(server, capsys, monkeypatch):
    monkeypatch.setenv("no_proxy", "*")
    [example] = blocks(PAGE, "python")
    exec(example.replace("http://127.0.0.1:8000", server.url), {})  # noqa: S102
    status, _, last = capsys.readouterr().out.split()
    assert (status, float(last)) == ("succeeded", pytest.approx(1, abs=1e-3))


def test_the_error_example(server):
    refused = server.api.post("/runs", json={"scenario": short_scenario(mpc={"horizn": 5})})
    assert (refused.status_code, refused.json()) == (422, json.loads(blocks(PAGE, "json")[0]))


def test_the_page_names_the_routes_of_its_sections_and_no_others(server):
    named = set(re.findall(r"`([A-Z]+ /[\w/{}-]+)", (ROOT / PAGE).read_text(encoding="utf-8")))
    sections = {
        f"{method.upper()} {re.sub('{.*?}', '{id}', path)}": operation["tags"][0]
        for path, methods in server.api.get("/openapi.json").json()["paths"].items()
        for method, operation in methods.items()
    }
    tags = "Runs", "Live runs", "Signals", "Scenarios", "Designs"
    ours = {route for route, tag in sections.items() if tag in tags}
    assert ours <= named <= sections.keys()


def test_every_way_of_reading_a_run_gives_the_librarys_numbers(server):
    scenario = peakloop.load("two-by-two", {"steps": 3000})
    result = peakloop.simulate(scenario)
    submitted = server.api.post("/runs", json={"scenario": scenario.to_dict()})
    address = f"/runs/{submitted.json()['id']}"
    assert submitted.headers["Location"] == f"/api/v1{address}"

    events = list(read_events(server.api.get(f"{address}/events?names=y2")))
    parts = [event.data["signals"]["y2"]["values"] for event in events if event.name == "samples"]
    signals = server.api.get(f"{address}/signals?names=y2,u1&start=&stop=&max_points=").json()
    table = server.api.get(f"{address}/export?format=csv").text
    columns = np.genfromtxt(io.StringIO(table), delimiter=",", names=True)
    for values in np.concatenate(parts), signals["signals"]["y2"]["values"], columns["y2"]:
        np.testing.assert_array_equal(values, result["y"][:, 1])

    run = server.api.get(address).json()
    assert (run["status"], run["steps_done"], run["metrics"]) == ("succeeded", 3000, result.metrics)
    assert run["warnings"] == [advice.to_dict() for advice in result.warnings]
    assert (run["grade"], run["summary"]) == (result.grade, result.summary)
