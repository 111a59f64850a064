import shlex

from typer.testing import CliRunner

from peakloop.analysis.metrics.catalog import METRICS
from peakloop_app.cli import app
from tests.support.docs import ROOT, blocks


def output_of(line):
    done = CliRunner().invoke(app, shlex.split(line)[1:], catch_exceptions=False)
    assert done.exit_code == 0
    return " ".join(done.stdout.split())


def test_the_python_examples():
    for example in blocks("docs/metrics.md", "python"):
        exec(example, {})  # noqa: S102


def test_the_guide_shows_what_the_command_prints():
    printed = output_of(blocks("docs/tuning.md", "sh")[0])
    for shown in blocks("docs/tuning.md", "text")[0].split("..."):
        assert " ".join(shown.split()) in printed


def test_the_preset_commands(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for line in blocks("docs/presets.md", "sh")[0].splitlines():
        output_of(line)
    assert (tmp_path / "solar.csv").read_text().startswith("k,t,r1,y1,u1,")


def test_every_metric_is_defined():
    page = (ROOT / "docs" / "metrics.md").read_text(encoding="utf-8")
    assert [name for name in METRICS if f"`{name}`" not in page] == []
