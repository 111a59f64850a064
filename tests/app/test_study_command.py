import csv
import json
import os
import re
import shlex
import signal
from contextlib import suppress
from pathlib import Path
from unittest import mock

import psutil
import pytest
from typer.testing import CliRunner

import peakloop
from peakloop.tuning.studies import runner
from peakloop_app.cli import app
from tests.support.docs import ROOT, blocks
from tests.support.processes import wait_until
from tests.support.servers import Command
from tests.support.studies import DIVERGES, POLE, SWEEP, TUNE, noisy_lag

PAGE, PAPER = "docs/studies.md", "docs/departures.md"


@pytest.fixture(autouse=True)
def own_folder_and_environment(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with mock.patch.dict(os.environ, COLUMNS="120"):
        yield


def command(*arguments, code=0):
    result = CliRunner().invoke(app, arguments, catch_exceptions=False)
    assert result.exit_code == code, result.output
    return result.output


def write(name, document):
    Path(name).parent.mkdir(exist_ok=True)
    Path(name).write_text(json.dumps(document))
    return name


def rows(name):
    return list(csv.DictReader(Path(name).read_text(encoding="utf-8").splitlines()))


def test_a_sweep_finds_its_scenario_beside_it_and_reports_each_member():
    write("plans/lag.json", noisy_lag(name="[red]Lag"))
    file = write("plans/sweep.json", {"scenario": "lag.json", **SWEEP})
    output = command("study", file, "--out", "members.csv", "--set", "steps=200")
    assert "Sweep of [red]Lag" in output
    assert "4 of 6 passed: 66.7%\n" in output
    assert "Member 0 invalid: mpc.horizon" in output
    alone = peakloop.simulate(peakloop.load(noisy_lag(steps=200)))
    assert float(rows("members.csv")[5]["rms_error"]) == alone.metrics["rms_error"]


def test_a_dry_run_only_gives_the_size_and_the_time():
    file = write("big.json", {"preset": "undamped-oscillator", "monte_carlo": {"members": 20_000}})
    output = command("study", file, "--dry-run", "--out", "members.csv", "--workers", "2")
    assert re.search(r"20,000 members, about \d+ min on 2 processes", output)
    assert not Path("members.csv").exists()


def test_tuning_with_no_design_says_so_and_writes_none():
    plan = TUNE["tune"] | {"fields": {POLE: {"low": 2 * DIVERGES, "high": DIVERGES}}, "budget": 3}
    file = write("tune.json", {"scenario": noisy_lag(), "tune": plan})
    assert "Widen the bounds" in command("study", file, "--best", "best.yaml", code=3)
    assert not Path("best.yaml").exists()


@pytest.mark.parametrize(
    ("fault", "statuses", "code"),
    [
        (KeyboardInterrupt, ["succeeded"], 130),
        (MemoryError, ["succeeded", "failed", "succeeded"], 0),
    ],
)
def test_results_outlast_an_interruption_and_a_fault(monkeypatch, fault, statuses, code):
    evaluate = runner.evaluate

    def faulty(study, member, check):
        if member.index == 1:
            raise fault
        return evaluate(study, member, check)

    monkeypatch.setattr(runner, "evaluate", faulty)
    file = write("seeds.json", {"scenario": noisy_lag(), "grid": {"seed": [1, 2, 3]}})
    command("study", file, "--out", "members.csv", "--workers", "1", code=code)
    assert [row["status"] for row in rows("members.csv")] == statuses


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_stopping_it_is_quiet_and_leaves_no_process(tmp_path, number):
    plan = {"scenario": noisy_lag(steps=5_000_000), "monte_carlo": {"members": 10_000}}
    with Command(tmp_path, "study", write("long.json", plan), "--workers", "2") as running:

        def workers():
            return [one for one in running.children() if "--multiprocessing-fork" in one.cmdline()]

        wait_until(
            lambda: sum(one.cpu_times().user > 0.2 for one in workers()) == 2, "workers", 240
        )
        children = workers()
        if number == signal.SIGINT:
            assert running.stop() == 130
        else:
            running.process.send_signal(number)
        wait_until(lambda: not any(map(is_alive, children)), "the workers' end")
    assert "Traceback" not in running.log


def is_alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() != psutil.STATUS_ZOMBIE


@pytest.mark.parametrize(
    ("document", "options", "message"),
    [
        (SWEEP, [], "scenario: Give either"),
        ({"preset": "undamped", **SWEEP}, [], "no preset named 'undamped'"),
        ({"scenario": "gone.yaml", **SWEEP}, [], "Cannot read 'gone.yaml'"),
        ({"scenario": noisy_lag(steps=0), **SWEEP}, [], "scenario.steps: "),
        (noisy_lag(), [], "peakloop run"),
        ({"scenario": noisy_lag(sample_time=None), **SWEEP}, [], "peakloop design"),
        ({"scenario": noisy_lag(), **SWEEP}, ["--best", "a.yaml"], "--best is for tuning"),
        ({"scenario": noisy_lag(), **SWEEP}, ["--out", "a.mat"], "writes a .csv file"),
        ({"scenario": noisy_lag(), **SWEEP}, ["--out", "gone/a.csv"], "Cannot write"),
        ({"scenario": noisy_lag(), **TUNE}, ["--best", "study.yaml"], "overwrite the study"),
    ],
)
def test_a_mistake_is_refused_before_any_work(document, options, message):
    output = command("study", write("study.yaml", document), *options, code=1)
    assert output.startswith("Error: ")
    assert message in output


def table(page, heading):
    """The rows of the manual's table whose first column has this heading."""
    text = (ROOT / page).read_text(encoding="utf-8")
    body = re.search(rf"^\| {heading} \|.*\n.*\n((?:\|.*\n)+)", text, re.MULTILINE)[1]
    return [[cell.strip() for cell in line.split("|")[1:-1]] for line in body.splitlines()]


def test_the_manuals_commands_give_its_figures():
    for block in blocks(PAGE, "yaml") + blocks(PAPER, "yaml"):
        Path(block.split()[1]).write_text(block)
    printed = ""
    for line in "".join(blocks(PAGE, "sh") + blocks(PAPER, "sh")[1:]).splitlines():
        printed += command(*shlex.split(line)[1:], "--workers", "1")
    [said] = blocks(PAGE, "text")
    assert set(said.splitlines()) <= set(printed.splitlines())

    shown = table(PAGE, "Heater")
    for column, source in enumerate(["heater", "tuned.yaml"], 1):
        result = peakloop.simulate(source)
        assert shown[0][column] == result.grade
        for name, *cells in shown[1:]:
            # The last bits of another processor may lead the search to a neighbouring design.
            figure = pytest.approx(float(cells[column - 1]), rel=0.01 if column == 1 else 0.1)
            assert result.metrics[name.strip("`")] == figure

    for number in 1, 2, 3:
        for cells, row in zip(table(PAPER, "b_es"), rows(f"example{number}.csv"), strict=True):
            assert float(row["command.demodulation_amplitude"]) == float(cells[0])
            if row["passed"] == "1":
                assert float(row["regret"]) == pytest.approx(float(cells[number]), rel=0.02)
            else:
                assert cells[number] == ("diverges" if row["status"] == "diverged" else "misses")
