import shlex
import shutil
from pathlib import Path

import pytest
from typer.testing import CliRunner

from peakloop_app.cli import app
from tests.support.processes import missing


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def command(line):
    return CliRunner().invoke(app, shlex.split(line), catch_exceptions=False)


def test_it_writes_a_folder_and_keeps_files_that_are_not_its_own():
    for _ in range(2):
        done = command("codegen output-ceiling --out a/b --set steps=30")
        assert done.exit_code == 0
    assert "Memory: " in done.output
    assert "controller_step_preview" in done.output
    assert sorted(path.suffix for path in Path("a/b").iterdir()) == [".c", ".c", ".h"]
    Path("a/controller.c").write_text("mine")
    assert "did not write" in command("codegen output-ceiling --out a --set steps=30").output
    assert Path("a/controller.c").read_text() == "mine"
    assert not Path("a/controller.h").exists()


def test_float_is_tried_and_judged():
    shutil.which("gcc") or missing("gcc")
    good = command("codegen heater --out good --float")
    assert (good.exit_code, "Passed: 600 steps" in good.output) == (0, True)
    # A float has about one digit left for changes of a degree on ten million.
    far = "--set plant.nominal.y=1e7 --set 'command.expression=1e7 + 3*(t > 99)'"
    poor = command(f"codegen heater --out poor --float {far}")
    assert (poor.exit_code, "Float is not good enough" in poor.output) == (3, True)
