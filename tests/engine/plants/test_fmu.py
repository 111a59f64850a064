import hashlib
import shutil
import sys
import zipfile

import numpy as np
import pytest
import yaml

import peakloop
from peakloop.analysis.advice import before_run
from peakloop.analysis.previews.command import cost_curves
from peakloop.analysis.previews.plant import plant_preview
from peakloop.plants.fmu import files, step_test
from tests.support import fmus

LOOP = {
    "sample_time": 0.5,
    "steps": 200,
    "operating_point": {"u": 3, "y": 7},
    "command": {"type": "signal", "expression": "7 + (t > 5)"},
    "mpc": {"Rdelta": 1},
}
EXTRAS = {"delay": 0.2, "disturbance": "0.3*(t > 50)", "noise_std": 0.01}


@pytest.fixture(autouse=True)
def library(monkeypatch):
    """Other tests have imported the server into this process."""
    monkeypatch.setattr(files, "in_server", lambda: False)


def load(file=None, **fields):
    plant = {"type": "fmu", "file": str(file or fmus.lag()), **fields}
    return peakloop.load(LOOP | {"plant": plant})


def altered(target, change):
    with zipfile.ZipFile(fmus.lag()) as source, zipfile.ZipFile(target, "w") as copy:
        for name in source.namelist():
            copy.writestr(*change(name, source.read(name)))
    return target


@pytest.mark.parametrize("version", [2, 3])
def test_an_fmu_runs_as_its_equations_do_and_brings_its_names(version):
    scenario = load(fmus.lag(version), parameters={"K": 2, "wall.tau": 1}, **EXTRAS)
    result = peakloop.simulate(peakloop.load(scenario, {"plant.parameters.wall.tau": 5}))
    formulas = {"dynamics": "(2*(u - 3) - (x - 7))/5", "outputs": "x", "x0": 7}
    expected = peakloop.simulate(LOOP | {"plant": {"type": "nonlinear", **formulas, **EXTRAS}})
    assert result["y"] == pytest.approx(expected["y"], abs=1e-6)
    assert dict(scenario.label("r1")) == {"name": "temperature", "unit": "degC"}
    digest = hashlib.sha256(fmus.lag(version).read_bytes()).hexdigest()
    assert result.scenario.to_dict()["plant"]["sha256"] == digest


@pytest.mark.parametrize(("lag", "step"), [(2e-3, None), (30, None), (4e4, None), (30, "1e-3")])
def test_a_design_finds_the_speed_of_an_fmu_by_itself(lag, step, tmp_path):
    def recommending(name, content):
        line = f'<DefaultExperiment stepSize="{step}"/><ModelVariables'.encode()
        is_changed = step and name == "modelDescription.xml"
        return name, content.replace(b"<ModelVariables", line) if is_changed else content

    file = altered(tmp_path / "lag.fmu", recommending)
    plant = {"type": "fmu", "file": str(file), "parameters": {"K": 2.5, "wall.tau": lag}}
    command = {"type": "signal", "expression": 12}
    design = peakloop.design({"plant": plant, "command": command, "operating_point": {"u": 3}})
    result = peakloop.simulate(design.scenario)
    assert lag / 30 < design.scenario.sample_time < lag / 8
    assert (result.grade, result["u1"][-1]) == ("good", pytest.approx(5, abs=0.01))


def test_an_error_in_the_fmu_stops_the_run_with_its_words():
    result = peakloop.simulate(load(fmus.lag(3), parameters={"fault": fmus.RAISES}))
    assert (result.status, len(result["y"])) == ("diverged", 5)
    assert "the FMU reported an error" in result.message
    assert "division by zero" in result.message


def test_a_stored_scenario_opens_without_its_file_and_runs_no_other(tmp_path):
    file = shutil.copy(fmus.lag(), tmp_path / "mine.fmu")
    (tmp_path / "s.yaml").write_text(
        yaml.dump(LOOP | {"plant": {"type": "fmu", "file": file.name}})
    )
    stored = peakloop.load(tmp_path / "s.yaml").to_dict()
    altered(file, lambda name, data: (name, data + b"\n" * name.endswith(".py")))
    with pytest.raises(peakloop.ScenarioError, match="has changed since"):
        peakloop.simulate(stored)
    file.unlink()
    assert peakloop.load(stored).to_dict() == stored


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"inputs": "powr"}, "plant.inputs: .* named 'powr'. Did you mean power"),
        ({"outputs": ["level"]}, "plant.outputs: .* It has power, temperature"),
        ({"parameters": {"tau": 1}}, "plant.parameters: .* It has K, wall.tau"),
        ({"x0": 1}, "Set start values in parameters"),
        ({"file": "nowhere.fmu"}, "There is no file"),
        ({"file": __file__}, "This is not an FMU"),
    ],
)
def test_mistakes_are_explained(fields, words):
    with pytest.raises(peakloop.ScenarioError, match=words):
        load(**fields)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda name, data: (name.replace("binaries/", "binaries/old-"), data), "no binary for"),
        (
            lambda name, data: (
                name,
                data.replace(b"<CoSim", b"<ModelExchange modelIdentifier='a'/><X"),
            ),
            "model exchange",
        ),
    ],
)
def test_an_unfit_export_is_explained(tmp_path, change, words):
    with pytest.raises(peakloop.ScenarioError, match=words):
        load(altered(tmp_path / "other.fmu", change))


def test_the_missing_extra_is_named(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "fmpy", None)
    with pytest.raises(peakloop.ScenarioError, match=r"peakloop\[fmu\]"):
        load(shutil.copy(fmus.lag(), tmp_path))


def test_a_server_takes_only_names_from_its_folder_and_its_pages_run_no_code(monkeypatch):
    path, stored = fmus.lag(), load().to_dict()
    monkeypatch.undo()
    monkeypatch.setitem(sys.modules, "peakloop_backend", sys.modules.get("peakloop_backend", sys))
    monkeypatch.setattr(files, "_is_worker", False)
    monkeypatch.chdir(path.parent)
    monkeypatch.delenv(files.FOLDER, raising=False)
    with pytest.raises(peakloop.ScenarioError, match="loads no FMUs"):
        load(path.name)
    monkeypatch.setenv(files.FOLDER, str(path.parent))
    for file in (path, f"../{path.parent.name}/{path.name}", f"./{path.name}"):
        with pytest.raises(peakloop.ScenarioError, match="never by a path"):
            load(file)
    with pytest.raises(peakloop.ScenarioError, match="never by a path"):
        peakloop.load(stored)
    with pytest.raises(peakloop.ScenarioError, match=r"It has Lag2\.fmu"):
        load("lag2.py")
    seeking = peakloop.load(load(path.name), {"command": {"type": "ecg", "cost": "y - u^2"}})
    assert (plant_preview(seeking), cost_curves(seeking), before_run(seeking)) == (None, [], [])
    with pytest.raises(peakloop.ScenarioError, match="Only a worker"):
        peakloop.simulate(seeking)


@pytest.mark.parametrize(
    "text",
    [
        "3e-4 exp(-70s)/((200s + 1)(31s + 1))",
        "1e5 (1 - 2s)/(s + 1)^3",
        "1/(s^2 + 0.1s + 1)",
        "1/(s^2 + 4)",
        "exp(-2s)/(s(3s + 1))",
        "1/(10s - 1)",
        "2 + 1/(5s + 1)",
    ],
)
def test_a_step_test_finds_the_plant(text):
    scenario = peakloop.load(
        LOOP | {"sample_time": 0.1, "plant": {"type": "transfer_function", "G": text}}
    )
    true, clock = scenario.plant.model(scenario.setting), [0.0]

    def response(model, time):
        late = time - model.delays[0]
        return (model.c @ model.over(late)[1] + model.d)[:, 0] if late > 1e-9 else np.zeros(1)

    def advance(duration, steps):
        clock[0] += duration
        return response(true, clock[0])

    found = step_test.model_of([step_test.record(np.zeros(1), advance, 0.1, step_test.shows_all)])
    times = np.linspace(0.01, 1, 50) * clock[0]
    ours, theirs = (np.array([response(model, t) for t in times]) for model in (found, true))
    assert np.abs(ours - theirs).max() < 2e-3 * np.abs(theirs).max()
    assert len(true.a) <= len(found.a) <= len(true.a) + 1
