"""A run's controller as C, over REST."""

import io
import zipfile
from concurrent.futures import ThreadPoolExecutor, as_completed

import numpy as np
import pytest

import peakloop
from peakloop_backend.services import code_export
from tests.support import generated
from tests.support.api import Recorder, submit
from tests.support.scenarios import small


@pytest.fixture
def database_url(sqlite_url):
    return sqlite_url


def finished(client, database, scenario):
    """The address of its code."""
    run_id = submit(client, scenario.to_dict())
    assert client.get(f"/runs/{run_id}/export?format=c").status_code == 409
    recorder, result = Recorder(database), peakloop.simulate(scenario)
    recorder.record(np.column_stack([result[name] for name in recorder.channels]), "succeeded")
    return f"/runs/{run_id}/export?format=c"


def test_the_zip_passes_its_own_self_test(client, database, tmp_path, monkeypatch):
    address = finished(client, database, peakloop.load("two-by-two", {"steps": 100}))
    monkeypatch.delattr(peakloop.Controller, "step")  # the web process replays nothing
    answer = client.get(address)
    assert answer.headers["content-disposition"].endswith('controller.zip"')
    zipfile.ZipFile(io.BytesIO(answer.content)).extractall(tmp_path)
    assert generated.self_test(tmp_path, ["-O0"]).startswith("Passed: 100 steps")
    monkeypatch.setattr(code_export, "MOST_SECONDS", 0)  # and no second process is needed
    assert client.get(address).content == answer.content


def test_a_refusal_names_its_field(client, database):
    scenario = small(steps=5, mpc__R=(np.eye(10) + 0.1).tolist())
    answer = client.get(finished(client, database, scenario))
    assert answer.status_code == 422
    assert [problem["path"] for problem in answer.json()["problems"]] == ["mpc.R"]


def test_callers_beyond_a_few_are_turned_away_and_slow_work_is_ended(client, database, monkeypatch):
    address = finished(client, database, small(steps=6))
    monkeypatch.setattr(code_export, "MOST_SECONDS", 0)
    callers = code_export.MOST_CALLERS + 1
    with ThreadPoolExecutor(callers) as pool:
        with code_export._turn:
            answers = as_completed([pool.submit(client.get, address) for _ in range(callers)])
            refused = next(answers).result()
        others = [answer.result() for answer in answers]
    assert (refused.status_code, refused.headers["Retry-After"]) == (429, "10")
    for answer in [*others, client.get(address)]:
        assert answer.status_code == 422
        assert "run peakloop codegen" in answer.json()["detail"]
