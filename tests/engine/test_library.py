"""The public Python surface."""

import json
import tomllib

import numpy as np
import pytest

import peakloop
from tests.support.docs import ROOT
from tests.support.scenarios import SMALL, small


def test_the_public_names():
    assert sorted(getattr(peakloop, name).__name__ for name in peakloop.__all__) == [
        *("Advice", "Controller", "Result", "Scenario", "ScenarioError"),
        *("design", "fit", "load", "simulate"),
    ]


def test_the_version():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    assert peakloop.__version__ == project["version"]


def test_the_manual_names_every_public_attribute():
    manual = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")
    objects = peakloop.simulate(SMALL), peakloop.Controller(SMALL), peakloop.Advice("", "", "", "")
    names = {name for each in objects for name in dir(each) if not name.startswith("_")}
    assert {
        name for name in names if f"`{name}`" not in manual and f"`{name}(" not in manual
    } == set()


def test_signals_have_the_promised_shapes():
    result = peakloop.simulate(peakloop.load("two-by-two", {"steps": 7}))
    shapes = dict.fromkeys("ryue", (7, 2)) | dict.fromkeys(["lambda", "J", "k", "t", "y2"], (7,))
    assert {name: result[name].shape for name in shapes} == shapes
    assert np.array_equal(result["theta"][:, 10], result["theta_2_1"])
    assert np.array_equal(result["e"], result["r"] - result["y"])
    assert "y2" in result.channels and "y2" in result and "y3" not in result
    with pytest.raises(KeyError, match="Use one of"):
        result["y3"]


def test_a_given_command_has_no_cost():
    assert np.isnan(peakloop.simulate(SMALL)["J"]).all()


def test_load_takes_paths_and_leaves_its_input_alone(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("mine.json", "mine"):
        (tmp_path / name).write_text(json.dumps(SMALL))
        assert peakloop.load(tmp_path / name) == peakloop.load(name) == small()
    assert peakloop.load(SMALL, {"mpc.horizon": 3}).mpc.horizon == 3
    assert SMALL["mpc"]["horizon"] == 10


@pytest.mark.parametrize(
    ("source", "words"),
    [
        ("undamped-osillator", "Did you mean 'undamped-oscillator'"),
        ("missing.yaml", "Cannot read 'missing.yaml'"),
        ("a\0b.yaml", "Cannot read"),
        ("x" * 5000, "Cannot read"),
        (".", "Cannot read"),
        (3, "Give a file's path"),
    ],
    ids=["preset", "file", "NUL", "long", "folder", "number"],
)
def test_what_cannot_be_loaded_is_a_scenario_error(source, words):
    with pytest.raises(peakloop.ScenarioError, match=words):
        peakloop.load(source)


def test_save_is_exact(tmp_path):
    result = peakloop.simulate(SMALL)
    result.save(tmp_path / "run.npz")
    assert np.array_equal(np.load(tmp_path / "run.npz")["u1"], result["u1"])
