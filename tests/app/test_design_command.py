from typer.testing import CliRunner

import peakloop
from peakloop_app.cli import app


def test_a_design_and_its_baseline_are_saved_with_their_reasons(tmp_path):
    out, baseline = tmp_path / "design.yaml", tmp_path / "pid.json"
    options = ["--again", "--response", "calm", "--out", out, "--baseline", baseline]
    done = CliRunner().invoke(app, ["design", "gain-triples", *map(str, options)])
    assert done.exit_code == 0, done.output
    assert "mpc.horizon = " in done.output
    assert out.read_text(encoding="utf-8").startswith("# ")
    assert peakloop.load(out).identification.incremental
    assert peakloop.load(baseline).controller.type == "pid"


def test_a_brief_that_cannot_be_met_is_refused_and_nothing_is_written(tmp_path):
    out = tmp_path / "design.yaml"
    done = CliRunner().invoke(
        app, ["design", "heater", "--set", "command.expression=999", "--out", str(out)]
    )
    assert (done.exit_code, out.exists()) == (1, False)
    assert "out of reach" in done.output
