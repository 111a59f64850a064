"""A run's controller as C, over REST."""

import io
import zipfile

import numpy as np
import pytest

import peakloop
from tests.support import generated
from tests.support.api import Recorder, submit
from tests.support.scenarios import small


@pytest.fixture
def database_url(sqlite_url):
    return sqlite_url


def finished(client, database, scenario):
    run_id = submit(client, scenario.to_dict())
    assert client.get(f"/runs/{run_id}/export?format=c").status_code == 409
    recorder, result = Recorder(database), peakloop.simulate(scenario)
    recorder.record(np.column_stack([result[name] for name in recorder.channels]), "succeeded")
    return client.get(f"/runs/{run_id}/export?format=c")


def test_the_zip_passes_its_own_self_test(client, database, tmp_path):
    answer = finished(client, database, peakloop.load("two-by-two", {"steps": 100}))
    assert answer.headers["content-disposition"].endswith('controller.zip"')
    zipfile.ZipFile(io.BytesIO(answer.content)).extractall(tmp_path)
    assert generated.self_test(tmp_path, ["-O0"]).startswith("Passed: 100 steps")


def test_a_refusal_names_its_field(client, database):
    answer = finished(client, database, small(steps=5, mpc__R=(np.eye(10) + 0.1).tolist()))
    assert answer.status_code == 422
    assert [problem["path"] for problem in answer.json()["problems"]] == ["mpc.R"]
