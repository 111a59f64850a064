import json
import os
import shlex
import subprocess
import sys

import numpy as np
import pytest
from scipy.io import loadmat
from typer.testing import CliRunner

import peakloop
from peakloop.scenario import presets
from peakloop_app.cli import app
from peakloop_app.commands.assignments import read_assignments, write_assignments


@pytest.fixture(autouse=True)
def _own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def command(line):
    return CliRunner().invoke(app, shlex.split(line), catch_exceptions=False)


def test_the_summary_shows_the_metrics_that_apply():
    done = command("run van-der-pol")
    assert done.exit_code == 0
    assert done.stdout.startswith("Van der Pol: succeeded, 4,000 steps in ")
    assert "Grade: good. The search arrived at 1.5" in done.stdout
    assert "Distance from optimum" in done.stdout
    assert "Constraint violation" not in done.stdout
    assert "Advice" not in done.stdout
    assert " °C·s" in command("run heater").stdout


@pytest.mark.parametrize("format", ["csv", "mat", "npz"])
def test_the_saved_file_is_the_one_that_python_saves(format, tmp_path):
    assert command(f"run two-by-two --set steps=20000 --out ours.{format}").exit_code == 0
    peakloop.simulate(peakloop.load("two-by-two", {"steps": 20000})).save(f"theirs.{format}")
    ours, theirs = sorted(tmp_path.iterdir())
    assert ours.read_bytes() == theirs.read_bytes()


def test_json_holds_what_the_result_holds():
    result = peakloop.simulate(peakloop.load("van-der-pol", {"command.gain": 0.002}))
    assert json.loads(command("run van-der-pol --set command.gain=2e-3 --json").stdout) == {
        "status": "succeeded",
        "message": "",
        "steps_done": 4000,
        "grade": "fair",
        "summary": result.summary,
        "metrics": result.metrics,
        "step_responses": [],
        "best_command": result.best_command,
        "warnings": [result.warnings[0].to_dict()],
    }


def test_advice_ends_in_options_that_can_be_pasted():
    line = "run two-by-two --set command.frequency=0.5"
    advice = command(line).stdout
    assert "Advice on command.frequency" in advice
    mended = command(f"{line} {advice.partition('Try:')[2].splitlines()[0]}")
    assert (mended.exit_code, "Advice" in mended.stdout) == (0, False)


def test_a_diverged_run_says_why_and_keeps_its_data():
    done = command("run exponentially-unstable --set mpc.u_min=-1 --out run.mat")
    assert done.exit_code == 3
    assert "diverged" in done.stdout
    assert f"Stopped at step {int(loadmat('run.mat')['k'][-1, 0]):,}" in done.stdout


def test_a_printed_preset_is_a_file_to_edit_and_run(tmp_path):
    assert all(name in command("presets").stdout for name in presets.names())
    (tmp_path / "mine.yaml").write_bytes(command("presets changing-plant").stdout_bytes)
    assert command("run mine.yaml --set plant.A[1][0]=-2 --out run.npz").exit_code == 0
    expected = peakloop.simulate(peakloop.load("changing-plant", {"plant.A": "[0 1; -2 -0.4]"}))
    assert np.array_equal(np.load("run.npz")["y1"], expected["y1"])


@pytest.mark.parametrize(
    ("line", "complaint"),
    [
        ("run van-der-poll", "Did you mean 'van-der-pol'?"),
        ("presets van-der-poll", "Did you mean 'van-der-pol'?"),
        ("run missing.yaml", "Cannot read 'missing.yaml'"),
        ("run van-der-pol --set command.gian=1", "Did you mean gain?"),
        ("run van-der-pol --set command.gain", "has no value"),
        ("run van-der-pol --set command.gain=fast", "command.gain: "),
        ("run van-der-pol --set plant.x0=[1,", "plant.x0: "),
        ("run van-der-pol --out run.xlsx", ".csv, .mat or .npz"),
        ("run van-der-pol --out nowhere/run.csv", "Cannot write nowhere"),
    ],
)
def test_bad_input_is_refused_in_one_line(line, complaint, tmp_path):
    done = command(line)
    assert (done.exit_code, done.stdout, done.stderr.count("\n")) == (1, "", 1)
    assert complaint in done.stderr
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    ("text", "value"),
    [("1e-6", 1e-6), ("false", False), ("", None), ("-y: x=2", "-y: x=2"), ("'1'", "1")],
)
def test_assigned_values(text, value):
    assert read_assignments([f"name={text}"]) == {"name": value}


def test_written_assignments_read_back():
    values = {"a": 1e-7, "b": [[1.5, None]], "c": {"type": "f_test", "eta": 1}, "d": True, "e": "x"}
    assert read_assignments(shlex.split(write_assignments(values))[1::2]) == values


def test_a_name_stays_text_on_a_console_without_greek():
    arguments = "run", "output-ceiling", "--set", "name=x[red]\x1b[2J:smile:"
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "peakloop_app", *arguments],
        env=os.environ | {"PYTHONIOENCODING": "cp1252"},
        capture_output=True,
        check=True,
    )
    assert done.stdout.startswith(b"x[red] [2J:smile:: succeeded")
    assert b"peakloop_backend" not in done.stderr, "the server's imports would slow every run"
