import re
import shlex
from pathlib import Path

import numpy as np
import pytest
from typer.testing import CliRunner

from benchmarks.fitting import Plant
from peakloop.reading.documents import read_document
from peakloop_app.cli import app

HEADING = 'Oven: [bold]top, "left" #1'


@pytest.fixture(autouse=True)
def _a_log(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    t = np.arange(300.0)
    u = 60.0 * (t >= 10) - 40 * (t >= 120) + 30 * (t >= 220)
    y = 21 + Plant(0.5, [20, 1], 6).respond(u) + np.random.default_rng(0).normal(0, 0.02, 300)
    header = 'Time (s),Heater (%),"' + HEADING.replace('"', '""') + ' (°C)"'
    np.savetxt(
        "oven.csv", np.c_[t, u, y], "%.3f", ",", header=header, comments="", encoding="utf-8"
    )


def command(line):
    return CliRunner().invoke(app, shlex.split(line), catch_exceptions=False)


def test_it_reports_the_model_and_saves_a_brief():
    done = command("fit oven.csv --inputs Heater --outputs 3 --out brief.yaml")
    assert done.exit_code == 0
    assert re.match(r"oven: 99\.\d% on held-out data, sampled every 1 s", done.stdout)
    assert f"Heater → {HEADING}: 0.5·e^(−6s)/(20s+1)" in done.stdout
    assert "°C per %" in done.stdout
    brief = read_document(Path("brief.yaml").read_text(encoding="utf-8"))
    assert brief["signals"]["y1"] == {"name": HEADING, "unit": "°C"}
    assert brief["mpc"] == {"u_min": 0, "u_max": 60}
    assert brief["command"]["expression"] == pytest.approx(21 + 0.5 * 15, abs=0.1)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--inputs Heater,Fan", "inputs: No column is called 'Fan'"),
        ("--inputs 2 --sample-time soon", "--sample-time: Enter a number"),
        ("--inputs 2 --out oven.csv", "would overwrite"),
        ("--inputs 2 --out brief.csv", "End its name in .yaml"),
        ("--inputs 2 --out new/brief.yaml", "Make its folder"),
        ("--inputs 2 --study study.yaml", "--study needs --out"),
    ],
)
def test_mistakes_are_refused_before_anything_is_written(options, message):
    done = command(f"fit oven.csv --outputs 3 {options}")
    assert done.exit_code == 1 and message in done.stderr
    assert [path.name for path in Path().iterdir()] == ["oven.csv"]


def test_the_saved_study_varies_the_saved_brief():
    assert command("fit oven.csv --inputs 2 --outputs 3 --out a.yaml --study b.yaml").exit_code == 0
    done = command("study b.yaml --scenario a.yaml --set sample_time=1 --set steps=9 --dry-run")
    assert done.exit_code == 0 and "64 members" in done.stdout
