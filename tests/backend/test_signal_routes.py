"""Signals and exports over REST."""

import io
import json

import numpy as np
import pytest
from scipy.io import loadmat

from peakloop_backend.services.filenames import file_name
from tests.support.api import Recorder, short_scenario, submit

STEPS = 30_000


@pytest.fixture
def recorded(client, database):
    """A diverged run's address, channels and values, with one spike in y1."""
    run_id = submit(client, short_scenario(steps=50_000), name='=Größe "1"\r\n../<b>')
    recorder = Recorder(database)
    values = recorder.noise(STEPS)
    values[12_345, 1] = 1e6
    values[-1, :3] = np.inf, np.nan, -np.inf
    recorder.record(values, "diverged")
    return f"/runs/{run_id}", recorder.channels, values


def test_signals_are_exact_up_close_and_keep_extremes_from_afar(client, recorded):
    address, _, values = recorded

    def read(**query):
        text = client.get(f"{address}/signals", params=query).raise_for_status().text
        return json.loads(text, parse_constant=pytest.fail)

    near = read(names="u1,y1", start=STEPS - 3, stop=10**30)
    assert (near["start"], near["stop"], list(near["signals"])) == (STEPS - 3, STEPS, ["u1", "y1"])
    assert near["signals"]["y1"] == {
        "k": [STEPS - 3, STEPS - 2, STEPS - 1],
        "values": [*values[-3:-1, 1], None],
    }
    for max_points in 2, 7, 100, 5000:
        far = read(names="y1", max_points=max_points)["signals"]["y1"]
        assert len(far["k"]) <= max_points
        assert dict(zip(far["k"], far["values"], strict=True))[12_345] == 1e6
        assert np.nanmin(values[:, 1]) in far["values"]

    assert list(read(stop=1)["signals"]) == ["r1", "y1", "u1", "e1", "lambda"]
    assert list(read(names="theta", stop=1)["signals"]) == [f"theta_1_{j}" for j in range(1, 6)]
    assert read(names="y1", start=10**30)["signals"] == {"y1": {"k": [], "values": []}}
    assert read(names="y1", start="", stop="", max_points="") == read(names="y1")


def test_a_wrong_request_for_signals_says_what_to_change(client, recorded, monkeypatch):
    monkeypatch.setattr("peakloop_backend.services.signals.MAX_TOTAL_POINTS", 19_999)
    for query, path, hint in [
        ({"names": "lamda"}, "names", "'lambda'"),
        ({"names": "y2"}, "names", "'y2'"),
        ({"start": 5, "stop": 4}, "stop", "5 or more"),
        ({"max_points": 1}, "max_points", "2"),
        ({"names": "theta"}, "max_points", "export"),
    ]:
        [problem] = client.get(f"{recorded[0]}/signals", params=query).json()["problems"]
        assert problem["path"] == path
        assert hint in problem["message"]


def test_exports_hold_every_bit(client, recorded):
    address, channels, values = recorded

    def download(**query):
        return client.get(f"{address}/export", params=query).raise_for_status().content

    table = download()
    assert table.splitlines()[0].decode() == ",".join(["k", "t", *channels])
    numbers = np.loadtxt(io.BytesIO(table), delimiter=",", skiprows=1)
    np.testing.assert_array_equal(numbers[:, 0], np.arange(STEPS))
    np.testing.assert_array_equal(numbers[:, 2:], values)
    for format, load in ("npz", np.load), ("mat", loadmat):
        arrays = load(io.BytesIO(download(format=format)))
        stacked = np.column_stack([arrays[name] for name in channels])
        assert stacked.tobytes() == values.tobytes()
    assert list(np.load(io.BytesIO(download(format="npz", names="u,y1")))) == ["k", "t", "u1", "y1"]

    header = client.get(f"{address}/export?names=y1").headers["content-disposition"]
    ending = f"-1-b-{address[6:12]}.csv"
    assert header == (
        f"attachment; filename=\"Gr__e{ending}\"; filename*=UTF-8''Gr%C3%B6%C3%9Fe{ending}"
    )


def test_a_run_that_has_not_started_reads_as_empty(client):
    address = f"/runs/{submit(client)}"
    assert client.get(f"{address}/signals?names=y").json()["signals"]["y1"]["k"] == []
    assert client.get(f"{address}/export?names=y").text.splitlines() == ["k,t,y1"]
    assert np.load(io.BytesIO(client.get(f"{address}/export?format=npz").content))["y1"].size == 0


@pytest.mark.parametrize(
    ("title", "name"), [("CON", "CON_.csv"), ("../..", "peakloop.csv"), ("a\u202egpj", "a-gpj.csv")]
)
def test_file_names_are_safe_on_every_system(title, name):
    assert file_name(title, "csv") == name
