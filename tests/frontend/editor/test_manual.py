import shlex

from peakloop.reading.tables import read_table
from tests.support.docs import ROOT, blocks
from tests.support.servers import run_command


def test_the_tutorials_commands_end_in_a_good_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "docs").symlink_to(ROOT / "docs")
    for line in blocks("docs/tutorial.md", "sh")[0].splitlines():
        done = run_command(*shlex.split(line)[1:])
        assert done.exit_code == 0, done.output
    assert "good" in done.output.lower()


def test_the_recorded_table():
    table = read_table(blocks("docs/files.md", "csv")[0])
    assert (table["t"], table["values"]) == ([0, 0.5, 60], [[1.5], [-2], [1250.5]])
